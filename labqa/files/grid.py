"""The cells of one sheet or text file, before its header has been found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labqa.files.content import composed
from labqa.files.limits import TableSize

_BLANKS = " \t\n\r\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"


class NumberCell(str):
    """The text of a workbook's number cell, never rounded. Its decimal sign is always the point."""

    __slots__ = ()


class DateCell(str):
    """A workbook's date or time, in ISO form."""

    __slots__ = ()


class Verbatim(str):
    """Text that was marked as text with a leading apostrophe, so that `-` or `NIL` is not read as empty."""

    __slots__ = ()


class Row(NamedTuple):
    """A row that is not empty, with its number as a spreadsheet shows it.

    `cells` ends with the last filled cell, and `width` also counts the empty cells after it.
    """

    number: int
    cells: Sequence[str]
    width: int

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Grid:
    """The rows of one sheet or text file.

    `name` names the file in messages, with the sheet if it has several. A workbook's sheet has no `delimiter`.
    """

    name: str
    rows: Sequence[Row]
    delimiter: str | None = None


def trimmed(text: str) -> str:
    """The text without blanks at its ends, and with plain spaces in place of no-break spaces."""
    return text.strip() if text.isascii() else composed(text.strip(_BLANKS).replace("\u00a0", " "))


def collect(numbered: Iterable[tuple[int, list[str]]], name: str) -> list[Row]:
    """The rows that are not empty, from pairs of a row number and cells. A table beyond the limits is refused."""
    rows, size = [], TableSize(name)
    for number, cells in numbered:
        if any(cells):
            width = len(cells)
            while not cells[-1]:
                cells.pop()
            size.add(len(cells))
            rows.append(Row(number, tuple(cells), width))  # unlike a list, it leaves the garbage collector no work
    return rows


def column_letter(index: int) -> str:
    """A for 0, AA for 26."""
    higher, letter = divmod(index, 26)
    return (column_letter(higher - 1) if higher else "") + chr(ord("A") + letter)
