"""A certificate's table as the text of a box. What each column holds is only suggested, and the user decides."""

import csv
import hashlib
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from labqa.core.readings import Readings, StoredColumn
from labqa.errors import InField, InputError, quoted
from labqa.files import ReadOptions, parse_readings
from labqa.files.columns import ColumnHeading
from labqa.files.grid import column_letter
from labqa.text import Phrase
from labqa.units.numbers import written_number

MOST_COLUMNS = 30
ROLES = {
    "place": Phrase("Nominal size, or place in the range"),
    "figure": Phrase("The figure"),
    "expanded_uncertainty": Phrase("Expanded uncertainty"),
    "standard_uncertainty": Phrase("Standard uncertainty"),
    "k": Phrase("Coverage factor"),
    "dof": Phrase("Degrees of freedom"),
    "coverage_probability": Phrase("Coverage probability"),
    "lower": Phrase("Lower limit"),
    "upper": Phrase("Upper limit"),
    "verdict": Phrase("Verdict"),
    "condition": Phrase("A condition, such as the frequency"),
    "ignore": Phrase("Leave it out"),
}
WITH_A_UNIT = ("place", "figure", "expanded_uncertainty", "standard_uncertainty", "lower", "upper")
_USUAL_HEADERS = {
    "standard_uncertainty": r"standard.?(uncertainty|(mess)?unsicherheit)",
    "expanded_uncertainty": r"(?-i:U)|(expanded.|measurement.|erweiterte.)?(uncertainty|(mess)?unsicherheit)( U)?",
    "place": r"at|x|point|messpunkt|nominal(.(length|size|mass|value))?|nenn(maß|wert|länge)|sollwert|reference",
    "figure": r"value|error|correction|deviation.*|.*abweichung.*|korrekt(ion|ur)|wert|istmaß",
    "k": r"k|coverage.factor|erweiterungsfaktor",
    "dof": r"dof|degrees.of.freedom",
    "lower": r"lower(.limit)?",
    "upper": r"upper(.limit)?",
    "coverage_probability": "coverage.probability",
    "verdict": "verdict",
}


def with_a_header(text: str) -> str:
    """A block that was copied without its header gets the letters of a spreadsheet's columns."""
    first = next((line for line in text.splitlines() if line.strip()), "")
    separator = next((each for each in "\t;" if each in first), None)
    cells = first.split(separator)
    if not any((number := written_number(cell.strip())) and number.is_amount and not number.unit for cell in cells):
        return text
    return (separator or " ").join(map(column_letter, range(len(cells)))) + "\n" + text


def read_table(content: bytes, name: str, *, sheet: str = "", decimal: Any = "") -> Readings:
    readings = parse_readings(content, name, ReadOptions(sheet=sheet or None, decimal=decimal or None))
    if len(readings.table) > MOST_COLUMNS:
        cause = Phrase("The table has more than {count} columns.", count=str(MOST_COLUMNS))
        raise InputError(cause, Phrase("Paste only those that belong to this result."), kind="too-large")
    return readings


def column_key(position: int, column: StoredColumn) -> str:
    """Part of the names of a column's boxes. With another header they are new boxes, and start afresh."""
    return "c" + hashlib.sha256(f"{position} {column.header} {column.unit}".encode()).hexdigest()[:8]


def suggested_role(name: str) -> str | None:
    return next((role for role, usual in _USUAL_HEADERS.items() if re.fullmatch(usual, name, re.IGNORECASE)), None)


def has_own_units(column: StoredColumn) -> bool:
    return all((number := written_number(cell)) and number.unit for cell in column.cells if cell)


def cells_with(sign: str, column: StoredColumn) -> list[str]:
    """The cells with this decimal sign. One such as 1,234 is refused if nothing has settled its reading."""
    cells = []
    for cell in column.cells:
        if not ((number := written_number(cell)) and number.is_amount):
            cells.append(cell)
            continue
        if number.doubtful_sign and column.decimal is None:
            cause = Phrase("{text} can be read in two ways.", text=quoted(cell))
            raise InputError(cause, Phrase("Choose the decimal sign."), kind="ambiguous", place=InField("decimal"))
        figures = f"{number.value(column.decimal):f}".replace(".", sign)
        cells.append(f"{figures} {number.unit}" if number.unit else figures)
    return cells


def header(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def as_text(columns: Sequence[tuple[str, Sequence[str]]], rows: Iterable[int] = ()) -> str:
    """Headers with their cells, separated by tabs. Empty lines keep each row at its number in `rows`."""
    text, numbers = io.StringIO(), iter(rows)
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(name for name, _ in columns)
    for_next = 2
    for cells in zip(*(cells for _, cells in columns), strict=True):
        number = max(next(numbers, for_next), for_next)
        text.write("\n" * (number - for_next))
        writer.writerow(cells)
        for_next = number + 1
    return text.getvalue()


def written_out(points: Any) -> list[StoredColumn]:
    """The columns of a table that a job has as rows under a header, or as a table of keys for each row.

    There are none for any other layout.
    """
    if isinstance(points, list) and all(isinstance(row, list) and len(row) == len(points[0]) for row in points):
        points = [dict(zip(points[0], row, strict=True)) for row in points[1:]]
    if not (isinstance(points, list) and all(isinstance(row, Mapping) for row in points)):
        return []
    columns = []
    for name in dict.fromkeys(name for row in points for name in row):
        cells = [row.get(name, "") for row in points]
        if not all(
            isinstance(cell, int | float | Decimal) or (isinstance(cell, str) and "," not in cell) for cell in cells
        ):
            return []
        texts = tuple(f"{cell:f}" if isinstance(cell, Decimal) else str(cell) for cell in cells)
        heading = ColumnHeading.of(str(name))
        columns.append(StoredColumn(header=heading.text, name=heading.name, unit=heading.unit, cells=texts))
    return columns
