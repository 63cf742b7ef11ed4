"""How each layer of a plot is drawn. Layers differ in dash, marker or shade as well as in colour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from labqa.documents import Band, Histogram, Line, Points, Region, Rule
from labqa.documents.plots import Role
from labqa.render.drawing.axes import Axis
from labqa.render.drawing.pen import WHITE, XY, Pen, Stroke, paler
from labqa.render.template_files import Colours

Layer = Line | Points | Band | Region | Histogram | Rule

_DASHES: tuple[tuple[float, ...], ...] = (
    (),
    (4, 2),
    (1, 1.6),
    (7, 2.5),
    (6, 2, 1.2, 2),
    (6, 2, 1.2, 2, 1.2, 2),
    (2, 4),
)
_MARKERS: tuple[Sequence[XY], ...] = (
    (),  # a dot
    ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    ((-1.1, -0.75), (1.1, -0.75), (0, 1.2)),
    ((-1.2, 0), (0, -1.2), (1.2, 0), (0, 1.2)),
    ((-1.1, 0.75), (1.1, 0.75), (0, -1.2)),
)
_ROLES = ("main", "second", "third", "limit", "faint")
_SHADES = (0.22, 0.42, 0.1, 0.6)


@dataclass(frozen=True)
class Frame:
    """The box on the page that the axes span."""

    left: float
    bottom: float
    width: float
    height: float
    x: Axis
    y: Axis

    def across(self, x: float) -> float:
        return self.left + self.width * self.x.share(x)

    def up(self, y: float) -> float:
        """The height of `y` on the page. A value that the axis cannot show is put below the frame."""
        return self.bottom + self.height * (self.y.share(y) if self.y.can_show(y) else -1.0)

    def place(self, x: float, y: float) -> XY | None:
        return (self.across(x), self.up(y)) if self.x.can_show(x) and self.y.can_show(y) else None

    def holds(self, place: XY) -> bool:
        return -0.5 <= place[0] - self.left <= self.width + 0.5 and -0.5 <= place[1] - self.bottom <= self.height + 0.5


@dataclass(frozen=True)
class Ink:
    """The style in which one layer is drawn. `marker` is an index into `_MARKERS`."""

    stroke: Stroke
    fill: str
    marker: int
    hollow: bool


def role_colour(role: Role, colours: Colours) -> str:
    return (colours.accent, colours.second, colours.third, colours.bad, paler(colours.muted, 0.65))[_ROLES.index(role)]


def inks(layers: Sequence[Layer], colours: Colours) -> list[Ink]:
    """How each layer is drawn. Its role gives the colour, and each new label in a role another dash, marker and shade.

    A layer without a label looks like the last labelled one of its role.
    """
    labels: dict[tuple[str, str], list[object]] = {}
    found = []
    for layer in layers:
        family = "line" if isinstance(layer, Line | Rule) else "points" if isinstance(layer, Points) else "area"
        seen = labels.setdefault((family, layer.role), [])
        if layer.label and layer.label not in seen:
            seen.append(layer.label)
        variant = seen.index(layer.label) if layer.label else max(0, len(seen) - 1)
        rank, faint = _ROLES.index(layer.role), layer.role == "faint"
        colour = role_colour(layer.role, colours)
        dash = _DASHES[((0 if faint else rank) + 4 * variant) % len(_DASHES)]
        stroke = Stroke(colour, 0.6 if faint else 0.9 if layer.role == "limit" else 1.1, dash)
        shade = _SHADES[variant % len(_SHADES)] * (1.6 if layer.role == "second" else 1.0)
        marker = ((0 if faint else rank) + 3 * variant) % len(_MARKERS)
        found.append(Ink(stroke, paler(colour, shade), marker, faint or layer.role == "second"))
    return found


def extent(layer: Layer) -> tuple[list[float], list[float]]:
    """The values on each axis that the layer needs in view."""
    match layer:
        case Rule():
            return ([layer.at], []) if layer.axis == "x" else ([], [layer.at])
        case Histogram():
            return list(layer.edges), [0.0, *layer.heights]
        case Band():
            return list(layer.x), [*layer.low, *layer.high]
        case Points() if layer.spread is not None:
            ends = (y + sign * spread for y, spread in zip(layer.y, layer.spread, strict=True) for sign in (-1, 1))
            return list(layer.x), [*layer.y, *ends]
    return list(layer.x), list(layer.y)


def draw_layer(pen: Pen, frame: Frame, layer: Layer, ink: Ink) -> None:
    match layer:
        case Line():
            pen.paths(_stretches(frame, layer.x, layer.y), ink.stroke)
        case Rule(axis="x") if frame.x.can_show(layer.at):
            x = frame.across(layer.at)
            pen.paths([((x, frame.bottom), (x, frame.bottom + frame.height))], ink.stroke)
        case Rule(axis="y"):
            y = frame.up(layer.at)
            pen.paths([((frame.left, y), (frame.left + frame.width, y))], ink.stroke)
        case Points():
            _points(pen, frame, layer, ink)
        case Band():
            _area(pen, frame, [*layer.x, *layer.x[::-1]], [*layer.low, *layer.high[::-1]], ink)
        case Region():
            _area(pen, frame, layer.x, layer.y, ink)
        case Histogram():
            steps = [0.0, *(height for height in layer.heights for _ in "ab"), 0.0]
            _area(pen, frame, [edge for edge in layer.edges for _ in "ab"], steps, ink)


def draw_key(pen: Pen, layer: Layer, ink: Ink, left: float, middle: float, width: float) -> None:
    """The layer's sample in the legend."""
    if isinstance(layer, Line | Rule):
        pen.paths([((left, middle), (left + width, middle))], ink.stroke)
    elif isinstance(layer, Points):
        if layer.spread is not None:
            _error_bars(pen, [(left + width / 2, middle - 4.5, middle + 4.5)], ink, 2.0)
        _markers(pen, [(left + width / 2, middle)], ink, 2.1)
    else:
        pen.boxes([(left, middle - 3.5, width, 7)], ink.fill, _outline(ink))


