"""Reading one cell of a register as the value of a field.

In these functions `sign` is the column's decimal sign, and `header_unit` the unit for a cell that names none.
"""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from labqa.core.item import DesignField
from labqa.errors import InputError, quoted, suggestion
from labqa.files.grid import DateCell, Verbatim
from labqa.files.register import names
from labqa.text import Phrase
from labqa.units import notation
from labqa.units.notation import converted, fold, has_lost_digits, read_number
from labqa.units.numbers import Sign


class CellAmount(NamedTuple):
    number: Decimal
    unit: str | None

    def text_in(self, unit: str | None, *, difference: bool = False) -> str:
        if not (self.unit and unit):
            return f"{self.number:f}"
        return f"{converted(self.number, self.unit, unit, difference=difference):f}"


def is_empty(cell: str) -> bool:
    return not cell or (notation.is_placeholder(cell) and not isinstance(cell, Verbatim))


def filled(cell: str, *, numeric: bool = False) -> str | None:
    """The cell, or None if it is empty. An error of the spreadsheet and a text that it made a date are refused."""
    if isinstance(cell, Verbatim):
        return cell or None
    if is_empty(cell) or (numeric and cell.casefold() in ("none", "nan")):
        return None
    notation.refuse_spreadsheet_error(cell)
    if isinstance(cell, DateCell):
        raise InputError(
            Phrase("the spreadsheet has turned this cell into a date or a time, {cell}.", cell=str(cell)),
            Phrase("Format the column as text, and type the value again."),
        )
    return cell


def amount(text: str, sign: Sign | None, header_unit: str | None) -> CellAmount:
    number, unit = read_number(text, sign)
    return CellAmount(number, notation.from_capitals(unit) if unit else header_unit)


def identifier(text: str) -> str:
    if has_lost_digits(text) and not isinstance(text, Verbatim):
        raise InputError(
            Phrase("{text} is a long number whose last digits a spreadsheet has cut off.", text=quoted(text)),
            Phrase("Format the column as text and type it again, or import the workbook itself."),
        )
    return str(text)


def accuracy_class(text: str) -> str:
    """A class is kept as typed, such as 00, E2 or 1,6. One that a program wrote as 1.6E+00 becomes 1.6."""
    as_number = re.fullmatch(r"\d[.,]?\d*[eE][-+]\d\d|[０-９．]+", text)
    return f"{read_number(text, '.')[0]:f}" if as_number else str(text)


def choice(text: str, spellings: Mapping[str, str]) -> str:
    if meant := spellings.get(fold(text)):
        return meant
    known = list(dict.fromkeys(spellings.values()))
    cure = (
        Phrase("Choose one. An item of any kind can serve as a standard.")
        if "gauge" in known
        else Phrase("Choose one.")
    )
    cause = Phrase("{text} is not one of {listed}.", text=quoted(text), listed=", ".join(known))
    raise InputError(cause, suggestion(text, known) or cure, kind="unknown")


def design_value(text: str, field: DesignField, sign: Sign | None, header_unit: str | None) -> str:
    if field.type == "text":
        answer = names.YES_OR_NO.get(fold(text))
        meaning_it = (option for option in field.choices if answer and names.YES_OR_NO.get(fold(option)) == answer)
        return next(meaning_it, str(text))
    value = amount(text.removeprefix("±").strip(), sign, header_unit)
    if value.unit and not field.unit:
        return value.text_in("1")
    return value.text_in(field.unit)


def could_be_design(cells: Collection[str], field: DesignField) -> bool:
    """Whether a column's cells are values of a design field: all of them if it has choices, and else at least half."""

    def fits(cell: str) -> bool:
        try:
            value = design_value(cell, field, ".", None)
        except InputError:
            return False
        return not field.choices or value.casefold() in map(str.casefold, field.choices)

    fitting = set(filter(fits, set(cells)))
    return (1 if field.choices else 2) * sum(cell in fitting for cell in cells) >= len(cells)
