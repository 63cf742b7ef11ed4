"""Finding out which format a database has, and upgrading it with Alembic."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from labqa.errors import LabqaError
from labqa.resources import bundled
from labqa.store.database import Database
from labqa.text import Command, Option

VERSION_TABLE = "labqa_alembic_version"


def migrations_folder() -> Path:
    return bundled("migrations")


def known_formats() -> list[str]:
    """The formats, oldest first. They are read from the migrations' file names, because Alembic is slow to load."""
    return sorted(path.name.partition("_")[0] for path in (migrations_folder() / "versions").glob("[0-9]*.py"))


def stored_format(database: Database, connection: Connection) -> str | None:
    """The database's format, or None if it has no labqa tables. The format of a later labqa is refused."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    found: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if found is not None and found not in known_formats():
        raise LabqaError(
            f"the database has format {found}, and this labqa knows only formats up to {known_formats()[-1]}. "
            "It was not changed.",
            "Upgrade labqa.",
            kind="unreadable",
            place=database.place,
        )
    return found


def require_current(database: Database) -> None:
    if database.file and not database.file.is_file():
        raise LabqaError(
            f"there is no database at {database.name}.",
            ("Create one with `", Command("init"), "`, or name yours with ", Option("db"), "."),
            kind="not-found",
        )
    with database.snapshot() as connection:
        found = stored_format(database, connection)
    if found is None:
        raise LabqaError(
            "the database holds no lab yet.",
            ("Create its tables with `", Command("init"), "`."),
            kind="not-found",
            place=database.place,
        )
    if found != known_formats()[-1]:
        raise LabqaError(
            f"the database has the older format {found}.",
            ("Upgrade it with `", Command("init"), "`."),
            kind="unreadable",
            place=database.place,
        )


def migrate(connection: Connection, to: str = "head") -> None:
    """Upgrade `to` a format, by default the latest. The caller's transaction makes that all or nothing."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    command.upgrade(config, to)
