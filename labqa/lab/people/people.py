"""Who works in the lab, and who may approve. labqa takes a user's name on trust, and asks for no password."""

from typing import Annotated, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.fields import described
from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError, LabqaError, suggestion
from labqa.lab.access import UseCases, stated_reason
from labqa.store.tables import PersonRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Text

Role = Literal["technician", "approver"]


class Person(Schema):
    """Someone who works, or has worked, in the lab."""

    name: Annotated[Label, described("Name", "The person's name, as certificates give it.")]
    role: Annotated[Role, described("Role", "Only an approver may issue certificates and override rules.")]
    active: Annotated[bool, described("Active", "The person still works in the lab.")] = True


def _everyone(session: Session) -> dict[str, Person]:
    rows = session.scalars(select(PersonRow).order_by(PersonRow.id))
    return {row.name_key: parse(Person, {"name": row.name, "role": row.role, "active": row.active}) for row in rows}


def registered_name(session: Session, user: str) -> str:
    """The user's name as it is registered, or as it was typed if the user is not registered."""
    person = _everyone(session).get(key_of(user))
    return person.name if person else user


def require_approver(session: Session, user: str, doing: str) -> str:
    """Refuse a user who is not an approver, and return the name to print.

    `doing` completes the sentence "only an approver may ...". Until a lab has registered an approver, everyone is one.
    """
    if session.scalar(select(PersonRow.id).where(PersonRow.role == "approver").limit(1)):
        approvers = [
            person.name for person in _everyone(session).values() if person.role == "approver" and person.active
        ]
        if key_of(user) not in map(key_of, approvers):
            cure: Text = (
                (
                    f"Approvers: {', '.join(approvers)}. If you are one of them, give your name with ",
                    Option("user"),
                    ".",
                )
                if approvers
                else ("Register one with `", Command("person add", "NAME", Option("role", "approver")), "`.")
            )
            raise LabqaError(f"only an approver may {doing}, and {user} is not one.", cure)
    return registered_name(session, user)


class People(UseCases):
    """The lab's staff, who are found by name, whatever its case. A `reason` is recorded in the ledger."""

    def add(self, name: str, *, role: Role = "technician") -> Person:
        """Register the person `name` with a `role`: technician or approver. This also reinstates a retired person."""
        person = parse(Person, {"name": name, "role": role})
        with self._access.write() as transaction:
            known = _everyone(transaction.session).get(key_of(name))
            if known and known.active:
                raise InputError(
                    f"{known.name} is registered already.",
                    ("Change the role with `", Command("person edit", known.name), "`."),
                    kind="conflict",
                )
            return _store(transaction, "person added", person, None)

    def edit(self, name: str, *, role: Role, reason: str) -> Person:
        """Give a person another `role`."""
        with self._access.write() as transaction:
            changed = parse(Person, {**dict(_known(transaction.session, name)), "role": role})
            return _store(transaction, "person edited", changed, stated_reason(reason))

    def retire(self, name: str, *, reason: str) -> Person:
        """Record that a person has left, and so may no longer approve. Their name stays in the records."""
        with self._access.write() as transaction:
            retired = _known(transaction.session, name).model_copy(update={"active": False})
            return _store(transaction, "person retired", retired, stated_reason(reason))

    def list(self) -> list[Person]:
        """Everyone who is registered, sorted by name. Retired people are included."""
        with self._access.read() as session:
            return [person for _, person in sorted(_everyone(session).items())]


def _known(session: Session, name: str) -> Person:
    everyone = _everyone(session)
    if key_of(name) not in everyone:
        names = (person.name for person in everyone.values())
        raise InputError(
            f"nobody is registered as '{name}'.",
            suggestion(name, names) or ("See `", Command("person list"), "`."),
            kind="not-found",
        )
    return everyone[key_of(name)]


def _store(transaction: Transaction, action: str, person: Person, reason: str | None) -> Person:
    with transaction.entry(action, person.name, reason=reason) as entry:
        entry.add(PersonRow, name_key=key_of(person.name), **dict(person))
    return person
