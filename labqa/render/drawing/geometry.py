"""Plane geometry for drawings. Angles are in degrees."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from labqa.render.drawing.pen import XY


class Rectangle(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, places: Iterable[XY]) -> "Rectangle":
        xs, ys = zip(*places, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def shared_area(self, other: "Rectangle") -> float:
        across = min(self.right, other.right) - max(self.left, other.left)
        up = min(self.top, other.top) - max(self.bottom, other.bottom)
        return max(0.0, across) * max(0.0, up)

    def length_inside(self, start: XY, end: XY) -> float:
        """How much of the straight line from `start` to `end` lies in the box."""
        enters, leaves = 0.0, 1.0
        for first, last, low, high in ((start[0], end[0], *self[::2]), (start[1], end[1], *self[1::2])):
            if max(first, last) < low or min(first, last) > high:
                return 0.0
            if first != last:
                near, far = sorted(((low - first) / (last - first), (high - first) / (last - first)))
                enters, leaves = max(enters, near), min(leaves, far)
        return max(0.0, leaves - enters) * math.dist(start, end)


def moved(place: XY, direction: float, distance: float) -> XY:
    turn = math.radians(direction)
    return place[0] + distance * math.cos(turn), place[1] + distance * math.sin(turn)


def bearing(start: XY, end: XY) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))


def between(start: XY, end: XY, share: float) -> XY:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def arc(centre: XY, radius: float, start: float, end: float) -> list[XY]:
    """Places on a circle, so close that the line through them stays within 0.05 points of it."""
    steps = min(180, max(2, math.ceil(math.radians(abs(end - start)) * math.sqrt(abs(radius) / 0.4))))
    return [moved(centre, start + (end - start) * step / steps, radius) for step in range(steps + 1)]


def hatching(polygon: Sequence[XY], gap: float) -> Iterator[tuple[XY, XY]]:
    """The parts inside `polygon` of lines that rise at 45°, and are `gap` apart along y."""
    edges = list(pairwise([*polygon, polygon[0]]))
    levels = [y - x for x, y in polygon]
    for number in range(math.ceil(min(levels) / gap), math.floor(max(levels) / gap) + 1):
        heights = (
            (start, end, start[1] - start[0] - number * gap, end[1] - end[0] - number * gap) for start, end in edges
        )
        crossings = sorted(
            between(start, end, first / (first - last))
            for start, end, first, last in heights
            if (first > 0) != (last > 0)
        )
        yield from zip(crossings[::2], crossings[1::2], strict=True)
