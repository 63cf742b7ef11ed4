"""What every use case needs: a database, and the name of the user."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from os import PathLike

from sqlalchemy import Engine
from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError
from labqa.isolation import isolated
from labqa.lab.location import acting_user, database_location
from labqa.lab.people.permissions import Permission, require_role
from labqa.store import schema
from labqa.store.database import Database
from labqa.store.transaction import Transaction

Location = str | PathLike[str] | Engine | None


@dataclass(frozen=True)
class Access:
    """A lab's database, and the name under which changes to it are recorded."""

    database: Database
    user: str

    def read(self) -> AbstractContextManager[Session]:
        return self.database.read()

    @contextmanager
    def write(self, permission: Permission = "unnamed", *, dry_run: bool = False) -> Iterator[Transaction]:
        with self.database.write(self.user, keep=not dry_run) as transaction:
            require_role(transaction.session, self.user, transaction.identified_by, permission)
            yield transaction


def open_database(location: Location) -> Database:
    return Database(location if isinstance(location, Engine) else database_location(location))


def open_access(location: Location, user: str | None) -> Access:
    """Open an existing lab. One that is absent, or has another format, is refused."""
    database = open_database(location)
    try:
        schema.require_current(database)
        return Access(database, acting_user(user))
    except LabqaError:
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


CALIBRATION, REPORT, ORDER = IdFormat("CAL"), IdFormat("REP"), IdFormat("ORD")


def one_of(value: str, known: tuple[str, ...], what: str) -> str:
    """The value of a filter. An unknown one is refused, because it would look like an empty answer."""
    if value.lower() not in known:
        raise InputError(f"'{value}' is not a {what}.", f"Choose from: {', '.join(known)}.", kind="unknown")
    return value.lower()


def stated_reason(reason: str) -> str:
    """The reason for a change, without surrounding spaces. An empty one is refused."""
    if not reason.strip():
        raise InputError("the reason is empty.", "Say why, for whoever reads the record later.", kind="missing")
    return reason.strip()
