"""Rounding for a certificate, in decimal: U to two significant digits, and the value to the same place."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from typing import NamedTuple

from labqa.isolation import decimal_context

EXACT = decimal_context(1000)
"""A decimal context with enough digits to add any floats without rounding."""


class Stated(NamedTuple):
    """A value and its expanded uncertainty, as they are printed."""

    value: str
    uncertainty: str


def _at_place(number: Decimal, place: int, rounding: str) -> Decimal:
    rounded = number.quantize(Decimal((0, (1,), place)), rounding, EXACT)
    return rounded if rounded else rounded.copy_abs()


def round_uncertainty(uncertainty: float, *, up: bool = False) -> Decimal:
    """Two significant digits, half up or always up: 0.125 gives 0.13, and 0.0996 gives 0.10."""
    if not uncertainty:
        return Decimal(0)
    meant = Decimal(f"{uncertainty:.9e}")
    rounded = _at_place(meant, meant.adjusted() - 1, ROUND_CEILING if up else ROUND_HALF_UP)
    return _at_place(rounded, rounded.adjusted() - 1, ROUND_HALF_UP)


def _last_place(uncertainty: Decimal) -> int:
    """The power of ten of a rounded uncertainty's last digit. For 1200 it is 2, which the text does not show."""
    written = int(uncertainty.as_tuple().exponent)
    return uncertainty.adjusted() - 1 if written == 0 and uncertainty >= 100 and not uncertainty % 10 else written


def denoised(number: float, uncertainty: Decimal) -> Decimal:
    """The decimal that a float stands for: 0.1 + 0.2 is 0.3. Only digits far below the uncertainty are dropped."""
    digits = Decimal(repr(float(number)))
    if not uncertainty:
        place = digits.adjusted() - (11 if len(digits.as_tuple().digits) > 15 else 15)
    else:
        last = _last_place(uncertainty)
        place = max(last - 6, min(digits.adjusted() - 14, last - 2))
    return _at_place(digits, place, ROUND_HALF_EVEN).normalize(EXACT)


def round_value(value: float, uncertainty: Decimal) -> Decimal:
    """Round half away from zero to the last place of the rounded uncertainty. If that is 0, all digits stay."""
    meant = denoised(value, uncertainty)
    return _at_place(meant, _last_place(uncertainty), ROUND_HALF_UP) if uncertainty else meant


def round_result(value: float, uncertainty: float, *, up: bool = False, floor: float = 0.0) -> Stated:
    """The value and its expanded `uncertainty` as a certificate states them.

    `up` always rounds the uncertainty upwards. It is never stated below `floor`, not even by rounding.
    """
    stated = max(round_uncertainty(uncertainty, up=up), round_uncertainty(floor, up=True))
    return Stated(f"{round_value(value, stated):f}", f"{stated:f}")
