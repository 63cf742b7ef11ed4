"""Which row of a register is its header, and which field each column fills."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from labqa.core.item import DesignField
from labqa.errors import Faults, InCell, InFile, InputError, quoted, suggestion
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import Grid, Row
from labqa.files.register import names, words
from labqa.text import Command, Option
from labqa.units import notation
from labqa.units.notation import fold

_TITLE_ROWS = 100 + 1  # the titles, and the header below them
# How certain it is that a header means a field: the user mapped it, it is the field's name, it is a usual synonym, or
# it is a vague word such as "Type". If two columns could fill one field, the more certain one is read.
# Last come the headers that are recognised by their words.
_MAPPED, _OWN_NAME, _USUAL, _WEAK, _BY_WORDS = range(5)


@dataclass(frozen=True)
class Header:
    """The header of a register. `titles` are the rows above it.

    `sources` gives each field's column index, and `body` the rows below the header and its units.
    """

    row: Row
    unit_row: Row | None
    headings: Sequence[ColumnHeading]
    sources: Mapping[str, int]
    titles: Sequence[Row]
    body: Sequence[Row]


class Vocabulary:
    """The headers that name a field, each with its rank. `pairs` are the user's own names for columns."""

    def __init__(self, design_fields: Sequence[DesignField], pairs: Mapping[str, str]) -> None:
        self._pairs = pairs
        self.fields = list(
            dict.fromkeys([*names.HEADERS.values(), *(field.name for field in design_fields), *names.HISTORY])
        )
        self._known = {
            **{spelling: (_WEAK, field) for spelling, field in names.WEAK_HEADERS.items()},
            **{fold(alias): (_USUAL, field.name) for field in design_fields for alias in field.aliases},
            **{spelling: (_USUAL, field) for spelling, field in names.HEADERS.items()},
            **{fold(field): (_OWN_NAME, field) for field in self.fields},
        }

    def header_of(self, grid: Grid) -> Header:
        position = self.position(grid.rows)
        if position is None:
            widest = max(grid.rows[:_TITLE_ROWS], key=lambda row: row.filled)
            if self._pairs:
                columns.mapped([ColumnHeading.of(cell) for cell in widest.cells], self._pairs, grid.name)
            seen = ", ".join(map(quoted, filter(None, widest.cells[:20])))
            raise InputError(
                f"no column is called 'id'. The widest row has {seen}.",
                ("Name the column with the IDs: ", Option("map", {"HEADER": "id"}), "."),
                kind="missing",
                place=InCell(grid.name, widest.number),
            )
        row, body = grid.rows[position], grid.rows[position + 1 :]
        headings = [ColumnHeading.of(cell) for cell in row.cells]
        sources = self._assign(headings, body, grid.name)
        unit_row = body[0] if body and _is_unit_row(body[0], row, sources) else None
        if unit_row:
            headings = columns.with_units(headings, unit_row, row, grid.name)
        return Header(row, unit_row, headings, sources, grid.rows[:position], body[1:] if unit_row else body)

    def position(self, rows: Sequence[Row]) -> int | None:
        """The index of the header: the first row that names the ID column and one more field.

        Cells such as `Owner:` may be the labels of a form above the table, so they count only if no row qualifies
        without them. A row that names only the ID column is the last choice.
        """
        top = rows[:_TITLE_ROWS]
        for least, labels in ((2, False), (2, True), (1, True)):
            for position, row in enumerate(top):
                fields = self.fields_named([cell for cell in row.cells if labels or not cell.endswith(":")])
                if "id" in fields and len(fields) >= least:
                    return position
        return None

    def fields_named(self, cells: Sequence[str]) -> set[str]:
        headings = [ColumnHeading.of(cell) for cell in cells if cell]
        pairs = [*self._pairs.items(), *(pair[::-1] for pair in self._pairs.items())]
        spellings = [field for header, field in pairs if any(heading.is_called(header) for heading in headings)]
        meanings = (self._meaning(heading) for heading in (*headings, *map(ColumnHeading.of, spellings)))
        return {meaning[1] for meaning in meanings if meaning} - set(names.HISTORY)

    def _meaning(self, heading: ColumnHeading) -> tuple[int, str, str | None] | None:
        """The heading's rank, the field that it names, and the unit of its numbers."""
        if known := self._known.get(fold(heading.text)):  # as in 'Range (min)', where the brackets hold no unit
            return *known, "months" if fold(heading.text) == fold(names.INTERVAL) else None
        if known := self._known.get(fold(heading.name)):
            return *known, heading.unit
        start, _, end = heading.text.replace("_", " ").replace("/", " ").rpartition(" ")
        known = self._known.get(fold(start.removesuffix(" in")))
        if known and (fold(end) in names.PERIODS if known[1] == names.INTERVAL else notation.is_common_unit(end)):
            return *known, end
        found = words.match(heading.text)
        return (_BY_WORDS + found.order, found.field, None) if found and found.field in names.HISTORY else None

    def _assign(self, headings: list[ColumnHeading], body: Sequence[Row], name: str) -> dict[str, int]:
        """The column index of each field. Each of `headings` that names a field is given the unit of its numbers."""
        given = self._mapped_meanings(headings, name)
        claims: dict[str, list[tuple[int, int]]] = {}
        for index, heading in enumerate(headings):
            meaning = given.get(index) or self._meaning(heading)
            if meaning:
                rank, field, unit = meaning
                if (rank, field) == (_WEAK, "model") and _holds_kinds(body, index):
                    field = "kind"
                headings[index] = heading._replace(unit=unit)
                claims.setdefault(field, []).append((rank, index))
        with Faults() as faults:
            for field, claimed in claims.items():
                claimed.sort()
                if len(claimed) > 1 and claimed[0][0] == claimed[1][0]:
                    first, second = (headings[index].text for _, index in claimed[:2])
                    cause = f"the columns {quoted(first)} and {quoted(second)} could each be {field}."
                    name_it = ("Name the right one: ", Option("map", {first: field}), ".")
                    cure = "Rename one." if first == second else name_it
                    faults.add(InputError(cause, cure, kind="ambiguous"), InFile(name))
        return {field: claimed[0][1] for field, claimed in claims.items()}

    def _mapped_meanings(self, headings: Sequence[ColumnHeading], name: str) -> dict[int, tuple[int, str, str | None]]:
        """As `_meaning`, by column index, for the columns that the user has named."""
        meanings = {}
        with Faults() as faults:
            for index, typed in columns.mapped(headings, self._pairs, name).items():
                with faults.caught(InCell(name, column=headings[index].text)):
                    meanings[index] = self._mapped(headings[index], typed)
        return meanings

    def _mapped(self, heading: ColumnHeading, typed: str) -> tuple[int, str, str | None]:
        meaning = self._meaning(ColumnHeading.of(typed))
        if not meaning:
            raise InputError(
                (Option("map"), f" names the field '{typed}', which an item does not have."),
                suggestion(typed, self.fields) or ("See `", Command("item fields"), "`."),
                kind="unknown",
            )
        words = map(fold, heading.text.replace("_", " ").replace("/", " ").split())
        period = next((word for word in words if word in names.PERIODS and len(word) > 2), None)
        unit = period if meaning[1] == names.INTERVAL else None
        return _MAPPED, meaning[1], unit or columns.unit_of_mapped(heading) or meaning[2]


def _holds_kinds(body: Sequence[Row], index: int) -> bool:
    """A column called 'Type' holds either kinds or models."""
    cells = [cell for row in body[:200] if (cell := row.cell(index))]
    return 2 * sum(fold(cell) in names.KINDS for cell in cells) > len(cells)


def _is_unit_row(row: Row, header: Row, sources: Mapping[str, int]) -> bool:
    units = columns.units_in(row, header)
    if any(sources.get(field) in units for field in ("id", "kind", "name")):
        return False
    sure = any(notation.is_common_unit(unit) or fold(unit) in names.PERIODS for unit in units.values())
    return sure and not any(map(notation.looks_like_number, units.values()))
