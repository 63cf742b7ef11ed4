"""The values of a series of checks, from the records or from a file."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from labqa.core.checks.limits import side_beyond
from labqa.errors import InputError, Place
from labqa.isolation import isolated
from labqa.text import Phrase
from labqa.units import notation
from labqa.units.amounts import read_amount

LARGEST_VALUE = 1e100
"""Beyond this, sums of squares could overflow."""


def _as_typed(amount: object) -> str:
    read_amount(text := str(amount).strip())
    return text


TypedAmount = Annotated[str, BeforeValidator(_as_typed)]
"""The type of a field that takes a number, or a text such as "2 µm". It is converted once the values' unit is known."""


@isolated
class CheckValue(NamedTuple):
    """One check: the mean of its `size` readings, and their standard deviation `s` if there are several."""

    value: float
    s: float | None = None
    size: int = 1

    @classmethod
    def of(cls, readings: Sequence[Decimal]) -> "CheckValue":
        """x̄ = Σx/n and s = √(Σ(x − x̄)²/(n − 1))."""
        if len(readings) == 1:
            return cls(float(readings[0]))
        mean = sum(readings, Decimal(0)) / len(readings)
        variance = sum((reading - mean) ** 2 for reading in readings) / (len(readings) - 1)
        return cls(float(mean), math.sqrt(variance), len(readings))


@isolated
@dataclass(frozen=True, kw_only=True)
class CheckSeries:
    """The checks of one plan since its limits were last set anew, oldest first, with their `dates` and `ids`.

    `baseline` has the positions, from 0, of the checks that set the limits. The plan asks for `baseline_size` of them.
    `failed` has the positions of those whose failure is on record. A value may lie within `nominal` ± `tolerance`.
    """

    name: str
    unit: str | None
    values: Sequence[CheckValue]
    dates: Sequence[datetime.date] = ()
    ids: Sequence[str] = ()
    baseline: Sequence[int] = ()
    baseline_size: int = 0
    failed: Sequence[int] = ()
    target: float | None = None
    sigma: float | None = None
    nominal: float | None = None
    tolerance: float | None = None

    def is_beyond_tolerance(self, value: float) -> bool:
        return self.nominal is not None and bool(self.tolerance and side_beyond(value, self.nominal, self.tolerance))


def decimal_places(sigma: float) -> int:
    """Enough to show σ with three significant digits."""
    return max(0, 2 - math.floor(math.log10(sigma)))


def require_usable_size(number: Decimal, place: Place | None = None) -> None:
    if number and not 1 / LARGEST_VALUE < abs(number) < LARGEST_VALUE:
        cause = Phrase("{number} is too large or too small to calculate with.", number=str(number))
        raise InputError(cause, Phrase("Correct it."), kind="out-of-range", place=place)


def in_unit(typed: object, unit: str | None, *, difference: bool = False) -> Decimal:
    """A typed amount as a number in `unit`. A plain number is in that unit already."""
    number, own = read_amount(str(typed))
    if own and not unit:
        cause = Phrase("{amount} has a unit, but the values have none.", amount=str(typed))
        raise InputError(cause, Phrase("Leave out the unit, or give the values theirs."), kind="conflict")
    number = notation.converted(number, own, unit, difference=difference) if own and unit else number
    require_usable_size(number)
    return number


def spread_in_unit(typed: object, unit: str | None) -> Decimal:
    """Like `in_unit`, for a tolerance or a standard deviation."""
    if (number := in_unit(typed, unit, difference=True)) <= 0:
        raise InputError(Phrase("it must be above zero."), Phrase("Correct it."), kind="out-of-range")
    return number
