"""Finding a point of one calibration again in another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pydantic import ConfigDict, SkipValidation

from labqa import units
from labqa.core.conditions import RowCondition, conditions_of
from labqa.core.results import Point, Result
from labqa.core.schema import Schema

SAME_PLACE = 0.02
"""A reference is never set exactly, so points that lie within this share of the range count as the same place."""
CLOSE_TO_ITS_PLACE = 0.1


class _PlaceName(Schema):
    """The one key that is read from a point's details, which any method may have written.

    A `label` names the place where the point's `at` is only a running number. A point whose label is None gets no
    trend.
    """

    model_config = ConfigDict(extra="ignore")

    label: SkipValidation[str | None] = ""


def label_of(point: Point) -> str | None:
    return _PlaceName.model_validate(point.details).label


@dataclass(frozen=True)
class Place:
    """The `point` of the result `name` that is looked for in other calibrations, among all `points` of its own."""

    name: str
    point: Point
    points: Sequence[Point]

    @property
    def result(self) -> Result:
        return self.point.results[self.name]

    @property
    def twin(self) -> int | None:
        """Its number, from 1, among the points that share its place, such as two weights of 2 g."""
        twins = self._within(0.0, self.points) if self._is_measured else []
        return self._position_in(twins) + 1 if len(twins) > 1 else None

    def among(self, points: Sequence[Point]) -> Point | None:
        """The same point in another calibration. Points that share a place are matched by their order."""
        if points is self.points:
            return self.point
        if label := label_of(self.point):
            return next((each for each in points if self.name in each.results and label_of(each) == label), None)
        if not self.point.at:
            return self.point if self.point in points else None
        own, near = self._within(self._radius, self.points), self._within(self._radius, points)
        if near and (len(own) != len(near) or self._within(0.0, near)):
            nearest = self.offset(min(near, key=lambda each: abs(self.offset(each))))
            own, near = self._within(0.0, own), [each for each in near if self.offset(each) == nearest]
        return near[self._position_in(own)] if len(own) == len(near) else None

    def offset(self, other: Point) -> float:
        """The place of the `other` point minus this one, in the unit of this one."""
        if not self._is_measured:
            return 0.0
        place, unit = _place(self.point)
        theirs = units.convert(*_place(other), unit)
        return 0.0 if math.isclose(theirs, place, rel_tol=1e-12) else theirs - place

    @cached_property
    def as_value(self) -> float | None:
        """The place in the result's unit, if the results are values that follow their places, as readings do."""
        unit = self.result.unit
        if not (self._is_measured and self.result.kind == "value" and units.compatible(_place(self.point)[1], unit)):
            return None
        table = [(units.convert(*_place(each), unit), each.results[self.name].value) for each in self._table]
        places = [place for place, _ in table]
        extent = max(max(places) - min(places), *map(abs, places))
        follows = all(abs(value - place) <= CLOSE_TO_ITS_PLACE * extent for place, value in table)
        return units.convert(*_place(self.point), unit) if follows else None

    def offset_as_value(self, other: Point) -> float:
        return units.convert_difference(self.offset(other), _place(self.point)[1], self.result.unit)

    def changes_with_the_place(self, other: Point) -> bool:
        """Whether the way to the `other` point's place changes a value by more than its standard uncertainty."""
        if self.result.kind != "value" or self.as_value is not None or not self.offset(other):
            return False
        beside = [each for each in self._table if abs(self.offset(each)) > self._radius]
        if not beside:  # a single point shows no slope
            return True
        neighbour = min(beside, key=lambda each: abs(self.offset(each)))
        slope = (neighbour.results[self.name].value - self.result.value) / self.offset(neighbour)
        return abs(slope * self.offset(other)) > self.result.standard_uncertainty

    @cached_property
    def _is_measured(self) -> bool:
        return bool(self.point.at) and not label_of(self.point)

    @property
    def _table(self) -> list[Point]:
        return self._within(math.inf, self.points)

    @cached_property
    def _radius(self) -> float:
        """How far a point of another calibration may lie from this point, and still count as the same place."""
        if self.result.usage and self.result.usage.separate:  # a gauge block of 1.001 mm is not that of 1.002 mm
            return 0.0
        place = _place(self.point)[0]
        others = {_place(each)[0] for each in self.points if each.at} - {place}
        if not others:
            return SAME_PLACE * abs(place)
        span, to_the_next = max(place, *others) - min(place, *others), min(abs(other - place) for other in others)
        # On a range of several decades, a share of the span would include neighbouring points.
        return min(SAME_PLACE * span, max(0.2 * abs(place), SAME_PLACE * to_the_next))

    def _within(self, radius: float, points: Sequence[Point]) -> list[Point]:
        unit = _place(self.point)[1]
        return [
            each
            for each in points
            if self.name in each.results and each.at and units.compatible(_place(each)[1], unit)
            if abs(self.offset(each)) <= radius and all(_meets(each, condition) for condition in self._conditions)
        ]

    @cached_property
    def _conditions(self) -> list[RowCondition]:
        """A row for 50 Hz is not the row for 100 kHz at the same place."""
        points = [each for each in self.points if self.name in each.results and each.at]
        names = conditions_of(self.name, points) if len(self.point.at) > 1 else []
        return [RowCondition(name, self.point.at[name], self.point.at_units.get(name)) for name in names]

    def _position_in(self, points: Sequence[Point]) -> int:
        """It goes by identity, because two pieces of one size can have equal figures."""
        return next(position for position, each in enumerate(points) if each is self.point)


def _meets(point: Point, condition: RowCondition) -> bool:
    """A point that does not record the condition may have met it."""
    unit = point.at_units.get(condition.name)
    is_recorded = condition.name in point.at and units.compatible(unit, condition.unit)
    return not is_recorded or condition.is_at(point.at[condition.name], unit)


def _place(point: Point) -> tuple[float, str | None]:
    key = next(iter(point.at))
    return point.at[key], point.at_units.get(key)
