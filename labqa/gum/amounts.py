"""An amount as people write it: `0.5`, `"0.5 µm"`, `"0.1 %"` or `"2e-5*abs(V) + 0.002"`."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from labqa import units
from labqa.errors import InputError, shortened
from labqa.gum.expressions import calculate

_WITH_UNIT = re.compile(
    r"(?P<number>(?>[-−+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?))\s*"
    r"(?P<unit>(?:[^\W\d²³]|[%‰°′″℃]|(?<=\s)1/|/(?=[^\W\d])).*)"
)
_RELATIVE = {"%": 100, "‰": 1000, "ppm": 10**6, "ppb": 10**9}


def resolve_amount(
    amount: float | Decimal | str,
    *,
    unit: str | None = None,
    relative_to: float | None = None,
    values: Mapping[str, float] | None = None,
) -> float:
    """The amount in `unit`, as a difference. A percentage is of the magnitude of `relative_to`.

    An expression may use `values`, as plain numbers, and is taken to be in `unit`. The sign is not checked.
    """
    if not isinstance(amount, str):
        return float(amount)
    match = _WITH_UNIT.fullmatch(amount.strip())
    if not match or (match["unit"].startswith("/") and not _is_reciprocal_unit(match["unit"], values or {})):
        return calculate(amount, values)
    number, own_unit = calculate(match["number"]), units.normalise(match["unit"])
    if own_unit in _RELATIVE and relative_to is not None:
        if (unit or "").startswith("%") or unit == own_unit:
            raise InputError(
                f"'{shortened(amount)}' of a value in {unit} can be meant in two ways. Write a plain number for an "
                f'amount in {unit}, or an expression such as "0.01*abs(x)" for a share of the value.'
            )
        share = number * abs(relative_to) / _RELATIVE[own_unit]
        if not math.isfinite(share):
            raise InputError(f"'{shortened(amount)}' is too large a number. Correct it.")
        return share
    if not unit and own_unit not in _RELATIVE:
        raise InputError(
            f"'{shortened(amount)}' has a unit, but the quantity has none. Give the quantity its unit, "
            "or write * if this is a product."
        )
    return units.convert_difference(number, own_unit, unit)


def _is_reciprocal_unit(text: str, values: Mapping[str, float]) -> bool:
    """`1e-6/K` is an amount per kelvin, unless K is a name."""
    return re.fullmatch(r"/\w+", text) is not None and text[1:] not in values and units.is_known(text)
