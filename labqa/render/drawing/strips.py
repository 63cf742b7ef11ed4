"""Strips, the unbreakable slices of a page's body, and how they fill pages."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from labqa.render.drawing.pen import Pen
from labqa.render.drawing.typesetter import TextLine, Typesetter
from labqa.text import Text

LEADING = 1.36
_LINES_KEPT_TOGETHER = 8


@dataclass
class Strip:
    """A slice of a page that is never split, such as a table's row. `draw` gets the pen, the left margin and its top.

    `gap` is the space above it, which is dropped at the top of a page. `head` is repeated above it if it starts a page.
    With `at_foot`, it is moved to the foot of its page, together with the strips that are kept with it.
    """

    height: float
    draw: Callable[[Pen, float, float], None]
    gap: float = 0.0
    keep_with_next: bool = False
    head: Sequence["Strip"] = ()
    new_page: bool = False
    at_foot: bool = False


Page = list[tuple[float, Strip]]
"""Each strip with its distance from the top of the body."""


class Cell(NamedTuple):
    """Lines of text at the distance `x` from the left margin. `align` is as for `Pen.write`."""

    lines: Sequence[TextLine]
    x: float
    colour: str
    align: float = 0.0


Backdrop = Callable[[Pen, float, float, float], None]
"""Draws behind a strip of a row, given the pen, the left margin, the strip's top and its height."""


def row(
    cells: Sequence[Cell], size: float, *, above: float = 0.0, below: float = 0.0, backdrop: Backdrop | None = None
) -> list[Strip]:
    """Cells side by side, padded `above` and `below`. A short row is one strip, and a long one can cross pages."""
    count = max([1, *(len(cell.lines) for cell in cells)])
    starts = [0] if count <= _LINES_KEPT_TOGETHER else [0, *range(2, count - 1)]
    leading = size * LEADING

    def draw(start: int, end: int, inset: float, height: float, pen: Pen, left: float, top: float) -> None:
        if backdrop:
            backdrop(pen, left, top, height)
        first_baseline = top - inset - leading / 2 - 0.34 * size
        for cell in cells:
            for number, line in enumerate(cell.lines[start:end]):
                pen.write(line, left + cell.x, first_baseline - number * leading, cell.colour, align=cell.align)

    strips = []
    for start, end in zip(starts, [*starts[1:], count], strict=True):
        inset = 0.0 if start else above
        height = inset + (end - start) * leading + (below if end == count else 0.0)
        strips.append(Strip(height, partial(draw, start, end, inset, height)))
    return strips


def rule(width: float, colour: str, thickness: float = 0.5, *, gap: float = 0.0) -> Strip:
    return Strip(thickness, lambda pen, left, top: pen.rule(left, left + width, top, colour, thickness), gap)


def spaced(strips: list[Strip], gap: float) -> list[Strip]:
    if strips:
        strips[0].gap = gap
    return strips


def kept(strips: list[Strip], *, with_next: bool = False) -> list[Strip]:
    """Mark the strips to stay together on one page, if they fit on one. `with_next` includes the strip after them."""
    for strip in strips if with_next else strips[:-1]:
        strip.keep_with_next = True
    return strips


def caption_strips(setter: Typesetter, caption: Text | None) -> list[Strip]:
    if not caption:
        return []
    size = setter.size - 0.75
    lines = setter.lines(caption, size, setter.width)
    return spaced(kept(row([Cell(lines, 0, setter.colours.accent)], size), with_next=True), 13.0)


def height_of(strips: Sequence[Strip], gap_scale: float = 1.0) -> float:
    return sum(gap_scale * strip.gap + strip.height for strip in strips)


def paginate(strips: Sequence[Strip], first_room: float, room: float) -> list[Page]:
    """Fill pages whose body is `room` high, or `first_room` on page 1.

    The gaps are narrowed if that avoids a last page that would be almost empty.
    """
    groups = list(_groups(strips, 0.8 * room))
    pages = _filled(groups, first_room, room, 1.0)
    if len(pages) > 1 and height_of([strip for _, strip in pages[-1]]) < room / 3:
        tighter = (_filled(groups, first_room, room, gap_scale) for gap_scale in (0.8, 0.65, 0.5))
        return next((fewer for fewer in tighter if len(fewer) < len(pages)), pages)
    return pages


def _filled(groups: Sequence[list[Strip]], first_room: float, room: float, gap_scale: float) -> list[Page]:
    pages: list[Page] = [[]]
    used = 0.0
    has_cover = any(group[0].new_page for group in groups)
    for group in groups:
        limit = room if len(pages) > 1 else first_room
        scale = 1.0 if has_cover and len(pages) == 1 and not group[0].new_page else gap_scale
        if pages[-1] and (group[0].new_page or used + height_of(group, scale) > limit):
            pages.append([])
            used, limit = 0.0, room
            if height_of([*group[0].head, *group]) <= room:
                group = [*group[0].head, *group]
        if group[0].at_foot and pages[-1]:
            used = limit - height_of(group, scale)
        for strip in group:
            used += scale * strip.gap if pages[-1] else 0.0
            pages[-1].append((used, strip))
            used += strip.height
    return pages


def _groups(strips: Sequence[Strip], tallest: float) -> Iterator[list[Strip]]:
    group: list[Strip] = []
    height = 0.0
    for strip in strips:
        if group and (strip.new_page or not group[-1].keep_with_next or height + strip.gap + strip.height > tallest):
            yield group
            group, height = [], 0.0
        group.append(strip)
        height += strip.gap + strip.height
    if group:
        yield group
