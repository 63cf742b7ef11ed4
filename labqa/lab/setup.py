"""Creating a lab's tables, and upgrading them."""

import datetime
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from labqa.core.schema import parse
from labqa.errors import LabqaError
from labqa.lab.access import Access, Location, open_database
from labqa.lab.location import acting_user
from labqa.lab.people.login import LoginClaim, require_standing
from labqa.lab.settings.settings import LabSettings, change_settings
from labqa.store import copying, postgres, schema
from labqa.store.database import Database
from labqa.store.transaction import Transaction
from labqa.text.caution import Caution

_FORMAT_WITHOUT_LOGINS = "0001"


@dataclass(frozen=True)
class Initialisation:
    """What was done to create or upgrade a lab.

    `format_before` is None for a new lab. `backup` is the copy of an SQLite file made before an upgrade.
    """

    database: str
    format_before: str | None
    format: str
    backup: Path | None
    warnings: tuple[Caution, ...]


def initialise(
    location: Location, claim: LoginClaim, *, name: str | None, address: str | None, reason: str | None = None
) -> Initialisation:
    """Create or upgrade the tables at `location`, and set the lab's `name` and `address`."""
    details = {key: value for key, value in (("name", name), ("address", address)) if value is not None}
    parse(LabSettings, details)
    with closing(open_database(location)) as database:
        return _bring_up_to_date(_access_to(database, claim), details, reason)


def _access_to(database: Database, claim: LoginClaim) -> Access:
    found = None
    if not database.file or database.file.is_file():
        with database.snapshot() as connection:
            found = schema.stored_format(database, connection)
    if found in (None, _FORMAT_WITHOUT_LOGINS):
        if claim.password is not None or claim.token is not None:
            cause = "nobody has a password or a token in this lab yet."
            raise LabqaError(cause, "Create or upgrade it without logging in.", kind="not-logged-in")
        return Access(database, acting_user(claim.user))
    access = Access.claimed(database, claim)
    if found != schema.known_formats()[-1]:
        access.require("upgrade")
    return access


def _bring_up_to_date(access: Access, details: dict[str, str], reason: str | None) -> Initialisation:
    database, latest, backup = access.database, schema.known_formats()[-1], None
    if database.file and database.file.is_file():
        with database.snapshot() as connection:
            found = schema.stored_format(database, connection)
        if found not in (None, latest):
            now = datetime.datetime.now(datetime.UTC)
            backup = database.file.with_name(f"{database.file.name}.format-{found}.{now:%Y%m%dT%H%M%S}.bak")
            copying.back_up(database, backup)
    with database.locked() as connection:
        found = schema.stored_format(database, connection)
        if found is None:
            postgres.require_utf8(connection, database.place)
        warnings = tuple(postgres.encoding_warnings(connection))
        if found != latest:
            schema.migrate(connection)
        with Transaction(connection, access.user, access.identified_by) as transaction:
            require_standing(transaction.session, access.login)
            if found != latest:
                with transaction.entry("lab upgraded" if found else "lab created", f"format {latest}"):
                    pass
            change_settings(transaction, details, reason)
    return Initialisation(database.name, found, latest, backup, warnings)
