"""Plots as data. The renderer picks ticks, colours and dashes so that the layers can be told apart in grey."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from labqa.text.parts import Text

Role = Literal["main", "second", "third", "limit", "faint"]
"""The purpose of a layer, which decides its colour and style. A layer that has a label is listed in the legend."""


@dataclass(frozen=True)
class Line:
    """A line in a `Plot` through the points (`x`, `y`). `label` names it in the legend, and `role` sets its style."""

    x: Sequence[float]
    y: Sequence[float]
    label: Text | None = None
    role: Role = "main"


@dataclass(frozen=True)
class Points:
    """Markers in a `Plot` at the points (`x`, `y`). `label` names them in the legend, and `role` sets their style.

    `spread` gives each marker an error bar of ± that size, and `names` gives each a text beside it.
    """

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
    """A straight line across a `Plot`, where the coordinate `axis` has the value `at`: `Rule("y", 0)` is the zero line.

    `label` names it in the legend, and `role` sets its style.
    """

    axis: Literal["x", "y"]
    at: float
    label: Text | None = None
    role: Role = "limit"


@dataclass(frozen=True)
class Plot:
    """A plot with an optional `caption`. It appears in a PDF, and the terminal leaves it out.

    `layers` are drawn in order. `x_label` and `y_label` name the axes. `x_range` and `y_range` fix the ends of an axis,
    and cut the layers off there. `x_scale` and `y_scale` are "linear" or "log". The x axis can also be "year", for
    dates as years with decimals, or "count", for whole numbers. `tall` gives the plot more height.
    """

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
