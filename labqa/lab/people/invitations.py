"""Single-use links with which a person sets a password. They also reset one, and create a lab's first manager."""

import datetime
from dataclasses import dataclass, field

from sqlalchemy.orm import Session

from labqa.core.schema import parse
from labqa.errors import InField, InputError, LabqaError
from labqa.lab.people import attempts, credentials, passwords
from labqa.lab.people.login import BY_LINK, Login
from labqa.lab.people.staff import Person, present_staff
from labqa.lab.settings.settings import current_settings
from labqa.store import ledger
from labqa.store.database import Database
from labqa.store.tables import CredentialRow, PersonRow, key_of
from labqa.store.transaction import Entry, Transaction
from labqa.text import Option, Phrase

LIFETIME = datetime.timedelta(hours=48)
PATH = "/invite/"
RESET, FIRST_MANAGER, RECOVERY = "password reset", "first manager created", "manager link made on the server"
"""The actions in the ledger that the audit looks for."""


@dataclass(frozen=True)
class Invitation:
    """A link for the person `name`, or for the first manager if that is None.

    `path` follows the address of the lab's server. It is not stored, and cannot be shown again.
    `reset` says whether the person has had a password before.
    """

    name: str | None
    path: str = field(repr=False)
    expires: datetime.datetime
    reset: bool


def invite(transaction: Transaction, person: Person, reason: str | None) -> Invitation:
    """End all that the person could log in with, and store a new link.

    Managers who reset themselves keep their password until they use the link, so a lab never loses its last manager
    with a lost link. It is stored anew, which ends their sessions.
    """
    session = transaction.session
    is_reset = credentials.has_had_a_password(session, person)
    is_own = transaction.identified_by is not None and transaction.user == person.name
    kept = credentials.password_of(session, person) if is_own else None
    with transaction.entry(RESET if is_reset else "person invited", person.name, reason=reason) as entry:
        credentials.end(entry, credentials.held_by(session, person, "password", "invitation", "token"))
        if kept:
            entry.add(CredentialRow, kind="password", name_key=kept.name_key, secret=kept.secret)
        return _add_link(entry, person.name, is_reset=is_reset)


def invite_first_manager(transaction: Transaction) -> Invitation | None:
    if has_a_manager(transaction.session):
        return None
    with transaction.entry("first manager invited", "people") as entry:
        return _add_link(entry, None, is_reset=False)


def invite_only_manager(transaction: Transaction) -> Invitation:
    """A link for a manager whom no other manager can help. Their password holds until the link is used."""
    session = transaction.session
    staff = present_staff(session)
    managers = credentials.managers_with_a_password(session, staff)
    if not managers:
        raise LabqaError("no manager has a password yet.", ("Leave out ", Option("reset_manager"), "."))
    if len(managers) > 1:
        cause = f"the lab has several managers with a password: {', '.join(managers)}."
        raise LabqaError(cause, "One of them can reset another's, under Lab and then People.")
    manager = staff.people[key_of(managers[0])]
    with transaction.entry(RECOVERY, manager.name) as entry:
        credentials.end(entry, credentials.held_by(session, manager, "invitation"))
        return _add_link(entry, manager.name, is_reset=True)


def has_a_manager(session: Session) -> bool:
    return credentials.requires_login(session) or bool(
        credentials.managers_with_a_password(session, present_staff(session))
    )


def _add_link(entry: Entry, name: str | None, *, is_reset: bool) -> Invitation:
    secret, expires = credentials.new_secret(), credentials.moment(LIFETIME)
    stored = {"name_key": name and key_of(name), "secret": ledger.digest(secret), "expires": expires.isoformat()}
    entry.add(CredentialRow, kind="invitation", **stored)
    return Invitation(name, PATH + secret, expires, is_reset)


def invited_by(session: Session, secret: str) -> Person | None:
    """The person whom a link is for, or None for the first manager. A link that is not live is refused."""
    if row := credentials.found_by(session, "invitation", secret):
        if row.name_key is not None:
            return present_staff(session).people[row.name_key]
        if not has_a_manager(session):
            return None
    raise LabqaError(
        Phrase("this link is not valid. It may have been used, been replaced or expired."),
        Phrase("Ask a manager for a new one."),
        kind="not-found",
    )


def accept(database: Database, secret: str, password: str, name: str | None) -> Login:
    """Set the password. `name` is that of the first manager, and is not used for any other link."""
    with database.read() as session:
        person = invited_by(session, secret) or _as_first_manager(session, name)
        names = (person.name, current_settings(session).name or "")
    passwords.require_acceptable(password, names)
    hashed = passwords.hashed(password)  # before the lock is taken, because it is slow
    with database.write(person.name, BY_LINK) as transaction:
        session, key = transaction.session, key_of(person.name)
        is_first = invited_by(session, secret) is None
        ended = credentials.held_by(session, person, "password", "invitation", "token")
        with transaction.entry(FIRST_MANAGER if is_first else "password set", person.name) as entry:
            if is_first:
                entry.add(PersonRow, name_key=key, **dict(_as_first_manager(session, person.name)))
                ended += credentials.live(session, CredentialRow.name_key.is_(None))
            credentials.end(entry, ended)
            stored = entry.add(CredentialRow, kind="password", name_key=key, secret=hashed)
    attempts.forgive(database.working_state, person.name)
    return Login(person.name, BY_LINK, stored)


def _as_first_manager(session: Session, name: str | None) -> Person:
    person = parse(Person, {"role": "manager"} | ({"name": " ".join(name.split())} if name else {}))
    known = present_staff(session).named(person.name)
    if known and credentials.password_of(session, known):
        raise InputError(
            Phrase("{name} has a password already, and this link does not replace it.", name=known.name),
            Phrase("Give another name, or make that person a manager on the command line."),
            kind="conflict",
            place=InField("name"),
        )
    return person.model_copy(update={"name": known.name}) if known else person
