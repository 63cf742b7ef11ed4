"""Comparing the places at which two calibrations found a single result."""

import math
from dataclasses import dataclass

from labqa import units
from labqa.core.certified import PlaceDetails
from labqa.core.results import Result
from labqa.disciplines.quality.drift.places import CLOSE_TO_ITS_PLACE, SAME_PLACE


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
