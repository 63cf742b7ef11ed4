"""Travel and angle from the tip's measured positions at zero and at full scale."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from labqa.core.blocks.results import stated
from labqa.core.results import Result
from labqa.core.schema import NonNegative, Schema, parse
from labqa.disciplines.pressure.linkage.spans import pair_in
from labqa.documents import Text
from labqa.errors import InputError

_EQUATIONS = ("travel = sqrt((x2 - x1)^2 + (y2 - y1)^2)", "angle = atan2(y2 - y1, x2 - x1) * 180 / pi")


class _Coordinates(Schema):
    tip_uncertainty: Annotated[NonNegative, Field(le=10)]


@dataclass(frozen=True)
class MeasuredTip:
    """Positions are in mm, along the axes of x0 and height. `uncertainty` is the standard one of each coordinate."""

    zero: tuple[float, float]
    full: tuple[float, float]
    uncertainty: float
    results: Mapping[str, Result]

    def value(self, name: str) -> float:
        return round(self.results[name].value, 6)

    def stated(self, name: str) -> Text:
        return stated(self.results[name])

    def as_json(self) -> dict[str, Any]:
        return {name: result.model_dump(mode="json") for name, result in self.results.items()}


def measure_tip(zero: str | Iterable[float], full: str | Iterable[float], uncertainty: float) -> MeasuredTip:
    from labqa import gum
    from labqa.core.rules import Rules

    start, end = pair_in(zero, "tip_zero", "16.0,16.0"), pair_in(full, "tip_full", "19.38,17.23")
    each = parse(_Coordinates, {"tip_uncertainty": uncertainty}).tip_uncertainty
    # Nearer than this, first order no longer holds for the angle.
    if math.dist(start, end) < max(20 * each, 0.01):
        raise InputError(
            f"the tip's positions are {math.dist(start, end):.3g} mm apart, too near for a travel with an uncertainty "
            f"of {each:g} mm. Check --tip-zero, --tip-full and --tip-uncertainty."
        )
    model = gum.Model.from_equations(
        _EQUATIONS, ("travel", "angle"), units={"travel": "mm", "angle": "°"}, convert_units=False
    )
    coordinates = zip(("x1", "y1", "x2", "y2"), (*start, *end), strict=True)
    inputs = {name: gum.Input.normal(value, each, unit="mm") for name, value in coordinates}
    rules = Rules()
    budget = rules.evaluate(model, inputs, coverage_factor=2)
    return MeasuredTip(start, end, each, {name: rules.state(budget, name) for name in model.results})
