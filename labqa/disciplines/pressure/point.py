"""The budget, the stated result and the verdict at one pressure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from functools import cached_property
from typing import Any

from labqa import gum
from labqa.core.results import Limits, Point, Result
from labqa.core.rules import Level, Rules
from labqa.disciplines.pressure.characteristics import Characteristics
from labqa.disciplines.pressure.classes import AccuracyClass
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.head import FluidColumn
from labqa.disciplines.pressure.sequences import CalibrationSequence
from labqa.gum import rounding
from labqa.gum.functions import Operand

_WIDTHS = {
    "resolution": "Resolution of the gauge",
    "zero_deviation": "Zero deviation",
    "hysteresis": "Hysteresis",
    "repeatability": "Repeatability",
    "reproducibility": "Reproducibility",
}


@dataclass(frozen=True)
class Measured:
    """One row of the table. `readings` are before the zero correction, and `found` is after it."""

    reference: Decimal
    correction: gum.Input
    readings: Sequence[Decimal]
    found: Characteristics


@dataclass(frozen=True)
class PointEvaluator:
    """All that is the same at every point of a calibration."""

    rules: Rules
    dial: Dial
    sequence: CalibrationSequence
    accuracy: AccuracyClass | None
    column: FluidColumn | None
    zero_corrected: bool
    zero_deviation: Decimal | None

    @cached_property
    def _model(self) -> gum.Model:
        per_pascal = self.column.per_pascal if self.column else 0.0

        def deviation(known: Mapping[str, Operand]) -> dict[str, Operand]:
            reference = known["reference"] + known["correction"]
            if "height" in known:
                reference = reference + known["density"] * known["gravity"] * known["height"] * per_pascal
            return {"error": known["mean"] - reference + sum(known[name] for name in _WIDTHS if name in known)}

        return gum.Model.from_function(deviation, ["error"], units={"error": self.dial.difference_unit})

    def evaluate(self, measured: Measured) -> tuple[Point, Sequence[str]]:
        """The point, and the warnings of its budget."""
        found, dial = measured.found, self.dial
        budget = self.rules.evaluate(self._model, self._inputs(measured), coverage_factor=2)
        reference = self._pressure(measured, since_zero=self.zero_corrected)
        result = self.rules.state(
            budget,
            "error",
            kind="error",
            limits=self._limits(measured.reference),
            least_uncertainty=float(dial.of_span(self.sequence.least_uncertainty_percent)),
            level=self._level(measured),
            description="Deviation",
        )
        acting = Decimal(repr(self._pressure(measured, since_zero=False)))
        worst = max((reading - acting for reading in measured.readings), key=abs)
        stated_worst = _to_the_digits_read(worst, measured, result)
        result = self._judged(result, stated_worst, found.hysteresis)
        error_span = self._error_span(budget, result, measured)
        stated_span = rounding.denoised(error_span, Decimal(result.stated_uncertainty)).quantize(
            Decimal(result.stated_value), ROUND_CEILING, rounding.EXACT
        )
        details: dict[str, Any] = {
            **{name: None if value is None else float(value) for name, value in vars(found).items()},
            "error_span": error_span,
            "worst_error": float(worst),
            "head": self._head(measured, since_zero=self.zero_corrected) if self.column else None,
            "stated_error_span": f"{stated_span:f}",
            "stated_worst_error": f"{stated_worst:zf}",
            "reference_reading": f"{measured.reference:zf}",
            "readings": [f"{reading:zf}" for reading in measured.readings],
        }
        point = Point(
            at={"reference": reference},
            at_units={"reference": dial.unit},
            results={"error": result},
            verdict=result.verdict,
            details=details,
        )
        return point, budget.warnings

    def _inputs(self, measured: Measured) -> dict[str, gum.Input]:
        unit = self.dial.difference_unit
        inputs = {
            "mean": gum.Input(float(measured.found.mean), unit=unit, description="Mean indication"),
            "reference": gum.Input(float(measured.reference), unit=unit, description="Reading of the reference"),
            "correction": measured.correction,
        }
        # An analogue reading is good to ± its resolution; a digital one to half of it.
        resolution = self.dial.resolution * (1 if self.dial.digital else 2)
        widths = vars(measured.found) | {"resolution": resolution, "zero_deviation": self.zero_deviation}
        for name, description in _WIDTHS.items():
            if (width := widths[name]) is not None:
                inputs[name] = gum.Input.rectangular(0, float(width / 2), unit=unit, description=description)
        if self.column:
            density = self.column.excess_density(float(measured.reference), since_zero=self.zero_corrected)
            inputs |= {"height": self.column.height, "density": density, "gravity": self.column.gravity}
        return inputs

    def _head(self, measured: Measured, *, since_zero: bool) -> float:
        return self.column.pressure(float(measured.reference), since_zero=since_zero) + 0.0 if self.column else 0.0

    def _pressure(self, measured: Measured, *, since_zero: bool) -> float:
        """The pressure at the gauge; `since_zero`, less the head that the zero correction took off the readings."""
        added = measured.correction.value + self._head(measured, since_zero=since_zero)
        return float(measured.reference + Decimal(f"{added:.14g}")) + 0.0

    def _level(self, measured: Measured) -> Level:
        """The pressure that was applied decides whether a point is in the accredited scope."""
        return float(measured.reference), self.dial.unit

    def _limits(self, pressure: Decimal) -> Limits | None:
        if self.accuracy is None:
            return None
        limit = float(self.dial.of_span(self.accuracy.percent_at((pressure - self.dial.start) / self.dial.span)))
        return Limits(lower=-limit, upper=limit)

    def _judged(self, result: Result, worst: Decimal, hysteresis: Decimal) -> Result:
        """The class is a promise about every single reading, so the mean's verdict gives way to the worst one's."""
        if not (result.limits and result.limits.upper and result.tur):
            return result
        limit, rules, stated = result.limits.upper, self.rules, Decimal(result.stated_uncertainty)
        verdict = gum.decide(worst, stated, -limit, limit, rules.decision_rule, rules.guard_band)
        raised_uncertainty = limit / result.tur / result.coverage_factor
        probability = gum.probability_of_conformity(float(worst), raised_uncertainty, -limit, limit)
        judged = {"verdict": "fail" if float(hysteresis) > limit else verdict, "probability_of_conformity": probability}
        return result.model_copy(update=judged)

    def _error_span(self, budget: gum.Budget, result: Result, measured: Measured) -> float:
        uncertainty = result.expanded_uncertainty
        if result.accredited:
            # The sequence's floor for U stays out of the error span, but the lab may never claim less than its scope.
            in_scope = Decimal(self.rules.state(budget, "error", level=self._level(measured)).stated_uncertainty)
            if in_scope > rounding.round_uncertainty(uncertainty, up=self.rules.round_up):
                uncertainty = float(in_scope)
        return max(uncertainty + abs(result.value), float(self.dial.of_span(self.sequence.least_error_span_percent)))


def _to_the_digits_read(error: Decimal, measured: Measured, result: Result) -> Decimal:
    """Rounded like U, a reading that is plainly beyond the limit could land on it and pass."""
    limit = Decimal(repr(result.limits.upper if result.limits else 0)).normalize()
    usual = int(Decimal(result.stated_uncertainty).as_tuple().exponent)
    finest = min(int(each.as_tuple().exponent) for each in (measured.reference, *measured.readings, limit))
    return error.quantize(Decimal(1).scaleb(max(min(usual, finest), usual - 3)), ROUND_HALF_UP, rounding.EXACT)
