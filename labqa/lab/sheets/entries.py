"""What the text in a cell of a sheet means: a number, an amount, a date or a choice."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from labqa import units
from labqa.core.item import Item
from labqa.documents.forms import FormColumn, FormField
from labqa.errors import InputError, quoted
from labqa.files import ReadOptions
from labqa.files.grid import DateCell, NumberCell
from labqa.text import Phrase, joined
from labqa.units import notation
from labqa.units.dates import parse_date
from labqa.units.numbers import NUMBER, Sign

_NO_DEVIATIONS = {
    "none",
    "no",
    "nodeviation",
    "nodeviations",
    "keine",
    "nein",
    "keineabweichungen",
    "ohne",
    "ok",
    "0",
    "",
}
_DAY_NUMBERS = range(10_959, 73_051)
"""The numbers by which a spreadsheet holds the dates from 1930 to 2099."""


def is_blank(text: str) -> bool:
    return not text or notation.is_placeholder(text)


def states_deviations(text: str) -> bool:
    """People write "none" there, which must not allow what a stated deviation allows."""
    return not is_blank(text) and notation.fold(text) not in _NO_DEVIATIONS


def decimal_sign(texts: Iterable[str], options: ReadOptions) -> Sign | None:
    """The sign for a number such as 1,234 that was typed as text, from the other numbers typed on the sheet."""
    typed = {text for text in texts if not isinstance(text, NumberCell | DateCell)}
    return notation.column_decimal_sign(typed, given=options.decimal)


def _amount(text: str, decimal: Sign | None) -> tuple[Decimal, str | None]:
    if isinstance(text, DateCell):
        cure = Phrase("Format the cell as a number, and type it again with the spreadsheet's decimal sign.")
        raise InputError(Phrase("the spreadsheet has turned this into the date or time {text}.", text=str(text)), cure)
    notation.refuse_spreadsheet_error(text)
    try:
        return notation.read_number(text, "." if isinstance(text, NumberCell) else decimal)
    except InputError as error:
        if error.kind != "invalid":
            raise
        raise InputError(
            Phrase("{text} is not a number.", text=quoted(text)), Phrase("Type one number into the cell.")
        ) from None


def number_in(text: str, unit: str | None, decimal: Sign | None) -> tuple[Decimal, str | None]:
    """The number with its typed digits, and the cell's own unit if that is not the `unit` that the sheet asks for."""
    number, own = _amount(text, decimal)
    if own is None:
        return number, None
    own = notation.from_capitals(own)
    if notation.is_unknown_unit(own) or not (unit and units.compatible(own, unit)):
        cause = (
            Phrase("{text} is not a number in {unit}.", text=quoted(text), unit=unit)
            if unit
            else Phrase("{text} is not a plain number.", text=quoted(text))
        )
        raise InputError(cause, Phrase("Type only the number."), kind="conflict")
    return number, None if units.normalise(own) == units.normalise(unit) else units.normalise(own)


def table_cell(text: str, column: FormColumn, item: Item, decimal: Sign | None) -> str:
    """The text of a number with a decimal point, followed by a unit only if that is not the column's."""
    number, own = number_in(text, column.unit, decimal)
    end = max(abs(it or Decimal(0)) for it in (item.range_min, item.range_max)) if column.unit == item.unit else 0
    # In a cell that is formatted as a number, a date shows as the number of its day.
    if isinstance(text, NumberCell) and end and number > 10 * end and number in _DAY_NUMBERS:
        cause = Phrase(
            "{text} is far beyond the range of {item}, and looks like a date that the spreadsheet has made.",
            text=str(text),
            item=item.id,
        )
        raise InputError(cause, Phrase("Type it again with the spreadsheet's decimal sign."), kind="implausible")
    return f"{number:f} {own}" if own else f"{number:f}"


def is_the_same_number(typed: str, planned: str, unit: str | None) -> bool:
    """Both are texts as `table_cell` gives them."""
    number, own = notation.read_number(typed, ".")
    return (notation.converted(number, own, unit) if own and unit else number) == Decimal(planned)


def is_as_proposed(text: str, proposal: str) -> bool:
    if text == proposal or (is_blank(text) and not proposal):
        return True
    with suppress(InputError):
        return any(notation.read_number(text, sign) == notation.read_number(proposal, ".") for sign in (".", ","))
    return False


def pieces_in(stack: str) -> list[str]:
    return sorted("".join(stack.replace(",", ".").split()).split("+"))


def date_in(text: str, options: ReadOptions) -> datetime.date:
    notation.refuse_spreadsheet_error(text)
    day = parse_date(text, options.day_first)
    if day.year < 1950:  # a number in a cell that is formatted as a date
        raise InputError(
            Phrase("the cell holds the date {day}.", day=day), Phrase("Type it as year-month-day."), kind="implausible"
        )
    return day


def field_value(text: str, field: FormField, options: ReadOptions, decimal: Sign | None) -> str:
    """The text as a job takes it."""
    notation.refuse_spreadsheet_error(text)
    if field.kind == "date":
        return date_in(text, options).isoformat()
    if field.kind == "choice":
        for choice in field.choices:
            if is_as_proposed(text.casefold(), choice.casefold()):
                return choice
        cure = Phrase("Choose from the list: {listed}.", listed=joined(field.choices.values()))
        raise InputError(Phrase("{text} is not a possible answer.", text=quoted(text)), cure, kind="unknown")
    if field.kind != "number" or text == field.proposal:
        return str(text)
    if not field.name.startswith("environment."):
        number, own = number_in(text, field.unit, decimal)
        return f"{number:f} {own}" if own else f"{number:f}"
    if "±" in text or "+/-" in text or "+-" in text:
        return f"{text} {field.unit or ''}".strip() if re.search(rf"{NUMBER}\)?$", text) else str(text)
    if (field.unit or "").startswith("%"):  # people write a relative humidity in many ways, such as % r.F.
        number, own = _amount(text, decimal)
        if not own or own.startswith("%"):
            return f"{number:f} {own or field.unit}"
    number, own = number_in(text, field.unit, decimal) if field.unit else _amount(text, decimal)
    return f"{number:f} {own or field.unit or ''}".strip()
