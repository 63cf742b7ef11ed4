"""Finding where the units with which a standard's figure is taken have two readings."""

import re
from collections.abc import Iterator
from dataclasses import replace

from labqa import gum, units
from labqa.core.certified import Certified
from labqa.core.item import Item
from labqa.core.places import unit_of_places
from labqa.guesses import Guess
from labqa.guesses.places import range_without_unit
from labqa.guesses.pressures import absolute_standard
from labqa.guesses.temperatures import scale_of_x, taken_as_temperature
from labqa.gum.bare_names import two_readings
from labqa.text import Text
from labqa.units.spelling import split_pressure

_BARE_X = re.compile(r"\bx\b(?!\s*\[)")


def about_the_place(title: Text, item: Item, certified: Certified, at_unit: str | None) -> Iterator[Guess]:
    """The guesses in reading a result at a place in `at_unit`. `title` names the standard."""
    if not (at_unit and certified.range):
        return
    if certified.range_unit:
        if _is_absolute(at_unit) and not (_is_absolute(certified.range_unit) or _is_absolute(item.unit)):
            yield absolute_standard(item.id, f"{certified.range_unit}(a)")
    elif units.normalise(at_unit) not in ("1", item.unit):
        unit = unit_of_places(certified, item, at_unit)
        if unit != "1" or not certified.has_plain_range:
            yield range_without_unit(title, certified.name, unit)


def about_the_zero(
    title: Text, item: Item, certified: Certified, taken: gum.Input, *, difference: bool | None
) -> Iterator[Guess]:
    """The guesses in converting a certified value to the unit of `taken`. `difference` is what the job says of it."""
    result = certified.result
    if taken.difference:
        return
    if difference is None and result.difference is None and units.zeros_differ(result.unit, taken.unit):
        yield taken_as_temperature(title, certified.name, taken.unit or "")
    if _is_absolute(taken.unit) and not (_is_absolute(result.unit) or _is_absolute(item.unit)):
        yield absolute_standard(item.id, f"{result.unit}(a)")


def about_the_drift(drift: object, certified: Certified, place: float, taken: gum.Input) -> Iterator[Guess]:
    """In a drift, x is in the unit of the input, and not in that of the certificate, unlike in its formulas."""
    unit, scale = taken.unit, certified.result.unit
    if not taken.difference and units.zeros_differ(scale, unit) and _BARE_X.search(str(drift)):
        yield scale_of_x(str(drift), str(scale), str(unit))
    if certified.result.kind == "value" or not units.compatible(certified.range_unit, unit):
        return
    if doubt := two_readings(drift, unit, {"x": gum.Input(place, unit=certified.range_unit, difference=True)}):
        as_taken = replace(doubt, own_unit=unit or "1", as_typed=doubt.converted, converted=doubt.as_typed)
        yield as_taken.guess("drift_per_year")


def _is_absolute(unit: str | None) -> bool:
    return split_pressure(unit or "")[1] == "absolute"
