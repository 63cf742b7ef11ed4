"""Looking at the built-in tables, and confirming or replacing them on record."""

from __future__ import annotations

import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal

from sqlalchemy.orm import Session

from labqa.core.built_in_tables import BuiltInTable, Cells, as_built_in
from labqa.core.registry import built_in_tables, find_table
from labqa.errors import InField, InputError, LabqaError
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.tables.in_force import fingerprint_of_table, last_decision, setting_of, table_in_force
from labqa.store.tables import LedgerRow, SettingRow
from labqa.store.transaction import Transaction
from labqa.text import Option, Phrase
from labqa.text.wording import in_english

if TYPE_CHECKING:
    from labqa.core.file_source import FileSource
    from labqa.files import ReadOptions

TableStatus = Literal["unchecked", "confirmed", "replaced", "lapsed"]
OwnRows = str | PathLike[str] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class LabTable:
    """A built-in table as it is in force in the lab.

    `status` is "unchecked", "confirmed", "replaced", or "lapsed" if a later version of labqa has changed what the lab
    had checked. `edition`, `checked_by` and `checked_at` are those of the last check. Each of the `rows` maps the
    headers, with their units, to its cells. `fingerprint` stands for the rows and the `formulas`.
    """

    name: str
    title: str
    standard: str
    status: TableStatus
    edition: str | None
    checked_by: str | None
    checked_at: datetime.datetime | None
    rows: Sequence[dict[str, float | str]]
    formulas: Sequence[str]
    fingerprint: str


class LabTables(UseCases):
    """The tables of published standards that come with labqa, such as the tolerances of thread gauges.

    Certificates and reports say that a table has not been checked against its standard, until the lab confirms or
    replaces it. A stored calibration keeps the table of its day.
    """

    def get(self, name: str) -> LabTable:
        """The table with this `name`."""
        with self._access.read() as session:
            return _as_in_force(session, find_table(name))

    def confirm(self, name: str, *, edition: str, reason: str | None = None, shown: str | None = None) -> LabTable:
        """Record that the table `name`, as it is in force, agrees with this `edition` of its standard.

        `shown` is the `fingerprint` of the table that was compared. If it has changed since, nothing is recorded.
        `reason` is kept with the record.
        """
        table = find_table(name)
        with self._access.write("confirm-table") as transaction:
            present = table_in_force(transaction.session, table)
            if shown is not None and shown != fingerprint_of_table(table, present.rows):
                raise LabqaError(
                    Phrase("the table has changed since it was shown to you, so nothing was confirmed."),
                    Phrase("Compare it with the standard again."),
                    kind="conflict",
                )
            return _record_check(transaction, table, present.rows, edition, reason, action="table confirmed")

    def replace(
        self, name: str, rows: OwnRows, *, edition: str, reason: str | None = None, options: ReadOptions | None = None
    ) -> LabTable:
        """Use the lab's own `rows`, from this `edition` of the standard, in place of the whole table `name`.

        `rows` is a spreadsheet's path, or a list like the `rows` of `get`. `options` say how a spreadsheet is read.
        `reason` is kept with the record.
        """
        return self._replace(self._access.files, name, rows, edition, reason, options)

    def _replace(
        self, files: FileSource, name: str, rows: OwnRows, edition: str, reason: str | None, options: ReadOptions | None
    ) -> LabTable:
        from labqa.core.readings import inline_readings
        from labqa.files import parse_readings
        from labqa.lab.tables.reading import read_rows

        table, content = find_table(name), None
        self._access.require("confirm-table")
        if isinstance(rows, str | PathLike):
            content = files.read(fspath(rows))
            given = parse_readings(content, fspath(rows), options)
        else:
            given = inline_readings(rows, "the rows")
        cells = read_rows(table, given)
        with self._access.write("confirm-table") as transaction:
            action = "table confirmed" if cells == as_built_in(table).rows else "table replaced"
            return _record_check(transaction, table, cells, edition, reason, action=action, file=content)

    def reset(self, name: str, *, reason: str) -> LabTable:
        """Go back to labqa's unchecked rows for the table `name`. `reason` says why."""
        table = find_table(name)
        with self._access.write("confirm-table") as transaction:
            if last_decision(transaction.session, table) is None:
                cause = Phrase("the table {name} is labqa's own and unchecked already.", name=table.name)
                raise LabqaError(cause, Phrase("There is nothing to reset."), kind="conflict")
            with transaction.entry("table reset", table.name, reason=stated_reason(reason)) as entry:
                entry.add(SettingRow, name=setting_of(table), value=json.dumps(None))
            return _as_in_force(transaction.session, table)

    def list(self) -> list[LabTable]:
        """The tables of all disciplines."""
        with self._access.read() as session:
            return [_as_in_force(session, table) for table in built_in_tables()]


def _record_check(
    transaction: Transaction,
    table: BuiltInTable[Any],
    rows: Cells,
    edition: str,
    reason: str | None,
    *,
    action: str,
    file: bytes | None = None,
) -> LabTable:
    if not (edition := " ".join(str(edition or "").split())):
        cure = ("Give the standard's number and year with ", Option("edition"), ".")
        raise InputError("the edition is empty.", cure, kind="missing", place=InField("edition"))
    fingerprint, last = fingerprint_of_table(table, rows), last_decision(transaction.session, table)
    if not (last and (last.edition, last.fingerprint) == (edition, fingerprint)):
        own_rows = None if rows == as_built_in(table).rows else rows
        value = json.dumps({"edition": edition, "fingerprint": fingerprint, "rows": own_rows})
        why = "; ".join(filter(None, (edition, (reason or "").strip())))
        with transaction.entry(action, table.name, reason=why) as entry:
            entry.add(SettingRow, name=setting_of(table), value=value, file_id=entry.add_file(file) if file else None)
    return _as_in_force(transaction.session, table)


def _as_in_force(session: Session, table: BuiltInTable[Any]) -> LabTable:
    from labqa.lab.tables.reading import header_of

    decision, present = last_decision(session, table), table_in_force(session, table)
    entry = session.get_one(LedgerRow, decision.entry) if decision else None
    checked: TableStatus = "replaced" if present.own else "confirmed"
    return LabTable(
        name=table.name,
        title=in_english(table.title),
        standard=table.standard,
        status=checked if present.confirmed else "lapsed" if decision else "unchecked",
        edition=decision.edition if decision else None,
        checked_by=entry.actor if entry else None,
        checked_at=datetime.datetime.fromisoformat(entry.recorded_at) if entry else None,
        rows=[dict(zip(map(header_of, table.columns), row, strict=True)) for row in present.rows],
        formulas=list(table.formulas),
        fingerprint=fingerprint_of_table(table, present.rows),
    )
