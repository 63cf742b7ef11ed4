"""What readings and registers share: headers with units, the user's names for columns, and decimal signs."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from labqa.errors import Faults, InCell, InFile, InputError, quoted, suggestion
from labqa.files.grid import Grid, NumberCell, Row
from labqa.text import Option, Phrase
from labqa.units import notation
from labqa.units.notation import fold
from labqa.units.numbers import Sign

_UNIT_LABELS = frozenset({"unit", "units", "einheit", "einheiten"})


class ColumnHeading(NamedTuple):
    """A header cell: its `text` on one line, such as `M1 [bar]`, and the `name` and `unit` in that text."""

    text: str
    name: str
    unit: str | None

    @classmethod
    def of(cls, cell: str) -> "ColumnHeading":
        text = " ".join(cell.split())
        return cls(text, *notation.split_header(text))

    def is_called(self, spelling: str) -> bool:
        return fold(spelling) in (fold(self.text), fold(self.name)) and bool(self.text)


def same_header(row: Row, header: Row) -> bool:
    """Whether a row repeats the header. Case and spaces may differ, but not in a unit: mPa is not MPa."""
    if len(row.cells) != len(header.cells) or fold(row.cells[-1]) != fold(header.cells[-1]):
        return False
    pairs = zip(map(ColumnHeading.of, row.cells), map(ColumnHeading.of, header.cells), strict=True)
    return all((fold(one.name), one.unit) == (fold(other.name), other.unit) for one, other in pairs)


def units_in(row: Row, header: Row) -> dict[int, str]:
    """The cells of a second header row by column, without brackets, dashes and the row's own label."""
    units = {}
    for index, cell in enumerate(row.cells):
        bracketed = cell[:1] + cell[-1:] in ("[]", "()")
        unit = (cell[1:-1].strip() if bracketed else cell).removeprefix("in ")
        # A header cell that is merged over both rows appears in both, and is not a unit.
        if unit and cell != header.cell(index) and not notation.means_nothing(unit) and fold(unit) not in _UNIT_LABELS:
            units[index] = unit
    return units


def with_units(headings: Sequence[ColumnHeading], row: Row, header: Row, name: str) -> list[ColumnHeading]:
    """The headings with the units of `row`, a second header row of the file `name`."""
    units = units_in(row, header)
    with Faults() as faults:
        for index, unit in units.items():
            heading = headings[index] if index < len(headings) else None
            if heading and heading.unit and notation.is_common_unit(heading.unit) and unit != heading.unit:
                cause = Phrase(
                    "the unit here is {unit}, but the header says {heading}.", unit=unit, heading=heading.unit
                )
                faults.add(
                    InputError(cause, Phrase("Keep the right one."), kind="conflict"),
                    InCell(name, row.number, heading.text),
                )
    return [heading._replace(unit=units.get(index, heading.unit)) for index, heading in enumerate(headings)]


def mapped(headings: Sequence[ColumnHeading], pairs: Mapping[str, str], name: str) -> dict[int, str]:
    """The fields that the user has given to columns of the file `name`, by column index.

    Each of `pairs` leads from a header to a field, or the other way round.
    """
    fields: dict[int, str] = {}
    with Faults() as faults:
        for left, right in pairs.items():
            header, field = (left, right) if columns_called(left, headings) else (right, left)
            found = columns_called(header, headings)
            if not found:
                texts = [heading.text for heading in headings if heading.text]
                cause = Phrase("{map} names the column '{left}', which is not there.", map=Option("map"), left=left)
                cure = suggestion(left, texts) or Phrase(
                    "The columns are {listed}.", listed=", ".join(map(quoted, texts[:30]))
                )
                faults.add(InputError(cause, cure, kind="not-found"), InFile(name))
            elif len(found) > 1 or found[0] in fields:
                cause = Phrase(
                    "{map} names the column '{header}' twice, or several columns have that name.",
                    map=Option("map"),
                    header=header,
                )
                cure = Phrase("Give each column its own name, and name it once.")
                faults.add(InputError(cause, cure, kind="ambiguous"), InFile(name))
            else:
                fields[found[0]] = field
    return fields


def columns_called(spelling: str, headings: Sequence[ColumnHeading]) -> list[int]:
    exact = [index for index, heading in enumerate(headings) if heading.text and heading.text == spelling]
    return exact or [index for index, heading in enumerate(headings) if heading.is_called(spelling)]


def unit_of_mapped(heading: ColumnHeading) -> str | None:
    """The unit of a column that the user has renamed. A unit at the end of its old header counts, as in `p_kPa`."""
    start, _, end = heading.text.replace("_", " ").rpartition(" ")
    return heading.unit or (end if start and len(end) > 1 and notation.is_common_unit(end) else None)


def decimal_signs(columns: Sequence[Collection[str]], grid: Grid, given: Sign | None) -> list[Sign | None]:
    """The decimal sign with which to read `1,234` and `1.234` in each column, or None where nothing settles it.

    `given` is the sign that the user has stated.
    """
    typed = [{cell for cell in column if not isinstance(cell, NumberCell)} for column in columns]
    doubtful = [any(map(notation.reads_either_way, cells)) for cells in typed]
    if not any(doubtful):
        return ["."] * len(columns)
    in_file = set().union(*map(notation.decimal_signs, typed))
    return [
        notation.column_decimal_sign(cells, given=given, trust_point=_trusts_point(cells, in_file, grid.delimiter))
        if doubt
        else "."
        for cells, doubt in zip(typed, doubtful, strict=True)
    ]


def _trusts_point(cells: Collection[str], in_file: set[Sign], delimiter: str | None) -> bool:
    """Whether the point in `1.234` is a decimal point. It is, unless the file suggests a thousands mark."""
    if delimiter == "," or in_file == {"."}:
        return True
    # A column with three fixed decimals would show 500.000 beside 1.000, so a plain 500 suggests a thousands mark.
    # People often type zero as a plain 0, so that counts only beside a number with a trailing zero, such as 12.020.
    padded = any(cell.endswith("0") and notation.reads_either_way(cell) for cell in cells)
    bare = delimiter is not None and any(cell.isdecimal() and (padded or cell != "0") for cell in cells)
    return "," not in in_file and delimiter != ";" and not bare
