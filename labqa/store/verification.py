"""Checking the ledger's chain, and every row of every table against it.

Keys are given out in the order of the ledger, so one pass through the ledger meets each table's rows in key order.
Ledger and tables are read a page at a time: the first pages together, and each later one in a transaction of its own.
That keeps the memory use constant, and lets other people write during the check.
"""

import json
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Date,
    Select,
    Table,
    Text,
    bindparam,
    cast,
    column,
    exc,
    func,
    inspect,
    select,
    table,
    text,
)

from labqa.progress import Progress
from labqa.store import ledger
from labqa.store.database import Database
from labqa.store.postgres import encoding_warnings
from labqa.store.schema import VERSION_TABLE
from labqa.store.tables import LEDGER, RECORD_TABLES, FileRow, RegisterRow
from labqa.store.working_state import WORKING_STATE
from labqa.text.caution import Caution

MOST_FAULTS = 1000
_PAGE, _PAGE_OF_FILES = 500, 20
_REGISTER = RegisterRow.__table__
_TABLES = (LEDGER, *RECORD_TABLES)
_LAST_IDS = select(*(select(func.max(declared.c.id)).scalar_subquery() for declared in _TABLES))


@dataclass(frozen=True)
class Fault:
    """A difference between the ledger and a table. `row` is None if it concerns the table as a whole."""

    table: str
    row: int | None
    problem: str


@dataclass(frozen=True)
class Verification:
    """`head` is the hash of the last entry. Keep it outside the database, to use as the anchor of a later check."""

    ok: bool
    head: str | None
    entries: int
    faults: tuple[Fault, ...]
    warnings: tuple[Caution, ...]


def verify(database: Database, anchor: str | None, progress: Progress) -> Verification:
    """Check the whole database. `anchor` is the head of an earlier check, which must still be in the ledger."""
    with database.snapshot() as connection:
        faults = list(_faults_of_layout(connection))
        if faults:
            return Verification(False, None, 0, tuple(faults), ())
        faults += _unknown_tables(connection)
        warnings = (*_missing_triggers(connection), *encoding_warnings(connection))
        check = _LedgerCheck(database, connection, anchor)
    faults += islice(check.faults(progress), MOST_FAULTS)
    if len(faults) >= MOST_FAULTS:
        warnings += (Caution("too-many-faults", "the check stopped after {count} faults.", count=str(MOST_FAULTS)),)
    return Verification(not faults, check.head, check.entries, tuple(faults), warnings)


def has_sound_layout(database: Database) -> bool:
    """Whether every table is there, with its columns."""
    with database.snapshot() as connection:
        return not any(_faults_of_layout(connection))


def _faults_of_layout(connection: Connection) -> Iterator[Fault]:
    described = inspect(connection).get_multi_columns(filter_names=[declared.name for declared in _TABLES])
    columns = {name: {each["name"] for each in found} for (_, name), found in described.items()}
    for declared in _TABLES:
        found = columns.get(declared.name)
        if found is None:
            yield Fault(declared.name, None, "the table was removed")
            continue
        for name in sorted(found.symmetric_difference(declared.columns.keys())):
            yield Fault(declared.name, None, f"the column {name} was {'added' if name in found else 'removed'}")


def _unknown_tables(connection: Connection) -> list[Fault]:
    known = {VERSION_TABLE, WORKING_STATE.name, *(declared.name for declared in _TABLES)}
    names = [name for name in inspect(connection).get_table_names() if name.startswith("labqa_")]
    return [Fault(name, None, "the table is not one of labqa's") for name in names if name not in known]


def _missing_triggers(connection: Connection) -> Iterator[Caution]:
    query = {
        "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
        "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'",
    }[connection.dialect.name]
    present = set(connection.scalars(text(query)))
    for guarded in _TABLES:
        if not {f"{guarded.name}_no_update", f"{guarded.name}_no_delete"} <= present:
            yield Caution(
                "triggers-missing",
                "the triggers that protect {table} against changes have been removed or disabled.",
                table=guarded.name,
            )


def _page_size(declared: Table) -> int:
    return _PAGE_OF_FILES if declared is FileRow.__table__ else _PAGE


