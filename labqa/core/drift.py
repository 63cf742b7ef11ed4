"""The bound on a standard's drift in a year, from what a job gives as `drift_per_year`."""

import math
from decimal import Decimal

from labqa import gum, units
from labqa.core.certified import Certified, Figure
from labqa.core.humidity import can_be_humidity, is_humidity
from labqa.errors import InputError
from labqa.gum.named_units import with_conversions
from labqa.units.amounts import SHARES, share_in

Drift = float | Decimal | str | None


def base_of_drift(certified: Certified, figure: Figure, taken: gum.Input) -> float | None:
    """The figure to which a drift in % refers, in the input's unit: the value, or an error's place in the range."""
    unit = "%" if is_humidity(taken.unit) and can_be_humidity(certified) else taken.unit
    if certified.result.kind == "value":
        convert = units.convert_difference if taken.difference else units.convert
        return convert(float(figure.value), certified.result.unit, unit) + 0.0
    if figure.place is None or not units.compatible(certified.range_unit, unit):
        return None
    return units.convert_difference(float(figure.place), certified.range_unit, unit)


def yearly_drift(drift: float | Decimal | str, base: float | None, unit: str | None) -> float:
    """The bound in `unit`. A percentage, and x in an expression, refer to `base`."""
    if base is None and isinstance(drift, str) and drift.rstrip().endswith(tuple(SHARES)):
        example = of_the_reading(drift, unit)
        raise InputError(
            f"'{drift}' is relative, but there is no value that it could refer to.",
            f'Give it as a plain number, or name the input that holds the reading, like "{example}".',
            kind="missing",
        )
    if isinstance(drift, str) and base is not None:
        drift = with_conversions(drift, {"x": gum.Input(base, unit=unit, difference=True)})
    yearly = gum.resolve_amount(drift, unit=unit, relative_to=base, values={} if base is None else {"x": base})
    if yearly < 0:
        raise InputError(
            f"it is negative ({yearly:g}).",
            "It bounds a drift in either direction, so leave out the sign.",
            kind="out-of-range",
        )
    return yearly


def vanishes_at_zero(drift: str, unit: str | None) -> bool:
    """Whether the drift is a share of its base and nothing else, as "20 ppm" and "2e-5*x" are."""
    try:
        return not yearly_drift(drift, 0.0, unit) and bool(yearly_drift(drift, 1.0, unit))
    except InputError:  # the expression has no value at one of the two, so it is no share
        return False


def share_of_gain(drift: float | Decimal | str, base: float | None, unit: str | None) -> float:
    """The share of the drift at `base` that it does not have at zero, with the sign of `base`."""
    if not (base and isinstance(drift, str)):
        return 0.0
    try:
        whole, at_zero = yearly_drift(drift, base, unit), yearly_drift(drift, 0.0, unit)
    except InputError:  # the expression has no value at zero
        return 0.0
    return math.copysign(1 - at_zero / whole, base) if whole > at_zero else 0.0


def of_the_reading(drift: str, unit: str | None) -> str:
    """An example of a drift that is a share of the reading. It has the share of `drift`, if that is a percentage."""
    share = share_in(drift) or Decimal("0.0001")
    return f"{share:f}*abs(READING{f'[{unit}]' if unit else ''})"
