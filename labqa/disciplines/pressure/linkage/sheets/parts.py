"""What the linkage's reports have in common."""

import math
from collections.abc import Collection

from labqa.core.blocks.results import stated
from labqa.disciplines.pressure.linkage.checking import CURVE
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gathering import MeasuredTip
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.geometry import Geometry, error
from labqa.disciplines.pressure.linkage.verification import ErrorBand
from labqa.documents import (
    Band,
    Block,
    Column,
    Fields,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Rule,
    Table,
    Text,
)
from labqa.documents.plots import Role
from labqa.units.floats import meant

PARAMETERS = {
    "rod": Phrase("Rod *a*"),
    "lever": Phrase("Lever *b*"),
    "travel": Phrase("Travel *F*_[w]"),
    "angle": Phrase("Angle *γ*"),
    "x0": Phrase("Tip offset *x*_[0]"),
    "height": Phrase("Tip height *h*"),
}
SYMBOLS = {"x0": Phrase("*x*_[0]"), "height": Phrase("*h*"), "angle": Phrase("*γ*")}
ROLES: tuple[Role, ...] = ("main", "second", "third")
MOUNTING = ("travel", "angle", "x0", "height")
SOURCE = Paragraph(
    Phrase(
        "Rigid links with no play, after W. Eschmann, Universität Kaiserslautern, 1986. Errors are angles on the dial; "
        "a positive error is a pointer that shows too much."
    ),
    "note",
)


def unit_of(name: str) -> str:
    return "°" if name == "angle" else "mm"


def degrees(value: float, places: int = 2, *, signed: bool = True) -> Text:
    return (Number.fixed(value, places, signed=signed), "°")


def pressure_error(gauge: BourdonGauge, angle: float, figures: int) -> Number | None:
    """An error on the dial as a pressure, with the decimal places that give the span this many `figures`."""
    span, pressure = gauge.in_pressure(gauge.scale), gauge.in_pressure(angle)
    if span is None or pressure is None:
        return None
    return Number.fixed(pressure, max(0, figures - 1 - math.floor(math.log10(span))), signed=True)


def places_of(*values: float) -> int:
    """The decimal places that show all of `values` in full."""
    return max(0, *(-int(meant(value, 10).normalize().as_tuple().exponent) for value in values))


def setting_figures(setting: Window, gauge: BourdonGauge) -> list[Number]:
    """The rod, its tolerance, the lever and its tolerance. They are never rounded, since they were verified."""
    rod, lever = places_of(gauge.rod_step, setting.rod_tolerance), places_of(gauge.lever_step)
    return [Number.fixed(value, places) for value, places in zip(setting, (rod, rod, lever, lever), strict=True)]


def gauge_blocks(gauge: BourdonGauge, shown: Collection[str] = MOUNTING, tip: MeasuredTip | None = None) -> list[Block]:
    """The gauge's data. A dimension of the mounting that is not in `shown` has only its tolerance, and no value."""
    rows: list[list[Text | None]] = []
    for name, label in PARAMETERS.items():
        tolerance = getattr(gauge, f"{name}_tolerance")
        if name in shown or name in MOUNTING:
            value = Number.plain(getattr(gauge, name)) if name in shown else None
            rows.append([label, value, None if tolerance is None else Number.plain(tolerance), unit_of(name)])
    columns = [
        Column(Phrase("Parameter")),
        Column(Phrase("Value")),
        Column(Phrase("Tolerance ±")),
        Column(Phrase("Unit")),
    ]
    lower, upper = gauge.limits
    places = max(2, min(places_of(lower, upper), 5))
    fields: list[tuple[Text, Text | None]] = [
        (Phrase("Gear ratio *i*"), Number.plain(gauge.ratio)),
        (Phrase("Scale angle"), (Number.plain(gauge.scale), "°")),
        (Phrase("Accuracy class"), data_as_text(gauge.accuracy_class)),
        (Phrase("Allowed error"), from_to(degrees(lower, places), degrees(upper, places))),
    ]
    if gauge.range_max is not None:
        fields.append(
            (Phrase("Range"), from_to(Number.plain(gauge.range_min), Number.plain(gauge.range_max, gauge.unit)))
        )
    if tip:
        fields += [(Phrase("Measured travel, *k* = 2"), stated(tip.results["travel"]))]
        fields += [(Phrase("Measured angle, *k* = 2"), stated(tip.results["angle"]))]
    return [Heading(Phrase("The gauge")), Table(columns, rows), Fields(fields)]


def from_to(start: Text, end: Text) -> Text:
    return Phrase("{start} to {end}", start=start, end=end)


def error_plot(gauge: BourdonGauge, geometry: Geometry, band: ErrorBand | None, caption: Text) -> Plot:
    fractions = band.fractions if band else CURVE
    percent = (100 * fractions).tolist()
    layers: list[Band | Line | Rule] = []
    if band:
        layers.append(
            Band(percent, band.least.tolist(), band.greatest.tolist(), Phrase("Worst case of the tolerances"))
        )
    layers += [
        Rule("y", gauge.limits.lower, Phrase("Limits")),
        Rule("y", gauge.limits.upper),
        Line(percent, error(geometry, fractions).tolist(), Phrase("Nominal dimensions")),
    ]
    return Plot(Phrase("Travel in % of full scale"), Phrase("Error in degrees"), layers, caption, x_range=(0, 100))


def data_as_text(value: float | str) -> Text:
    """A figure of the gauge's data, or its accuracy class, which may be a number or a name."""
    if not isinstance(value, str):
        return Number.plain(value)
    return Number(value) if value.replace(".", "").isdigit() else value
