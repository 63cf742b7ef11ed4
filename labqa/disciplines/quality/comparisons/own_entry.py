"""The lab's own result in a comparison, taken from a stored calibration, and the line of the scope that it supports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from labqa import units
from labqa.core.participation import OwnCalibration
from labqa.core.results import Point, Result
from labqa.core.rules import ScopeEntry
from labqa.disciplines.quality.comparisons.entries import LabResult
from labqa.errors import InField, InputError, located
from labqa.text import Command, Option
from labqa.units import notation

_MOST_CHOICES_NAMED = 12


@dataclass(frozen=True)
class ChosenResult:
    calibration: OwnCalibration
    name: str
    result: Result
    point: Point | None

    @property
    def level(self) -> tuple[float, str | None]:
        """Its place in the range."""
        if self.point and self.point.at:
            key = next(iter(self.point.at))
            return self.point.at[key], self.point.at_units.get(key)
        return self.result.value, self.result.unit

    def is_covered_by(self, line: ScopeEntry) -> bool:
        applies = line.method in (None, self.calibration.method) and line.result in (None, self.name)
        return applies and line.floor(self.level, self.result.unit) is not None


def chosen_result(calibration: OwnCalibration, name: str | None, point: int | None) -> ChosenResult:
    """`point` counts from 1. If more than one result fits, the choices are named."""
    evaluation = calibration.evaluation
    every = [(None, ChosenResult(calibration, key, result, None)) for key, result in evaluation.results.items()] + [
        (number, ChosenResult(calibration, key, result, each))
        for number, each in enumerate(evaluation.points, 1)
        for key, result in each.results.items()
    ]
    fitting = [(number, each) for number, each in every if name in (None, each.name) and point in (None, number)]
    if len(fitting) == 1:
        return fitting[0][1]
    choices = [
        f"{each.name} at point {number} ({each.level[0]:g} {each.level[1] or ''}".rstrip() + ")"
        if number
        else each.name
        for number, each in fitting or every
    ]
    listed = ", ".join(choices[:_MOST_CHOICES_NAMED]) + (", ..." if len(choices) > _MOST_CHOICES_NAMED else "")
    raise InputError(
        f"{calibration.id} has {'several results' if fitting else 'no such result'}.",
        ("Choose with ", Option("result"), " and ", Option("point"), f": {listed}."),
        kind="ambiguous" if fitting else "not-found",
    )


def with_own_result(results: Sequence[LabResult], chosen: ChosenResult, lab: str, unit: str | None) -> list[LabResult]:
    """The results with the lab's own, as its certificate states it. A row that it has already must agree with that."""
    result = chosen.result
    value, expanded = Decimal(result.stated_value), Decimal(result.stated_uncertainty)
    with located(InField("calibration")):
        if bool(result.unit) != bool(unit):
            cause = f"the result is in {result.unit or 'no unit'}, and the other values are in {unit or 'no unit'}."
            raise InputError(cause, ("Give their unit in the header or with ", Option("unit"), "."), kind="ambiguous")
        if result.unit and unit:
            is_difference = result.kind != "value" or result.difference
            if is_difference is None and units.zeros_differ(result.unit, unit):
                cause = f"the result may be a temperature or a difference, which differ in {unit}."
                raise InputError(cause, f"Give the other values in {result.unit}.", kind="ambiguous")
            value = notation.converted(value, result.unit, unit, difference=bool(is_difference))
            expanded = notation.converted(expanded, result.unit, unit, difference=True)
        if not expanded:
            raise InputError("the result has no uncertainty.", "Choose another.", kind="missing")
    own = LabResult(lab, value, float(expanded) / result.coverage_factor, float(expanded))
    if (typed := next((each for each in results if each.is_called(lab)), None)) is None:
        if twin := next((each for each in results if each.expanded_uncertainty and _agrees(each, own)), None):
            cause = f"the row of {twin.lab} has the same result as {chosen.calibration.id}, which would count twice."
            cure = ("If it is this lab's, give ", Option("own", twin.lab), ". If not, add a row for this lab.")
            raise InputError(cause, cure, kind="ambiguous")
        return [*results, own]
    if not _agrees(typed, own):
        cause = f"the row of {lab} differs from {chosen.calibration.id}, which states {value:f} ± {expanded:f}."
        raise InputError(cause, "Correct or delete the row, or name another calibration.", kind="conflict")
    return [replace(own, lab=typed.lab, included=typed.included) if each is typed else each for each in results]


def _agrees(typed: LabResult, own: LabResult) -> bool:
    pairs = zip(
        (typed.standard_uncertainty, typed.expanded_uncertainty),
        (own.standard_uncertainty, own.expanded_uncertainty),
        strict=True,
    )
    return typed.value == own.value and any(a is None or math.isclose(a, b or 0, rel_tol=0.01) for a, b in pairs)


def supported_line(scope: Sequence[ScopeEntry], number: int | None, chosen: ChosenResult | None) -> ScopeEntry | None:
    """The line with this `number`, or else the only one that covers the calibration's result."""
    see = ("See the lines with `", Command("scope list"), "`.")
    if number is not None:
        with located(InField("scope_line")):
            if number > len(scope):
                raise InputError(f"the scope has no line {number}.", see, kind="not-found")
            if chosen and not chosen.is_covered_by(scope[number - 1]):
                cause = f"line {number} does not cover this result of {chosen.calibration.id}."
                raise InputError(cause, see, kind="conflict")
        return scope[number - 1]
    covering = {number: line for number, line in enumerate(scope, 1) if chosen and chosen.is_covered_by(line)}
    if len(covering) > 1:
        cause = f"the lines {' and '.join(map(str, covering))} of the scope each cover this result."
        raise InputError(cause, ("Choose one with ", Option("scope_line"), "."), kind="ambiguous")
    return next(iter(covering.values()), None)
