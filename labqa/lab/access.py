"""What every use case needs: a database, and who uses it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike

from sqlalchemy import Engine
from sqlalchemy.orm import Session

from labqa.core.built_in_tables import using
from labqa.core.file_source import FileSource
from labqa.errors import InField, InputError, LabqaError
from labqa.isolation import isolated
from labqa.lab.location import acting_user, database_location
from labqa.lab.people.login import BY_SESSION, BY_SIGNATURE, Login, LoginClaim, by_password, log_in, require_standing
from labqa.lab.people.permissions import PERMISSIONS, Permission, require_permission, require_role
from labqa.lab.tables.in_force import labs_tables
from labqa.store import schema
from labqa.store.database import Database
from labqa.store.transaction import Transaction
from labqa.store.verification import has_sound_layout
from labqa.text import Phrase

Location = str | PathLike[str] | Engine | None


@dataclass(frozen=True)
class Access:
    """A lab's database, and the name under which changes to it are recorded. Without a `login`, that is on trust."""

    database: Database
    user: str
    login: Login | None = None
    uploads: FileSource | None = None

    @classmethod
    def claimed(cls, database: Database, claim: LoginClaim) -> "Access":
        login = log_in(database, claim)
        return cls(database, login.name if login else acting_user(claim.user), login)

    @property
    def identified_by(self) -> str | None:
        return self.login.identified_by if self.login else None

    @property
    def is_remote(self) -> bool:
        """Whether the user is in a browser, and so must not name files on this computer."""
        return self.identified_by in (BY_SESSION, BY_SIGNATURE)

    @property
    def files(self) -> FileSource:
        """Where a file that is named by its path is read. Someone in a browser has only their `uploads`."""
        from labqa.files.sources import Folder, Uploads

        return self.uploads or (Uploads({}) if self.is_remote else Folder())

    @contextmanager
    def read(self, permission: Permission | None = None) -> Iterator[Session]:
        with self.database.read() as session:
            require_standing(session, self.login)
            if permission:
                require_role(session, self.user, self.identified_by, permission)
            yield session

    @contextmanager
    def write(self, permission: Permission, *, dry_run: bool = False) -> Iterator[Transaction]:
        with self.database.write(self.user, self.identified_by, keep=not dry_run) as transaction:
            require_standing(transaction.session, self.login)
            require_role(transaction.session, self.user, self.identified_by, permission)
            with using(labs_tables(transaction.session)):  # for the checks of items and jobs
                yield transaction
            if PERMISSIONS[permission].on_trust == "approver":  # last, so that it hides none of the other faults
                require_permission(transaction, permission)

    def require(self, permission: Permission | None = None) -> None:
        """The checks of `read`, for work that uses the database directly."""
        with self.read(permission):
            pass

    def confirmed(self, password: str) -> "Access":
        """This access, once its user has typed their password again. A failure counts like that of a log-in."""
        self.require()
        login = by_password(self.database, self.user, password, self.login.source if self.login else None)
        return Access(self.database, login.name, login)

    def refuse_paths(self, **paths: object) -> None:
        """A request from a browser never names a file or a folder on the server."""
        if named := [name for name, path in paths.items() if path and self.is_remote]:
            raise LabqaError(
                Phrase("this names a file or a folder on the server, which cannot be done in the browser."),
                Phrase("Use the command line on the server."),
                place=InField(named[0]),
            )


def open_database(location: Location) -> Database:
    return Database(location if isinstance(location, Engine) else database_location(location))


def open_existing(location: Location) -> Database:
    """A lab that is absent, or has another format, is refused."""
    database = open_database(location)
    try:
        schema.require_current(database)
    except LabqaError:
        database.close()
        raise
    return database


def open_access(location: Location, claim: LoginClaim) -> Access:
    database = open_existing(location)
    try:
        return Access.claimed(database, claim)
    except LabqaError as error:
        # If a table that the log-in needs is gone, an audit must still be able to say so.
        if error.kind == "system" and not has_sound_layout(database):
            return Access(database, acting_user(claim.user))
        database.close()
        raise


class UseCases:
    """A group of a `Lab`'s use cases, such as `lab.items`."""

    def __init__(self, access: Access) -> None:
        self._access = access

    def __init_subclass__(cls) -> None:
        isolated(cls)


@dataclass(frozen=True)
class IdFormat:
    """The form of the IDs that labqa gives out itself. CAL-000012 is the label of the row with the key 12."""

    prefix: str

    def label(self, key: int) -> str:
        return f"{self.prefix}-{key:06}"

    def key(self, label: str) -> int:
        """The key in a label such as CAL-000012, cal12 or 12. Any other text gives 0, which is the key of no row."""
        match = re.fullmatch(rf"(?:{self.prefix}-?)?0*([0-9]{{1,9}})", str(label).strip(), re.IGNORECASE)
        return int(match[1]) if match else 0

    def is_spelt_out(self, label: str) -> bool:
        """Whether the text is such an ID with its prefix, and so cannot be the ID of another kind of record."""
        return str(label).strip().upper().startswith(self.prefix) and bool(self.key(label))


CALIBRATION, REPORT, ORDER = IdFormat("CAL"), IdFormat("REP"), IdFormat("ORD")


def one_of(value: str, known: tuple[str, ...], what: str) -> str:
    """The value of a filter. An unknown one is refused, because it would look like an empty answer."""
    if value.lower() not in known:
        raise InputError(
            Phrase("'{value}' is not a {what}.", value=value, what=Phrase(what)),
            Phrase("Choose from: {listed}.", listed=", ".join(known)),
            kind="unknown",
        )
    return value.lower()


def stated_reason(reason: str) -> str:
    """The reason for a change, without surrounding spaces. An empty one is refused."""
    if not reason.strip():
        raise InputError(
            Phrase("the reason is empty."), Phrase("Say why, for whoever reads the record later."), kind="missing"
        )
    return reason.strip()
