"""Taking a figure that is certified as a true value: the indication that it belongs to, and the doubts about it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from labqa import gum, units
from labqa.core import figure_values, figure_warnings
from labqa.core.certified import (
    Certified,
    Figure,
    PlaceDetails,
    single_places,
)
from labqa.core.item import Item
from labqa.core.results import Evaluation, Kind
from labqa.text import Text
from labqa.text.caution import Caution
from labqa.units import temperatures
from labqa.units.floats import meant


@dataclass(frozen=True)
class TrueValues:
    """The `evaluation` of an `item`, whose certificate `title` names for a reader."""

    item: Item
    title: Text
    evaluation: Evaluation
    is_external: bool

    def moved_to(self, certified: Certified, taken: gum.Input, at: float, unit: str | None) -> gum.Input:
        """A single figure holds at its place. An instrument's true value moves with `at`, and an artefact's stays."""
        place = single_places(self.evaluation).get(certified.name)
        if not place or certified.range:
            return taken
        if not all(units.compatible(each, taken.unit) for each in (place.unit, unit or place.unit)):
            return taken
        move = meant(units.convert(at, unit or place.unit, place.unit)) - meant(place.value)
        amount = units.convert_difference(float(move), place.unit, taken.unit)
        separate, is_value = certified.usage.separate, certified.result.kind == "value"
        if is_value and (separate or (separate is None and self.item.kind != "instrument")):
            return taken
        if separate is None and abs(amount) > taken.standard_uncertainty:
            taken = replace(taken, warnings=(*taken.warnings, figure_warnings.moved_value(self.title, certified)))
        if is_value:
            return replace(taken, value=taken.value + amount)
        # An error or a correction is later applied to `at`, so a fixed artefact needs the move taken back.
        back = amount if certified.result.kind == "error" else -amount
        return replace(taken, value=taken.value + back) if separate else taken

    def with_its_indication(
        self, certified: Certified, taken: gum.Input, at: float, unit: str | None
    ) -> tuple[gum.Input, float, str | None]:
        """A single true value gives a correction against the indication of its certificate, and not of today."""
        if certified.result.kind != "value" or certified.range is not None:
            return taken, at, unit
        place = single_places(self.evaluation).get(certified.name)
        if place and units.compatible(place.unit, taken.unit):
            return taken, place.value, place.unit
        if self.item.kind == "instrument" and self.is_external:
            warning = figure_warnings.unplaced_value(self.title, certified)
            taken = replace(taken, warnings=(*taken.warnings, warning))
        return taken, at, unit

    def doubts_on_a_value(
        self,
        certified: Certified,
        figure: Figure,
        kind: Kind | None,
        at: float | None,
        at_unit: str | None,
        *,
        is_small: bool = False,
    ) -> Iterator[Caution]:
        """`is_small` says that the job expects a difference, so that a tiny value is no surprise."""
        if certified.result.kind != "value":
            return
        yield from figure_values.indications_as_values(
            self.title, self.item, certified, figure, kind, is_external=self.is_external
        )
        if is_small:
            return
        place = None if certified.range else single_places(self.evaluation).get(certified.name)
        if place is None and kind and at is not None:
            place = PlaceDetails(value=at, unit=at_unit)
        yield from figure_values.deviations_as_values(self.title, certified, place, kind)


def is_on_a_scale(certified: Certified, at: float, unit: str | None) -> bool:
    """Whether the place is a temperature. A true value there is then one too."""
    unit = unit or certified.range_unit or certified.result.unit
    if certified.result.kind == "value" and certified.range is None:  # it does not follow from the place
        return False
    return units.compatible(unit, "K") and (units.zeros_differ(unit, "K") or temperatures.are_temperatures([at], unit))
