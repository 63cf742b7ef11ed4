"""One page of a long list. Its number is the argument `page` of the URL."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar
from urllib.parse import quote, urlencode

from flask import request

RowT = TypeVar("RowT")
ROWS_ON_A_PAGE = 50


@dataclass(frozen=True)
class Paged(Generic[RowT]):
    """The `rows` of the page `number`. `first` is the position of its first row, counted from 1.

    `total` is None if the rows were not counted. `has_more` says that another page follows.
    """

    rows: Sequence[RowT]
    number: int
    first: int
    total: int | None
    has_more: bool

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1


def paged(rows: Sequence[RowT], size: int = ROWS_ON_A_PAGE) -> Paged[RowT]:
    return paged_from(lambda offset, limit: rows[offset : offset + limit], len(rows), size)


def paged_from(fetch: Callable[[int, int], Sequence[RowT]], total: int, size: int = ROWS_ON_A_PAGE) -> Paged[RowT]:
    """For a list that is too long to load. `fetch` gets an offset and a limit. A page beyond the end is the last."""
    number = max(1, min(_wanted_page(), -(-total // size)))
    return Paged(fetch((number - 1) * size, size), number, (number - 1) * size + 1, total, number * size < total)


def paged_without_total(fetch: Callable[[int, int], Sequence[RowT]], size: int = ROWS_ON_A_PAGE) -> Paged[RowT]:
    """For a list that is too long to count. A page beyond the end is the first."""
    number = _wanted_page()
    if not (rows := fetch((number - 1) * size, size + 1)) and number > 1:
        number, rows = 1, fetch(0, size + 1)
    first, has_more = (number - 1) * size + 1, len(rows) > size
    return Paged(rows[:size], number, first, None if has_more else first - 1 + len(rows), has_more)


def _wanted_page() -> int:
    typed = request.args.get("page", "")
    return max(1, int(typed)) if re.fullmatch("[0-9]{1,9}", typed) else 1


def url_with(**changes: object) -> str:
    """The address of this page with other arguments. None leaves one out."""
    kept = [(name, value) for name, value in request.args.items(multi=True) if name not in changes]
    query = urlencode([*kept, *((name, str(value)) for name, value in changes.items() if value is not None)])
    return quote(request.script_root + request.path) + (f"?{query}" if query else "")
