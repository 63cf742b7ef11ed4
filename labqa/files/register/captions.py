"""Telling the section names and footers of a register from its items."""

import re
from functools import cached_property
from statistics import median_low

from labqa.files.grid import Row
from labqa.files.register import names, values
from labqa.files.register.header import Header
from labqa.units.notation import fold, is_spreadsheet_error

_FOOTER = re.compile(
    r"(?:(?:sub|grand )?total|sum|count|checked|approved|prepared|printed|exported|generated|signed|signature|page|date"
    r"|notes?|end|summe|gesamt|anzahl|geprüft|freigegeben|erstellt|gedruckt|unterschrift|seite|datum|stand|ende)"
    r"(?:$|[ :])|#\s|.*:$",
    re.IGNORECASE,
)
_GOES_ON_AS_A_NAME = re.compile(r" (?!by|on|of|items|von|am|durch)[^\W\d][^:]*$", re.IGNORECASE)
"""What follows the first word in `End mill gauge`, and not in `End of list` or `Total items: 3`."""
_CODE = re.compile(r"[^\s:]*\d[^\s:]*")
_NINES = str.maketrans("012345678", "9" * 9)
_GROUPING = ("location", "owner", "category")
"""The fields that a section can have in common."""


class Captions:
    """The rows of a register that are no items. With `numbered`, a row without an ID is more likely an item."""

    def __init__(self, header: Header, *, numbered: bool) -> None:
        self._header, self._numbered = header, numbered
        self._id_column = header.sources.get("id")
        self._field_columns = set(header.sources.values())
        self._item_columns = {index for field, index in header.sources.items() if field not in names.HISTORY}
        self._id_headers = {fold(self.id_in(header.row)), *names.HEADERS}

    def id_in(self, row: Row) -> str:
        return "" if self._id_column is None else row.cell(self._id_column)

    def has_kind(self, row: Row) -> bool:
        index = self._header.sources.get("kind")
        return index is not None and fold(row.cell(index)) in names.KINDS

    def has_code(self, row: Row) -> bool:
        """Whether the row's ID is one word with a digit, which no caption has."""
        return _CODE.fullmatch(self.id_in(row)) is not None

    def starts_like_a_header(self, row: Row) -> bool:
        return any(cell and fold(cell) in self._id_headers for cell in (row.cells[0], self.id_in(row)))

    def is_caption(self, row: Row, following: Row | None) -> bool:
        """Whether the row is a section name or a footer. A row that could be an item with cells missing is neither."""
        filled = {
            index: cell
            for index, cell in enumerate(row.cells)
            if not values.is_empty(cell) and (index in self._item_columns or not is_spreadsheet_error(cell))
        }
        if filled.keys().isdisjoint(self._item_columns) and not self._could_lack_its_item(filled):
            return True
        own_id = "" if self._id_column is None else filled.get(self._id_column, "")
        if any(map(is_spreadsheet_error, filled.values())) or self.has_code(row) or _shape(own_id) in self._id_shapes:
            return False
        first, text = next(iter(filled.items()))
        at_the_left = self._id_column is not None and first <= self._id_column
        footer = _FOOTER.match(text)
        if footer and first == self._header.sources.get("name") and _GOES_ON_AS_A_NAME.match(text, footer.end() - 1):
            footer = None
        if footer and (own_id or len(filled) <= max(2, self._usual_cells // 2)):
            return at_the_left or len(filled) <= 2 or text.endswith(":")
        if len(set(filled.values())) == 1 and (at_the_left or len(filled) > 2) and not self._is_only_a_name(filled):
            return True
        return len(filled) <= 2 and self._is_section(filled, following)

    def _could_lack_its_item(self, filled: dict[int, str]) -> bool:
        """Whether a row that fills none of an item's fields is more than formulas that were copied down too far."""
        sources = self._header.sources
        if self._numbered and len(filled.keys() - self._field_columns) > 2:
            return True
        # Release 1.0.0 needed kinds and skipped such a row, so a file with kinds must not be refused for it.
        return "kind" not in sources and any(
            sources.get(each) in filled for each in ("last_calibration", "certificate")
        )

    def _is_only_a_name(self, filled: dict[int, str]) -> bool:
        return self._numbered and self._usual_cells < 4 and list(filled) == [self._header.sources.get("name")]

    def _is_section(self, filled: dict[int, str], following: Row | None) -> bool:
        """Whether one or two cells are a section's name, perhaps with the department that its items share."""
        sources = self._header.sources
        if following is None or following.filled <= len(filled) or self._usual_cells < len(filled) + 2:
            return False
        shared = {sources[field] for field in _GROUPING if field in sources}
        own = [
            index
            for index, cell in filled.items()
            if index in self._field_columns and not (index in shared and following.cell(index) == cell)
        ]
        if own == [self._id_column] or not own:
            return True
        if own != [sources.get("name")] and not (len(filled) == 1 and own[0] in shared):
            return False
        # Without kinds, a name with one more cell may be an item that lacks its ID, unless items are far fuller.
        if self.has_kind(following):
            return True
        return self._usual_cells >= len(filled) + 3 and (len(filled) == 1 or not self._numbered)

    @cached_property
    def _usual_cells(self) -> int:
        return median_low(row.filled for row in self._header.body)

    @cached_property
    def _id_shapes(self) -> set[str]:
        """The shapes of the IDs in this register's complete rows."""
        sources = self._header.sources
        needed = [sources[field] for field in ("id", "kind", "name") if field in sources]
        ids = {
            self.id_in(row).translate(_NINES)  # Few texts differ after this, which saves calls of `_shape`.
            for row in (self._header.body if "id" in sources else ())
            if all(map(row.cell, needed)) and (self.has_kind(row) if "kind" in sources else self._is_complete(row))
        }
        return {_shape(text) for text in ids if fold(text) not in self._id_headers and not values.is_empty(text)}

    def _is_complete(self, row: Row) -> bool:
        """In a list without kinds, a footer or a merged section name fills the columns of the ID and the name."""
        if self.has_code(row) or len(self._field_columns) == 1:
            return True
        text = self.id_in(row)
        is_footer = _FOOTER.match(text) and (text.endswith(":") or row.filled <= max(2, self._usual_cells // 2))
        return len(set(filter(None, row.cells))) > 1 and not is_footer


def _shape(text: str) -> str:
    """The pattern of letters and digits in a text: PG-016 and MIC-25 both give `A-9`, and 'Room 2' gives `Aa 9`."""
    return re.sub(r"\d+", "9", re.sub(r"[A-ZÄÖÜ]+", "A", re.sub(r"[a-zäöüß]+", "a", text)))
