"""Tables in which a figure is looked up, such as the limits of error by size and class.

A key is an amount (`1 kg`), a bound (`up to 50 mm`, `below 1 g`, `from 2 V`, `above 0 g`), a text (`E2`), or `other`.
`given` and `not given` ask whether there is a value at all. The first key that fits is taken, and nothing is
interpolated.
"""

import math
import operator
import re
from collections.abc import Callable, Sequence

from labqa import units
from labqa.errors import InputError, quoted
from labqa.text import Phrase
from labqa.units.amounts import Amount, number_and_unit

_BOUNDS: dict[str, Callable[[float, float], bool]] = {
    "up to": operator.le,
    "below": operator.lt,
    "from": operator.ge,
    "above": operator.gt,
}
_BOUND = re.compile(rf"({'|'.join(_BOUNDS)})\s+(.+)")


PRESENCE = ("given", "not given")


def fits(key: str, value: Amount | str | None) -> bool:
    if value is None or key in PRESENCE:
        return key == ("not given" if value is None else "given")
    if key == "other":
        return True
    if isinstance(value, str):
        return key.casefold().split() == value.casefold().split()
    bound = _BOUND.fullmatch(key)
    amount = number_and_unit(bound[2] if bound else key)
    if amount is None or bool(amount.unit) != bool(value.unit):
        wanted = f"an amount with its unit, like 50 {value.unit}" if value.unit else "a plain number"
        raise InputError(
            Phrase("{key} cannot be compared with {shown}.", key=quoted(key), shown=shown(value)),
            Phrase("Write it as {wanted}.", wanted=wanted),
        )
    size, edge = units.convert(float(value.number), value.unit, amount.unit), float(amount.number)
    size = edge if math.isclose(size, edge, rel_tol=1e-12) else size  # a conversion must not move it across the edge
    return _BOUNDS[bound[1]](size, edge) if bound else size == edge


def position_of(value: Amount | str | None, keys: Sequence[str]) -> int | None:
    """The position of the first key that fits."""
    return next((position for position, key in enumerate(keys) if fits(key, value)), None)


def shown(value: Amount | str) -> str:
    return quoted(value) if isinstance(value, str) else f"{value.number:zf} {value.unit or ''}".strip()
