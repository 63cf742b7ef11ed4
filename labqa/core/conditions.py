"""The conditions of a table: columns such as a frequency, which say for what a row holds besides its place."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from labqa import units
from labqa.core.readings import ReadingsColumn
from labqa.core.results import Point
from labqa.errors import InputError

_RANGE = re.compile(r"(mess)?bereich|(measuring[ _])?range", re.IGNORECASE)
_FREQUENCY = re.compile("freq", re.IGNORECASE)
_WAVERING = 0.15
"""A column that varies by less than this share of its largest value only wavers, as the air's humidity does."""
_WAVERING_KELVINS = 3
_SAME_SETTING = 0.01


class RowCondition(NamedTuple):
    name: str
    value: float
    unit: str | None

    @property
    def amount(self) -> str:
        return f"{self.value:z.12g} {self.unit or ''}".strip()

    def is_at(self, value: float, unit: str | None) -> bool:
        return math.isclose(units.convert(value, unit or self.unit, self.unit), self.value, rel_tol=_SAME_SETTING)


class NumberColumn(NamedTuple):
    """The numbers of one column of a table."""

    name: str
    values: Sequence[float]
    unit: str | None


def is_condition(column: NumberColumn, place: NumberColumn, result_units: Iterable[str | None]) -> bool:
    """Whether a column looks like a setting that changes from row to row. docs/standards-figures.md has the rules."""
    name, values, unit = column
    if _RANGE.fullmatch(name):
        return len(set(values)) > 1
    # Along a frequency, a column like the result is the level, and not a reading of the place.
    alike = (place.unit, *(() if units.compatible(place.unit, "Hz") else result_units))
    if any(units.compatible(unit, other) for other in alike if other or not unit):
        return bool(_FREQUENCY.search(name)) and not unit and not _wavers(column)
    if _FREQUENCY.search(name) or units.compatible(unit, "Hz"):
        return not (_wavers(column) or _is_straight(place.values, values))
    if units.compatible(unit, None) or units.compatible(unit, "s"):  # running numbers, signals and elapsed times
        return False
    return not (_wavers(column) or _follows(place.values, values))


def conditions_of(name: str, points: Sequence[Point]) -> list[str]:
    """The entries of `Point.at` that are conditions of the result `name`, as it declares them or as they look."""
    first, result = points[0], points[0].results[name]
    if result.usage and result.usage.conditions is not None:
        return [key for key in result.usage.conditions if all(key in point.at for point in points)]
    place, *others = (
        NumberColumn(key, [point.at[key] for point in points], first.at_units.get(key))
        for key in first.at
        if all(key in point.at for point in points)
    )
    measured = {line.name for line in result.contributions if line.contribution}
    exact = (column for column in others if column.name not in measured or _FREQUENCY.search(column.name))
    found = [column for column in exact if is_condition(column, place, [result.unit])]
    settings = sorted(found, key=lambda column: len(set(column.values)))
    return [each.name for each in found if not any(_reads(each, other) for other in settings[: settings.index(each)])]


def likely_conditions(
    unused: Iterable[ReadingsColumn], place: NumberColumn, result_units: Collection[str | None]
) -> list[str]:
    """The names of those `unused` columns of a job's table that look like conditions."""
    found = []
    for column in unused:
        try:
            if is_condition(NumberColumn(column.name, column.numbers(), column.unit), place, result_units):
                found.append(column.name)
        except InputError:  # a column of text, or one with gaps
            continue
    return found


def _reads(column: NumberColumn, setting: NumberColumn) -> bool:
    """Whether a column is only the indication at a setting."""
    return units.compatible(column.unit, setting.unit) and all(
        math.isclose(units.convert(value, column.unit, setting.unit), level, rel_tol=_WAVERING)
        for value, level in zip(column.values, setting.values, strict=True)
    )


def _wavers(column: NumberColumn) -> bool:
    spread = max(column.values) - min(column.values)
    if column.unit and units.compatible(column.unit, "K"):
        return units.convert_difference(spread, column.unit, "K") <= _WAVERING_KELVINS
    return spread <= _WAVERING * max(map(abs, column.values))


def _follows(places: Sequence[float], values: Sequence[float]) -> bool:
    """Whether the values rise or fall with the places, as the signal of a sensor does."""
    steps = [(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in pairwise(sorted(zip(places, values, strict=True)))]
    near, span = _SAME_SETTING * (max(places) - min(places)), max(values) - min(values)
    if any(abs(rise) > _WAVERING * span for run, rise in steps if not run):
        return False
    rises = [rise for run, rise in steps if run > near]
    return all(rise > 0 for rise in rises) or all(rise < 0 for rise in rises)


def _is_straight(places: Sequence[float], values: Sequence[float]) -> bool:
    """Whether three or more values lie on a line, as those of a sensor with a frequency output do."""
    (x0, y0), *between, (x1, y1) = sorted(zip(places, values, strict=True))
    if not between or x0 == x1:
        return False
    return all(abs(y0 + (y1 - y0) * (x - x0) / (x1 - x0) - y) <= 0.02 * abs(y1 - y0) for x, y in between)
