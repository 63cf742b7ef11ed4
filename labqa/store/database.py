"""Connecting to the database, locking it, and turning its errors into refusals."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlalchemy.orm import Session

from labqa.errors import DISK_CURE, InFile, InputError, LabqaError, Place, RefusalKind
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Text

_WRITE_LOCK = int.from_bytes(b"labqa")
_SECONDS_TO_WAIT_FOR_A_WRITER = 300

_FREE_SOME_SPACE = "Free some disk space and try again."
_SQLITE_CURES: dict[int, tuple[RefusalKind, Text]] = {
    sqlite3.SQLITE_FULL: ("system", _FREE_SOME_SPACE),
    sqlite3.SQLITE_IOERR: ("system", DISK_CURE),
    sqlite3.SQLITE_BUSY: ("system", "Another program has locked it. Close that program, or wait, and try again."),
    sqlite3.SQLITE_READONLY: ("system", "Get permission to write to the file and its folder."),
    sqlite3.SQLITE_CANTOPEN: ("system", "Check that its folder exists and that you may write there."),
    sqlite3.SQLITE_NOTADB: ("unreadable", ("Name a labqa database with ", Option("db"), ".")),
    sqlite3.SQLITE_CORRUPT: ("unreadable", "The file is damaged. Keep it as it is, and continue with a backup."),
}
_POSTGRES_DISK_FULL = "53100"
_POSTGRES_CONNECTION_LOST = ("08", "57P")  # the first characters of an SQLSTATE


class Database:
    """An SQLite file or a PostgreSQL database. `location` is a path, a URL or an engine.

    An engine belongs to the program that passed it, so it is used as it is and left open.
    """

    def __init__(self, location: str | Engine) -> None:
        self._owns_engine = isinstance(location, str)
        self.engine = _new_engine(_url(location)) if isinstance(location, str) else location
        url = self.engine.url
        _require_supported(url)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        on_disk = self.is_sqlite and url.database not in (None, "", ":memory:") and "uri" not in url.query
        self.file = Path(str(url.database)) if on_disk else None
        self.name = str(self.file or url.difference_update_query(["password"]).render_as_string(hide_password=True))
        self.place: Place = InFile(self.name) if self.file else self.name

    def close(self) -> None:
        if self._owns_engine:
            self.engine.dispose()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection on which every query sees the records as they were at one moment."""
        with self._errors_as_refusals(), self.engine.connect() as connection:
            if self.is_sqlite:
                _begin_sqlite(connection, "BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            try:
                yield connection
            finally:
                connection.rollback()

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self.snapshot() as connection, Session(connection) as session:
            yield session

    @contextmanager
    def locked(self, *, keep: bool = True) -> Iterator[Connection]:
        """A connection that holds the lab's write lock. Either all of its changes are stored, or none."""
        with self._errors_as_refusals(" Nothing was stored."), self.engine.connect() as connection:
            if self.is_sqlite:
                _begin_sqlite(connection, "BEGIN IMMEDIATE")
            else:
                connection.execution_options(isolation_level="READ COMMITTED")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            try:
                yield connection
                if keep:
                    self._commit(connection)
            finally:
                connection.rollback()

    @contextmanager
    def write(self, user: str, *, keep: bool = True) -> Iterator[Transaction]:
        """A transaction in the name of `user`. Without `keep` it is a dry run, which is rolled back at its end."""
        with self.locked(keep=keep) as connection, Transaction(connection, user) as transaction:
            yield transaction

    def _commit(self, connection: Connection) -> None:
        try:
            connection.commit()
        except exc.DBAPIError as error:
            if not error.connection_invalidated:
                raise
            raise LabqaError(
                "the connection broke while the change was being stored, so it was stored either whole or not at all.",
                ("Run `", Command("audit log"), "` to see whether it is there."),
                kind="system",
                place=self.place,
            ) from error

    @contextmanager
    def _errors_as_refusals(self, outcome: str = "") -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, sqlite3.Error) as error:
            first_line = str(getattr(error, "orig", error)).strip().partition("\n")[0].rstrip(".")
            kind, cure = self._kind_and_cure(error)
            raise LabqaError(f"{first_line}.{outcome}", cure, kind=kind, place=self.place) from error
        except OSError as error:  # such as a full disk under the temporary file of a PDF
            raise LabqaError(f"{error.strerror or error}.{outcome}", DISK_CURE, kind="system") from error
        except UnicodeEncodeError as error:
            raise InputError(f"the text {error.object[:40]!a} is not valid Unicode.", "Type it again.") from error

    def _kind_and_cure(self, error: Exception) -> tuple[RefusalKind, Text]:
        from_driver = getattr(error, "orig", error)
        if self.is_sqlite:
            primary_code = getattr(from_driver, "sqlite_errorcode", 0) & 0xFF
            if primary_code in _SQLITE_CURES:
                return _SQLITE_CURES[primary_code]
        else:
            # psycopg 2 calls it pgcode. There is none if the server was never reached.
            state = getattr(from_driver, "sqlstate", None) or getattr(from_driver, "pgcode", None)
            unreached = state is None and isinstance(error, exc.OperationalError | exc.InterfaceError)
            if state == _POSTGRES_DISK_FULL:
                return "system", _FREE_SOME_SPACE
            if unreached or (state and state.startswith(_POSTGRES_CONNECTION_LOST)):
                return "system", "Check the URL, and that the server is running and has this database."
        return "system", ("Check the records with `", Command("audit verify"), "`.")


def _url(location: str) -> URL:
    if "://" not in location:
        return URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    try:
        url = make_url(location)
    except (exc.ArgumentError, ValueError):
        raise InputError("the database URL cannot be read.", "Write it like postgresql://user@host/name.") from None
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


def _require_supported(url: URL) -> None:
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise InputError(
            f"labqa does not run on '{url.get_backend_name()}'.",
            "Name an SQLite file or a postgresql:// URL.",
            kind="unknown",
        )


def _new_engine(url: URL) -> Engine:
    _require_supported(url)
    if url.get_backend_name() == "sqlite":
        # No write-ahead log is used, so that a lab is one file that can be copied and works on a network share.
        engine = create_engine(url, connect_args={"timeout": _SECONDS_TO_WAIT_FOR_A_WRITER})
        event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA foreign_keys = ON"))
        return engine
    # Statements are not prepared. PostgreSQL would plan them without their values, and then pick the index of dates,
    # which scans a year of calibrations to find one standard.
    unprepared = {"prepare_threshold": None} if url.drivername == "postgresql+psycopg" else {}
    try:
        return create_engine(url, pool_pre_ping=True, connect_args=unprepared)
    except (ImportError, exc.NoSuchModuleError):
        raise LabqaError(
            "the driver for PostgreSQL is not installed.", "Install labqa with the extra `postgres`.", kind="system"
        ) from None


def _begin_sqlite(connection: Connection, statement: str) -> None:
    """Begin the transaction now. Python's driver would wait for the first write, and leave earlier reads outside."""
    connection.begin()
    driver = connection.connection.driver_connection
    if driver is not None and driver.in_transaction:  # another program's engine has begun one without the lock
        driver.execute("ROLLBACK")
    connection.exec_driver_sql(statement)
