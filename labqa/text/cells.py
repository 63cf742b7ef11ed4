"""A value of a record as plain text, for a list in a terminal or a spreadsheet."""

import datetime
from decimal import Decimal
from typing import Any


def cell(value: object) -> Any:
    """A value for a spreadsheet: numbers stay numbers."""
    return value if value is None or type(value) in (int, float, Decimal, str) else shown(value)


def shown(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:z.10g}"
        case Decimal():
            return f"{value:zf}"
        case datetime.datetime():
            return f"{value:%Y-%m-%d %H:%M:%S} UTC"
        case list() | tuple():
            return "; ".join(map(shown, value))
    return str(value)
