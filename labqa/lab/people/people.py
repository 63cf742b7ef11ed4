"""Registering the people of a lab. labqa takes a user's name on trust, and asks for no password."""

from sqlalchemy.orm import Session

from labqa.core.schema import parse
from labqa.errors import InputError, suggestion
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.people.staff import Person, Role, present_staff
from labqa.store.tables import PersonRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command


class People(UseCases):
    """The lab's staff, who are found by name, whatever its case. A `reason` is recorded in the ledger."""

    def add(self, name: str, *, role: Role = "technician") -> Person:
        """Register the person `name` with a `role`: technician or approver. This also reinstates a retired person."""
        person = parse(Person, {"name": name, "role": role})
        with self._access.write("change-people") as transaction:
            known = present_staff(transaction.session).named(name)
            if known and known.active:
                raise InputError(
                    f"{known.name} is registered already.",
                    ("Change the role with `", Command("person edit", known.name), "`."),
                    kind="conflict",
                )
            if known and key_of(known.name) != key_of(name):  # another spelling would be a second record
                person = person.model_copy(update={"name": known.name})
            return _store(transaction, "person added", person, None)

    def edit(self, name: str, *, role: Role, reason: str) -> Person:
        """Give a person another `role`."""
        with self._access.write("change-people") as transaction:
            changed = parse(Person, {**dict(_known(transaction.session, name)), "role": role})
            return _store(transaction, "person edited", changed, stated_reason(reason))

    def retire(self, name: str, *, reason: str) -> Person:
        """Record that a person has left, and so may no longer approve. Their name stays in the records."""
        with self._access.write("change-people") as transaction:
            retired = _known(transaction.session, name).model_copy(update={"active": False})
            return _store(transaction, "person retired", retired, stated_reason(reason))

    def list(self) -> list[Person]:
        """Everyone who is registered, sorted by name. Retired people are included."""
        with self._access.read() as session:
            return [person for _, person in sorted(present_staff(session).people.items())]


def _known(session: Session, name: str) -> Person:
    staff = present_staff(session)
    if person := staff.named(name):
        return person
    names = (person.name for person in staff.people.values())
    raise InputError(
        f"nobody is registered as '{name}'.",
        suggestion(name, names) or ("See `", Command("person list"), "`."),
        kind="not-found",
    )


def _store(transaction: Transaction, action: str, person: Person, reason: str | None) -> Person:
    with transaction.entry(action, person.name, reason=reason) as entry:
        entry.add(PersonRow, name_key=key_of(person.name), **dict(person))
    return person
