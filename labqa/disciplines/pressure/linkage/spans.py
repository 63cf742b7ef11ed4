"""Several values in one option: ranges, lists, bounds and positions."""

import re
from collections.abc import Iterable
from decimal import Decimal

from labqa.core.schema import Digits, Schema, parse
from labqa.errors import InputError, located

MOST_VALUES = 10_000
Span = str | float | Iterable[str | float]
"""One value, text such as `3.6:4.5:0.1` (from, to, step) or `6; 8; 12`, or several of these."""
_TO = r":|\.{2,3}|…"


class _Value(Schema):
    value: Digits


def values_in(span: Span, name: str, usual_step: str) -> list[float]:
    parts = span if isinstance(span, Iterable) and not isinstance(span, str) else [span]
    with located(name):
        values = [value for part in parts for value in _values(part, usual_step)]
        if not values:
            raise InputError("holds no value. Give at least one.")
    return [float(value) for value in dict.fromkeys(values)]


def pair_in(typed: str | Iterable[float], name: str, form: str) -> tuple[float, float]:
    """Two numbers, as `form` shows them."""
    with located(name):
        parts = re.split(f"{_TO}|[,;]", typed) if isinstance(typed, str) else typed
        numbers = [float(_number(part)) for part in parts] if isinstance(parts, Iterable) else []
        if len(numbers) != 2 or max(map(abs, numbers)) > 1000:
            raise InputError(f"'{typed}' is not two numbers of up to 1000. Write it like {form}, with decimal points.")
    return numbers[0], numbers[1]


def _values(part: str | float, usual_step: str) -> list[Decimal]:
    if not isinstance(part, str):
        return [_number(part)]
    text = part.strip()
    if len(ends := re.split(_TO, text)) > 1:
        return _stepped(text, ends if len(ends) > 2 else [*ends, usual_step])
    if re.fullmatch(r"-?\d+,\d+", text):
        one, two = text.replace(",", "."), text.replace(",", "; ")
        raise InputError(f"'{text}' could be one value or two. Write {one} or '{two}'.")
    # A bare comma separates only where it cannot be a decimal sign.
    commas_separate = "." in text or not re.search(r"[;\s]", text)
    return [_number(value) for value in re.split(r"[;,\s]+" if commas_separate else r",?[;\s]+", text)]


def _stepped(span: str, parts: list[str]) -> list[Decimal]:
    first, last, step, *more = map(_number, parts)
    if more or step <= 0 or last < first:
        raise InputError(f"'{span}' is not a rising range. Write it as from:to:step, like 3.6:4.5:0.1.")
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"'{span}' has more than {MOST_VALUES} values. Take a larger step.")
    return [first + count * step for count in range(int((last - first) / step) + 1)]


def _number(typed: object) -> Decimal:
    try:
        return parse(_Value, {"value": typed}).value
    except InputError as error:
        raise InputError(str(error).removeprefix("value: ")) from None
