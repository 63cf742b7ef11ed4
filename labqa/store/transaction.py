"""Writing records. A row can be added only as part of a ledger entry, so the ledger covers all that is stored."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Self

from sqlalchemy import Connection, Insert, Select, Table, bindparam, delete, event, func, select
from sqlalchemy.orm import Session

from labqa.errors import InputError
from labqa.store import ledger
from labqa.store.statements import built_once
from labqa.store.tables import LEDGER, RECORD_TABLES, FileRow, LedgerRow, Recorded, RegisterRow
from labqa.text import Phrase

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_ENTRIES_A_BATCH = 2000


class Transaction:
    """Writes in the name of `user`, on a connection that holds the write lock.

    `identified_by` says how the user logged in, and is None if the name is taken on trust.
    Rows are sent to the database in batches. Those that are waiting are sent before each query of `session`.
    """

    def __init__(
        self, connection: Connection, user: str, identified_by: str | None = None, *, dry_run: bool = False
    ) -> None:
        self.user, self.identified_by, self.dry_run = user, identified_by, dry_run
        self.session = Session(connection)
        self._connection = connection
        self._waiting: dict[Table, list[dict[str, Any]]] = defaultdict(list)
        self._last_ids: dict[Table, int] = {}
        self._outdated_register_rows: list[dict[str, int]] = []
        self._role = connection.scalar(select(func.session_user())) if connection.dialect.name == "postgresql" else None
        last_hash = connection.scalar(built_once(lambda: select(LedgerRow.hash).order_by(LedgerRow.id.desc()).limit(1)))
        self.head = last_hash or ledger.BEFORE_THE_FIRST
        event.listen(self.session, "do_orm_execute", lambda _: self.flush())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            self.flush()
        self.session.close()

    @contextmanager
    def entry(
        self, action: str, subject: str, *, item_id: int | None = None, reason: str | None = None
    ) -> Iterator["Entry"]:
        """A ledger entry to add rows to. `action` says what was done, and `subject` names the record."""
        entry = Entry(self, self._take_id(LEDGER), item_id)
        yield entry
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
        values = (entry.id, now, self.user, self._role, action, subject, entry.item_id, reason)
        head = _storable(LEDGER, dict(zip(ledger.HEAD_COLUMNS, values, strict=True)))
        if self.identified_by:  # otherwise the payload has exactly the keys that it had before there were log-ins
            head["identified_by"] = self.identified_by
        payload = ledger.payload_text(head, entry.rows)
        payload_hash = ledger.digest(payload)
        previous, self.head = self.head, ledger.entry_hash(self.head, payload_hash)
        sealed = {
            **head,
            "identified_by": self.identified_by,
            "payload": payload,
            "payload_hash": payload_hash,
            "previous_hash": previous,
            "hash": self.head,
        }
        self._waiting[LEDGER].append(sealed)
        if len(self._waiting[LEDGER]) >= _ENTRIES_A_BATCH:
            self.flush()

    def next_id(self, row_type: type[Recorded]) -> int:
        """The key that the next row of this table will get."""
        return self._last_id(row_type.__table__) + 1

    def flush(self) -> None:
        for table in (*RECORD_TABLES, LEDGER):
            if rows := self._waiting.pop(table, None):
                self._connection.execute(_insert_into(table), rows)
        if self._outdated_register_rows:
            outdated = built_once(
                lambda: delete(RegisterRow).where(
                    RegisterRow.item_id == bindparam("item"), RegisterRow.id < bindparam("newest")
                )
            )
            self._connection.execute(outdated, self._outdated_register_rows)
            self._outdated_register_rows = []

    def _add(self, table: Table, values: dict[str, Any]) -> dict[str, Any]:
        row = _storable(table, {**dict.fromkeys(_lengths(table)), **values, "id": self._take_id(table)})
        self._waiting[table].append(row)
        if table is RegisterRow.__table__:
            self._outdated_register_rows.append({"item": row["item_id"], "newest": row["id"]})
        return row

    def _last_id(self, table: Table) -> int:
        if table not in self._last_ids:
            self._last_ids[table] = self._connection.scalar(_last_id_in(table)) or 0
        return self._last_ids[table]

    def _take_id(self, table: Table) -> int:
        self._last_ids[table] = self._last_id(table) + 1
        return self._last_ids[table]


@dataclass
class Entry:
    """A ledger entry while it is being written. `item_id` is the item in whose history it appears."""

    transaction: Transaction
    id: int
    item_id: int | None
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def add(self, row_type: type[Recorded], /, **values: Any) -> int:
        """Add a row, and return its key."""
        table = row_type.__table__
        row = self.transaction._add(table, {**values, "entry": self.id})
        self.rows.setdefault(table.name, []).append(ledger.canonical_row(table, row))
        return int(row["id"])

    def add_file(self, content: bytes) -> int:
        """Add a file unless the same bytes are stored already, and return its key."""
        sha256 = ledger.digest(content)
        query = built_once(lambda: select(FileRow.id).where(FileRow.sha256 == bindparam("sha256")))
        known = self.transaction.session.scalar(query, {"sha256": sha256})
        return known or self.add(FileRow, sha256=sha256, content=content)


def require_storable(text: str) -> None:
    if _UNSTORABLE.search(text):
        raise InputError(
            Phrase("the text {text} holds a character that cannot be stored.", text=f"{text[:40]!a}"),
            Phrase("Type it again."),
        )


@cache
def _last_id_in(table: Table) -> Select[Any]:
    return select(func.max(table.c.id))


@cache
def _insert_into(table: Table) -> Insert:
    return table.insert()


@cache
def _lengths(table: Table) -> dict[str, int | None]:
    return {column.name: getattr(column.type, "length", None) for column in table.columns}


def _storable(table: Table, row: dict[str, Any]) -> dict[str, Any]:
    """Refuse values that either SQLite or PostgreSQL cannot hold, so that a lab can always move to the other."""
    lengths = _lengths(table)
    for name, value in row.items():
        if value is None:
            continue
        longest = lengths[name]
        if isinstance(value, float):
            row[name] = value + 0.0  # SQLite does not keep the sign of a zero
        elif isinstance(value, str):
            require_storable(value)
            if longest and len(value) > longest:
                raise InputError(
                    Phrase("'{value}...' is longer than {longest} characters.", value=value[:40], longest=str(longest)),
                    Phrase("Shorten it."),
                    kind="too-large",
                )
    return row
