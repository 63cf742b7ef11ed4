"""Registering the people of a lab, and giving them passwords."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from labqa.core.schema import parse
from labqa.errors import InputError, LabqaError, suggestion
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.people import attempts, credentials, invitations, passwords
from labqa.lab.people.attempts import FailedLogins
from labqa.lab.people.invitations import Invitation
from labqa.lab.people.permissions import managers_reason
from labqa.lab.people.staff import Person, Role, present_staff
from labqa.lab.people.vouching import VOUCHED, Origins
from labqa.lab.settings.settings import current_settings
from labqa.store.tables import CredentialRow, PersonRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Phrase


@dataclass(frozen=True)
class Account:
    """Whether a person can log in. `invited_until` is the time at which their unused link expires."""

    name: str
    role: Role
    has_password: bool
    invited_until: datetime.datetime | None


class People(UseCases):
    """The lab's staff, who are found by name, whatever its case. A `reason` is recorded in the ledger."""

    def add(self, name: str, *, role: Role = "technician", reason: str | None = None) -> Person:
        """Register the person `name` with a `role`: viewer, technician, approver or manager.

        This also reinstates a retired person. A manager who has logged in must give a `reason`.
        """
        person = parse(Person, {"name": name, "role": role})
        with self._access.write("change-people") as transaction:
            known = present_staff(transaction.session).named(name)
            if known and known.active:
                raise InputError(
                    Phrase("{name} is registered already.", name=known.name),
                    Phrase("Change the role with `{command}`.", command=Command("person edit", known.name)),
                    kind="conflict",
                )
            if known and key_of(known.name) != key_of(name):  # another spelling would be a second record
                person = person.model_copy(update={"name": known.name})
            return _store(transaction, "person added", person, managers_reason(transaction, reason))

    def edit(self, name: str, *, role: Role, reason: str) -> Person:
        """Give a person another `role`."""
        with self._access.write("change-people") as transaction:
            changed = parse(Person, {**dict(_known(transaction.session, name)), "role": role})
            return _store(transaction, "person edited", changed, stated_reason(reason))

    def retire(self, name: str, *, reason: str) -> Person:
        """Record that a person has left, which ends their password, sessions and tokens. Their name stays on record."""
        with self._access.write("change-people") as transaction:
            retired = _known(transaction.session, name).model_copy(update={"active": False})
            return _store(transaction, "person retired", retired, stated_reason(reason))

    def invite(self, name: str, *, reason: str | None = None) -> Invitation:
        """A single-use link with which the person `name` sets a password.

        If they have one, this resets it: their password, sessions and tokens end at once, and the audit flags it.
        """
        with self._access.write("change-people") as transaction:
            person = _known(transaction.session, name)
            if not person.active:
                cure = Phrase("Reinstate them first with `{command}`.", command=Command("person add", person.name))
                raise InputError(Phrase("{name} is retired.", name=person.name), cure, kind="conflict")
            return invitations.invite(transaction, person, reason)

    def vouch(self, name: str, *, reason: str) -> None:
        """Confirm that the person `name` has set their present password themself. `reason` says how you know.

        With four eyes, they need this before they sign the work of whoever made their link.
        """
        with self._access.write("vouch") as transaction:
            person, origins = _known(transaction.session, name), Origins(transaction.session)
            origin = origins.present(person.name)
            if origin is None or origin.makers <= origin.vouches.keys():
                cause = Phrase("{name} has no password that needs a vouch.", name=person.name)
                raise LabqaError(cause, Phrase("See `{command}`.", command=Command("person list")), kind="conflict")
            if not origins.settled_by(transaction.user, person.name):
                raise LabqaError(
                    Phrase("{user} cannot vouch for {name}.", user=transaction.user, name=person.name),
                    Phrase("It takes a third person, who did not make the link and does not wait for a vouch."),
                )
            with transaction.entry(VOUCHED, person.name, reason=stated_reason(reason)):
                pass

    def change_password(self, old: str, new: str) -> None:
        """Replace one's own password `old` by `new`. This ends every log-in with the old one, this lab's included."""
        access = self._access.confirmed(old)
        with access.read() as session:
            lab_name = current_settings(session).name
        passwords.require_acceptable(new, (access.user, lab_name or ""))
        hashed = passwords.hashed(new)
        with access.write("own-login") as transaction:
            ended = credentials.held_by(
                transaction.session, _known(transaction.session, access.user), "password", "invitation"
            )
            with transaction.entry("password changed", access.user) as entry:
                credentials.end(entry, ended)
                entry.add(CredentialRow, kind="password", name_key=key_of(access.user), secret=hashed)

    def accounts(self) -> Sequence[Account]:
        """For each person who has not retired, whether they have a password or an invitation."""
        with self._access.read("see-logins") as session:
            held = {(row.name_key, row.kind): row for row in credentials.live(session)}
            expiries = {key: credentials.expiry_of(row) for (key, kind), row in held.items() if kind == "invitation"}
            return [
                Account(person.name, person.role, (key, "password") in held, expiries.get(key))
                for key, person in sorted(present_staff(session).people.items())
                if person.active
            ]

    def failed_logins(self) -> Sequence[FailedLogins]:
        """The failed log-ins of the last 90 days, counted for each day and name."""
        self._access.require("see-logins")
        return attempts.failed_logins(self._access.database.working_state)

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
        Phrase("nobody is registered as '{name}'.", name=name),
        suggestion(name, names) or Phrase("See `{command}`.", command=Command("person list")),
        kind="not-found",
    )


def _store(transaction: Transaction, action: str, person: Person, reason: str | None) -> Person:
    session = transaction.session
    if not (person.active and person.role == "manager"):
        _require_another_manager(session, person.name)
    ended = [] if person.active else credentials.held_by(session, person, "password", "invitation", "token")
    with transaction.entry(action, person.name, reason=reason) as entry:
        entry.add(PersonRow, name_key=key_of(person.name), **dict(person))
        credentials.end(entry, ended)
    return person


def _require_another_manager(session: Session, name: str) -> None:
    staff = present_staff(session)
    if credentials.managers_with_a_password(session, staff) == [name]:
        cause = Phrase("{name} is the last manager who has a password.", name=name)
        raise LabqaError(cause, Phrase("The lab needs another manager who has a password first."))
    if staff.with_role("manager") == [name]:
        raise LabqaError(
            Phrase("{name} is the last manager.", name=name), Phrase("The lab needs another manager first.")
        )
