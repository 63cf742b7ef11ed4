"""Copying a whole lab. Rows are copied unchanged, so the copy's ledger ends in the same hash."""

import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import func, select

from labqa.errors import InFile, InputError, LabqaError
from labqa.passwords import is_address
from labqa.progress import Progress, unwatched
from labqa.store import postgres, schema
from labqa.store.database import Database
from labqa.store.failures import NOTHING_STORED, as_refusals, refusal_for
from labqa.store.tables import LEDGER, RECORD_TABLES, FileRow
from labqa.text import Command

_ERRORS_OF_READING = tuple(
    f"SQLITE_{name}" for name in ("BUSY", "CORRUPT", "NOTADB", "IOERR_READ", "IOERR_SHORT_READ", "IOERR_RDLOCK")
)


def copy_lab(source: Database, target: Database, progress: Progress) -> None:
    tables = (*RECORD_TABLES, LEDGER)
    with target.snapshot() as connection:
        if schema.stored_format(target, connection):
            raise LabqaError(
                "the database already holds a lab.",
                "Name a new or empty database, and do not create a lab in it first.",
                kind="conflict",
                place=target.place,
            )
        postgres.require_utf8(connection, target.place)
    with target.locked() as writer, source.snapshot() as reader:
        with as_refusals(target.place, NOTHING_STORED):  # or else the inner block would blame the source
            schema.migrate(writer)
        done, total = 0, sum(reader.scalar(select(func.count()).select_from(table)) or 0 for table in tables)
        for table in tables:
            query = (
                select(table)
                .order_by(table.c.id)
                .execution_options(yield_per=20 if table is FileRow.__table__ else 1000)
            )
            for page in reader.execute(query).mappings().partitions():
                with as_refusals(target.place, NOTHING_STORED):
                    writer.execute(table.insert(), [dict(row) for row in page])
                done += len(page)
                progress(done, total)


def back_up(source: Database, path: Path, progress: Progress = unwatched) -> None:
    """Write the lab to a new SQLite file, which gets the name `path` only once it is complete."""
    place = InFile(str(path))
    if is_address(str(path)):
        cure = ("Name a file. To copy the lab into a database, use `", Command("copy-to"), "`.")
        raise InputError("a backup is a file, and this is the address of a database.", cure, place=place)
    if "\0" in str(path) or not path.name:
        raise InputError(f"{str(path)!a} cannot be the name of a file.", "Choose another.")
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    try:
        if path.exists():
            cause = "the file exists, and a backup overwrites nothing."
            raise LabqaError(cause, "Choose a new name.", kind="conflict", place=place)
        partial.write_bytes(b"")
        if source.is_sqlite:
            _copy_pages(source, partial, place, progress)
        else:
            with closing(Database(str(partial))) as target:
                target.place = place
                copy_lab(source, target, progress)
        partial.replace(path)
    except OSError as error:
        cause = f"the file cannot be written: {error.strerror}."
        raise LabqaError(cause, "Choose another place.", kind="system", place=place) from error
    finally:
        for leftover in (partial, partial.with_name(f"{partial.name}-journal")):
            with suppress(OSError):
                leftover.unlink()


def _copy_pages(source: Database, file: Path, place: InFile, progress: Progress) -> None:
    """SQLite reports the errors of both files alike, and only their codes tell which file has failed."""
    with source.snapshot() as connection:
        driver = connection.connection.driver_connection
        assert driver is not None
        try:
            with closing(sqlite3.connect(file)) as copy:
                driver.backup(copy, pages=4096, progress=lambda _, left, total: progress(total - left, total))
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorname", "").startswith(_ERRORS_OF_READING):
                raise
            raise refusal_for(error, place, " No backup was written, and the lab is unchanged.") from error
