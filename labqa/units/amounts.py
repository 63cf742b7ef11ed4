"""Amounts as a job file gives them: a number with its digits and its unit, or else an expression."""

import math
import re
from decimal import Decimal

from labqa.units import conversion

SHARES = {"%": Decimal("1e-2"), "‰": Decimal("1e-3"), "ppm": Decimal("1e-6"), "ppb": Decimal("1e-9")}

# The number is atomic, or 1e-4*x would be read as 1 with the unit e-4*x.
_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>(?>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?))\s*"
    r"(?P<unit>(?:[^\W\d²³]|[%‰°′″℃]|(?<=\s)1/).*)?"
)


def number_and_unit(typed: str) -> tuple[Decimal, str | None] | None:
    """None for anything else, such as an expression."""
    match = _NUMBER_AND_UNIT.fullmatch(typed.strip().replace("−", "-"))
    if not match or math.isinf(number := Decimal(match["number"])):
        return None
    return number, match["unit"] and conversion.normalise(match["unit"])
