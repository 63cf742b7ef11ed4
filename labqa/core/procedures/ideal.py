"""The readings of an ideal item, which has no error and no scatter."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from labqa import gum, units
from labqa.core.procedures.planning import PlannedColumn, PlannedTable
from labqa.core.procedures.references import References
from labqa.errors import InField, InputError, located
from labqa.text import Phrase
from labqa.units.floats import meant

Rows = list[dict[str, str]]


def ideal_rows(table: PlannedTable, ideal: Mapping[str, str], references: References) -> Rows:
    """The cells of each row by header. An empty one gets its entry in `ideal`, or else the row's first number, or 0."""
    rows = []
    for row in table.rows:
        cells = dict(zip(table.columns, row, strict=True))
        given = {column: float(cell) for column, cell in cells.items() if cell and column.role != "text"}
        filled = {
            column.header: cell or f"{_reading(column, given, ideal, references):zf}" for column, cell in cells.items()
        }
        rows.append({"section": table.section.name, **filled} if table.section else filled)
    return rows


def as_one_table(rows: Sequence[Mapping[str, str]]) -> list[list[str]]:
    headers = list(dict.fromkeys(header for row in rows for header in row))
    return [headers, *([row.get(header, "") for header in headers] for row in rows)]


def _reading(
    column: PlannedColumn, given: Mapping[PlannedColumn, float], ideal: Mapping[str, str], references: References
) -> Decimal:
    name = column.series or column.name
    alike = _converted(given.items(), column.unit)
    if name not in ideal:
        first = next(iter(given), None)
        return meant(alike.get(first.name, given[first]), 14) if first else Decimal(0)
    with located(InField("ideal", name)):
        typed = references.replaced(ideal[name], column.unit)
        try:
            return meant(gum.resolve_amount(str(typed), unit=column.unit, relative_to=0.0, values=alike), 14)
        except InputError as error:
            cure = Phrase("Use references, and the planned columns whose unit converts to that of the reading.")
            raise InputError(Phrase("'{ideal}' gives no reading.", ideal=ideal[name]), cure, kind=error.kind) from error


def _converted(given: Iterable[tuple[PlannedColumn, float]], unit: str | None) -> dict[str, float]:
    return {it.name: units.convert(number, it.unit, unit) for it, number in given if units.compatible(it.unit, unit)}
