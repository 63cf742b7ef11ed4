"""The warning on a single error or correction that is taken without `at`, and applied far from where it was found."""

import math
from collections.abc import Iterator, Mapping

from labqa import gum, units
from labqa.core.figure_warnings import other_place
from labqa.gum.budget import BudgetLine
from labqa.gum.inputs import FoundAt
from labqa.text.caution import Caution

_LEAST_READING = 10
"""An input that is less than this many times the figure or its uncertainty is another small term, and no reading."""


def found_elsewhere(budget: gum.Budget, settings: Mapping[str, gum.Input] | None = None) -> Iterator[Caution]:
    """The other inputs of a result show where the figure is used. `settings` are those that no equation has."""
    for estimate in budget.results.values():
        lines = [line for line in estimate.contributions if line.sensitivity]
        for line in lines:
            if not (found := line.input._found_at):
                continue
            others = [each for each in lines if each is not line and _is_a_reading(each.input, line.input, found)]
            corrected = [each.input for each in others if _is_corrected_by(each, line, found)]
            readings = corrected or [
                *(each.input for each in others),
                *(each for each in (settings or {}).values() if _is_a_reading(each, line.input, found)),
            ]
            readings.sort(key=lambda each: -abs(units.convert(each.value, each.unit, found.unit)))
            warnings = [other_place(found, each.value, each.unit) for each in readings]
            if warnings and all(warnings) and warnings[0]:
                yield warnings[0]


def _is_a_reading(each: gum.Input, figure: gum.Input, found: FoundAt) -> bool:
    if each._found_at or not each.unit or not units.compatible(each.unit, found.unit):
        return False
    if units.compatible(each.unit, "K"):  # the size of a temperature depends on its scale
        return each.difference is False or (each.difference is None and abs(each.value) >= 1)
    if not units.compatible(figure.unit, each.unit):  # a relative figure
        return bool(each.value)
    size = units.convert_difference(max(abs(figure.value), figure.standard_uncertainty), figure.unit, each.unit)
    return abs(each.value) > min(
        _LEAST_READING * size, abs(units.convert(found.value, found.unit, each.unit)) or math.inf
    )


def _is_corrected_by(reading: BudgetLine, figure: BudgetLine, found: FoundAt) -> bool:
    """Whether the model adds the correction to this reading, or subtracts the error from it."""
    if not units.compatible(figure.input.unit, reading.input.unit):
        return False
    per_unit = units.convert_difference(1.0, figure.input.unit, reading.input.unit)
    sign = -1 if found.is_error != figure.input.negated else 1
    return math.isclose(sign * (figure.sensitivity or 0.0), (reading.sensitivity or 0.0) * per_unit, rel_tol=1e-6)
