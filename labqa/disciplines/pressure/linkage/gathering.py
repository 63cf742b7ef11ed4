"""Gathering a gauge's data from a stored gauge, the options and the tip's measured positions."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from labqa.core.calculation import Subject
from labqa.core.item import Item
from labqa.core.results import Result
from labqa.core.schema import parse
from labqa.disciplines.pressure.linkage import formulas
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.requests import LINKS, TRAVEL_AND_ANGLE, LinkageRequest
from labqa.disciplines.pressure.register import stored_gauge_data
from labqa.errors import InputError, located
from labqa.text import Number, Option, Phrase
from labqa.text.caution import Caution

_MEASURED = {"travel": (Phrase("the measured travel"), "mm"), "angle": (Phrase("the measured angle"), "°")}


@dataclass(frozen=True)
class MeasuredTip:
    """The tip's positions in mm, along the axes of x0 and height, with the standard uncertainty of each coordinate.

    `results` has the travel and the angle that follow from them.
    """

    zero: Sequence[float]
    full: Sequence[float]
    uncertainty: float
    results: Mapping[str, Result]


@dataclass(frozen=True)
class GatheredGauge:
    """A gauge, and where its data came from. If `angle_known` is false, its angle of 0 is only a placeholder."""

    gauge: BourdonGauge
    item: Item | None = None
    tip: MeasuredTip | None = None
    angle_known: bool = True
    warnings: Sequence[Caution] = ()

    @property
    def subject(self) -> Subject | None:
        return Subject("item", self.item.id) if self.item else None

    @property
    def title(self) -> str | None:
        return f"{self.item.id}, {self.item.name}" if self.item else None

    @property
    def inputs(self) -> dict[str, Any]:
        """The options that give the same gauge again, without the register."""
        data = self.gauge.model_dump(exclude_none=True, exclude=set() if self.angle_known else {"angle"})
        if not self.tip:
            return data
        measured = {"tip_zero": self.tip.zero, "tip_full": self.tip.full, "tip_uncertainty": self.tip.uncertainty}
        return {name: value for name, value in data.items() if name not in TRAVEL_AND_ANGLE} | measured

    def as_json(self) -> dict[str, Any]:
        return {
            "item": self.item.id if self.item else None,
            "gauge": self.gauge.model_dump() | ({} if self.angle_known else {"angle": None}),
            "tip": self.tip and {name: result.model_dump(mode="json") for name, result in self.tip.results.items()},
        }


def gather(
    item: Item | None, options: Mapping[str, Any], tip: MeasuredTip | None, needed: Sequence[str]
) -> GatheredGauge:
    """Combine the data of a stored gauge with the options and the measured tip, which replace stored values.

    `needed` names the data that the calculation must have. A stored rod and lever are used only if they are among them.
    """
    stored = stored_gauge_data(item) if item else {}
    data = {name: value for name, value in stored.items() if "rod" in needed or name not in LINKS} | dict(options)
    if tip:
        data |= {name: round(tip.results[name].value, 6) for name in TRAVEL_AND_ANGLE}
    if item and (missing := [name for name in needed if name not in data]):
        raise item.lacks(*missing)
    with located(f"item {item.id}") if item else nullcontext():
        gauge = parse(BourdonGauge, data if "angle" in needed else {"angle": 0} | data)
    if not tip:
        return GatheredGauge(gauge, item, angle_known="angle" in data)
    widened, warnings = _widened_for(tip, gauge, fixed=options)
    return GatheredGauge(widened, item, tip, warnings=[*warnings, *_position_warnings(tip, gauge)])


def measured_tip(request: LinkageRequest) -> MeasuredTip | None:
    """The travel and the angle with their uncertainties, if the request has the tip's positions."""
    zero, full, uncertainty = request.tip_zero, request.tip_full, request.tip_uncertainty
    if zero is None or full is None or uncertainty is None:
        return None
    from labqa import gum
    from labqa.core.rules import Rules

    # If the positions are closer than this, first-order propagation gives a wrong uncertainty for the angle.
    if math.dist(zero, full) < max(20 * uncertainty, 0.01):
        raise InputError(
            f"the tip's positions are {math.dist(zero, full):.3g} mm apart, which is too close to give a travel and an "
            f"angle with an uncertainty of {uncertainty:g} mm.",
            ("Check ", Option("tip_zero"), ", ", Option("tip_full"), " and ", Option("tip_uncertainty"), "."),
            kind="implausible",
        )
    units = {name: unit for name, (_, unit) in _MEASURED.items()}
    model = gum.Model.from_equations(formulas.TIP_EQUATIONS, TRAVEL_AND_ANGLE, units=units, convert_units=False)
    coordinates = zip(("x1", "y1", "x2", "y2"), (*zero, *full), strict=True)
    inputs = {name: gum.Input.normal(value, uncertainty, unit="mm") for name, value in coordinates}
    rules = Rules()
    budget = rules.evaluate(model, inputs, coverage_factor=2)
    return MeasuredTip(zero, full, uncertainty, {name: rules.state(budget, name) for name in model.results})


def _widened_for(tip: MeasuredTip, gauge: BourdonGauge, fixed: Collection[str]) -> tuple[BourdonGauge, list[Caution]]:
    """Widen the tolerances of travel and angle to their measured U, except those that are `fixed` by an option."""
    warnings = []
    widened: dict[str, float] = {}
    for name, (quantity, unit) in _MEASURED.items():
        key, uncertainty = f"{name}_tolerance", float(tip.results[name].stated_uncertainty)
        if uncertainty <= getattr(gauge, key):
            continue
        if key in fixed:
            consequence = Phrase("The results hold only for that tolerance.")
        else:
            consequence, widened[key] = Phrase("The tolerance is widened to *U*."), uncertainty
        warnings.append(
            Caution(
                "uncertainty-above-tolerance",
                "{quantity} has *U* = {uncertainty}, which is more than its tolerance of {tolerance}. {consequence}",
                quantity=quantity,
                uncertainty=Number.plain(uncertainty, unit),
                tolerance=Number.plain(getattr(gauge, key), unit),
                consequence=consequence,
            )
        )
    with located("with the uncertainty of the measured tip"):
        return parse(BourdonGauge, gauge.model_dump() | widened), warnings


def _position_warnings(tip: MeasuredTip, gauge: BourdonGauge) -> Iterator[Caution]:
    x, y = tip.zero
    if abs(x - gauge.x0) > gauge.x0_tolerance or abs(y - gauge.height) > gauge.height_tolerance:
        yield Caution(
            "position-mismatch",
            "the tip's position at zero was measured as ({x}, {y}), but the calculation uses x0 = {x0} and "
            "height = {height}. If the positions were measured from the lever's pivot, add {options}.",
            x=Number.plain(x),
            y=Number.plain(y),
            x0=Number.plain(gauge.x0),
            height=Number.plain(gauge.height),
            options=(Option("x0", f"{x:g}"), " ", Option("height", f"{y:g}")),
        )
