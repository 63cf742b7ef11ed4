"""The budget, the stated result and the verdict at one pressure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from functools import cached_property

from labqa import gum
from labqa.core.results import Limits, Point, Result
from labqa.core.rules import Level, Rules
from labqa.disciplines.pressure import formulas
from labqa.disciplines.pressure.classes import AccuracyClass
from labqa.disciplines.pressure.details import PressurePointDetails
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.head import FluidColumn
from labqa.disciplines.pressure.sequences import CalibrationSequence
from labqa.gum import rounding
from labqa.gum.functions import Operand
from labqa.text.caution import Caution
from labqa.units.floats import meant

_INFLUENCES = {
    "resolution": "Resolution of the gauge",
    "zero_deviation": "Zero deviation",
    "hysteresis": "Hysteresis",
    "repeatability": "Repeatability",
    "reproducibility": "Reproducibility",
}


@dataclass(frozen=True)
class MeasuredPressure:
    """One row of the table: the reference's reading with its correction, and the gauge's readings M1, M2, ….

    `corrected` are the readings after the zero correction. Without one, they are the same as `as_read`.
    """

    reference: Decimal
    correction: gum.Input
    as_read: Sequence[Decimal]
    corrected: Sequence[Decimal]

    @cached_property
    def mean(self) -> Decimal:
        return formulas.mean_indication(self.corrected)

    @cached_property
    def hysteresis(self) -> Decimal:
        return formulas.hysteresis(self.corrected)

    @property
    def repeatability(self) -> Decimal | None:
        return formulas.repeatability(self.corrected)

    @property
    def reproducibility(self) -> Decimal | None:
        return formulas.reproducibility(self.corrected)


@dataclass(frozen=True)
class PointEvaluator:
    """Evaluates the points of one calibration. Its fields are what all of those points share."""

    rules: Rules
    dial: Dial
    sequence: CalibrationSequence
    accuracy: AccuracyClass | None
    column: FluidColumn | None
    coverage_probability: float | None
    zero_corrected: bool
    zero_deviation: Decimal | None

    @property
    def least_uncertainty(self) -> float:
        return float(self.dial.of_span(self.sequence.least_uncertainty_percent))

    @property
    def least_error_span(self) -> float:
        return float(self.dial.of_span(self.sequence.least_error_span_percent))

    def evaluate(self, measured: MeasuredPressure) -> tuple[Point, Sequence[Caution]]:
        """The point, and the warnings of its budget."""
        budget = self.rules.evaluate(
            self._model,
            self._inputs(measured),
            coverage_probability=self.coverage_probability,
            coverage_factor=None if self.coverage_probability else formulas.COVERAGE_FACTOR,
        )
        result = self.rules.state(
            budget,
            "error",
            kind="error",
            limits=self._limits(measured.reference),
            least_uncertainty=self.least_uncertainty,
            level=self._level(measured),
            description="Deviation",
        )
        # The readings before zero correction include the whole head, so the pressure that they are compared with must
        # include it too.
        worst = formulas.worst_error(measured.as_read, Decimal(repr(self._pressure(measured, since_zero=False))))
        stated_worst = _rounded_like_the_readings(worst, measured, result)
        result = self._judged_by_worst_reading(result, stated_worst, measured)
        error_span = self._error_span(budget, result, measured)
        details = PressurePointDetails(
            mean=float(measured.mean),
            hysteresis=float(measured.hysteresis),
            repeatability=None if measured.repeatability is None else float(measured.repeatability),
            reproducibility=None if measured.reproducibility is None else float(measured.reproducibility),
            error_span=error_span,
            worst_error=float(worst),
            head=self._head(measured, since_zero=self.zero_corrected) if self.column else None,
            stated_error_span=f"{_rounded_up(error_span, result):f}",
            stated_worst_error=f"{stated_worst:zf}",
            reference_reading=f"{measured.reference:zf}",
            readings=[f"{reading:zf}" for reading in measured.as_read],
        )
        point = Point(
            at={"reference": self._pressure(measured, since_zero=self.zero_corrected)},
            at_units={"reference": self.dial.unit},
            results={"error": result},
            verdict=result.verdict,
            details=details.model_dump(),
        )
        return point, budget.warnings

    @cached_property
    def _model(self) -> gum.Model:
        def error(inputs: Mapping[str, Operand]) -> dict[str, Operand]:
            head: Operand = 0.0
            if self.column:
                pascals = formulas.head_pressure(inputs["density"], inputs["gravity"], inputs["height"])
                head = pascals * self.column.per_pascal
            pressure = formulas.applied_pressure(inputs["reference"], inputs["correction"], head)
            influences = (inputs[name] for name in _INFLUENCES if name in inputs)
            return {"error": formulas.deviation(inputs["mean"], pressure, influences)}

        return gum.Model.from_function(error, ["error"], units={"error": self.dial.difference_unit})

    def _inputs(self, measured: MeasuredPressure) -> dict[str, gum.Input]:
        unit = self.dial.difference_unit
        inputs = {
            "mean": gum.Input(float(measured.mean), unit=unit, description="Mean indication"),
            "reference": gum.Input(float(measured.reference), unit=unit, description="Reading of the reference"),
            "correction": measured.correction,
        }
        widths = {
            "resolution": formulas.resolution_width(self.dial.resolution, digital=self.dial.digital),
            "zero_deviation": self.zero_deviation,
            "hysteresis": measured.hysteresis,
            "repeatability": measured.repeatability,
            "reproducibility": measured.reproducibility,
        }
        for name, width in widths.items():
            if width is not None:
                half_width = float(formulas.half_width(width))
                inputs[name] = gum.Input.rectangular(0, half_width, unit=unit, description=_INFLUENCES[name])
        if self.column:
            density = self.column.effective_density(float(measured.reference), since_zero=self.zero_corrected)
            inputs |= {"height": self.column.height, "density": density, "gravity": self.column.gravity}
        return inputs

    def _head(self, measured: MeasuredPressure, *, since_zero: bool) -> float:
        """The head in the gauge's unit, or 0 if the job has none. Adding 0.0 turns −0.0 into 0.0."""
        return self.column.head(float(measured.reference), since_zero=since_zero) + 0.0 if self.column else 0.0

    def _pressure(self, measured: MeasuredPressure, *, since_zero: bool) -> float:
        """The applied pressure p. With `since_zero` it leaves out the head that the zero correction has removed."""
        # The reading is added in decimal, so that 12.02 + 0.001 is stored as 12.021.
        added = formulas.applied_pressure(0.0, measured.correction.value, self._head(measured, since_zero=since_zero))
        return float(measured.reference + meant(float(added), 14)) + 0.0

    def _level(self, measured: MeasuredPressure) -> Level:
        """The pressure that decides whether the point is in the accredited scope, which is the reference's reading."""
        return float(measured.reference), self.dial.unit

    def _limits(self, pressure: Decimal) -> Limits | None:
        if self.accuracy is None:
            return None
        limit = float(self.dial.of_span(self.accuracy.percent_at((pressure - self.dial.start) / self.dial.span)))
        return Limits(lower=-limit, upper=limit)

    def _judged_by_worst_reading(self, result: Result, worst: Decimal, measured: MeasuredPressure) -> Result:
        """An accuracy class limits every single reading, so the worst reading's verdict replaces that of the mean."""
        if not (result.limits and result.limits.upper and result.tur):
            return result
        limit = result.limits.upper
        verdict = self.rules.judge(worst, result, as_stated=True)
        # The test uncertainty ratio (TUR) is limit/U, where U has been raised to its least value but not rounded.
        standard_uncertainty = limit / result.tur / result.coverage_factor
        probability = gum.probability_of_conformity(float(worst), standard_uncertainty, -limit, limit, result.dof)
        if formulas.hysteresis_fails(float(measured.hysteresis), limit):
            verdict = "fail"
        return result.model_copy(update={"verdict": verdict, "probability_of_conformity": probability})

    def _error_span(self, budget: gum.Budget, result: Result, measured: MeasuredPressure) -> float:
        uncertainty = result.expanded_uncertainty
        if result.accredited:
            # The error span ignores the sequence's least U. But if the least U of the accredited scope is larger than
            # the calculated U, the error span uses that, because the lab may not claim less.
            in_scope = Decimal(self.rules.state(budget, "error", level=self._level(measured)).stated_uncertainty)
            if in_scope > rounding.round_uncertainty(uncertainty, up=self.rules.round_up):
                uncertainty = float(in_scope)
        return formulas.error_span(uncertainty, result.value, self.least_error_span)


def _rounded_up(error_span: float, result: Result) -> Decimal:
    """The error span, rounded up to the decimal places of the stated deviation."""
    digits = rounding.denoised(error_span, Decimal(result.stated_uncertainty))
    return digits.quantize(Decimal(result.stated_value), ROUND_CEILING, rounding.EXACT)


def _rounded_like_the_readings(error: Decimal, measured: MeasuredPressure, result: Result) -> Decimal:
    """An error with the decimal places of the readings and the limit: at least those of U, and at most three more.

    With only the places of U = 1.8, an error of 6.04 would be rounded to its limit of 6.0, and would pass.
    """
    limit = Decimal(repr(result.limits.upper if result.limits else 0)).normalize()
    of_uncertainty = int(Decimal(result.stated_uncertainty).as_tuple().exponent)
    finest = min(int(each.as_tuple().exponent) for each in (measured.reference, *measured.as_read, limit))
    exponent = max(min(of_uncertainty, finest), of_uncertainty - 3)
    return error.quantize(Decimal(1).scaleb(exponent), ROUND_HALF_UP, rounding.EXACT)
