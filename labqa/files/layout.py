"""Finding the header, the units and the rows of a table of numbers whose column names are not known beforehand."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from labqa.core.readings import Readings, StoredColumn
from labqa.errors import Faults, InCell, InputError, quoted
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import Grid, NumberCell, Row, column_letter
from labqa.files.options import ReadOptions
from labqa.text import Phrase, joined
from labqa.units import notation
from labqa.units.notation import fold, looks_like_number
from labqa.units.numbers import Sign

_SAMPLE_ROWS = 300
_MISTYPED_NUMBER = re.compile(r"\W*\d(?!\d*\.? ?[^\W\d]{2})|.*\d[.,]\d")  # (0.2), <5, about 12.1; not "1st run"
_READING_IN_WORDS = re.compile(r"\d[.,]\d|[<>~≈≤≥] ?[-+]?\d|\s\d+$")  # never a unit, unlike 1/K and m2
_NO_UNIT = re.compile(
    r"(?i:plus|minus|pos(?:itive?)?\.?|neg(?:ative?)?\.?|[-−–+±/ ])*"
)  # the brackets of 'Tol (+)' hold a sign
_PLUS_THEN_MINUS = re.compile(r"(?i)\(?(?:\+|plus)\)? ?(?:tol\w*\.?)?\t\(?(?:[-−–]|minus)\)? ?(?:tol\w*\.?)?")
_OPERATORS = tuple(map(fold, ("operator", "appraiser", "inspector", "Prüfer", "Bediener")))
_SUMMARY_ROWS = 8
_SUMMARY = re.compile(
    r"totals?|sum(?:me)?|gesamt|mean(?:value)?|average|avg|median|mittel(?:wert)?|std?dev|standard(?:deviation|abweichung)"
)
_UNIT_IN_TITLE = re.compile(
    r"(?i:\b(?:units?|einheit)\s*[:=]?|\b(?:values|readings|dimensions|pressures|\w*werte|maße|angaben) in)"
    r"\s+\[?([^\s\]]+)"
)


def holds_numbers(grid: Grid) -> bool:
    """Whether a sheet has a header with numbers below it, unlike a sheet of notes or of labels with values."""
    sample = grid.rows[:_SAMPLE_ROWS]
    numeric = _numeric_columns(sample)
    return any(_is_header(row, numeric, 1) for row in sample) and any(_is_data(row, numeric) for row in sample[1:])


def to_readings(grid: Grid, options: ReadOptions) -> Readings:
    grid = _with_signs_in_the_header(grid)
    numeric = _numeric_columns(grid.rows[:_SAMPLE_ROWS])
    start = _header_position(grid, numeric)
    header, below = grid.rows[start], grid.rows[start + 1 :]
    unit_row = below[0] if below and _is_unit_row(below[0], header, numeric) else None
    faults = Faults()
    body = _without_repeated_headers(below[1:] if unit_row else below, header, unit_row, grid.name, faults)
    if not body and not faults:
        cause = Phrase("there are no rows below the header.")
        raise InputError(cause, Phrase("Fill them in."), kind="missing", place=InCell(grid.name, header.number))
    width = max(len(row.cells) for row in (header, *body))
    headings = [ColumnHeading.of(header.cell(index)) for index in range(width)]
    with faults:
        for error in (*_numbers_without_header(body, header, grid), *_summary_rows(body, numeric, grid.name)):
            faults.add(error)
        if unit_row:
            with faults.caught():
                headings = columns.with_units(headings, unit_row, header, grid.name)
        headings = _with_title_unit(headings, grid.rows[:start], numeric)
        named = _named(headings, options, grid.name)
    cells = [[row.cell(index) for row in body] for index in range(len(headings))]
    signs = columns.decimal_signs(cells, grid, options.decimal)
    table = [
        StoredColumn(
            header=heading.text,
            name=heading.name,
            unit=heading.unit,
            decimal=sign,
            cells=tuple(_stored(cell, sign) for cell in column),
        )
        for heading, column, sign in zip(named, cells, signs, strict=True)
    ]
    kept = (column for column, heading in zip(table, headings, strict=True) if heading.text or any(column.cells))
    return Readings(file=grid.name, rows=tuple(row.number for row in body), table=tuple(kept))


def _with_signs_in_the_header(grid: Grid) -> Grid:
    """A header such as 'Tolerance [µm]' over a second row with + and - becomes the headers '+ [µm]' and '- [µm]'."""
    for position, (above, row) in enumerate(pairwise(grid.rows[:_SAMPLE_ROWS])):
        own = [index for index, cell in enumerate(row.cells) if cell and cell != above.cell(index)]
        if len(own) != 2 or not _PLUS_THEN_MINUS.fullmatch("\t".join(row.cells[index] for index in own)):
            continue
        first, second = (above.cell(index) for index in own)
        if _is_word(first) and second in ("", first) and above.filled > 2:
            unit = ColumnHeading.of(first).unit
            cells = [above.cell(index) for index in range(max(len(above.cells), len(row.cells)))]
            for index in own:
                cells[index] = f"{row.cells[index]} [{unit}]" if unit else row.cells[index]
            header = Row(above.number, cells, max(above.width, row.width))
            return replace(grid, rows=[*grid.rows[:position], header, *grid.rows[position + 2 :]])
    return grid


def _numeric_columns(rows: Sequence[Row]) -> set[int]:
    counts = Counter(index for row in rows for index, cell in enumerate(row.cells) if looks_like_number(cell))
    most = max(counts.values(), default=0)
    return {index for index, count in counts.items() if 2 * count > most}


def _is_data(row: Row, numeric: set[int]) -> bool:
    return 2 * sum(looks_like_number(row.cell(index)) for index in numeric) > len(numeric)


def _is_word(cell: str) -> bool:
    return bool(cell) and not (
        looks_like_number(cell) or notation.means_nothing(cell) or notation.is_spreadsheet_error(cell)
    )


def _is_header(row: Row, numeric: set[int], width: int) -> bool:
    above_numbers = [row.cell(index) for index in numeric]
    named = 2 * sum(map(_is_word, above_numbers)) > len(numeric) or not numeric
    return named and 2 * row.filled > width and not any(map(looks_like_number, above_numbers))


def _has_mistyped_number(row: Row, numeric: set[int]) -> bool:
    return any(_MISTYPED_NUMBER.match(row.cell(index)) for index in numeric)


def _is_unit_row(row: Row, header: Row, numeric: set[int]) -> bool:
    units = columns.units_in(row, header)
    if any(_READING_IN_WORDS.search(unit) for unit in units.values()):
        return False
    sure = any(notation.is_common_unit(unit) or row.cells[index][0] in "[(" for index, unit in units.items())
    return sure and all(index in numeric and (_is_word(unit) or unit == "1") for index, unit in units.items())


def _is_header_below_comment(row: Row, above: Row) -> bool:
    """Commas can split a comment into cells like a header's, and names such as 'day' and 's' can pass for units."""
    names = (cell for cell in row.cells if cell and cell[0] not in "[(")
    return above.cell(0).startswith("# ") and row.filled > above.filled and any(map(notation.is_unknown_unit, names))


