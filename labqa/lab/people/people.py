"""Who works in the lab, and who may approve. Names are asserted, not authenticated."""

from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError, LabqaError, suggestion
from labqa.lab.access import UseCases, stated_reason
from labqa.store.tables import PersonRow, key_of
from labqa.store.transaction import Transaction

Role = Literal["technician", "approver"]


class Person(Schema):
    name: Label
    role: Role
    active: bool = True


def _everyone(session: Session) -> dict[str, Person]:
    rows = session.scalars(select(PersonRow).order_by(PersonRow.id))
    return {row.name_key: parse(Person, {"name": row.name, "role": row.role, "active": row.active}) for row in rows}


def registered_name(session: Session, user: str) -> str:
    """The name as the lab spells it, where it knows the person."""
    person = _everyone(session).get(key_of(user))
    return person.name if person else user


def require_approver(session: Session, user: str, doing: str) -> str:
    """Until a lab has had an approver, everyone is one. Returns the name to print."""
    if session.scalar(select(PersonRow.id).where(PersonRow.role == "approver").limit(1)):
        approvers = [
            person.name for person in _everyone(session).values() if person.role == "approver" and person.active
        ]
        if key_of(user) not in map(key_of, approvers):
            cure = (
                f"Approvers: {', '.join(approvers)}. Name the one who acts with --user."
                if approvers
                else "Register one: labqa person add NAME --role approver"
            )
            raise LabqaError(f"only an approver may {doing}, and {user} is not one. {cure}")
    return registered_name(session, user)


class People(UseCases):
    def add(self, name: str, *, role: Role = "technician") -> Person:
        person = parse(Person, {"name": name, "role": role})
        with self._access.write() as transaction:
            known = _everyone(transaction.session).get(key_of(name))
            if known and known.active:
                raise InputError(f"{known.name} is registered already. Change the role with `labqa person edit`.")
            return _store(transaction, "person added", person, None)

    def edit(self, name: str, *, role: Role, reason: str) -> Person:
        with self._access.write() as transaction:
            changed = parse(Person, {**dict(_known(transaction.session, name)), "role": role})
            return _store(transaction, "person edited", changed, stated_reason(reason))

    def retire(self, name: str, *, reason: str) -> Person:
        with self._access.write() as transaction:
            retired = _known(transaction.session, name).model_copy(update={"active": False})
            return _store(transaction, "person retired", retired, stated_reason(reason))

    def list(self) -> list[Person]:
        with self._access.read() as session:
            return [person for _, person in sorted(_everyone(session).items())]


def _known(session: Session, name: str) -> Person:
    everyone = _everyone(session)
    if key_of(name) not in everyone:
        nearest = suggestion(name, (person.name for person in everyone.values()))
        raise InputError(f"nobody is registered as '{name}'.{nearest} See `labqa person list`.")
    return everyone[key_of(name)]


def _store(transaction: Transaction, action: str, person: Person, reason: str | None) -> Person:
    with transaction.entry(action, person.name, reason=reason) as entry:
        entry.add(PersonRow, name_key=key_of(person.name), **dict(person))
    return person
