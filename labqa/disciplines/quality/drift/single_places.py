"""Comparing the places at which two calibrations found a single result."""

import math
from dataclasses import dataclass

from labqa import units
from labqa.core.certified import PlaceDetails, single_places
from labqa.core.results import Evaluation, Result
from labqa.disciplines.quality.drift.places import CLOSE_TO_ITS_PLACE, SAME_PLACE


def place_of_single(evaluation: Evaluation, name: str) -> PlaceDetails | None:
    """The place that a result names. An error that names none has that of the two large inputs which it compares."""
    result = evaluation.results[name]
    if (named := single_places(evaluation).get(name)) or result.kind == "value" or units.compatible(result.unit, None):
        return named
    alike = [each for each in result.contributions if units.compatible(each.unit, result.unit)]
    sizes = sorted((units.convert(each.value, each.unit, result.unit) for each in alike), key=abs)
    if len(sizes) > 1 and sizes[-1] and math.isclose(*sizes[-2:], rel_tol=CLOSE_TO_ITS_PLACE):
        return PlaceDetails(value=sizes[-2], unit=result.unit)
    return None


@dataclass(frozen=True)
class MovedPlace:
    """A single result was `found` at one place, and its `last` calibration has the place `wanted`."""

    found: PlaceDetails
    wanted: PlaceDetails
    last: Result

    def shift_of(self, value: float) -> float | None:
        """What takes a value to the last place, if it follows its place as a reading does."""
        unit = self.last.unit
        if self.last.kind != "value" or not all(units.compatible(each.unit, unit) for each in self._both):
            return None
        found, wanted = (units.convert(each.value, each.unit, unit) for each in self._both)
        reach = CLOSE_TO_ITS_PLACE * max(abs(found), abs(wanted))
        return wanted - found if max(abs(value - found), abs(self.last.value - wanted)) <= reach else None

    def matters(self, *, is_deviation: bool) -> bool:
        """A deviation changes little with a small change of place, but a value may change with any."""
        if not units.compatible(self.found.unit, self.wanted.unit):
            return True
        unit = "K" if units.compatible(self.wanted.unit, "K") else self.wanted.unit
        found, wanted = (units.convert(each.value, each.unit, unit) for each in self._both)
        if not is_deviation:
            share = self.last.standard_uncertainty / abs(self.last.value) if self.last.value else SAME_PLACE
            return not math.isclose(found, wanted, rel_tol=min(max(share, 1e-12), SAME_PLACE))
        is_alike = units.compatible(self.last.unit, unit)
        blur = units.convert_difference(self.last.expanded_uncertainty, self.last.unit, unit) if is_alike else 0.0
        return not math.isclose(found, wanted, rel_tol=SAME_PLACE, abs_tol=blur)

    @property
    def gain_factor(self) -> float | None:
        """What takes an error to the last place if it is a gain. A relative error and a temperature have none."""
        unit = self.wanted.unit
        if self.last.kind == "value" or units.compatible(self.last.unit, None) or units.compatible(unit, "K"):
            return None
        if not (self.found.value and self.wanted.value and units.compatible(self.found.unit, unit)):
            return None
        return self.wanted.value / units.convert(self.found.value, self.found.unit, unit)

    @property
    def _both(self) -> tuple[PlaceDetails, PlaceDetails]:
        return self.found, self.wanted
