"""Lining up an item's calibrations: one series for each result, and for each place in the range."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from labqa import units
from labqa.core.calculation import Occasion
from labqa.core.results import Evaluation, Limits, Point, Result

_SAME_PLACE = 0.02
"""Points of two calibrations are the same place within this share of the range: a reference is never set exactly."""


@dataclass(frozen=True)
class Observation:
    """A stated result, in the unit of its series."""

    calibration: str
    date: datetime.date
    value: float
    expanded_uncertainty: float
    coverage_factor: float
    after_intervention: bool


@dataclass(frozen=True)
class Series:
    """Its unit and place are those of the last calibration with this result; its limits, of the last with any."""

    result: str
    at: dict[str, float] | None
    at_units: dict[str, str]
    unit: str | None
    limits: Limits | None
    observations: Sequence[Observation]


def series_of(occasions: Sequence[Occasion]) -> list[Series]:
    last_with = {
        (name, point is None): occasion.evaluation
        for occasion in occasions
        for name, _, point in occasion.evaluation.every_result()
    }
    return [
        _series(occasions, name, result, point, _reach(evaluation, point))
        for (wanted, whole), evaluation in last_with.items()
        for name, result, point in evaluation.every_result()
        if (name, point is None) == (wanted, whole)
        if point is None or point.details.get("label", "") is not None
    ]


def _series(occasions: Sequence[Occasion], name: str, last: Result, point: Point | None, reach: float) -> Series:
    observations, limits, interrupted = [], None, False
    for occasion in occasions:
        interrupted = interrupted or occasion.after_intervention
        found = _at(occasion.evaluation, name, point, reach) if point else occasion.evaluation.results.get(name)
        if found and units.compatible(found.unit, last.unit) and (found.kind == "value") == (last.kind == "value"):
            value, found_limits = _like(found, last)
            expanded = units.convert_difference(float(found.stated_uncertainty), found.unit, last.unit)
            observations.append(
                Observation(occasion.calibration, occasion.date, value, expanded, found.coverage_factor, interrupted)
            )
            limits, interrupted = found_limits or limits, False
    return Series(name, point.at if point else None, point.at_units if point else {}, last.unit, limits, observations)


def _like(result: Result, model: Result) -> tuple[float, Limits | None]:
    """The stated value and the limits in the unit and the sense of `model`: a correction is minus an error."""
    convert = (
        units.convert_difference if result.kind != "value" or result.difference or model.difference else units.convert
    )
    sign = 1 if result.kind == model.kind else -1

    def moved(number: float | None) -> float | None:
        return None if number is None else sign * convert(number, result.unit, model.unit)

    value = sign * convert(float(result.stated_value), result.unit, model.unit)
    if result.limits is None:
        return value, None
    lower, upper = (moved(result.limits.lower), moved(result.limits.upper))[::sign]
    return value, Limits(lower=lower, upper=upper)


def _place(point: Point) -> tuple[float, str | None]:
    key = next(iter(point.at))
    return point.at[key], point.at_units.get(key)


def _reach(evaluation: Evaluation, point: Point | None) -> float:
    """How far from a point the same place may lie in another calibration."""
    if point is None or not point.at:
        return 0.0
    place = _place(point)[0]
    others = {_place(each)[0] for each in evaluation.points if each.at} - {place}
    if not others:
        return _SAME_PLACE * abs(place)
    span, to_the_next = max(place, *others) - min(place, *others), min(abs(other - place) for other in others)
    # On a range of several decades, a share of the span would reach other points.
    return min(_SAME_PLACE * span, max(0.2 * abs(place), _SAME_PLACE * to_the_next))


def _at(evaluation: Evaluation, name: str, wanted: Point, reach: float) -> Result | None:
    if wanted in evaluation.points or not wanted.at:
        return wanted.results[name] if wanted in evaluation.points else None
    if label := wanted.details.get("label"):
        return next((each.results.get(name) for each in evaluation.points if each.details.get("label") == label), None)
    place, unit = _place(wanted)
    near = [
        (distance, point.results[name])
        for point in evaluation.points
        if name in point.results and point.at and units.compatible(_place(point)[1], unit)
        if (distance := abs(units.convert(*_place(point), unit) - place)) <= reach
    ]
    return min(near, key=lambda pair: pair[0])[1] if near else None
