"""From a job to its evaluation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from labqa.core.results import Evaluation, Point, worst
from labqa.disciplines.pressure.characteristics import characteristics, zero_corrected, zero_deviation
from labqa.disciplines.pressure.classes import AccuracyClass, accuracy_class
from labqa.disciplines.pressure.datum import check_reference
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.sequences import BY_SERIES
from labqa.disciplines.pressure.series import Series, read_series
from labqa.errors import InputError, located

if TYPE_CHECKING:
    from labqa.core.item import Item
    from labqa.core.method import Context
    from labqa.disciplines.pressure.job import PressureGaugeJob
    from labqa.disciplines.pressure.point import PointEvaluator

_REPLACEABLE = ("least_points", "least_uncertainty_percent", "least_error_span_percent")
_NEARLY_ZERO_PERCENT = Decimal("0.5")


def evaluate(job: PressureGaugeJob, context: Context) -> Evaluation:
    from labqa.disciplines.pressure.head import assumptions
    from labqa.disciplines.pressure.point import Measured
    from labqa.disciplines.pressure.reference import reference_correction

    dial = Dial.of(context.item, job.absolute)
    series = read_series(context.readings(job.readings), dial)
    evaluator = _evaluator(job, context, dial, series)
    with located("reference"):
        standard = context.standard(job.reference)
        warnings = [*series.warnings, *check_reference(standard, dial)]
    if job.head and evaluator.column:
        with located("head"):
            warnings += assumptions(job.head, evaluator.column, dial, series, zero_corrected=evaluator.zero_corrected)
    corrected = zero_corrected(series.readings) if evaluator.zero_corrected else series.readings
    points = []
    for row, pressure in enumerate(series.reference):
        with located(series.reference_column.place(row)):
            correction = reference_correction(standard, float(pressure), dial.unit, job.reference_drift_per_year)
            found = characteristics([each[row] for each in corrected])
            point, notes = evaluator.evaluate(
                Measured(pressure, correction, [each[row] for each in series.readings], found)
            )
        points.append(point)
        warnings += notes
    warnings += _shortcomings(evaluator, series, points)
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        points=tuple(points),
        details=_details(job, evaluator),
    )


def _evaluator(job: PressureGaugeJob, context: Context, dial: Dial, series: Series) -> PointEvaluator:
    from labqa.disciplines.pressure.head import FluidColumn
    from labqa.disciplines.pressure.point import PointEvaluator

    zero = series.zero_row
    if dial.absolute and min(series.reference) < 0:
        place = series.reference_column.place(series.reference.index(min(series.reference)))
        raise InputError(f"{place}: an absolute pressure cannot be negative. Correct it.")
    with located("head"):
        column = FluidColumn.of(job.head, dial) if job.head else None
    own = {name: value for name in _REPLACEABLE if (value := getattr(job, name)) is not None}
    return PointEvaluator(
        rules=context.rules,
        dial=dial,
        sequence=replace(BY_SERIES[len(series.readings)], **own),
        accuracy=_accuracy(job, context.item),
        column=column,
        zero_corrected=job.zero_correction and zero == 0,
        zero_deviation=None if zero is None else zero_deviation([each[zero] for each in series.readings]),
    )


def _accuracy(job: PressureGaugeJob, item: Item) -> AccuracyClass | None:
    if job.limit_percent:
        return AccuracyClass.of_percents(*job.limit_percent)
    with located(f"item {item.id}"):
        return accuracy_class(item.accuracy_class) if item.accuracy_class else None


def _shortcomings(evaluator: PointEvaluator, series: Series, points: Sequence[Point]) -> Iterator[str]:
    dial, sequence = evaluator.dial, evaluator.sequence
    if len(points) < sequence.least_points:
        yield f"sequence {sequence.name} asks for {sequence.least_points} points, and there are only {len(points)}."
    lowest, highest = min(series.reference), max(series.reference)
    if max(lowest - dial.start, dial.end - highest) > dial.span * Decimal("0.105"):
        yield (
            f"the points run from {lowest:f} to {highest:f} {dial.unit}, and leave out part of the range, "
            f"{dial.start:f} to {dial.end:f} {dial.unit}. The results hold for the measured part only."
        )
    nearest = min(series.reference, key=abs)
    if not dial.absolute and 0 < abs(nearest) <= dial.of_span(_NEARLY_ZERO_PERCENT):
        yield (
            f"the reference of {nearest:f} {dial.unit} is not zero, so there is no zero correction, and no zero "
            "deviation in the budget. If the gauge was vented at that point, enter 0."
        )
    if evaluator.accuracy is None:
        yield "the item has no accuracy class, so there is no verdict. Give it one, or set limit_percent in the job."
    results = [point.results["error"] for point in points]
    if any(result.tur is not None and result.tur <= 1 for result in results):
        yield f"the stated U reaches the limit of error, so sequence {sequence.name} says little about this class."


def _details(job: PressureGaugeJob, evaluator: PointEvaluator) -> dict[str, Any]:
    dial, sequence, accuracy, column = evaluator.dial, evaluator.sequence, evaluator.accuracy, evaluator.column
    head = None
    if column and job.head:
        head = {"height_difference": column.height.value, "medium": job.head.medium, "density": column.density}
        head["at_zero"] = column.at_zero
    return {
        "sequence": sequence.name,
        "specification": accuracy.specification if accuracy else None,
        "limit_percent": [float(percent) for percent in accuracy.percents] if accuracy else None,
        "zero_corrected": evaluator.zero_corrected,
        "zero_deviation": None if evaluator.zero_deviation is None else float(evaluator.zero_deviation),
        "absolute": dial.absolute,
        "head": head,
        "least_uncertainty": float(dial.of_span(sequence.least_uncertainty_percent)),
        "least_error_span": float(dial.of_span(sequence.least_error_span_percent)),
    }
