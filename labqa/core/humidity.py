"""Relative humidity on a certificate that gives it as a ratio, as a DCC must.

The unit %rh converts to no other, so that a humidity is never mistaken for a share of a reading. Only a standard's
certificate may state it as a plain number or in %.
"""

from labqa import units
from labqa.core.certified import Certified
from labqa.units.conversion import is_angle

HUMIDITY = "%rh"


def is_humidity(unit: str | None) -> bool:
    return bool(unit) and units.normalise(unit or "") == HUMIDITY


def as_ratio(unit: str | None) -> str | None:
    return "%" if is_humidity(unit) else unit


def is_ratio(unit: str | None) -> bool:
    """Whether the unit is a plain number or a fraction of one, such as %, %rh or mV/V. An angle is none."""
    return units.compatible(as_ratio(unit), None) and not is_angle(unit)


def are_humidities(*both: str | None) -> bool:
    """Whether each of the units is one in which a certificate gives a relative humidity."""
    return all(units.normalise(unit or "1") in ("1", "%", HUMIDITY) for unit in both)


def can_be_humidity(certified: Certified) -> bool:
    """Whether the result is a plain number or in %, like any range that it has.

    An error in % over a range in %rh is not, because it may be a share of the reading.
    """
    unit = certified.result.unit
    return unit in (None, "%") and (certified.range is None or certified.range_unit == unit)


def converts_to(certified: Certified, unit: str) -> bool:
    return units.compatible(certified.result.unit, unit) or (is_humidity(unit) and can_be_humidity(certified))


def as_humidity_or_ratio(at: float, unit: str | None, like: str | None) -> tuple[float, str | None]:
    """A place as a humidity if the unit `like` is one, and as a ratio if that is a ratio."""
    if not are_humidities(unit, like):
        return at, unit
    return units.convert(at, as_ratio(unit), "%"), HUMIDITY if is_humidity(like) else "%"
