"""The header of a register, with the units below it and the fields that its columns fill."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from labqa.errors import InCell, InFile, InputError, Refusal, all_of
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import Grid, Row
from labqa.files.register import names
from labqa.files.register.assignment import Assignment, listed_headers
from labqa.files.register.vocabulary import (
    EXTRA_PREFIX,
    TITLE_ROWS,
    Vocabulary,
    looks_like_an_item,
)
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units import notation
from labqa.units.notation import fold

NUMBER_THEM = Phrase("let labqa number the items: {option}.", option=Option("number_as", "EQ-{n:04}"))


@dataclass(frozen=True)
class Header:
    """The header of a register. `titles` are the rows above it, and `body` the rows below it and its units.

    `sources` gives each field's column index, and `ranks` how sure that is. `extra` gives the index of each column
    that fills no field, by the name under which it is kept. `ignored` are the columns that the user has left out.
    `type_is_category` says that a column such as Type is read as the category, though it could also be the model.
    `problems` need a decision, and `notes` say what was assumed.
    """

    row: Row
    unit_row: Row | None
    headings: Sequence[ColumnHeading]
    sources: Mapping[str, int]
    titles: Sequence[Row]
    body: Sequence[Row]
    ranks: Mapping[str, int]
    extra: Mapping[str, int]
    ignored: Collection[int]
    type_is_category: bool
    problems: Sequence[Refusal]
    notes: Sequence[Caution]


def header_of(grid: Grid, vocabulary: Vocabulary, ignore: Sequence[str] = (), *, numbered: bool = False) -> Header:
    """`ignore` are the headers of columns to leave out. With `numbered`, the file needs no column of IDs."""
    position = vocabulary.position(grid.rows)
    if position is None:
        raise _no_header(grid, vocabulary.pairs)
    row, body = grid.rows[position], grid.rows[position + 1 :]
    found = Assignment(grid.name, row, body, vocabulary)
    found.assign(ignore)
    headings, sources, problems = found.headings, found.sources, found.problems
    unit_row = body[0] if body and _is_unit_row(body[0], row, sources) else None
    if unit_row:
        headings, body = columns.with_units(headings, unit_row, row, grid.name), body[1:]
        interval = sources.get(names.INTERVAL)
        if interval is not None and fold(headings[interval].unit or "") not in names.PERIODS:
            headings[interval] = headings[interval]._replace(
                unit=found.headings[interval].unit or headings[interval].unit
            )
    if "id" not in sources and not numbered:
        cause = Phrase("no column is called 'id'. The header has {listed_headers}.", listed_headers=listed_headers(row))
        cure = Phrase(
            "Name the column with the IDs: {map}. Or {number_them}",
            map=Option("map", {"HEADER": "id"}),
            number_them=NUMBER_THEM,
        )
        problems.insert(0, Refusal("missing", cause, cure, (InCell(grid.name, row.number),)))
    units = columns.units_in(unit_row, row) if unit_row else {}
    taken = {*sources.values(), *found.ignored}
    kept = {heading.text: index for index, heading in enumerate(headings) if heading.text and index not in taken}
    extra = {}
    for text, index in kept.items():
        bare = text.removeprefix(EXTRA_PREFIX)
        extra[(text if bare in kept else bare) + (f" [{units[index]}]" if index in units else "")] = index
    return Header(
        *(row, unit_row, headings, sources, grid.rows[:position], body),
        ranks={field: found.meanings[index].rank for field, index in sources.items()},
        extra=extra,
        ignored=found.ignored,
        type_is_category=found.type_column is not None and sources.get("category") == found.type_column,
        problems=problems,
        notes=found.notes,
    )


def _no_header(grid: Grid, pairs: Mapping[str, str]) -> InputError:
    widest = max(grid.rows[:TITLE_ROWS], key=lambda row: row.filled)
    first = next(row for row in grid.rows if 2 * row.filled > widest.filled)
    if looks_like_an_item(first) and looks_like_an_item(widest):
        return InputError(
            Phrase(
                "the file seems to have no header, since row {number} looks like an item.", number=str(first.number)
            ),
            Phrase("Add a row above the items that names the columns, such as: id, name, manufacturer, location."),
            kind="missing",
            place=InFile(grid.name),
        )
    row = widest if looks_like_an_item(first) else first
    if pairs:
        columns.mapped([ColumnHeading.of(cell) for cell in row.cells], pairs, grid.name)
    name_them = all_of(Option("map", {"HEADER": field}) for field in ("id", "name"))
    return InputError(
        Phrase(
            "no column is called 'id', and labqa knows none of the headers. They are {listed_headers}.",
            listed_headers=listed_headers(row),
        ),
        Phrase(
            "Name the columns with the IDs and the names: {name_them}. If there are no IDs, {number_them}",
            name_them=name_them,
            number_them=NUMBER_THEM,
        ),
        kind="missing",
        place=InCell(grid.name, row.number),
    )


def _is_unit_row(row: Row, header: Row, sources: Mapping[str, int]) -> bool:
    units = columns.units_in(row, header)
    if any(sources.get(field) in units for field in ("id", "kind", "name", "category", "model", "serial")):
        return False
    sure = any(notation.is_common_unit(unit) or fold(unit) in names.PERIODS for unit in units.values())
    return sure and not any(map(notation.looks_like_number, units.values()))
