"""Working state: values that expire, and are no part of the ledger or of a backup.

Nothing here takes the lab's write lock. On PostgreSQL the state is a table beside the lab's, which all servers share.
SQLite locks a whole file for writing, so there the state is a second file beside the lab's.
"""

import json
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Column,
    ColumnElement,
    Connection,
    Double,
    Engine,
    MetaData,
    PrimaryKeyConstraint,
    StaticPool,
    String,
    Table,
    Text,
    create_engine,
    select,
)
from sqlalchemy.schema import CreateTable

from labqa.errors import InFile, Place
from labqa.store import ledger, postgres
from labqa.store.failures import as_refusals

FILE_SUFFIX = ".working"
_SECONDS_TO_WAIT = 30
_SECONDS_NOT_WORTH_A_WRITE = 10

WORKING_STATE = Table(
    "labqa_working_state",
    MetaData(),
    Column("kind", String(20)),
    Column("owner", String(64)),
    Column("name", String(300)),
    Column("value", Text, nullable=False),
    Column("expires", Double, nullable=False),
    PrimaryKeyConstraint("kind", "owner", "name", name="labqa_working_state_pk"),
)
_COLUMNS = WORKING_STATE.c


@dataclass
class Slot:
    """A value while it is being changed. `value` is None if there is none, and setting it to None removes it."""

    value: Any


class WorkingState:
    """JSON values, each found by its `kind`, its `owner` and its `name`. Only the SHA-256 of an owner is stored."""

    def __init__(self, labs_engine: Engine, labs_file: Path | None, labs_place: Place) -> None:
        self._is_sqlite = labs_engine.dialect.name == "sqlite"
        self._labs_file = labs_file and labs_file.resolve()
        self._file = self._labs_file and Path(f"{self._labs_file}{FILE_SUFFIX}")
        self._place = InFile(f"{labs_place}{FILE_SUFFIX}") if self._file else labs_place
        self._engine = _sqlite_engine(self._file) if self._is_sqlite else labs_engine
        self._one_at_a_time = threading.Lock()

    def close(self) -> None:
        if self._is_sqlite:
            with self._one_at_a_time:  # SQLite crashes if a connection is closed while another thread uses it
                self._engine.dispose()

    def get(self, kind: str, owner: str, name: str = "") -> Any:
        return self._values(*_matching(kind, owner), _COLUMNS.name == name).get(name)

    def all(self, kind: str, owner: str) -> dict[str, Any]:
        """The values of one owner, by name."""
        return self._values(*_matching(kind, owner))

    def names(self, kind: str, owner: str) -> list[str]:
        query = select(_COLUMNS.name).where(*_matching(kind, owner), _COLUMNS.expires > now())
        with self._transaction() as connection:
            return sorted(connection.scalars(query))

    def prolong(self, kind: str, owner: str, *, seconds: float) -> None:
        """Let an owner's values last for `seconds` from now. This does not bring back one that has been removed."""
        in_date = WORKING_STATE.update().where(*_matching(kind, owner), _COLUMNS.expires > now())
        # Requests that follow each other closely need not each wait for the disk.
        in_date = in_date.where(_COLUMNS.expires < now() + seconds - _SECONDS_NOT_WORTH_A_WRITE)
        with self._transaction() as connection:
            connection.execute(in_date.values(expires=now() + seconds))

    def put(self, kind: str, owner: str, name: str, value: Any, *, seconds: float) -> None:
        with self.changing(kind, owner, name, seconds=seconds) as slot:
            slot.value = value

    def remove(self, kind: str, owner: str, name: str = "") -> None:
        with self._transaction() as connection:
            connection.execute(WORKING_STATE.delete().where(*_matching(kind, owner), _COLUMNS.name == name))

    @contextmanager
    def changing(self, kind: str, owner: str, name: str = "", *, seconds: float) -> Iterator[Slot]:
        """Read and change one value, while nobody else can. It then lasts for `seconds`. An error changes nothing."""
        if self._is_sqlite:
            from sqlalchemy.dialects.sqlite import insert
        else:
            from sqlalchemy.dialects.postgresql import insert  # type: ignore[assignment]

        this = (*_matching(kind, owner), _COLUMNS.name == name)
        empty = insert(WORKING_STATE).values(kind=kind, owner=ledger.digest(owner), name=name, value="null", expires=0)
        with self._transaction() as connection:
            # This locks the row, whether it is new or not.
            connection.execute(
                empty.on_conflict_do_update(index_elements=["kind", "owner", "name"], set_={"kind": kind})
            )
            row = connection.execute(WORKING_STATE.select().where(*this)).one()
            slot = Slot(json.loads(row.value) if row.expires > now() else None)
            yield slot
            if slot.value is None:
                connection.execute(WORKING_STATE.delete().where(*this))
            else:
                changed = {"value": json.dumps(slot.value), "expires": now() + seconds}
                connection.execute(WORKING_STATE.update().where(*this).values(changed))

    def remove_expired(self) -> None:
        with self._transaction() as connection:
            connection.execute(WORKING_STATE.delete().where(_COLUMNS.expires <= now()))

    def _values(self, *conditions: ColumnElement[bool]) -> dict[str, Any]:
        query = WORKING_STATE.select().where(*conditions, _COLUMNS.expires > now()).order_by(_COLUMNS.name)
        with self._transaction() as connection:
            return {row.name: json.loads(row.value) for row in connection.execute(query)}

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        with as_refusals(self._place):
            if self._is_sqlite:
                with self._one_at_a_time:
                    self._create_file()
                    with self._engine.begin() as connection:
                        connection.execute(CreateTable(WORKING_STATE, if_not_exists=True))
                        yield connection
            else:
                with self._engine.connect() as connection:
                    postgres.begin(connection, writing=True, seconds_to_wait=_SECONDS_TO_WAIT, lock=False)
                    yield connection
                    connection.commit()

    def _create_file(self) -> None:
        """Whoever may use the lab's file needs this one too, and nobody else may read it."""
        if self._file and self._labs_file and not self._file.exists():
            self._engine.dispose()  # the file may have been deleted while it was open
            self._file.touch(mode=0o600)
            shutil.copymode(self._labs_file, self._file)
            if hasattr(os, "chown"):
                lab = self._labs_file.stat()
                for user, group in ((-1, lab.st_gid), (lab.st_uid, -1)):
                    with suppress(PermissionError):
                        os.chown(self._file, user, group)


def now() -> float:
    """The time in seconds, for all that expires."""
    return time.time()


def _matching(kind: str, owner: str) -> tuple[ColumnElement[bool], ...]:
    return _COLUMNS.kind == kind, _COLUMNS.owner == ledger.digest(owner)


def _sqlite_engine(file: Path | None) -> Engine:
    """One connection, for all threads in turn. For a lab that has no file, the state is kept in memory."""
    return create_engine(
        URL.create("sqlite", database=str(file) if file else None),
        poolclass=StaticPool,
        connect_args={"timeout": _SECONDS_TO_WAIT, "check_same_thread": False},
    )
