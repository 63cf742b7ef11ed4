"""Noticing due dates and statuses in the columns of a register that fill no field."""

import re
from collections.abc import Sequence
from functools import lru_cache

from labqa.files.grid import Row
from labqa.files.history import words
from labqa.units.notation import fold

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([-/. ])(?:\d\d?|[^\W\d]{3,9})\1(?:19|20)?\d\d(?![\d./-])")
_CELLS_JUDGED = 200
_LONGEST_STATUS = 30


def are_dates(cells: Sequence[str]) -> bool:
    """Whether most of a column's filled cells look like dates."""
    judged = cells[:_CELLS_JUDGED]
    return 2 * sum(_DATE.match(cell) is not None for cell in judged) > len(judged)


def end_of_use(rows: Sequence[Row], column: int, status_column: int | None) -> str | None:
    """The first cell of a column that calls an item scrapped, lost or retired where its status does not."""
    for row in rows:
        cell = row.cell(column)
        if _ends_use(cell) and (status_column is None or not _ends_use(row.cell(status_column))):
            return cell
    return None


@lru_cache(maxsize=4096)
def _ends_use(cell: str) -> bool:
    return cell[:1].isalpha() and len(cell) <= _LONGEST_STATUS and words.STATUSES.get(fold(cell)) in words.OUT_OF_USE
