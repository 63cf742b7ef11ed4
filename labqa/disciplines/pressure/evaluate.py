"""The evaluation of a pressure gauge's job."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, worst
from labqa.disciplines.pressure import formulas
from labqa.disciplines.pressure.classes import AccuracyClass, accuracy_class
from labqa.disciplines.pressure.details import PressureDetails
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.head import FluidColumn, check_head
from labqa.disciplines.pressure.job import PressureGaugeJob
from labqa.disciplines.pressure.point import MeasuredPressure, PointEvaluator
from labqa.disciplines.pressure.reference import check_reference, reference_corrections
from labqa.disciplines.pressure.sequences import CalibrationSequence, sequence_of
from labqa.disciplines.pressure.series import PressureSeries, read_series
from labqa.errors import Faults, InField, located
from labqa.gum.coverage import coverage_probability
from labqa.text import Number
from labqa.text.caution import Caution

_LEAST_COVERAGE = 0.93
_REPLACEABLE = ("least_points", "least_uncertainty_percent", "least_error_span_percent")
_NEARLY_ZERO_PERCENT = Decimal("0.5")
_MOST_LEFT_OUT = Decimal("0.105")
"""The fraction of the span that the points may leave out at either end without a warning.

It is a little more than a tenth, because a pressure is never set exactly.
"""


def evaluate(job: PressureGaugeJob, context: Context) -> Evaluation:
    with Faults() as faults:
        with faults.caught():
            dial, series = _dial_and_series(job, context)
        with faults.caught(f"item {context.item.id}"):
            accuracy = _accuracy(job, context.item)
        with faults.caught(InField("reference")):
            standard = context.standard(job.reference)
    evaluator = PointEvaluator(
        rules=context.rules,
        dial=dial,
        sequence=_sequence(job, series),
        accuracy=accuracy,
        column=FluidColumn.of(job.head, dial) if job.head else None,
        coverage_probability=job.coverage_probability,
        zero_corrected=job.zero_correction and series.zero_row == 0,
        zero_deviation=None if series.zero_row is None else formulas.zero_deviation(series.as_read(series.zero_row)),
    )
    warnings: list[Caution] = list(series.warnings)
    with Faults() as faults:
        with faults.caught():
            with located(InField("reference")):
                warnings += check_reference(standard, dial, job.reference_absolute)
            corrections = reference_corrections(
                standard,
                series,
                dial.unit,
                job.reference_drift_per_year,
                zeroed=job.reference_zeroed or series.zero_row is not None,
            )
        if job.head:
            warnings += check_head(job.head, dial, series, zero_corrected=evaluator.zero_corrected)
    points = []
    for row, (pressure, correction) in enumerate(zip(series.reference, corrections, strict=True)):
        corrected = series.zero_corrected(row) if evaluator.zero_corrected else series.as_read(row)
        with located(series.reference_column.place(row)):
            point, budget_warnings = evaluator.evaluate(
                MeasuredPressure(pressure, correction, series.as_read(row), corrected)
            )
        points.append(point)
        warnings += budget_warnings
    warnings += [
        *_pressure_warnings(evaluator, series),
        *_verdict_warnings(evaluator, points),
        *([] if job.coverage_probability else _coverage_warnings(points)),
    ]
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        points=tuple(points),
        details=_details(evaluator).model_dump(),
    )


def _dial_and_series(job: PressureGaugeJob, context: Context) -> tuple[Dial, PressureSeries]:
    with Faults() as faults:
        with faults.caught():
            dial = Dial.of(context.item, job.absolute, needs_a_class=not job.limit_percent)
        table = context.readings(job.readings)
    return dial, read_series(table, dial)


def _accuracy(job: PressureGaugeJob, item: Item) -> AccuracyClass | None:
    if job.limit_percent:
        return AccuracyClass.of_percents(*job.limit_percent)
    return accuracy_class(item.accuracy_class) if item.accuracy_class else None


def _sequence(job: PressureGaugeJob, series: PressureSeries) -> CalibrationSequence:
    own = {name: value for name in _REPLACEABLE if (value := getattr(job, name)) is not None}
    return sequence_of(len(series.readings), own)


def _pressure_warnings(evaluator: PointEvaluator, series: PressureSeries) -> Iterator[Caution]:
    dial, sequence, pressures = evaluator.dial, evaluator.sequence, series.reference
    if len(pressures) < sequence.least_points:
        yield Caution(
            "too-few-points",
            "sequence {sequence} asks for {least} points, and there are only {count}.",
            sequence=sequence.name,
            least=str(sequence.least_points),
            count=str(len(pressures)),
        )
    if max(min(pressures) - dial.start, dial.end - max(pressures)) > dial.span * _MOST_LEFT_OUT:
        yield Caution(
            "partial-range",
            "the points run from {lowest} to {highest}, and leave out part of the range, {start} to {end}. "
            "The results are valid only for the measured part.",
            lowest=Number.plain(min(pressures)),
            highest=Number.plain(max(pressures), dial.unit),
            start=Number.plain(dial.start),
            end=Number.plain(dial.end, dial.unit),
        )
    nearest = min(pressures, key=abs)
    if not dial.absolute and 0 < abs(nearest) <= dial.of_span(_NEARLY_ZERO_PERCENT):
        yield Caution(
            "nearly-zero",
            "the reference pressure of {pressure} is not exactly zero, so there is no zero correction, and no zero "
            "deviation in the budget. If the gauge was vented at that point, enter 0.",
            pressure=Number.plain(nearest, dial.unit),
        )


def _coverage_warnings(points: Sequence[Point]) -> Iterator[Caution]:
    """The method states U with k = 2, which is too little if the reference has few degrees of freedom."""
    few = [result for point in points if (result := point.results["error"]).dof and result.evaluation == "first-order"]
    covered = [
        coverage_probability(each.dof or math.inf, float(each.stated_uncertainty) / each.standard_uncertainty)
        for each in few
    ]
    if covered and min(covered) < _LEAST_COVERAGE:
        yield Caution(
            "low-coverage",
            "the reference has so few degrees of freedom that *k* = 2 covers only {share}, and *U* can be smaller than "
            "the reference's own. Raise least_uncertainty_percent in the job, or use another reference.",
            share=Number.fixed(100 * min(covered), 1, "%"),
        )


def _verdict_warnings(evaluator: PointEvaluator, points: Sequence[Point]) -> Iterator[Caution]:
    if evaluator.accuracy is None:
        yield Caution(
            "no-limits",
            "the item has no accuracy class, so there is no verdict. Give the item a class, or set limit_percent in "
            "the job.",
        )
    if any((ratio := point.results["error"].tur) is not None and ratio <= 1 for point in points):
        yield Caution(
            "uncertainty-reaches-limit",
            "the stated uncertainty is at least as large as the limit of error, so sequence {sequence} cannot show "
            "reliably whether the gauge meets its class.",
            sequence=evaluator.sequence.name,
        )


def _details(evaluator: PointEvaluator) -> PressureDetails:
    accuracy = evaluator.accuracy
    return PressureDetails(
        sequence=evaluator.sequence.name,
        specification=accuracy.specification if accuracy else None,
        limit_percent=[float(percent) for percent in accuracy.percents] if accuracy else None,
        zero_corrected=evaluator.zero_corrected,
        zero_deviation=None if evaluator.zero_deviation is None else float(evaluator.zero_deviation),
        absolute=evaluator.dial.absolute,
        head=evaluator.column.details if evaluator.column else None,
        least_uncertainty=evaluator.least_uncertainty,
        least_error_span=evaluator.least_error_span,
    )
