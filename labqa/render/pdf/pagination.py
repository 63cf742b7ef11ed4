"""Choosing the page breaks. Each blemish has a cost, and the breaks with the least cost in all are taken."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from labqa.render.drawing.strips import Strip, height_of

Page = list[tuple[float, Strip]]
"""Each strip with its distance from the top of the body."""

_LEAST_GAP_SCALE = 0.45
_NEARLY_EMPTY = 0.45
"""A last page should be filled to at least this share of its height."""

_PAGE = 10.0
_EMPTY_SPACE = 12.0
"""Times the square of the share that is left empty, on any page but the last."""
_FIRST_PAGE = 2.0
"""Empty space counts this many times on the first page, which is often the only one that is read."""
_NARROWED_GAPS = 6.0
"""Times the square of the share by which they are narrowed."""
_SHORT_LAST_PAGE = 20.0
"""Times the share by which it falls short of that."""
_REPEATED_LINE = 1.2
"""For each line of a heading or of a table's head that a page has to repeat."""
_KEPT_APART = 16.0
_TORN_APART = 200.0


class _Choice(NamedTuple):
    """The best way to fill pages up to a strip. Its last page has the strips from `start`."""

    cost: float
    start: int
    gap_scale: float


def paginate(strips: Sequence[Strip], first_room: float, room: float) -> list[Page]:
    """Fill pages whose body is `room` high, or `first_room` on page 1."""
    starts = [number for number, strip in enumerate(strips) if strip.new_page or not number]
    pages: list[Page] = []
    for start, end in pairwise([*starts, len(strips)]):
        pages += _Run(strips[start:end], room if pages else first_room, room).pages()
    return pages or [[]]


class _Run:
    """Strips with no forced break between them."""

    def __init__(self, strips: Sequence[Strip], first_room: float, room: float) -> None:
        self._strips, self._first_room, self._room = strips, first_room, room
        self._heights = [0.0, *accumulate(strip.height for strip in strips)]
        self._gaps = [0.0, *accumulate(strip.gap for strip in strips)]
        self._break_costs = [0.0, *(_cost_of_break(*pair) for pair in pairwise(strips)), 0.0]

    def pages(self) -> list[Page]:
        best = {0: _Choice(0.0, 0, 1.0)}
        for start in range(len(self._strips)):
            if before := best.get(start):
                for end, cost, gap_scale in self._pages_from(start):
                    if end not in best or before.cost + cost < best[end].cost:
                        best[end] = _Choice(before.cost + cost, start, gap_scale)
        pages, end = [], len(self._strips)
        while end:
            _, start, gap_scale = best[end]
            pages.append(self._page(start, end, gap_scale))
            end = start
        return pages[::-1]

    def _pages_from(self, start: int) -> Iterator[tuple[int, float, float]]:
        """The end, the cost and the scale of the gaps of each page that can begin with this strip."""
        room, count, head = self._room if start else self._first_room, len(self._strips), self._head(start)
        repeated = height_of(head) + self._strips[start].gap - head[0].gap if head else 0.0
        height_before, gaps_before = self._heights[start] - repeated, self._gaps[start + 1]
        if self._heights[count] - height_before + self._gaps[count] - gaps_before <= room:
            ends = range(count, count + 1)  # all the rest fits
        else:
            ends = range(start + 1, count + 1)
        for end in ends:
            height, gaps = self._heights[end] - height_before, self._gaps[end] - gaps_before
            if height + _LEAST_GAP_SCALE * gaps > room and end > start + 1:
                return
            gap_scale = (room - height) / gaps if gaps and height + gaps > room else 1.0
            filled = min(1.0, (height + gaps) / room)
            cost = _PAGE + _NARROWED_GAPS * (1 - gap_scale) ** 2 + self._break_costs[end]
            if end < count:
                cost += _EMPTY_SPACE * (1 if start else _FIRST_PAGE) * (1 - filled) ** 2
            elif start and filled < _NEARLY_EMPTY:
                cost += _SHORT_LAST_PAGE * (1 - filled / _NEARLY_EMPTY)
            yield end, cost, gap_scale

    def _head(self, start: int) -> Sequence[Strip]:
        """What is repeated above the strip that starts a page, unless that would leave it no room."""
        strip = self._strips[start]
        return strip.head if start and height_of([*strip.head, strip]) <= self._room else ()

    def _page(self, start: int, end: int, gap_scale: float) -> Page:
        strips, used = [*self._head(start), *self._strips[start:end]], 0.0
        page: Page = []
        for number, strip in enumerate(strips):
            if strip.at_foot and page:
                used = (self._room if start else self._first_room) - height_of(strips[number:], gap_scale)
            used += gap_scale * strip.gap if page else 0.0
            page.append((used, strip))
            used += strip.height
        return page


def _cost_of_break(above: Strip, below: Strip) -> float:
    tie = _TORN_APART if above.tied_to_next else _KEPT_APART if above.keep_with_next else 0.0
    return tie + _REPEATED_LINE * len(below.head)
