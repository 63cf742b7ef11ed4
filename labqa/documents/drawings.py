"""Technical drawings as data. The renderer chooses the scale, and places each text where it covers least.

Coordinates are in the drawing's own unit, such as mm, with y upwards. Angles are in degrees, anticlockwise from the x
axis. Distances that keep a text or a line clear of the part are in points, so that they do not change with the scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from labqa.documents.plots import Role
from labqa.text.parts import Text

Coordinates = tuple[float, float]
LineKind = Literal["solid", "thick", "thin", "dashed", "centre", "none"]
"""An edge is "solid", a rod "thick", another position of a part "dashed", and an axis of symmetry "centre"."""
Fill = Literal["none", "white", "tint", "solid", "hatched"]
"""A cut surface is "hatched". Every fill but "none" hides the shapes that were drawn before it."""


@dataclass(frozen=True)
class Contour:
    """A line through `places`. It is closed if it has a `fill`. `label` names it in the legend."""

    places: Sequence[Coordinates]
    role: Role = "main"
    line: LineKind = "solid"
    fill: Fill = "none"
    label: Text | None = None


@dataclass(frozen=True)
class Circle:
    """A circle. `label` names it in the legend."""

    centre: Coordinates
    radius: float
    role: Role = "main"
    line: LineKind = "solid"
    fill: Fill = "none"
    label: Text | None = None


@dataclass(frozen=True)
class Arc:
    """The part of a circle from the angle `start` to the angle `end`. With `arrow`, it has a head at its end."""

    centre: Coordinates
    radius: float
    start: float
    end: float
    role: Role = "main"
    line: LineKind = "solid"
    arrow: bool = False


@dataclass(frozen=True)
class Dot:
    """A joint or a marked point. Its size does not change with the scale."""

    place: Coordinates
    role: Role = "main"
    hollow: bool = False


@dataclass(frozen=True)
class Arrow:
    """An arrow from `start` to `end`, with a `text` beside it. With `both_ends`, it has a head at its start too."""

    start: Coordinates
    end: Coordinates
    text: Text | None = None
    role: Role = "main"
    line: LineKind = "solid"
    both_ends: bool = False
    label: Text | None = None


@dataclass(frozen=True)
class DimensionLine:
    """The distance between two places, with extension lines, arrows and a `text`.

    `along` is "x" or "y" for the distance along that axis. The line is then `offset` points above or to the right of
    the outer place, and below or to the left if `offset` is negative. With "direct", it is parallel to the two places,
    and `offset` points to the left of the way from `start` to `end`.
    """

    start: Coordinates
    end: Coordinates
    text: Text
    offset: float = 14.0
    along: Literal["direct", "x", "y"] = "direct"


@dataclass(frozen=True)
class AngleMark:
    """The angle from the direction `start` to the direction `end`, as an arc of `radius` points with a `text`.

    The arc has a head at its end, which shows the angle's sign. With `signed` off, it has a head at each end.
    """

    vertex: Coordinates
    start: float
    end: float
    text: Text
    radius: float = 28.0
    signed: bool = True


@dataclass(frozen=True)
class Callout:
    """A `text` that names a place. It stands `distance` points away, in the `direction` or the nearest that is free.

    From 10 points on, a thin line leads to the place. With a `distance` of 0, the text is centred on the place.
    """

    place: Coordinates
    text: Text
    direction: float = 90.0
    distance: float = 5.0
    role: Role | None = None


Shape = Contour | Circle | Arc | Dot | Arrow | DimensionLine | AngleMark | Callout


@dataclass(frozen=True)
class Drawing:
    """A drawing with the same scale along x and y. It appears in a PDF and on a page, and the terminal leaves it out.

    `shapes` are drawn in order. The drawing is made as large as fits the page's width and `height`, in points.
    """

    shapes: Sequence[Shape]
    caption: Text | None = None
    height: float = 200.0
