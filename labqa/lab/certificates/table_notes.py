"""What a certificate says, and what its approver is told, about the built-in tables that a calibration used."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.built_in_tables import BuiltInTable, TableUse, as_built_in, unchecked_note, using
from labqa.core.registry import built_in_tables, find_method, has_tables
from labqa.core.snapshot import Snapshot, UsedTable, tables_used
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import stored_job
from labqa.lab.tables.in_force import table_in_force
from labqa.store.tables import CalibrationRow
from labqa.text import Text
from labqa.text.caution import Caution


def note_on_tables(session: Session, row: CalibrationRow, snapshot: Snapshot) -> Text | None:
    """A confirmation also counts for an earlier calibration, if that used exactly the rows that were confirmed."""

    def is_unchecked(table: BuiltInTable[Any], used: UsedTable) -> bool:
        present = table_in_force(session, table)
        return not used.own and not (present.confirmed and present.rows == used.rows)

    return unchecked_note(table for table, used in _cited(row, snapshot) if is_unchecked(table, used))


def warnings_on_tables(session: Session, row: CalibrationRow, snapshot: Snapshot, revise: Text) -> Iterator[Caution]:
    for table, used in _cited(row, snapshot):
        if table_in_force(session, table).rows != used.rows:
            yield Caution(
                "table-changed",
                "the table {table} has changed since {calibration} was stored, and the certificate rests on the "
                "earlier one. To use today's table, run `{revise}`.",
                table=table.name,
                calibration=CALIBRATION.label(row.id),
                revise=revise,
            )


def _cited(row: CalibrationRow, snapshot: Snapshot) -> list[tuple[BuiltInTable[Any], UsedTable]]:
    used = _used_by_an_earlier_release(row, snapshot) if snapshot.built_in_tables is None else snapshot.built_in_tables
    cited = {name: each for name, each in used.items() if each.cited}
    tables = built_in_tables() if cited else ()
    return [(table, cited[table.name]) for table in tables if table.name in cited and table.on_certificates]


def _used_by_an_earlier_release(row: CalibrationRow, snapshot: Snapshot) -> dict[str, UsedTable]:
    """Release 1.0.0 did not record its tables, so the method is run again to see which it reads."""
    if not has_tables(row.method):
        return {}
    method = find_method(row.method)
    with using(TableUse(as_built_in)) as use, suppress(LabqaError):
        method.evaluate(stored_job(row, method), snapshot)
    return tables_used(use)
