"""What the readers of all workbook formats share: a sheet, its merged cells, and two refusals."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from labqa.errors import InFile, InputError
from labqa.text import Phrase

NumberedRows = Iterator[tuple[int, list[str]]]


class Sheet(NamedTuple):
    """`rows` refuses a sheet past a limit at once. The cells are read only as its result is iterated."""

    title: str
    visible: bool
    rows: Callable[[], NumberedRows]


class Merge(NamedTuple):
    """A cell that is merged over several rows. Rows count from 1, and the column from 0."""

    top: int
    bottom: int
    column: int


def filled_down(rows: NumberedRows, merges: Iterable[Merge]) -> NumberedRows:
    """The rows with the text of each merged cell repeated in all its rows. The file holds it only in the first."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        if merge.bottom > merge.top:
            starting.setdefault(merge.top, []).append(merge)
    running: list[tuple[Merge, str]] = []
    for number, cells in rows:
        running = [(merge, text) for merge, text in running if merge.bottom >= number]
        for merge, text in running if any(cells) else ():
            cells.extend([""] * (merge.column + 1 - len(cells)))
            cells[merge.column] = text
        running += [(merge, cells[merge.column]) for merge in starting.get(number, ()) if merge.column < len(cells)]
        yield number, cells


def damaged(name: str) -> InputError:
    cure = Phrase("Open it in a spreadsheet, and save it as XLSX or CSV.")
    return InputError(Phrase("this is not a workbook, or it is damaged."), cure, kind="unreadable", place=InFile(name))


def encrypted(name: str) -> InputError:
    cause = Phrase("the workbook is protected by a password.")
    return InputError(cause, Phrase("Save a copy without one."), kind="unreadable", place=InFile(name))
