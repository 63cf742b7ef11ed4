"""The legend under a plot."""

from collections.abc import Callable, Sequence
from functools import partial

from labqa.documents import Text
from labqa.render.drawing.pen import Pen
from labqa.render.drawing.strips import LEADING, Cell, Strip, row, spaced
from labqa.render.drawing.typesetter import Typesetter

Key = Callable[[Pen, float, float, float], None]
"""Draws a sample, given the pen, its left end, its middle height and its width."""

_KEY = 20.0
_AFTER_KEY = 5.0
_BETWEEN = 14.0


def legend_strips(setter: Typesetter, entries: Sequence[tuple[Text, Key]], indent: float) -> list[Strip]:
    """Entries run on in rows. Those with the same label share one place."""
    size = setter.small - 0.25
    merged: dict[str, tuple[Text, list[Key]]] = {}
    for label, key in entries:
        merged.setdefault(setter.wording.plain(label), (label, []))[1].append(key)
    rows: list[list[tuple[Cell, list[Key]]]] = []
    x = float("inf")
    for label, keys in merged.values():
        lines = setter.lines(label, size, setter.width - indent - _KEY - _AFTER_KEY)
        width = _KEY + _AFTER_KEY + max(line.width for line in lines)
        if x + width > setter.width:
            rows.append([])
            x = indent
        rows[-1].append((Cell(lines, x + _KEY + _AFTER_KEY, setter.colours.text), keys))
        x += width + _BETWEEN

    def draw_keys(placed: list[tuple[Cell, list[Key]]], pen: Pen, left: float, top: float, _height: float) -> None:
        for cell, keys in placed:
            for key in keys:
                key(pen, left + cell.x - _KEY - _AFTER_KEY, top - 1 - size * LEADING / 2, _KEY)

    strips = [
        strip
        for placed in rows
        for strip in row([cell for cell, _ in placed], size, above=1, below=1, backdrop=partial(draw_keys, placed))
    ]
    return spaced(strips, 3.0)