def _header_position(grid: Grid, numeric: set[int]) -> int:
    """The index of the header among the rows. It is the last row of names before the numbers begin."""
    rows = grid.rows[:_SAMPLE_ROWS]
    data = [row for row in rows if _is_data(row, numeric)] or rows
    width = max(Counter(row.filled for row in data).items(), key=lambda seen: seen[::-1])[0]
    found = None
    for position, row in enumerate(rows):
        if _is_header(row, numeric, width):
            if not numeric:
                return position
            under_header = found == position - 1 and _is_unit_row(row, rows[position - 1], numeric)
            under_header = under_header and not _is_header_below_comment(row, rows[position - 1])
            if found is None or not (
                under_header or row.filled < min(rows[found].filled, width) or _has_mistyped_number(row, numeric)
            ):
                found = position
        elif _is_data(row, numeric) and found is not None:
            return found
        elif _is_data(row, numeric) and all(map(looks_like_number, filter(None, row.cells))):
            break
    if found is not None:
        return found
    # Series may be numbered: 'reference, 1, 2'.
    for position, row in enumerate(rows):
        if row.filled >= width and (
            any(_is_word(row.cell(index)) for index in numeric) or _numbers_its_columns(row, numeric)
        ):
            return position
        if row.filled >= width and _is_data(row, numeric):
            above = rows[position - 1]
            if position and above.filled > 1 and all(map(_is_word, above.cells)):
                return position - 1  # A header that is too short. The numbers beyond its end are refused later.
            break
    raise InputError(
        Phrase("there is no header above these numbers."),
        Phrase("Add a row that names each column."),
        kind="missing",
        place=InCell(grid.name, data[0].number),
    )


