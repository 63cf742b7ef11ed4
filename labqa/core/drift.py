"""The bound on a standard's drift in a year, from what a job gives as `drift_per_year`."""

import math
from decimal import Decimal
from typing import NamedTuple

from labqa import corrections, gum, units
from labqa.core.certified import Certified, Figure
from labqa.core.humidity import can_be_humidity, is_humidity
from labqa.errors import InputError
from labqa.gum.named_units import with_conversions
from labqa.units.amounts import SHARES, share_in
from labqa.units.floats import meant

Drift = float | Decimal | str | None


class DriftBase(NamedTuple):
    """What a drift refers to: `x` in an expression, and `of_share` for a percentage. Both are in the input's unit.

    They differ for a temperature, whose percentage is of the number on the certificate's scale.
    """

    x: gum.Input
    of_share: float


def base_of_drift(
    certified: Certified, figure: Figure, taken: gum.Input, indication: float | None = None
) -> DriftBase | None:
    """The `indication` if there is one, or else the value, or an error's place in the range."""
    unit = "%" if is_humidity(taken.unit) and can_be_humidity(certified) else taken.unit
    is_value = certified.result.kind == "value"
    scale = certified.result.unit if is_value else certified.range_unit
    if indication is not None:
        on_scale = units.convert(indication, unit, scale) if units.zeros_differ(unit, scale) else None
        of_share = indication if on_scale is None else units.convert_difference(on_scale, scale, unit)
        return DriftBase(gum.Input(indication, unit=taken.unit, difference=False), of_share)
    if is_value:
        of_share = units.convert_difference(float(figure.value), scale, unit) + 0.0
        x = of_share if taken.difference else units.convert(float(figure.value), scale, unit)
        return DriftBase(gum.Input(x, unit=taken.unit, difference=bool(taken.difference)), of_share)
    if figure.place is not None and units.compatible(scale, unit):
        place = units.convert_difference(float(figure.place), scale, unit)
        return DriftBase(gum.Input(place, unit=taken.unit, difference=True), place)
    return None


def yearly_drift(
    drift: float | Decimal | str, base: DriftBase | None, unit: str | None, *, is_relative: bool = False
) -> float:
    """The bound in `unit`. For an error that `is_relative`, a percentage is of the reading, as the error itself is."""
    if base is None and not is_relative and (share := share_in(drift)) is not None:
        plain = f"{units.convert_difference(float(share), None, unit):.12g}" if unit in SHARES else None
        raise InputError(
            f"'{drift}' is relative, but there is no value that it could refer to.",
            f"Give it as a plain number in {unit}, like drift_per_year = {plain}."
            if plain
            else "Give it as a plain number, or name the input that holds the reading, like "
            f'"{of_the_reading(str(drift), unit)}".',
            kind="missing",
        )
    if base is None:
        yearly = gum.resolve_amount(drift, unit=unit)
    else:
        yearly = _amount(drift, base, unit)
        if units.compatible(unit, "K"):
            released = _amount(drift, _plain_base(base.x.value, base.x.unit), unit)
            yearly = yearly if yearly == released or corrections.applies("drift-of-temperature") else released
    if yearly < 0:
        raise InputError(
            f"it is negative ({yearly:g}).",
            "It bounds a drift in either direction, so leave out the sign.",
            kind="out-of-range",
        )
    return yearly


def _amount(drift: float | Decimal | str, base: DriftBase, unit: str | None) -> float:
    typed = with_conversions(drift, {"x": base.x}) if isinstance(drift, str) else drift
    return gum.resolve_amount(typed, unit=unit, relative_to=base.of_share, values={"x": base.x.value})


def _plain_base(x: float, unit: str | None) -> DriftBase:
    return DriftBase(gum.Input(x, unit=unit, difference=True), x)


def vanishes_at_zero(drift: str, unit: str | None) -> bool:
    """Whether the drift is a share of its base and nothing else, as "20 ppm" and "2e-5*x" are."""
    try:
        at_zero, at_one = (_amount(drift, _plain_base(x, unit), unit) for x in (0, 1))
    except InputError:  # the expression has no value at one of the two, so it is no share
        return False
    return not at_zero and at_one > 0


def share_of_gain(drift: float | Decimal | str, base: DriftBase | None, unit: str | None) -> float:
    """The share of the drift at `base` that it does not have at zero, with the sign of `base`."""
    if not (base and base.of_share and isinstance(drift, str)):
        return 0.0
    try:
        whole, at_zero = yearly_drift(drift, base, unit), yearly_drift(drift, _plain_base(0.0, unit), unit)
    except InputError:  # the expression has no value at zero
        return 0.0
    return math.copysign(1 - at_zero / whole, base.of_share) if whole > at_zero else 0.0


def of_the_reading(drift: str, unit: str | None) -> str:
    """An example of a drift that is a share of the reading. It has the share of `drift`, if that is a percentage."""
    share = share_in(drift) or Decimal("0.0001")
    if unit and units.compatible(unit, "K"):  # READING[K] would be a share of the thermodynamic temperature
        return f"{(share * meant(units.convert_difference(1.0, '°C', unit), 12)).normalize():f}*abs(READING[°C])"
    return f"{share:f}*abs(READING{f'[{unit}]' if unit else ''})"
