"""Reading a lab's equipment register. Each row gives an item's fields, is skipped and listed, or is refused."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from labqa.core.item import DesignField
from labqa.errors import InCell, InputError, Refusal, quoted
from labqa.files import columns
from labqa.files.grid import Grid, Row, column_letter
from labqa.files.history.cells import EarlierRecord, HistoryCells
from labqa.files.options import ReadOptions
from labqa.files.register import names
from labqa.files.register.fields import FieldReader
from labqa.files.register.header import Header, Vocabulary
from labqa.files.sheets import read_grid
from labqa.progress import Progress, unwatched
from labqa.text.caution import Caution
from labqa.units.notation import fold, is_spreadsheet_error, means_nothing

__all__ = ["ListedItem", "RegisterFile", "parse_register"]

_FOOTER = re.compile(
    r"(?:(?:sub|grand )?total|sum|count|checked|approved|prepared|printed|exported|generated|signed|signature|page|date"
    r"|notes?|end|summe|gesamt|anzahl|geprüft|freigegeben|erstellt|gedruckt|unterschrift|seite|datum|stand|ende)"
    r"(?:$|[ :])|#\s|.*:$",
    re.IGNORECASE,
)
_NINES = str.maketrans("012345678", "9" * 9)
_ROWS_PER_PROGRESS_REPORT = 2000


class ListedItem(NamedTuple):
    """One item's row. `fields` holds only the fields that the file has columns for, with None for an empty cell."""

    place: InCell
    fields: Mapping[str, Any]
    history: EarlierRecord | None = None


@dataclass(frozen=True)
class RegisterFile:
    """What a register's file holds. `problems` has a refusal for each fault, and `rows` leaves the faulty rows out.

    `faulty_rows` are those rows, with the fields that could be read.
    """

    rows: Sequence[ListedItem]
    skipped: Sequence[str]
    unused_columns: Sequence[str]
    problems: Sequence[Refusal]
    faulty_rows: Sequence[ListedItem]
    history_warnings: Sequence[Caution] = ()


def parse_register(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    design_fields: Sequence[DesignField] = (),
    progress: Progress = unwatched,
) -> RegisterFile:
    """The register in the `content` of the file `name`. `design_fields` are the fields that disciplines add to items.

    It raises if the file or its header cannot be read. Faults in rows are returned, so that the caller can report them
    together with those that it finds itself.
    """
    options = options or ReadOptions()
    vocabulary = Vocabulary(design_fields, options.columns)
    grid = read_grid(content, name, options.sheet, lambda sheet: vocabulary.position(sheet.rows) is not None)
    header = vocabulary.header_of(grid)
    history = HistoryCells(
        grid.name, [each.text for each in header.headings], header.sources, header.body, options.day_first
    )
    sorter = _RowSorter(grid, header, vocabulary, FieldReader(grid, header, design_fields, options.decimal), history)
    for done, row in enumerate(header.body, start=1):
        sorter.take(row)
        if done % _ROWS_PER_PROGRESS_REPORT == 0 or done == len(header.body):
            progress(done, len(header.body))
    return RegisterFile(
        sorter.rows,
        sorter.skipped,
        _unused_columns(header),
        sorter.problems,
        sorter.faulty_rows,
        list(history.warnings()),
    )