def _page(connection: Connection, declared: Table, last_id: int, after: int | None = None) -> Sequence[Any]:
    """A table's rows as the driver gives them, without conversion, because an edited row may hold anything."""
    query, bounds = _query_for_a_page(declared, first=after is None), {"last": last_id, "after": after}
    try:
        return connection.execute(query, bounds).all()
    except exc.DBAPIError:
        return _read_leniently(connection, declared, query.params(bounds))


@cache
def _query_for_a_page(declared: Table, *, first: bool) -> Select[*tuple[Any, ...]]:
    key: ColumnElement[Any] = column("id")
    query: Select[*tuple[Any, ...]] = select(*map(column, declared.columns.keys())).select_from(table(declared.name))
    query = query.where(key <= bindparam("last")).order_by(key).limit(_page_size(declared))
    return query if first else query.where(key > bindparam("after"))


def _read_leniently(connection: Connection, declared: Table, query: Select[*tuple[Any, ...]]) -> Sequence[Any]:
    """Read a page that the driver refused, because it holds invalid Unicode or a date that Python cannot hold."""
    if connection.dialect.name != "sqlite":
        as_text = (cast(column(c.name), Text) if isinstance(c.type, Date) else column(c.name) for c in declared.columns)
        return connection.execute(query.with_only_columns(*as_text)).all()
    driver: Any = connection.connection.driver_connection
    usual, driver.text_factory = driver.text_factory, lambda raw: raw.decode(errors="backslashreplace")
    try:
        return connection.execute(query).all()
    finally:
        driver.text_factory = usual


