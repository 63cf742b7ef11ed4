"""The place at which a standard is read, in the unit of its certificate's range."""

from decimal import Decimal

from labqa import corrections, units
from labqa.core.certified import Certified
from labqa.core.humidity import are_humidities, as_ratio, is_ratio
from labqa.core.item import Item
from labqa.errors import located
from labqa.units.floats import meant

_LARGEST_SHARE = 200
"""Places with no unit are plain numbers if they then reach at most 200 %, or 200 of the ratio that they are read in."""


def place_on(certified: Certified, item: Item, at: float | None, unit: str | None) -> Decimal | None:
    """`at`, which is in `unit`, as a place in the result's range. Without a `unit` it is one already."""
    if at is None or certified.range is None:
        return None
    if unit:
        own = certified.range_unit or unit_of_places(certified, item, unit)
        with located(f"the range of '{certified.name}'"):
            given, wanted = (as_ratio(unit), as_ratio(own)) if are_humidities(unit, own) else (unit, own)
            at = units.convert(at, given, None if wanted == "1" else wanted)
    place = meant(at)
    # A rounding error of the conversion must not move the place off a certified point, or out of the range.
    slack = max(map(abs, certified.range)) * Decimal("1e-13")
    points = (figure.place for figure in certified.figures if figure.place is not None)
    return next((point for point in points if abs(point - place) <= slack), place)


def unit_of_places(certified: Certified, item: Item, at_unit: str) -> str:
    """The unit of a range that was stored without one, when it is read in `at_unit`. It is "1" for plain numbers."""
    at_unit = units.normalise(at_unit)
    if at_unit != "1" and (certified.has_plain_range or _looks_plain(certified, item, at_unit)):
        return "1" if corrections.applies("unit-of-place") else at_unit
    return at_unit


def _looks_plain(certified: Certified, item: Item, at_unit: str) -> bool:
    if at_unit == item.unit or not is_ratio(at_unit):
        return False
    reach = float(max(map(abs, certified.range or (0,))))
    return units.convert(reach, None, as_ratio(at_unit)) <= _LARGEST_SHARE
