"""The stored passwords, invitations and tokens. Each is live until it expires, or a later row ends it."""

import datetime
import secrets
from collections.abc import Iterable
from typing import Literal

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, aliased

from labqa.lab.people.staff import Person, Staff
from labqa.store import ledger, working_state
from labqa.store.tables import CredentialRow, SettingRow, key_of
from labqa.store.transaction import Entry

CredentialKind = Literal["password", "invitation", "token"]

_ending = aliased(CredentialRow)
_NOT_ENDED = select(CredentialRow).where(
    CredentialRow.kind != "end", ~select(_ending.id).where(_ending.ends_id == CredentialRow.id).exists()
)
_REQUIRE_LOGIN = select(SettingRow.value).where(SettingRow.name == "require_login").order_by(SettingRow.id.desc())


def requires_login(session: Session) -> bool:
    return session.scalar(_REQUIRE_LOGIN.limit(1)) not in (None, "false")


def moment(after: datetime.timedelta = datetime.timedelta()) -> datetime.datetime:
    """The present time in UTC, or a later one, in whole seconds."""
    return datetime.datetime.fromtimestamp(int(working_state.now()), datetime.UTC) + after


def expiry_of(row: CredentialRow) -> datetime.datetime | None:
    return datetime.datetime.fromisoformat(row.expires) if row.expires else None


def live(session: Session, *conditions: ColumnElement[bool]) -> list[CredentialRow]:
    in_date = CredentialRow.expires.is_(None) | (CredentialRow.expires > moment().isoformat())
    return list(session.scalars(_NOT_ENDED.where(in_date, *conditions).order_by(CredentialRow.id)))


def held_by(session: Session, person: Person, *kinds: CredentialKind) -> list[CredentialRow]:
    return live(session, CredentialRow.name_key == key_of(person.name), CredentialRow.kind.in_(kinds))


def password_of(session: Session, person: Person) -> CredentialRow | None:
    return next(reversed(held_by(session, person, "password")), None)


def has_had_a_password(session: Session, person: Person) -> bool:
    theirs = (CredentialRow.name_key == key_of(person.name), CredentialRow.kind == "password")
    return session.scalar(select(CredentialRow.id).where(*theirs).limit(1)) is not None


def managers_with_a_password(session: Session, staff: Staff) -> list[str]:
    keys = {row.name_key for row in live(session, CredentialRow.kind == "password")}
    return [name for name in staff.with_role("manager") if key_of(name) in keys]


def new_secret() -> str:
    """256 random bits. Nobody can guess that many, so a plain SHA-256 is enough to store them."""
    return secrets.token_urlsafe(32)


def found_by(session: Session, kind: CredentialKind, secret: str) -> CredentialRow | None:
    """The live invitation or token with this secret."""
    if not secret.isascii():
        return None
    return next(iter(live(session, CredentialRow.kind == kind, CredentialRow.secret == ledger.digest(secret))), None)


def end(entry: Entry, rows: Iterable[CredentialRow]) -> None:
    for row in rows:
        entry.add(CredentialRow, kind="end", name_key=row.name_key, ends_id=row.id)
