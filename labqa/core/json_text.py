"""JSON in two forms: for the store, where numbers keep their typed digits, and for other programs."""

import dataclasses
import datetime
import json
import math
import os
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from labqa.errors import InputError

_ENCODER = json.JSONEncoder(ensure_ascii=False)  # `json.dumps` would make a new one for each value


def plain(value: Any) -> Any:
    """`value` as dicts, lists, text and numbers. An infinite float becomes None, and a Decimal is kept."""
    match value:
        case None | bool() | int() | str() | Decimal():
            return value
        case float():
            return float(value) + 0.0 if math.isfinite(value) else None
        case Mapping():
            return {str(key): plain(member) for key, member in value.items()}
        case list() | tuple():
            return [plain(member) for member in value]
        case datetime.date() | datetime.time():
            return value.isoformat()
        case os.PathLike():
            return os.fspath(value)
    return plain(_unpacked(value))


def _unpacked(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"a {type(value).__name__} cannot be stored.", "Use text, numbers, dates, lists and tables.")


def for_programs(value: Any) -> str:
    """Indented JSON with ordinary numbers, for other programs to read."""

    def number(digits: Decimal) -> int | float:
        return int(digits) if digits.as_tuple().exponent == 0 else float(digits)

    return json.dumps(plain(value), indent=2, allow_nan=False, default=number)


def with_digits(value: Any) -> str:
    """Compact JSON in which 0.0010 stays 0.0010, to be read by `from_digits`."""

    def written(member: Any) -> str:
        if isinstance(member, dict):
            return "{" + ",".join(f"{written(key)}:{written(inner)}" for key, inner in member.items()) + "}"
        if isinstance(member, list):
            return "[" + ",".join(map(written, member)) + "]"
        if isinstance(member, Decimal):
            return str(member) if member.is_finite() else "null"
        return _ENCODER.encode(member)

    return written(plain(value))


def from_digits(text: str) -> Any:
    """Read the JSON that `with_digits` wrote. A number with decimals becomes a `Decimal`."""
    return json.loads(text, parse_float=Decimal)