class _TableCheck:
    """Compares the rows of one table, in key order, with those that the ledger says were written."""

    def __init__(self, declared: Table, rows: Iterator[dict[str, Any]]) -> None:
        self.declared = declared
        self._rows = rows
        self._row = next(rows, None)

    def expect(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        yield from self.unrecorded_rows(before=written["id"])
        if self._row is None or self._row["id"] != written["id"]:
            yield from self._absent(written)
            return
        found = ledger.canonical_row(self.declared, self._row)
        self._row = next(self._rows, None)
        if found != written:
            changed = sorted(name for name in {*found, *written} if found.get(name) != written.get(name))
            yield self._fault(written["id"], f"changed since entry {written['entry']}, in {', '.join(changed)}")

    def unrecorded_rows(self, before: float = float("inf")) -> Iterator[Fault]:
        while self._row is not None and self._row["id"] < before:
            yield self._fault(self._row["id"], "added: no ledger entry wrote it")
            self._row = next(self._rows, None)

    def _absent(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        yield self._fault(written["id"], f"removed: entry {written['entry']} wrote it")

    def _fault(self, row: int, problem: str) -> Fault:
        return Fault(self.declared.name, row, problem)


class _RegisterCheck(_TableCheck):
    """The register must hold the last row that the ledger wrote for each item, and none of the earlier ones."""

    def __init__(self, database: Database, rows: Iterator[dict[str, Any]], last_id: int) -> None:
        super().__init__(_REGISTER, rows)
        self._database, self._last_id = database, last_id
        # For each item, the key of its latest row so far. It is negative if that row is not in the table.
        self._latest = array("q")

    def expect(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        item = written["item_id"]
        self._latest.extend([0] * (item + 1 - len(self._latest)))
        if self._latest[item] > 0:
            yield self._fault(self._latest[item], f"added again after entry {written['entry']} replaced it")
        self._latest[item] = written["id"]
        yield from super().expect(written)

    def _absent(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        self._latest[written["item_id"]] = -written["id"]
        yield from ()

    def removed(self) -> Iterator[Fault]:
        for item, latest in enumerate(self._latest):
            if latest < 0 and not self._replaced_meanwhile(item):
                yield self._fault(-latest, "removed: it is the last that the ledger wrote for its item")

    def _replaced_meanwhile(self, item: int) -> bool:
        newer = select(RegisterRow.id).where(RegisterRow.item_id == item, RegisterRow.id > self._last_id)
        with self._database.snapshot() as connection:
            return connection.scalar(newer) is not None


class _LedgerCheck:
    def __init__(self, database: Database, connection: Connection, anchor: str | None) -> None:
        self.head: str | None = None
        self.entries = 0
        self._database, self._anchor = database, anchor
        # What is written after this moment is left to the next check.
        last_ids = dict(zip(_TABLES, connection.execute(_LAST_IDS).one(), strict=True))
        self._last_ids = {declared: last or 0 for declared, last in last_ids.items()}
        self._first_pages = {
            declared: [] if last is None else _page(connection, declared, last) for declared, last in last_ids.items()
        }

    def faults(self, progress: Progress) -> Iterator[Fault]:
        checks = {each.name: _TableCheck(each, self._rows(each)) for each in RECORD_TABLES if each is not _REGISTER}
        register = _RegisterCheck(self._database, self._rows(_REGISTER), self._last_ids[_REGISTER])
        checks[_REGISTER.name] = register
        anchored, previous_id = self._anchor is None, 0
        for entry in self._rows(LEDGER):
            written, problems = _read_entry(entry, previous_id, self.head or ledger.BEFORE_THE_FIRST)
            yield from problems
            for name, rows in written.items():
                for row in rows:
                    yield from checks[name].expect(row)
            previous_id, self.head, self.entries = entry["id"], str(entry["hash"]), self.entries + 1
            anchored = anchored or self.head == self._anchor
            if self.entries % _PAGE == 0:
                progress(previous_id, self._last_ids[LEDGER])
        for check in checks.values():
            yield from check.unrecorded_rows()
        yield from register.removed()
        if not self.entries:
            yield Fault(LEDGER.name, 1, "removed: the ledger is empty")
        if not anchored:
            yield Fault(LEDGER.name, None, f"the anchor {self._anchor} is not in the chain: it was cut or rewritten")

    def _rows(self, declared: Table) -> Iterator[dict[str, Any]]:
        names, page = declared.columns.keys(), self._first_pages.pop(declared)
        while True:
            yield from (dict(zip(names, row, strict=True)) for row in page)
            if len(page) < _page_size(declared):
                return
            with self._database.snapshot() as connection:
                page = _page(connection, declared, self._last_ids[declared], after=page[-1][0])


def _read_entry(entry: Mapping[str, Any], previous_id: int, previous_hash: str) -> tuple[dict[str, Any], list[Fault]]:
    """The rows that an entry wrote, and what is wrong with the entry itself."""
    faults = []
    if entry["id"] > previous_id + 1:
        faults.append(Fault(LEDGER.name, previous_id + 1, f"removed: the next entry is {entry['id']}"))
    elif entry["previous_hash"] != previous_hash:
        faults.append(Fault(LEDGER.name, entry["id"], "added or changed: it does not follow from the entry before"))
    payload_hash = ledger.digest(str(entry["payload"]))
    if (entry["payload_hash"], entry["hash"]) != (
        payload_hash,
        ledger.entry_hash(str(entry["previous_hash"]), payload_hash),
    ):
        faults.append(Fault(LEDGER.name, entry["id"], "changed: its hashes do not fit its payload"))
    try:
        payload = json.loads(entry["payload"])
        changed = [name for name in ledger.HEAD_COLUMNS if payload[name] != entry[name]]
        changed += ["identified_by"] if payload.get("identified_by") != entry["identified_by"] else []
        written = payload["rows"]
        readable = all(_well_formed(name, rows) for name, rows in written.items())
    except (ValueError, KeyError, TypeError, AttributeError):
        readable = False
    if not readable:
        return {}, [*faults, Fault(LEDGER.name, entry["id"], "changed: its payload cannot be read")]
    if changed:
        faults.append(Fault(LEDGER.name, entry["id"], f"changed in {', '.join(changed)}"))
    return ({} if "id" in changed else written), faults


def _well_formed(table_name: str, rows: Any) -> bool:
    if table_name not in LEDGER.metadata.tables or table_name == LEDGER.name:
        return False
    keys = ("id", "entry", "item_id") if table_name == _REGISTER.name else ("id", "entry")
    return all(0 < row[key] < 2**31 and isinstance(row[key], int) for row in rows for key in keys)
