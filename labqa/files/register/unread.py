"""Warning of due dates, statuses and failures that stand in columns which fill no field."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice

from labqa.errors import quoted
from labqa.files.grid import Row
from labqa.files.history import words
from labqa.files.register.vocabulary import map_option
from labqa.text.caution import Caution
from labqa.units.notation import fold

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([-/. ])(?:\d\d?|[^\W\d]{3,9})\1(?:19|20)?\d\d(?![\d./-])")
_CELLS_JUDGED = 200
_WORD_LENGTHS = range(3, 31)
"""Outside a column of results, `F` or `NG` may be anything."""


def warnings(
    headers: Mapping[int, str], rows: Sequence[Row], sources: Mapping[str, int], *, has_statuses: bool
) -> Iterator[Caution]:
    """`headers` are those of the columns that are only kept, by index, and `sources` has each field's column."""

    def cell_of(row: Row, field: str) -> str:
        return row.cell(sources[field]) if field in sources else ""

    for index, header in headers.items():
        if "due" not in sources and _are_dates(rows, index):
            yield Caution(
                "unread-dates",
                "the column {header} holds dates, which are only kept as text. If they are the due dates, give {map}.",
                header=quoted(header),
                map=map_option(header, "due"),
            )
            continue
        for row in rows:
            cell = row.cell(index)
            if has_statuses and _ends_use(cell) and not _ends_use(cell_of(row, "status")):
                yield Caution(
                    "unread-status",
                    "the column {header} says {cell}, but is only kept as text, so such items still fall due. "
                    "If it is the status, give {map}.",
                    header=quoted(header),
                    cell=quoted(cell),
                    map=map_option(header, "status"),
                )
                break
            if _is_a_failure(cell) and not cell_of(row, "result"):
                yield Caution(
                    "unread-failure",
                    "the column {header} says {cell}, but is only kept as text, so no failure is recorded. "
                    "If it is the result, give {map}.",
                    header=quoted(header),
                    cell=quoted(cell),
                    map=map_option(header, "result"),
                )
                break


def _are_dates(rows: Sequence[Row], index: int) -> bool:
    cells = list(islice((cell for row in rows if any(map(str.isdigit, cell := row.cell(index)))), _CELLS_JUDGED))
    return 2 * sum(_DATE.match(cell) is not None for cell in cells) > len(cells)


@lru_cache(maxsize=4096)
def _ends_use(cell: str) -> bool:
    return len(cell) in _WORD_LENGTHS and words.STATUSES.get(fold(cell)) in words.OUT_OF_USE


@lru_cache(maxsize=4096)
def _is_a_failure(cell: str) -> bool:
    return len(cell) in _WORD_LENGTHS and words.VERDICTS.get(fold(cell)) == "fail"