class _RowSorter:
    """Sorts the rows into items, faulty rows, and rows to skip: repeated headers, section names and footers."""

    def __init__(
        self, grid: Grid, header: Header, vocabulary: Vocabulary, reader: FieldReader, history: HistoryCells
    ) -> None:
        self._history = history
        self._grid, self._header, self._vocabulary, self._reader = grid, header, vocabulary, reader
        self._id_column = header.sources["id"]
        self._id_headers = {fold(header.row.cells[self._id_column]), *names.HEADERS}
        self._first_rows: dict[str, int] = {}
        self.rows: list[ListedItem] = []
        self.faulty_rows: list[ListedItem] = []
        self.skipped: list[str] = []
        self.problems = [
            Refusal(
                "ambiguous",
                "this looks like an item, but stands above the header.",
                "Move it below.",
                (self._place(row),),
            )
            for row in header.titles
            if self._has_kind(row) and row.cell(self._id_column) and not row.cell(0).endswith(":")
        ]

    def take(self, row: Row) -> None:
        if not self._has_kind(row) and self._skips(row):
            return
        fields, refusals = self._reader.read(row)
        place, history = self._place(row), None
        if self._history:
            history, faults = self._history.read(row, fields.get("id") or f"row {row.number}")
            refusals += faults
        if self._grid.delimiter and len(row.cells) > self._header.row.width:
            cause = f"the row has {len(row.cells)} cells, and the header {self._header.row.width}."
            cure = f"Put any cell that holds a {self._grid.delimiter!r} in quotes."
            refusals = [Refusal("invalid", cause, cure, (place,))]  # Its other faults come from the shifted cells.
            fields = {}
        elif item := fields.get("id"):
            first = self._first_rows.setdefault(item.casefold(), row.number)
            if first != row.number:
                cause = f"the ID {quoted(item)} is in row {first} too."
                refusals.append(Refusal("conflict", cause, "Keep one of the two.", (place,)))
        if refusals:
            self.problems += refusals
            read = {name: value for name, value in fields.items() if isinstance(value, str)}
            self.faulty_rows.append(ListedItem(place, read))
        else:
            self.rows.append(ListedItem(place, self._history.with_kept_cells(fields, history), history))

    def _place(self, row: Row) -> InCell:
        return InCell(self._grid.name, row.number)

    def _has_kind(self, row: Row) -> bool:
        index = self._header.sources.get("kind")
        return index is not None and fold(row.cell(index)) in names.KINDS

    def _skips(self, row: Row) -> bool:
        """Whether the row is not an item. A section name or a footer is also added to `skipped`."""
        header = self._header
        if columns.same_header(row, header.row) or (header.unit_row and row.cells == header.unit_row.cells):
            return True
        if self._is_another_header(row):
            cause = f"this is a second header, which differs from the one in row {header.row.number}."
            cure = "Give all sections the same columns and units, or put each in a file of its own."
            # The rows below it cannot be judged by the first header, so reading ends here.
            raise InputError.of([*self.problems, Refusal("conflict", cause, cure, (self._place(row),))])
        if self._is_caption(row):
            self.skipped.append(f"row {row.number}: {quoted(' '.join(filter(None, row.cells)))}")
            return True
        return False

    def _is_another_header(self, row: Row) -> bool:
        if not any(fold(cell) in self._id_headers for cell in (row.cells[0], row.cell(self._id_column))):
            return False
        return len(self._vocabulary.fields_named(row.cells)) >= max(2, row.filled // 2 + 1)

    def _is_caption(self, row: Row) -> bool:
        """Whether the row is a section name or a footer. A row that could be an item with cells missing is neither."""
        filled = {index: cell for index, cell in enumerate(row.cells) if cell and not means_nothing(cell)}
        if filled.keys().isdisjoint(self._header.sources.values()):
            return True
        if any(map(is_spreadsheet_error, filled.values())) or self._could_be_id(filled.get(self._id_column, "")):
            return False
        first, text = next(iter(filled.items()))
        if _FOOTER.match(text):
            return first <= self._id_column or len(filled) <= 2 or text.endswith(":")
        return len(set(filled.values())) == 1 and first <= self._id_column

    def _could_be_id(self, text: str) -> bool:
        return bool(re.fullmatch(r"[^\s:]*\d[^\s:]*", text)) or _shape(text) in self._id_shapes

    @cached_property
    def _id_shapes(self) -> set[str]:
        """The shapes of the IDs in this register's complete rows."""
        sources = self._header.sources
        needed = [sources[field] for field in ("id", "kind", "name") if field in sources]
        ids = {
            row.cells[self._id_column].translate(_NINES)  # Few texts differ after this, which saves calls of `_shape`.
            for row in self._header.body
            if all(map(row.cell, needed))
            and (self._has_kind(row) if "kind" in sources else row.filled > 1 or len(sources) == 1)
        }
        return {_shape(text) for text in ids if fold(text) not in self._id_headers}


def _shape(text: str) -> str:
    """The pattern of letters and digits in a text: PG-016 and MIC-25 both give `A-9`, and 'Room 2' gives `Aa 9`."""
    return re.sub(r"\d+", "9", re.sub(r"[A-ZÄÖÜ]+", "A", re.sub(r"[a-zäöüß]+", "a", text)))


def _unused_columns(header: Header) -> list[str]:
    used, named = set(header.sources.values()), {index for index, heading in enumerate(header.headings) if heading.text}
    width = max((len(row.cells) for row in header.body), default=0)
    unnamed = {index for index in set(range(width)) - named if any(row.cell(index) for row in header.body)}
    return [
        header.headings[index].text if index in named else f"column {column_letter(index)}"
        for index in sorted((named | unnamed) - used)
    ]
