"""The size of an amount in a wanted unit, from `0.5`, `"0.5 µm"`, `"0.1 %"` or `"2e-5*abs(V) + 0.002"`."""

import math
from collections.abc import Mapping
from decimal import Decimal

from labqa import corrections, units
from labqa.errors import InputError, shortened
from labqa.gum.expressions import calculate
from labqa.units.amounts import SHARES, number_and_unit
from labqa.units.numbers import unusable_size


def resolve_amount(
    amount: float | Decimal | str,
    *,
    unit: str | None = None,
    relative_to: float | None = None,
    values: Mapping[str, float] | None = None,
) -> float:
    """The amount in `unit`, converted as a difference. A percentage is a share of the magnitude of `relative_to`.

    An expression may use `values`, as plain numbers, and is taken to be in `unit`. The sign is not checked.
    """
    if not isinstance(amount, str):
        return float(amount)
    typed = number_and_unit(amount, values or {})
    if typed is None:
        return calculate(amount, values)
    number = float(typed.number) + 0.0
    if typed.number and not number:
        raise unusable_size(amount)
    if typed.unit is None:
        return number
    if typed.unit in ("1/pi", "1/π") and _divides_by_pi(unit):
        return number / math.pi
    if typed.unit in SHARES and relative_to is not None:
        if (unit or "").startswith("%") or unit == typed.unit:
            raise InputError(
                f"'{shortened(amount)}' of a value in {unit} can be meant in two ways.",
                f'Write a plain number for an amount in {unit}, or an expression such as "0.01*abs(x)" for a share '
                "of the value.",
                kind="ambiguous",
            )
        share = number * abs(relative_to) / float(1 / SHARES[typed.unit])
        if not math.isfinite(share):
            raise unusable_size(amount)
        return share
    if not unit and typed.unit not in SHARES:
        raise InputError(
            f"'{shortened(amount)}' has a unit, but the quantity has none.",
            "Give the quantity its unit, or write * if this is a product.",
            kind="conflict",
        )
    return units.convert_difference(number, typed.unit, unit)


def _divides_by_pi(unit: str | None) -> bool:
    """Release 1.0.0 took the pi in "2/pi" for a unit, and converted the amount from radians to an angle or a share."""
    if not (unit and units.compatible(unit, None)):
        return True
    return units.convert_difference(1.0, None, unit) != 1 and corrections.applies("pi-as-unit")  # radians were right
