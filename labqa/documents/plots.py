"""Plots as data. The renderer picks ticks, colours and dashes so that the layers can be told apart in grey."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from labqa.text.parts import Text

Role = Literal["main", "second", "third", "limit", "faint"]
"""What a layer means to the reader, and so how it is drawn. A layer with a label enters the legend."""


@dataclass(frozen=True)
class Line:
    """A line through the points (x, y)."""

    x: Sequence[float]
    y: Sequence[float]
    label: Text | None = None
    role: Role = "main"


@dataclass(frozen=True)
class Points:
    """Markers at (x, y). If they are given, each has an error bar of ± `spread` and one of `names` beside it."""

    x: Sequence[float]
    y: Sequence[float]
    label: Text | None = None
    role: Role = "main"
    spread: Sequence[float] | None = None
    names: Sequence[Text] | None = None


@dataclass(frozen=True)
class Band:
    """The filled area between `low` and `high` along x."""

    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    label: Text | None = None
    role: Role = "faint"


@dataclass(frozen=True)
class Region:
    """A filled polygon."""

    x: Sequence[float]
    y: Sequence[float]
    label: Text | None = None
    role: Role = "faint"


@dataclass(frozen=True)
class Histogram:
    """Adjoining bars. There is one more of `edges` than of `heights`."""

    edges: Sequence[float]
    heights: Sequence[float]
    label: Text | None = None
    role: Role = "faint"


@dataclass(frozen=True)
class Rule:
    """A line across the plot, where the coordinate `axis` has the value `at`."""

    axis: Literal["x", "y"]
    at: float
    label: Text | None = None
    role: Role = "limit"


@dataclass(frozen=True)
class Plot:
    """Layers are drawn in order, and cut off at the ranges where those are given."""

    x_label: Text
    y_label: Text
    layers: Sequence[Line | Points | Band | Region | Histogram | Rule]
    caption: Text | None = None
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_scale: Literal["linear", "log", "year", "count"] = "linear"
    y_scale: Literal["linear", "log"] = "linear"
    tall: bool = False


@dataclass(frozen=True)
class Bars:
    """Horizontal bars: for each name, one bar of each series."""

    names: Sequence[Text]
    series: Sequence[tuple[Text | None, Sequence[float]]]
    axis_label: Text
    caption: Text | None = None
