"""Strips, the unbreakable slices of a page's body."""

from collections.abc import Callable, Sequence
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
    `keep_with_next` avoids a page break below it, unless that wastes most of a page. With `tied_to_next`, there is one
    only if nothing else fits. With `at_foot`, it and the strips after it are moved to the foot of their page.
    """

    height: float
    draw: Callable[[Pen, float, float], None]
    gap: float = 0.0
    keep_with_next: bool = False
    head: Sequence["Strip"] = ()
    new_page: bool = False
    at_foot: bool = False
    tied_to_next: bool = False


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
        strip.keep_with_next = strip.tied_to_next = True
    return strips


def caption_strips(setter: Typesetter, caption: Text | None) -> list[Strip]:
    if not caption:
        return []
    size = setter.size - 0.75
    lines = setter.lines(caption, size, setter.width)
    return spaced(kept(row([Cell(lines, 0, setter.colours.accent)], size), with_next=True), 13.0)


def height_of(strips: Sequence[Strip], gap_scale: float = 1.0) -> float:
    return sum(gap_scale * strip.gap + strip.height for strip in strips)
