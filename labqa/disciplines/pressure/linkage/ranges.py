"""Reading several numbers from one option: a range, a list, or a pair such as a position."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from labqa.core.schema import Digits, Schema, parse
from labqa.errors import Faults, InputError

MOST_VALUES = 10_000
_LARGEST_IN_A_PAIR = 1000
_TO = r":|\.{2,3}|…"


class _Value(Schema):
    value: Digits


def values_in(typed: object, usual_step: str) -> list[float]:
    """The distinct values of one number, a range such as 3.6:4.5:0.1, a list such as "6; 8; 12", or several of these.

    `usual_step` is the step of a range that gives none, such as 3.6:4.5.
    """
    parts = typed if isinstance(typed, Iterable) and not isinstance(typed, str) else [typed]
    values: list[Decimal] = []
    with Faults() as faults:
        for part in parts:
            with faults.caught():
                values += _values(part, usual_step)
    if not values:
        raise InputError("there is no value.", "Give at least one.", kind="missing")
    return [float(value) for value in dict.fromkeys(values)]


def pair_in(typed: object, example: str) -> tuple[float, float]:
    """Two numbers, from a pair or from a text such as "16,16" or "12:20". A refusal shows the `example`."""
    if isinstance(typed, list) and len(typed) == 1 and isinstance(typed[0], str):  # as a form's box gives 12:20
        typed = typed[0]
    parts = re.split(f"{_TO}|[,;]", typed) if isinstance(typed, str) else typed
    numbers = [float(_number(part)) for part in parts] if isinstance(parts, Iterable) else []
    if len(numbers) != 2 or max(map(abs, numbers)) > _LARGEST_IN_A_PAIR:
        if isinstance(typed, list):
            typed, example = " ".join(map(str, typed)), re.sub("[,:]", " ", example)
        raise InputError(
            f"'{typed}' is not two numbers between −{_LARGEST_IN_A_PAIR} and {_LARGEST_IN_A_PAIR}.",
            f"Write it like {example}, with decimal points.",
        )
    return numbers[0], numbers[1]


def _values(part: object, usual_step: str) -> list[Decimal]:
    if not isinstance(part, str):
        return [_number(part)]
    text = part.strip()
    if len(ends := re.split(_TO, text)) > 1:
        return _range(text, ends if len(ends) > 2 else [*ends, usual_step])
    if re.fullmatch(r"-?\d+,\d+", text):
        one, two = text.replace(",", "."), text.replace(",", "; ")
        raise InputError(f"'{text}' could be one value or two.", f"Write {one} or '{two}'.", kind="ambiguous")
    # A comma without a space separates values only where it cannot be a decimal sign: in 6,8,10 but not in "3,6; 3,8".
    commas_separate = "." in text or not re.search(r"[;\s]", text)
    return [_number(value) for value in re.split(r"[;,\s]+" if commas_separate else r",?[;\s]+", text)]


def _range(text: str, parts: list[str]) -> list[Decimal]:
    first, last, step, *more = map(_number, parts)
    if more or step <= 0 or last < first:
        raise InputError(f"'{text}' is not a rising range.", "Write it as from:to:step, like 3.6:4.5:0.1.")
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"'{text}' has more than {MOST_VALUES} values.", "Use a larger step.", kind="too-large")
    return [first + count * step for count in range(int((last - first) / step) + 1)]


def _number(typed: object) -> Decimal:
    try:
        return parse(_Value, {"value": typed}).value
    except InputError as error:
        raise error.amended(lambda refusal: replace(refusal, places=())) from None
