"""What readings and registers share: a header with its units, `--map`, and each column's decimal sign."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from labqa.errors import InputError, quoted, suggestion
from labqa.files.grid import Grid, NumberCell, Row
from labqa.units import notation
from labqa.units.notation import Sign, fold

_UNIT_LABELS = frozenset({"unit", "units", "einheit", "einheiten"})


class Heading(NamedTuple):
    """A header cell on one line, and its two parts."""

    text: str
    name: str
    unit: str | None

    @classmethod
    def of(cls, cell: str) -> "Heading":
        text = " ".join(cell.split())
        return cls(text, *notation.split_header(text))

    def is_called(self, spelling: str) -> bool:
        return fold(spelling) in (fold(self.text), fold(self.name)) and bool(self.text)


def same_header(row: Row, header: Row) -> bool:
    """Whether a row repeats the header. Case and spaces may differ, but not in a unit: mPa is not MPa."""
    if len(row.cells) != len(header.cells) or fold(row.cells[-1]) != fold(header.cells[-1]):
        return False
    pairs = zip(map(Heading.of, row.cells), map(Heading.of, header.cells), strict=True)
    return all((fold(one.name), one.unit) == (fold(other.name), other.unit) for one, other in pairs)


def units_in(row: Row, header: Row) -> dict[int, str]:
    """The cells of a second header row by column, without brackets, dashes and the row's own label."""
    units = {}
    for index, cell in enumerate(row.cells):
        bracketed = cell[:1] + cell[-1:] in ("[]", "()")
        unit = (cell[1:-1].strip() if bracketed else cell).removeprefix("in ")
        # A header cell that spans both rows stands in both.
        if unit and cell != header.cell(index) and not notation.means_nothing(unit) and fold(unit) not in _UNIT_LABELS:
            units[index] = unit
    return units


def with_units(headings: Sequence[Heading], row: Row, header: Row, name: str) -> list[Heading]:
    """The headings with the units of a second header row."""
    units = units_in(row, header)
    for index, heading in enumerate(headings):
        if heading.unit and notation.is_common_unit(heading.unit) and units.get(index, heading.unit) != heading.unit:
            raise InputError(
                f"{name}, row {row.number}, column {quoted(heading.text)}: the unit here is {units[index]}, "
                f"but the header says {heading.unit}. Keep the right one."
            )
    return [heading._replace(unit=units.get(index, heading.unit)) for index, heading in enumerate(headings)]


def mapped(headings: Sequence[Heading], pairs: Mapping[str, str], name: str) -> dict[int, str]:
    """The field that `--map` gives to a column, by the column's index. FIELD=HEADER is understood too."""
    fields: dict[int, str] = {}
    for left, right in pairs.items():
        header, field = (left, right) if _columns_called(left, headings) else (right, left)
        found = _columns_called(header, headings)
        if not found:
            texts = [heading.text for heading in headings if heading.text]
            cure = suggestion(left, texts) or f" The columns are {', '.join(map(quoted, texts[:30]))}."
            raise InputError(f"{name}: --map names the column '{left}', which is not there.{cure}")
        if len(found) > 1 or found[0] in fields:
            raise InputError(f"{name}: --map is not clear about the column '{header}'. Give each column its own name.")
        fields[found[0]] = field
    return fields


def _columns_called(spelling: str, headings: Sequence[Heading]) -> list[int]:
    exact = [index for index, heading in enumerate(headings) if heading.text and heading.text == spelling]
    return exact or [index for index, heading in enumerate(headings) if heading.is_called(spelling)]


def unit_of_mapped(heading: Heading) -> str | None:
    """A mapped column loses its header, so a unit at the end of that, as in `p_kPa`, must not be lost with it."""
    start, _, end = heading.text.replace("_", " ").rpartition(" ")
    return heading.unit or (end if start and len(end) > 1 and notation.is_common_unit(end) else None)


def decimal_signs(columns: Sequence[Collection[str]], grid: Grid, given: Sign | None) -> list[Sign | None]:
    """For each column of numbers, how to read `1,234` and `1.234` in it."""
    typed = [{cell for cell in column if not isinstance(cell, NumberCell)} for column in columns]
    doubtful = [any(map(notation.reads_either_way, cells)) for cells in typed]
    if not any(doubtful):
        return ["."] * len(columns)
    in_file = set().union(*map(notation.decimal_signs, typed))
    return [
        notation.settle(cells, given=given, trust_point=_trusts_point(cells, in_file, grid.delimiter)) if doubt else "."
        for cells, doubt in zip(typed, doubtful, strict=True)
    ]


def _trusts_point(cells: Collection[str], in_file: set[Sign], delimiter: str | None) -> bool:
    """`1.234` is a thousand only in files from where the decimal sign is the comma."""
    if delimiter == "," or in_file == {"."}:
        return True
    # Fixed decimals would give 500.000 beside 1.000, so a bare 500 there suggests a thousands mark. A bare 0 is
    # often typed so, and counts only beside the trailing zero of 12.020, which no general format writes.
    padded = any(cell.endswith("0") and notation.reads_either_way(cell) for cell in cells)
    bare = delimiter is not None and any(cell.isdecimal() and (padded or cell != "0") for cell in cells)
    return "," not in in_file and delimiter != ";" and not bare
