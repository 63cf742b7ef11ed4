"""Connecting to the database, and locking it."""

import getpass
import os
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import URL, Connection, Engine, Pool, create_engine, event, exc
from sqlalchemy.orm import Session

from labqa.errors import InFile, LabqaError, Place
from labqa.passwords import without_passwords
from labqa.store import postgres, urls
from labqa.store.failures import NOTHING_STORED, as_refusals, still_locked
from labqa.store.statements import SQLITE_STATEMENTS
from labqa.store.transaction import Transaction, require_storable
from labqa.store.working_state import WorkingState
from labqa.text import Command

SECONDS_TO_WAIT: float = 300
_PAGES_HELD_IN_MEMORY = 50_000  # 200 MB

# Several labs can share a host's engine, so the queue belongs to its pool.
_writers_queues: WeakKeyDictionary[Pool, threading.Lock] = WeakKeyDictionary()


class Database:
    """An SQLite file or a PostgreSQL database. `location` is a path, a URL or an engine.

    An engine belongs to the program that passed it, so it is used as it is and left open.
    """

    def __init__(self, location: str | Engine) -> None:
        self._owns_engine = isinstance(location, str)
        url = urls.url_of(location) if isinstance(location, str) else location.url
        urls.require_usable(url)
        self.engine = _new_engine(url) if isinstance(location, str) else location
        self.is_sqlite = url.get_backend_name() == "sqlite"
        on_disk = self.is_sqlite and url.database not in (None, "", ":memory:") and "uri" not in url.query
        self.file = Path(str(url.database)) if on_disk else None
        self.name = str(self.file.parent / without_passwords(self.file.name)) if self.file else urls.shown(url)
        self.place: Place = InFile(self.name) if self.file else self.name

    @cached_property
    def working_state(self) -> WorkingState:
        return WorkingState(self.engine, self.file, self.place)

    def close(self) -> None:
        if "working_state" in vars(self):
            self.working_state.close()
        if self._owns_engine:
            self.engine.dispose()

    def owner_on_this_computer(self) -> str | None:
        """The name of the account in use, if it owns the database and that is on this computer."""
        if self.is_sqlite:
            return _own_account(self.file) if self.file else None
        with self.snapshot() as connection:
            return postgres.local_owner(connection)

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection on which every query sees the records as they were at one moment."""
        with as_refusals(self.place), self._transaction(writing=False, seconds_to_wait=SECONDS_TO_WAIT) as connection:
            yield connection

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self.snapshot() as connection, Session(connection) as session:
            yield session

    @contextmanager
    def read_in_steps(self) -> Iterator[Session]:
        """For a long search. On SQLite, writers get in between its statements, and later ones see what they added."""
        with self.read() as session:
            driver = session.connection().connection.driver_connection
            if self.is_sqlite and driver is not None:
                driver.execute("ROLLBACK")
            yield session

    @contextmanager
    def locked(self, *, keep: bool = True) -> Iterator[Connection]:
        """A connection that holds the lab's write lock. Either all of its changes are stored, or none."""
        with (
            as_refusals(self.place, NOTHING_STORED),
            self._turn_to_write() as seconds_left,
            self._transaction(writing=True, seconds_to_wait=seconds_left) as connection,
        ):
            yield connection
            if keep:
                self._commit(connection)

    @contextmanager
    def write(self, user: str, identified_by: str | None = None, *, keep: bool = True) -> Iterator[Transaction]:
        """A transaction in the name of `user`. Without `keep` it is a dry run, which is rolled back at its end."""
        with (
            self.locked(keep=keep) as connection,
            Transaction(connection, user, identified_by, dry_run=not keep) as transaction,
        ):
            if self.is_sqlite and self._owns_engine:
                # SQLite locks readers out as soon as it writes to the file, which it would do after 2 MB of changes.
                connection.exec_driver_sql(f"PRAGMA cache_spill = {_PAGES_HELD_IN_MEMORY}")
            yield transaction

    @contextmanager
    def _turn_to_write(self) -> Iterator[float]:
        """Wait for this program's other writers without a connection, so that the pool stays free for readers."""
        queue = _writers_queues.setdefault(self.engine.pool, threading.Lock())
        deadline = time.monotonic() + SECONDS_TO_WAIT
        if not queue.acquire(timeout=SECONDS_TO_WAIT):
            raise still_locked(self.place, NOTHING_STORED)
        try:
            yield deadline - time.monotonic()
        finally:
            queue.release()

    @contextmanager
    def _transaction(self, *, writing: bool, seconds_to_wait: float) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            event.listen(connection, "before_cursor_execute", _check_parameters, named=True)
            if self.is_sqlite:
                _begin_sqlite(connection, "BEGIN IMMEDIATE" if writing else "BEGIN")
            else:
                postgres.begin(connection, writing=writing, seconds_to_wait=seconds_to_wait)
            try:
                yield connection
            finally:
                connection.rollback()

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


def _own_account(file: Path) -> str | None:
    if sys.platform == "win32":  # Python cannot tell a file's owner there.
        return None if file.resolve().drive.startswith("\\\\") else getpass.getuser()
    if file.stat().st_uid != os.geteuid():
        return None
    try:
        return file.owner()
    except KeyError:  # an account without a name, as in some containers
        return f"account {os.geteuid()}"


def _new_engine(url: URL) -> Engine:
    try:
        if url.get_backend_name() == "postgresql":
            return postgres.new_engine(url)
        # No write-ahead log is used, so that a lab is one file that can be copied and works on a network share.
        engine = create_engine(
            url, connect_args={"timeout": SECONDS_TO_WAIT}, execution_options={"compiled_cache": SQLITE_STATEMENTS}
        )
    except (exc.ArgumentError, ValueError):
        raise urls.unreadable_url() from None
    event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA foreign_keys = ON"))
    return engine


def _check_parameters(*, parameters: Any, executemany: bool, **_: object) -> None:
    """Text that cannot be stored is refused in a query too. Rows that are added have been checked already."""
    if not executemany:
        for value in parameters.values() if isinstance(parameters, Mapping) else parameters:
            if isinstance(value, str):
                require_storable(value)


def _begin_sqlite(connection: Connection, statement: str) -> None:
    """Begin the transaction now. Python's driver would wait for the first write, and leave earlier reads outside."""
    connection.begin()
    driver = connection.connection.driver_connection
    if driver is not None and driver.in_transaction:  # another program's engine has begun one without the lock
        driver.execute("ROLLBACK")
    connection.exec_driver_sql(statement)
