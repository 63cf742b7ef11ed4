"""The shapes of a drawing at one scale, as lines, areas and placed texts. Lengths are in points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, assert_never

from labqa.documents import Text
from labqa.documents.drawings import (
    AngleMark,
    Arc,
    Arrow,
    Callout,
    Circle,
    Contour,
    Coordinates,
    DimensionLine,
    Dot,
    Fill,
    LineKind,
    Shape,
)
from labqa.render.drawing.geometry import Rectangle, arc, bearing, between, hatching, moved
from labqa.render.drawing.layers import role_colour
from labqa.render.drawing.pen import WHITE, XY, Pen, Stroke, paler
from labqa.render.drawing.strips import LEADING
from labqa.render.drawing.typesetter import TextLine, Typesetter

_LINES: dict[LineKind, tuple[float, tuple[float, ...]]] = {
    "solid": (1.0, ()),
    "thick": (2.2, ()),
    "thin": (0.4, ()),
    "dashed": (0.9, (4, 2)),
    "centre": (0.4, (9, 2, 1.5, 2)),
}
_HEAD = 5.5
_LEADER_FROM = 10.0
_TURNS = (0, 30, -30, 60, -60, 90, -90, 135, -135, 180)


class Polyline(NamedTuple):
    """A line, or an area if it has a `fill`."""

    places: Sequence[XY]
    stroke: Stroke | None
    fill: str | None = None


class Spot(NamedTuple):
    """Where a text may stand: `distance` away from `place` in a `direction`."""

    place: XY
    direction: float
    distance: float


class Lettering(NamedTuple):
    lines: Sequence[TextLine]
    box: Rectangle
    colour: str


@dataclass
class Sketch:
    """Collects shapes. `letter` then places their texts, so that each can avoid all the lines."""

    setter: Typesetter
    scale: float
    origin: Coordinates = (0.0, 0.0)
    polylines: list[Polyline] = field(default_factory=list)
    letterings: list[Lettering] = field(default_factory=list)
    _waiting: list[tuple[Text, str, list[Spot]]] = field(default_factory=list)

    @property
    def size(self) -> float:
        return self.setter.small - 0.25

    def add(self, shape: Shape) -> None:
        match shape:
            case Contour():
                self.contour([self._at(place) for place in shape.places], self._colour(shape), shape.line, shape.fill)
            case Circle():
                places = arc(self._at(shape.centre), self.scale * shape.radius, 0, 360)
                self.contour(places, self._colour(shape), shape.line, shape.fill)
            case Arc():
                places = arc(self._at(shape.centre), self.scale * shape.radius, shape.start, shape.end)
                self._pointing(places, self._colour(shape), shape.line, heads=int(shape.arrow))
            case Dot():
                fill: Fill = "white" if shape.hollow else "solid"
                self.contour(arc(self._at(shape.place), 2.2, 0, 360), self._colour(shape), "solid", fill)
            case Arrow():
                start, end = self._at(shape.start), self._at(shape.end)
                self._pointing([start, end], self._colour(shape), shape.line, heads=1 + shape.both_ends)
                if shape.text:
                    side = bearing(start, end) % 180 + 90
                    self._write(shape.text, _along(start, end, side if side <= 180 else side - 180))
            case DimensionLine():
                self._dimension(shape)
            case AngleMark():
                self._angle(shape)
            case Callout():
                place, farther = self._at(shape.place), (0, 12, 24) if shape.distance else (0,)
                spots = [
                    Spot(place, shape.direction + turn, shape.distance + more) for more in farther for turn in _TURNS
                ]
                self._write(shape.text, spots, shape.role and role_colour(shape.role, self.setter.colours))
            case _:
                assert_never(shape)

    def contour(self, places: Sequence[XY], colour: str, line: LineKind, fill: Fill = "none") -> None:
        stroke = None if line == "none" else Stroke(colour, *_LINES[line])
        if fill == "hatched" and places:
            self.polylines.append(Polyline(places, None, WHITE))
            self.polylines += (Polyline(ends, Stroke(paler(colour, 0.55), 0.3)) for ends in hatching(places, 5.5))
            self.polylines.append(Polyline([*places, places[0]], stroke))
        else:
            self.polylines.append(
                Polyline(places, stroke, {"white": WHITE, "tint": paler(colour, 0.18), "solid": colour}.get(fill))
            )

    def letter(self) -> None:
        """Put each text on the first of its spots that covers least of the lines and of the texts before it."""
        edges = [edge for polyline in self.polylines if polyline.stroke for edge in pairwise(polyline.places)]
        for text, colour, spots in self._waiting:
            lines = self.setter.shortened(text, self.size, 0.4 * self.setter.width, most=3)
            width, height = max(line.width for line in lines), len(lines) * self.size * LEADING
            best = (math.inf, spots[0], _box_at(spots[0], width, height))
            for rank, spot in enumerate(spots):
                if best[0] <= (cost := 0.25 * rank):
                    break
                box = _box_at(spot, width, height)
                cost += sum(box.shared_area(other.box) for other in self.letterings)
                cost += sum(box.length_inside(*edge) for edge in edges)
                if cost < best[0]:
                    best = (cost, spot, box)
            _, spot, box = best
            self.letterings.append(Lettering(lines, box, colour))
            if spot.distance >= _LEADER_FROM:
                leader = (spot.place, moved(spot.place, spot.direction, spot.distance - 1))
                self.contour(leader, self.setter.colours.muted, "thin")
                edges.append(leader)
        self._waiting.clear()

    def bounds(self) -> Rectangle:
        corners = (corner for each in self.letterings for corner in (each.box[:2], each.box[2:]))
        return Rectangle.around(
            [*(place for polyline in self.polylines for place in polyline.places), *corners] or [(0.0, 0.0)]
        )

    def draw(self, pen: Pen, right: float, up: float) -> None:
        """Draw everything, moved by these distances."""
        for polyline in self.polylines:
            places = [(x + right, y + up) for x, y in polyline.places]
            if polyline.fill:
                pen.polygons([places], polyline.fill, polyline.stroke)
            elif polyline.stroke:
                pen.paths([places], polyline.stroke)
        for lines, box, colour in self.letterings:
            for number, line in enumerate(lines):
                baseline = box.top + up - self.size * (number * LEADING + LEADING / 2 + 0.33)
                pen.write(line, box.left + box.width / 2 + right, baseline, colour, align=0.5)

    def _at(self, place: Coordinates) -> XY:
        return self.scale * (place[0] - self.origin[0]), self.scale * (place[1] - self.origin[1])

    def _colour(self, shape: Contour | Circle | Arc | Dot | Arrow) -> str:
        return role_colour(shape.role, self.setter.colours)

    def _write(self, text: Text, spots: list[Spot], colour: str | None = None) -> None:
        self._waiting.append((text, colour or self.setter.colours.text, spots))

    def _pointing(self, places: Sequence[XY], colour: str, line: LineKind, heads: int) -> None:
        """A line with a head at its end, or with 2 `heads` at both. Two heads that have no room stand outside."""
        self.contour(places, colour, line)
        outside = heads == 2 and sum(math.dist(*edge) for edge in pairwise(places)) < 2.5 * _HEAD
        last = bearing(places[-2], places[-1])
        first = bearing(places[1], places[0]) if places[0] != places[1] else last + 180
        for tip, direction in ((places[-1], last), (places[0], first))[:heads]:
            backwards = direction if outside else direction + 180
            if outside:
                self.contour([tip, moved(tip, backwards, 1.8 * _HEAD)], colour, line)
            spread = 13 if line == "thin" else 22
            corners = [tip, moved(tip, backwards + spread, _HEAD), moved(tip, backwards - spread, _HEAD)]
            self.contour(corners, colour, "none", "solid")

    def _dimension(self, shape: DimensionLine) -> None:
        start, end = self._at(shape.start), self._at(shape.end)
        outer, colour = max if shape.offset >= 0 else min, self.setter.colours.text
        if shape.along == "x":
            feet, side = [(x, outer(start[1], end[1])) for x, _ in (start, end)], 90.0
        elif shape.along == "y":
            feet, side = [(outer(start[0], end[0]), y) for _, y in (start, end)], 0.0
        else:
            feet, side = [start, end], bearing(start, end) + 90
        side += 180 * (shape.offset < 0)
        tips = [moved(foot, side, abs(shape.offset)) for foot in feet]
        for place, tip in zip((start, end), tips, strict=True):
            if math.dist(place, tip) > 2:
                self.contour([moved(place, side, 1.5), moved(tip, side, 2.5)], self.setter.colours.muted, "thin")
        self._pointing(tips, colour, "thin", heads=2)
        self._write(shape.text, _along(tips[0], tips[1], side))

    def _angle(self, shape: AngleMark) -> None:
        vertex, colours = self._at(shape.vertex), self.setter.colours
        for leg in (shape.start, shape.end):
            self.contour([vertex, moved(vertex, leg, shape.radius + 4)], colours.muted, "thin")
        if shape.start != shape.end:
            self._pointing(arc(vertex, shape.radius, shape.start, shape.end), colours.text, "thin", 2 - shape.signed)
        middle = (shape.start + shape.end) / 2
        place = moved(vertex, middle, shape.radius)
        self._write(shape.text, [Spot(place, middle + turn, away) for away in (3, 14, 26) for turn in _TURNS[:7]])


def _along(start: XY, end: XY, side: float) -> list[Spot]:
    """Spots beside a line: on this `side`, on the other, beyond its ends, and then farther away."""
    beside = [
        Spot(between(start, end, share), direction, 3.0)
        for direction in (side, side + 180)
        for share in (0.5, 0.3, 0.7)
    ]
    beyond = [Spot(end, bearing(start, end), 9.9), Spot(start, bearing(start, end) + 180, 9.9)]
    farther = [Spot(between(start, end, 0.5), side + turn, away) for away in (14, 26) for turn in _TURNS]
    return beside + beyond + farther


def _box_at(spot: Spot, width: float, height: float) -> Rectangle:
    """The box that touches the spot from its direction, and lies wholly beyond it."""
    x, y = moved(spot.place, spot.direction, spot.distance)
    if spot.distance:
        across, up = moved((0.0, 0.0), spot.direction, 1.0)
        x += width / 2 * max(-1.0, min(1.0, 8 * across))
        y += height / 2 * max(-1.0, min(1.0, 3 * up))
    return Rectangle(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
