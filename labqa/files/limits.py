"""How large a table may be. A reader measures it with `TableSize` before it spends time and memory on the cells."""

from labqa.errors import InFile, InputError
from labqa.text import Phrase, Text

MAX_ROWS = 1_000_000
# One more for the header. Title rows count towards the limit, so that it can be checked before the header is found.
MAX_GRID_ROWS = MAX_ROWS + 1
MAX_COLUMNS = 16_384  # as in Excel and LibreOffice
MAX_CELLS = 50_000_000


class TableSize:
    """Counts the rows that are not empty, and their cells up to the last filled one. It refuses too many."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._rows = self._cells = 0

    def add(self, width: int, rows: int = 1) -> None:
        self._rows += rows
        self._cells += rows * width
        if width > MAX_COLUMNS:
            raise too_many_columns(self._name)
        if self._rows > MAX_GRID_ROWS:
            raise _too_many(MAX_ROWS, Phrase("rows"), self._name)
        if self._cells > MAX_CELLS:
            raise _too_many(MAX_CELLS, Phrase("cells"), self._name)


def too_many_columns(name: str) -> InputError:
    return _too_many(MAX_COLUMNS, Phrase("columns"), name)


def _too_many(limit: int, what: Text, name: str) -> InputError:
    cause = Phrase("the table has more than {limit} {what}, the limit for one file.", limit=f"{limit:,}", what=what)
    return InputError(cause, Phrase("Split it."), kind="too-large", place=InFile(name))
