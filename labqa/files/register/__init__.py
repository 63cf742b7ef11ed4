"""An equipment register, as a lab keeps it: every row becomes an item's fields, a listed skip or a problem."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from labqa.core.item import DesignField
from labqa.errors import InputError, quoted
from labqa.files import columns
from labqa.files.grid import Grid, Row, column_letter
from labqa.files.options import ReadOptions
from labqa.files.register import names
from labqa.files.register.fields import FieldReader
from labqa.files.register.header import Header, Vocabulary
from labqa.files.sheets import read_grid
from labqa.progress import Progress, unwatched
from labqa.units.notation import fold, is_spreadsheet_error, means_nothing

__all__ = ["Register", "RegisterRow", "parse_register"]

_FOOTER = re.compile(
    r"(?:(?:sub|grand )?total|sum|count|checked|approved|prepared|printed|exported|generated|signed|signature|page|date"
    r"|notes?|end|summe|gesamt|anzahl|geprüft|freigegeben|erstellt|gedruckt|unterschrift|seite|datum|stand|ende)"
    r"(?:$|[ :])|#\s|.*:$",
    re.IGNORECASE,
)
_NINES = str.maketrans("012345678", "9" * 9)
_ROWS_A_REPORT = 2000


class RegisterRow(NamedTuple):
    """`fields` has only what the file has columns for: text, or None for an empty cell."""

    place: str
    fields: Mapping[str, str | None]


@dataclass(frozen=True)
class Register:
    """A row with one of the `problems` is not among the `rows`."""

    rows: Sequence[RegisterRow]
    skipped: Sequence[str]
    unused_columns: Sequence[str]
    problems: Sequence[str]


def parse_register(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    design_fields: Sequence[DesignField] = (),
    progress: Progress = unwatched,
) -> Register:
    """Raises for a file that cannot be read at all; faults in rows are collected, so that all are told at once."""
    options = options or ReadOptions()
    vocabulary = Vocabulary(design_fields, options.columns)
    grid = read_grid(content, name, options.sheet, lambda sheet: vocabulary.position(sheet.rows) is not None)
    header = vocabulary.header_of(grid)
    sorter = _Sorter(grid, header, vocabulary, FieldReader(grid, header, design_fields, options.decimal))
    for done, row in enumerate(header.body, start=1):
        sorter.take(row)
        if done % _ROWS_A_REPORT == 0 or done == len(header.body):
            progress(done, len(header.body))
    return Register(sorter.rows, sorter.skipped, _unused_columns(header), sorter.problems)


class _Sorter:
    """Tells the items from the rows that only arrange them."""

    def __init__(self, grid: Grid, header: Header, vocabulary: Vocabulary, reader: FieldReader) -> None:
        self._grid, self._header, self._vocabulary, self._reader = grid, header, vocabulary, reader
        self._id_column = header.sources["id"]
        self._id_headers = {fold(header.row.cells[self._id_column]), *names.HEADERS}
        self._first_rows: dict[str, int] = {}
        self.rows: list[RegisterRow] = []
        self.skipped: list[str] = []
        self.problems = [
            f"{self._place(row)}: this looks like an item, but stands above the header. Move it below."
            for row in header.titles
            if self._has_kind(row) and row.cell(self._id_column) and not row.cell(0).endswith(":")
        ]

    def take(self, row: Row) -> None:
        if not self._has_kind(row) and self._arranges(row):
            return
        fields, faults = self._reader.read(row)
        if self._grid.delimiter and len(row.cells) > self._header.row.width:
            faults = [
                f": the row has {len(row.cells)} cells, and the header {self._header.row.width}. "
                f"Put any cell that holds a {self._grid.delimiter!r} in quotes."
            ]
        elif item := fields.get("id"):
            first = self._first_rows.setdefault(item.casefold(), row.number)
            if first != row.number:
                faults.append(f": the ID {quoted(item)} is in row {first} too. Keep one of the two.")
        place = self._place(row)
        self.problems += [place + fault for fault in faults]
        if not faults:
            self.rows.append(RegisterRow(place, fields))

    def _place(self, row: Row) -> str:
        return f"{self._grid.name}, row {row.number}"

    def _has_kind(self, row: Row) -> bool:
        index = self._header.sources.get("kind")
        return index is not None and fold(row.cell(index)) in names.KINDS

    def _arranges(self, row: Row) -> bool:
        """Deal with a row that is no item, and say whether it was one of those."""
        header = self._header
        if columns.same_header(row, header.row) or (header.unit_row and row.cells == header.unit_row.cells):
            return True
        if self._is_another_header(row):
            raise InputError(
                f"{self._place(row)}: a second header, which differs from the one in row {header.row.number}. "
                "Give all sections the same columns and units, or put each in a file of its own."
            )
        if self._is_caption(row):
            self.skipped.append(f"row {row.number}: {quoted(' '.join(filter(None, row.cells)))}")
            return True
        return False

    def _is_another_header(self, row: Row) -> bool:
        if not any(fold(cell) in self._id_headers for cell in (row.cells[0], row.cell(self._id_column))):
            return False
        return len(self._vocabulary.fields_named(row.cells)) >= max(2, row.filled // 2 + 1)

    def _is_caption(self, row: Row) -> bool:
        """A section's name or a footer. Whatever could be an item with cells missing is not one."""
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
        """How the IDs of this register's complete rows are built."""
        sources = self._header.sources
        needed = [sources[field] for field in ("id", "kind", "name") if field in sources]
        ids = {
            row.cells[self._id_column].translate(_NINES)  # leaves few that differ
            for row in self._header.body
            if all(map(row.cell, needed))
            and (self._has_kind(row) if "kind" in sources else row.filled > 1 or len(sources) == 1)
        }
        return {_shape(text) for text in ids if fold(text) not in self._id_headers}


def _shape(text: str) -> str:
    """PG-016 and MIC-25 are both A-9; 'Room 2' is Aa 9."""
    return re.sub(r"\d+", "9", re.sub(r"[A-ZÄÖÜ]+", "A", re.sub(r"[a-zäöüß]+", "a", text)))


def _unused_columns(header: Header) -> list[str]:
    used, named = set(header.sources.values()), {index for index, heading in enumerate(header.headings) if heading.text}
    width = max((len(row.cells) for row in header.body), default=0)
    unnamed = {index for index in set(range(width)) - named if any(row.cell(index) for row in header.body)}
    return [
        header.headings[index].text if index in named else f"column {column_letter(index)}"
        for index in sorted((named | unnamed) - used)
    ]
