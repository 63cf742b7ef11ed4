"""Sorting an item's calibrations into histories: one for each result, and for each place in its range."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from labqa import units
from labqa.core.blocks.results import result_title, value_title
from labqa.core.calculation import Occasion
from labqa.core.certified import PlaceDetails, place_of_single
from labqa.core.registry import find_method
from labqa.core.results import Limits, Point, Result, Side
from labqa.core.section_rows import POSITION
from labqa.disciplines.quality.drift.places import Place, label_of
from labqa.disciplines.quality.drift.single_places import MovedPlace
from labqa.errors import LabqaError
from labqa.text import Text
from labqa.units.floats import meant

_LONGEST_SYMBOL = 4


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
    `twin` numbers the points that share a place. `is_current` says that no later calibration lacks the result, and
    `places_differ` that a part of its change comes from the places at which it was measured. `position`
    names a point whose place is only a running number.

    `left_out` are the calibrations that state the result in a form that cannot be compared with the last.

    A single error that was found at different places has the observations `as_gain` too, which are scaled to its last
    place. A history that consists of these is `scaled_to` that place.
    """

    result: str
    at: dict[str, float] | None
    at_units: dict[str, str]
    unit: str | None
    limits: Limits | None
    observations: Sequence[Observation]
    description: str | None = None
    title: Text = ""
    position: str | None = None
    twin: int | None = None
    is_deviation: bool = False
    is_current: bool = True
    places_differ: bool = False
    left_out: Sequence[str] = ()
    as_gain: tuple[PlaceDetails, Sequence[Observation]] | None = None
    scaled_to: PlaceDetails | None = None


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
        _history(occasions, name, result, Place(name, point, evaluation.points))
        if point
        else _single_history(occasions, name, result, place_of_single(evaluation, name))
        for (wanted, of_whole_item), evaluation in last_with.items()
        for name, result, point in evaluation.every_result()
        if (name, point is None) == (wanted, of_whole_item)
        if point is None or label_of(point) is not None
    ]


def _single_history(
    occasions: Sequence[Occasion], name: str, last: Result, place: PlaceDetails | None
) -> ResultHistory:
    """A calibration that has no known place is taken to have had the last one."""
    history = _history(occasions, name, last, None)
    if place is None:
        return history
    places = {
        each.calibration: place_of_single(each.evaluation, name) or place
        for each in occasions
        if name in each.evaluation.results
    }
    observations, factors, places_differ = [], [], False
    for each in history.observations:
        moved = MovedPlace(places[each.calibration], place, last)
        shift = moved.shift_of(each.value)
        places_differ = places_differ or moved.matters(is_deviation=history.is_deviation or shift is not None)
        observations.append(replace(each, value=float(meant(each.value + shift))) if shift else each)
        factors.append(moved.gain_factor)
    scaled = [
        replace(each, value=each.value * factor, expanded_uncertainty=each.expanded_uncertainty * abs(factor))
        for each, factor in zip(observations, factors, strict=True)
        if factor
    ]
    as_gain = (place, scaled) if places_differ and factors[-1] else None
    return replace(history, observations=observations, places_differ=places_differ, as_gain=as_gain)


def _history(occasions: Sequence[Occasion], name: str, last: Result, place: Place | None) -> ResultHistory:
    observations, limits, intervened, places_differ = [], None, False, False
    left_out: list[str] = []
    for occasion in occasions:
        intervened = intervened or occasion.after_intervention
        point = place.among(occasion.evaluation.points) if place else None
        found = point.results[name] if point else None if place else occasion.evaluation.results.get(name)
        if not (found and _is_comparable(found, last, place)):
            left_out += [occasion.calibration] if found else []
            continue
        value, found_limits = _in_terms_of(found, last)
        if place and point:
            value, found_limits = _at_the_last_place(value, found_limits, point, place)
            places_differ = places_differ or place.changes_with_the_place(point)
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
    at, at_units = (place.point.at, place.point.at_units) if place else (None, {})
    return ResultHistory(
        name,
        at,
        at_units,
        last.unit,
        limits,
        observations,
        last.description,
        title=_title(name, last),
        position=place.point.details.get(POSITION) if place and POSITION in (at or {}) else None,
        twin=place.twin if place else None,
        is_deviation=last.kind != "value",
        is_current=observations[-1].date == occasions[-1].date and not intervened,
        places_differ=places_differ,
        left_out=left_out,
    )


def _title(name: str, result: Result) -> Text:
    if result.section:
        return result_title(name, result)
    return (value_title(name, result), f" {name}" if result.description and len(name) <= _LONGEST_SYMBOL else "")


def _lists_indications(result: Result) -> bool | None:
    return result.usage.indicated_values if result.usage else None


def _is_comparable(found: Result, last: Result, place: Place | None) -> bool:
    """Indications are compared with true values only if both tables say which they list."""
    if not units.compatible(found.unit, last.unit) or (found.kind == "value") != (last.kind == "value"):
        return False
    follows_its_place = place is not None and place.as_value is not None
    return not follows_its_place or {_lists_indications(found), _lists_indications(last)} != {True, None}


def _at_the_last_place(value: float, limits: Limits | None, point: Point, place: Place) -> tuple[float, Limits | None]:
    """A value that follows its place keeps its distance from it, so that a change of place does not count as drift.

    That distance has the other sign in a table of indications than in one of true values.
    """
    last_place = place.as_value
    if last_place is None:
        return value, limits
    own_place = meant(last_place) + meant(place.offset_as_value(point), 12)
    sign = 1 if bool(_lists_indications(point.results[place.name])) == bool(_lists_indications(place.result)) else -1
    if sign == 1 and not place.offset(point):
        return value, limits

    def moved(number: float) -> float:
        return float(meant(last_place) + sign * (meant(number) - own_place))

    return moved(value), _converted_limits(limits, moved, sign)


def _in_terms_of(result: Result, last: Result) -> tuple[float, Limits | None]:
    """The stated value and the limits, converted to the unit of `last`.

    If one of the two results is an error and the other is a correction, the sign changes too.
    """
    convert = (
        units.convert_difference if result.kind != "value" or result.difference or last.difference else units.convert
    )
    sign = 1 if result.kind == last.kind else -1

    def converted(number: float) -> float:
        return sign * convert(number, result.unit, last.unit)

    return converted(float(result.stated_value)), _converted_limits(result.limits, converted, sign)


def _converted_limits(limits: Limits | None, converted: Callable[[float], float], sign: int) -> Limits | None:
    """Where the conversion changes the `sign`, the two limits change places."""
    if limits is None:
        return None
    lower, upper = (None if each is None else converted(each) for each in (limits.lower, limits.upper)[::sign])
    return Limits(lower=lower, upper=upper)
