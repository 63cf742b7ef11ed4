"""Amounts as people type them into a job file, an option or a form: `0.25 mm`, `0,25 mm`, `−3 µm`, `1e-6/K`, `5`.

Use `read_amount` where the text must be an amount, and `number_and_unit` where it may also be an expression.
"""

import re
from collections.abc import Container
from decimal import Decimal
from typing import NamedTuple

from labqa.errors import InputError, quoted
from labqa.text import Phrase
from labqa.units.conversion import normalise
from labqa.units.numbers import NUMBER, Sign, WrittenNumber, in_keyboard_signs, written_number

SHARES = {"%": Decimal("1e-2"), "‰": Decimal("1e-3"), "ppm": Decimal("1e-6"), "ppb": Decimal("1e-9")}
"""The units that state a fraction of something else, each with its size."""

_PER_UNIT = re.compile(r"/(?P<symbol>°?[^\W\d]\w*)")
_FREE_UNIT = r"[^\d\s.,()±+][^()±]*?"
_WITH_UNCERTAINTY = (
    rf"\(?(?P<value>{NUMBER})\s*(?P<first_unit>{_FREE_UNIT})?\s*"
    rf"(?:(?:±|\+/?-)\s*(?P<uncertainty>{NUMBER})\)?\s*(?P<second_unit>{_FREE_UNIT})?)?"
)


class Amount(NamedTuple):
    """A number with its typed digits, and its unit in the usual spelling. A plain number has the unit None."""

    number: Decimal
    unit: str | None


def read_amount(typed: str, decimal: Sign | None = None) -> Amount:
    """A number, alone or with a unit: `read_amount("0,25 um")` is `(Decimal("0.25"), "µm")`.

    `1.234` has a decimal point, and `1,234` is refused as "ambiguous", unless `decimal` says which sign marks the
    decimals. Text that is no amount, such as an expression, is refused as "invalid". Whether the unit is known shows
    when it is converted.
    """
    written = written_number(typed.strip())
    if not (written and written.is_amount):
        raise InputError(
            Phrase("{typed} is not a number.", typed=quoted(typed)),
            Phrase("Write it like 1.25, or with its unit like 1.25 mm."),
        )
    return _amount(typed, written, decimal)


def number_and_unit(typed: str, names: Container[str] | None = None) -> Amount | None:
    """Like `read_amount`, for text that may also be an expression. It gives None for anything that is no amount.

    `1e-6/K` is an amount per kelvin unless K is among the `names` that an expression may use. If the names are not
    given, a slash after the number is always a division.
    """
    text = typed.strip()
    written = written_number(text)
    if written and written.unit and written.unit.startswith(("/", "(")):
        per_unit = _PER_UNIT.fullmatch(written.unit)
        starts_with_operator = text.startswith(("- ", "− ", "+ "))
        if names is None or not per_unit or per_unit["symbol"] in names or starts_with_operator:
            return None
    return _amount(typed, written) if written and written.is_amount else None


def share_in(typed: object) -> Decimal | None:
    """The fraction that a text such as "1 %" or "20 ppm" stands for, or None for anything else."""
    amount = number_and_unit(typed) if isinstance(typed, str) and typed.rstrip().endswith(tuple(SHARES)) else None
    return (amount.number * SHARES[amount.unit]).normalize() if amount and amount.unit in SHARES else None


def read_with_uncertainty(typed: str) -> tuple[Decimal, Decimal | None, str]:
    """The value, the uncertainty if there is one, and the unit of `20.1 °C`, `20.1 ± 0.3 °C` or `(45 +/- 5) %`.

    The unit is free text and is kept as typed. It may stand after both numbers, and °C may have its uncertainty in K.
    """
    text = typed.strip()
    parts = re.fullmatch(_WITH_UNCERTAINTY, in_keyboard_signs(text))
    units = [text[slice(*parts.span(name))] for name in ("first_unit", "second_unit") if parts[name]] if parts else []
    if not parts or not (len(set(units)) == 1 or units == ["°C", "K"]):
        raise InputError(
            Phrase("{typed} is not a number with its unit.", typed=quoted(typed)),
            Phrase('Write it like "20.1 °C" or "45 ± 5 %".'),
        )
    value = read_amount(parts["value"]).number
    return value, read_amount(parts["uncertainty"]).number if parts["uncertainty"] else None, units[0]


def _amount(typed: str, written: WrittenNumber, decimal: Sign | None = None) -> Amount:
    if written.doubtful_sign == "," and not decimal:
        with_decimals, with_thousands = written.both_readings
        raise InputError(
            Phrase(
                "{typed} could be {with_decimals} or {with_thousands}.",
                typed=quoted(typed),
                with_decimals=with_decimals,
                with_thousands=with_thousands,
            ),
            Phrase("Write it with a decimal point and no thousands mark."),
            kind="ambiguous",
        )
    return Amount(written.value(decimal), normalise(written.unit) if written.unit else None)
