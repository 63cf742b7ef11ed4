"""A value as the text of a box, and typed text as a value for the input model."""

import operator
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import tomli_w
from pydantic import BaseModel

from labqa.errors import InputError, Refusal, quoted
from labqa.files.toml import parse_toml
from labqa.text import Phrase
from labqa.text.wording import unit_symbol
from labqa.units.numbers import written_number
from labqa.web.forms.boxes import Box

_BETWEEN_NUMBERS = re.compile(r",?[ \t\n;]+")
_HOLDS = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}


def typed_number(text: str, decimal_sign: str, unit: str | None = None) -> Decimal | None:
    """The number in a box, with either decimal sign and perhaps the box's `unit`. Any other text gives None.

    1,234 has decimals on a page whose `decimal_sign` is the comma. On another page it could mean thousands, so it is
    refused. The same goes for 1.234 the other way round.
    """
    number = written_number(text.strip())
    if not (number and number.is_amount) or unit_symbol(number.unit) not in ("", unit_symbol(unit)):
        return None
    if number.doubtful_sign not in (None, decimal_sign):
        small, large = number.both_readings
        raise InputError(
            Phrase("{text} can be read in two ways.", text=quoted(text)),
            Phrase("Write {small} or {large}.", small=small.replace(".", decimal_sign), large=large),
            kind="ambiguous",
        )
    return number.value()


def typed_amount(text: str, decimal_sign: str) -> str:
    """A number with any unit, written with a decimal point. Other text, such as a formula, stays as it is."""
    unit = written.unit if (written := written_number(text.strip())) else None
    number = typed_number(text, decimal_sign, unit)
    return text.strip() if number is None else f"{number:f} {unit or ''}".strip()


def value_of(box: Box, decimal_sign: str) -> Any:
    """None for an empty box. Text that is not what the box is for is passed on, so that the model decides on it."""
    if box.kind in ("password", "new-password"):
        return box.typed or None
    text = box.typed.strip()
    if box.kind == "check" or not text:
        return bool(text) if box.kind == "check" else None

    def number(typed: str) -> Decimal | str:
        found = typed_number(typed, decimal_sign, box.unit)
        return typed if found is None else found

    match box.kind:
        case "number":
            return number(text)
        case "numbers":
            return [number(each) for each in _BETWEEN_NUMBERS.split(text) if each]
        case "names":
            return [line.strip() for line in text.splitlines() if line.strip()]
        case "yes-no":
            return {"yes": True, "no": False}.get(text, text)
        case "choice":
            return next((choice for choice in box.facts.choices if str(choice) == text), text)
        case "keys" | "tables":
            keys = parse_toml(text.encode(), box.name)
            return keys[box.path[-1]] if box.kind == "tables" and list(keys) == [box.path[-1]] else keys
    return text


def text_of(box: Box, value: Any, decimal_sign: str) -> str:
    """The inverse of `value_of`."""
    if value is None or box.kind in ("password", "new-password"):
        return ""
    match box.kind:
        case "check":
            return "yes" if value else ""
        case "yes-no":
            return "yes" if value else "no"
        case "number":
            return _figures(value, decimal_sign)
        case "numbers":
            return "  ".join(_figures(each, decimal_sign) for each in value)
        case "names":
            return "\n".join(map(str, value))
        case "keys" | "tables" if value:
            return as_toml(value if box.kind == "keys" else {box.path[-1]: value})
    return "" if box.kind in ("keys", "tables") else str(value)


def as_toml(keys: object) -> str:
    return tomli_w.dumps(_plain(keys))


def reworded(box: Box, refusal: Refusal, value: object) -> Refusal:
    """The model's commonest refusals of a number, said in the page's language and for a box instead of a file."""
    if box.kind != "number":
        return refusal
    if isinstance(value, str) and refusal.kind == "invalid" and int not in box.facts.types:
        unit = box.unit
        cure = Phrase("Type a number in {unit}.", unit=unit) if unit else Phrase("Type a number without a unit.")
        return Refusal("invalid", Phrase("{text} cannot be used here.", text=quoted(value)), cure)
    bounds = box.facts.bounds.items()
    if isinstance(value, Decimal) and not all(_HOLDS[name](float(value), bound) for name, bound in bounds):
        cause = Phrase("{text} is out of range.", text=box.typed.strip())
        return Refusal("out-of-range", cause, Phrase("Type a number that is {bounds}.", bounds=box.bounds))
    return refusal


def _figures(value: object, decimal_sign: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal_sign)
    return f"{value:f}".replace(".", decimal_sign) if isinstance(value, Decimal) else str(value)


def _plain(value: Any) -> Any:
    """What TOML can hold."""
    if isinstance(value, BaseModel):
        value = value.model_dump(by_alias=True, exclude_unset=True)
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items() if each is not None}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
