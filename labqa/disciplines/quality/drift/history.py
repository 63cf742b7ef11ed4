"""Sorting an item's calibrations into histories: one for each result, and for each place in its range."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import ConfigDict, SkipValidation

from labqa import units
from labqa.core.calculation import Occasion
from labqa.core.registry import find_method
from labqa.core.results import Evaluation, Limits, Point, Result, Side
from labqa.core.schema import Schema
from labqa.errors import LabqaError

_SAME_PLACE = 0.02
"""A reference is never set exactly, so points that lie within this share of the range count as the same place."""


@dataclass(frozen=True)
class Observation:
    """The result of one calibration, in the unit of its history."""

    calibration: str
    date: datetime.date
    value: float
    expanded_uncertainty: float
    coverage_factor: float
    after_intervention: bool
    taken_over: bool = False


@dataclass(frozen=True)
class ResultHistory:
    """One result at one place, over all calibrations that have it.

    The unit and the place are those of the last of these calibrations. The limits are the last that any of them gave.
    """

    result: str
    at: dict[str, float] | None
    at_units: dict[str, str]
    unit: str | None
    limits: Limits | None
    observations: Sequence[Observation]
    description: str | None = None


class _PlaceName(Schema):
    """The one key that is read from a point's details, which any method may have written.

    A `label` names the place where the point's `at` is only a running number. A point whose label is None gets no
    trend.
    """

    model_config = ConfigDict(extra="ignore")

    label: SkipValidation[str | None] = ""


def as_judged(occasion: Occasion, side: Side) -> Occasion:
    """The calibration with the values that its verdict is on, where those are not the stated results."""
    try:
        judged = find_method(occasion.method).as_judged if occasion.method else None
    except LabqaError:  # stored results can be followed without their method's package
        judged = None
    return replace(occasion, evaluation=judged(occasion.evaluation, side)) if judged else occasion


def histories_of(occasions: Sequence[Occasion]) -> list[ResultHistory]:
    """A history for each place at which a result was last stated. `occasions` are in order, oldest first."""
    last_with = {
        (name, point is None): occasion.evaluation
        for occasion in occasions
        for name, _, point in occasion.evaluation.every_result()
    }
    return [
        _history(occasions, name, result, point, _pairing_radius(evaluation, point))
        for (wanted, of_whole_item), evaluation in last_with.items()
        for name, result, point in evaluation.every_result()
        if (name, point is None) == (wanted, of_whole_item)
        if point is None or _label(point) is not None
    ]


def _history(
    occasions: Sequence[Occasion], name: str, last: Result, point: Point | None, radius: float
) -> ResultHistory:
    observations, limits, intervened = [], None, False
    for occasion in occasions:
        intervened = intervened or occasion.after_intervention
        found = _result_at(occasion.evaluation, name, point, radius) if point else occasion.evaluation.results.get(name)
        if found and units.compatible(found.unit, last.unit) and (found.kind == "value") == (last.kind == "value"):
            value, found_limits = _in_terms_of(found, last)
            expanded = units.convert_difference(float(found.stated_uncertainty), found.unit, last.unit)
            observations.append(
                Observation(
                    occasion.calibration,
                    occasion.date,
                    value,
                    expanded,
                    found.coverage_factor,
                    intervened,
                    occasion.taken_over,
                )
            )
            limits, intervened = found_limits or limits, False
    at, at_units = (point.at, point.at_units) if point else (None, {})
    return ResultHistory(name, at, at_units, last.unit, limits, observations, last.description)


def _in_terms_of(result: Result, last: Result) -> tuple[float, Limits | None]:
    """The stated value and the limits, converted to the unit of `last`.

    If one of the two results is an error and the other is a correction, the sign changes too.
    """
    convert = (
        units.convert_difference if result.kind != "value" or result.difference or last.difference else units.convert
    )
    sign = 1 if result.kind == last.kind else -1

    def converted(number: float | None) -> float | None:
        return None if number is None else sign * convert(number, result.unit, last.unit)

    value = sign * convert(float(result.stated_value), result.unit, last.unit)
    if result.limits is None:
        return value, None
    lower, upper = (converted(result.limits.lower), converted(result.limits.upper))[::sign]
    return value, Limits(lower=lower, upper=upper)


def _label(point: Point) -> str | None:
    return _PlaceName.model_validate(point.details).label


def _place(point: Point) -> tuple[float, str | None]:
    key = next(iter(point.at))
    return point.at[key], point.at_units.get(key)


def _pairing_radius(evaluation: Evaluation, point: Point | None) -> float:
    """How far a point of another calibration may lie from this point, and still count as the same place."""
    if point is None or not point.at:
        return 0.0
    place = _place(point)[0]
    others = {_place(each)[0] for each in evaluation.points if each.at} - {place}
    if not others:
        return _SAME_PLACE * abs(place)
    span, to_the_next = max(place, *others) - min(place, *others), min(abs(other - place) for other in others)
    # On a range of several decades, a share of the span would include neighbouring points.
    return min(_SAME_PLACE * span, max(0.2 * abs(place), _SAME_PLACE * to_the_next))


def _result_at(evaluation: Evaluation, name: str, wanted: Point, radius: float) -> Result | None:
    """The result `name` of a calibration at the place of the point `wanted`, if the calibration has that place."""
    if wanted in evaluation.points or not wanted.at:
        return wanted.results[name] if wanted in evaluation.points else None
    if label := _label(wanted):
        return next((each.results.get(name) for each in evaluation.points if _label(each) == label), None)
    place, unit = _place(wanted)
    near = [
        (distance, point.results[name])
        for point in evaluation.points
        if name in point.results and point.at and units.compatible(_place(point)[1], unit)
        if (distance := abs(units.convert(*_place(point), unit) - place)) <= radius
    ]
    return min(near, key=lambda pair: pair[0])[1] if near else None