def _stretches(frame: Frame, xs: Sequence[float], ys: Sequence[float]) -> Iterator[list[XY]]:
    """A line is interrupted where it has no value."""
    for _, places in groupby(map(frame.place, xs, ys), lambda place: place is None):
        yield [place for place in places if place]


def _outline(ink: Ink) -> Stroke:
    return Stroke(ink.stroke.colour, 0.4, ink.stroke.dash)


def _area(pen: Pen, frame: Frame, xs: Sequence[float], ys: Sequence[float], ink: Ink) -> None:
    corners = [(x, y) for x, y in zip(xs, ys, strict=False) if frame.x.can_show(x) and abs(y) < float("inf")]
    pen.polygons([[(frame.across(x), frame.up(y)) for x, y in corners]], ink.fill, _outline(ink))


def _points(pen: Pen, frame: Frame, points: Points, ink: Ink) -> None:
    places = list(map(frame.place, points.x, points.y))
    crowded = len(places) > 60
    if points.spread is not None:
        bars = [
            (place[0], frame.up(y - spread), frame.up(y + spread))
            for place, y, spread in zip(places, points.y, points.spread, strict=True)
            if place and 0 < spread < 1e299
        ]
        _error_bars(pen, bars, ink, 0.0 if crowded else 2.0)
    _markers(pen, [place for place in places if place], ink, 1.1 if crowded else 2.1)


def _error_bars(pen: Pen, bars: Sequence[tuple[float, float, float]], ink: Ink, cap: float) -> None:
    thickness = 0.6 if cap else 0.3
    stems = [(x - thickness / 2, low, thickness, high - low) for x, low, high in bars]
    caps = [(x - cap, y - thickness / 2, 2 * cap, thickness) for x, *ends in bars for y in ends if cap]
    pen.boxes(stems + caps, ink.stroke.colour)


def _markers(pen: Pen, places: Sequence[XY], ink: Ink, radius: float) -> None:
    colour = ink.stroke.colour
    if corners := _MARKERS[ink.marker]:
        shapes = ([(x + radius * dx, y + radius * dy) for dx, dy in corners] for x, y in places)
        pen.polygons(shapes, None if ink.hollow else colour, Stroke(colour, radius / 3))
        return
    pen.dots(places, 2 * radius, colour)
    if ink.hollow:
        pen.dots(places, 1.3 * radius, WHITE)