def _numbers_its_columns(row: Row, numeric: set[int]) -> bool:
    """Whether it is the header of a gauge study's sheet: 'operator, 1, 2, 3'."""
    counted = [row.cell(index) for index in sorted(numeric)] == [str(number + 1) for number in range(len(numeric))]
    return counted and fold(row.cell(0)) in _OPERATORS


def _without_repeated_headers(
    rows: Sequence[Row], header: Row, unit_row: Row | None, name: str, faults: Faults
) -> list[Row]:
    """The rows of readings. A repeated header with other units adds to `faults`."""
    body, after_header = [], False
    for row in rows:
        repeats_units = after_header and unit_row is not None and row.cells == unit_row.cells
        changes_units = after_header and not repeats_units and _is_unit_row(row, header, set(range(len(header.cells))))
        if changes_units:
            error = InputError(
                Phrase("the units change here."), Phrase("Use one unit for each column."), kind="conflict"
            )
            faults.add(error, InCell(name, row.number))
        after_header = columns.same_header(row, header)
        if not (after_header or repeats_units or changes_units):
            body.append(row)
    return body


def _numbers_without_header(body: Sequence[Row], header: Row, grid: Grid) -> Iterator[InputError]:
    """Numbers to the right of the header are a series without a name, or the halves of numbers split at a comma.

    Each such column is one fault, which is placed at its first number.
    """
    commas = Phrase("If the numbers have decimal commas, separate the cells with semicolons.")
    cure = joined([Phrase("Name the column, or delete its numbers."), commas if grid.delimiter == "," else None], " ")
    reported = set()
    for row in body:
        for index in range(len(header.cells), len(row.cells)):
            if index not in reported and looks_like_number(row.cells[index]):
                reported.add(index)
                yield InputError(
                    Phrase("{cells} has no header above it.", cells=quoted(row.cells[index])),
                    cure,
                    place=InCell(grid.name, row.number, column_letter(index)),
                )


def _summary_rows(body: Sequence[Row], numeric: set[int], name: str) -> Iterator[InputError]:
    """An error for each row near the end with a label such as "Mean". It would otherwise count as one more reading."""
    for row in body[-_SUMMARY_ROWS:]:
        index, label = next((index, cell) for index, cell in enumerate(row.cells) if cell)
        if index not in numeric and _SUMMARY.fullmatch(fold(label)) and row is not body[0]:
            yield InputError(
                Phrase("{label} looks like a summary of the rows above.", label=quoted(label)),
                Phrase("Delete the row. If it holds readings, give it another name."),
                kind="ambiguous",
                place=InCell(name, row.number),
            )


def _with_title_unit(headings: list[ColumnHeading], titles: Sequence[Row], numeric: set[int]) -> list[ColumnHeading]:
    """A title such as 'All values in kPa' gives its unit to the columns of numbers that have none."""
    stated = (match[1].rstrip(".,;") for row in titles for match in _UNIT_IN_TITLE.finditer(" ".join(row.cells)))
    unit = next(filter(notation.is_common_unit, stated), None)
    return [
        heading._replace(unit=unit) if unit and index in numeric and _NO_UNIT.fullmatch(heading.unit or "") else heading
        for index, heading in enumerate(headings)
    ]


def _named(headings: Sequence[ColumnHeading], options: ReadOptions, name: str) -> list[ColumnHeading]:
    fields = columns.mapped(headings, options.columns, name)
    taken = set(map(fold, fields.values()))
    named = []
    for index, heading in enumerate(headings):
        if index in fields:
            heading = ColumnHeading(f"{heading.text} → {fields[index]}", fields[index], columns.unit_of_mapped(heading))
        elif not heading.text or taken & {fold(heading.name), fold(heading.text)}:
            label = (
                f"{heading.text} in column {column_letter(index)}" if heading.text else f"column {column_letter(index)}"
            )
            heading = ColumnHeading(label, label, heading.unit)
        named.append(heading)
    return named


def _stored(cell: str, sign: Sign | None) -> str:
    """The cell as it is stored.

    A workbook's number cell always has a decimal point. If its column has another decimal sign or none, 1.234 is stored
    as 1.234e0, which cannot be read as 1234.
    """
    if isinstance(cell, NumberCell) and sign != "." and notation.reads_either_way(cell):
        return re.sub(r"\.\d{3}", r"\g<0>e0", cell, count=1)
    return str(cell)
