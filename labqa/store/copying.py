"""Copying a whole lab. Rows are copied unchanged, so the copy's ledger ends in the same hash."""

import secrets
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import func, select

from labqa.errors import InFile, LabqaError
from labqa.progress import Progress, unwatched
from labqa.store import schema
from labqa.store.database import Database
from labqa.store.tables import LEDGER, RECORD_TABLES, FileRow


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
    with target.locked() as writer, source.snapshot() as reader:
        schema.migrate(writer)
        done, total = 0, sum(reader.scalar(select(func.count()).select_from(table)) or 0 for table in tables)
        for table in tables:
            query = (
                select(table)
                .order_by(table.c.id)
                .execution_options(yield_per=20 if table is FileRow.__table__ else 1000)
            )
            for page in reader.execute(query).mappings().partitions():
                writer.execute(table.insert(), [dict(row) for row in page])
                done += len(page)
                progress(done, total)


def back_up(source: Database, path: Path, progress: Progress = unwatched) -> None:
    """Write the lab to a new SQLite file, which gets the name `path` only once it is complete."""
    if path.exists():
        raise LabqaError(
            "the file exists, and a backup overwrites nothing.",
            "Choose a new name.",
            kind="conflict",
            place=InFile(str(path)),
        )
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.partial")
    try:
        partial.write_bytes(b"")
        if source.is_sqlite:
            with source.snapshot() as connection, closing(sqlite3.connect(partial)) as copy:
                driver = connection.connection.driver_connection
                assert driver is not None
                driver.backup(copy, pages=4096, progress=lambda _, left, total: progress(total - left, total))
        else:
            with closing(Database(str(partial))) as target:
                copy_lab(source, target, progress)
        partial.replace(path)
    except OSError as error:
        raise LabqaError(
            f"the file cannot be written: {error.strerror}.",
            "Choose another place.",
            kind="system",
            place=InFile(str(path)),
        ) from error
    finally:
        if partial.is_file():
            partial.unlink()
