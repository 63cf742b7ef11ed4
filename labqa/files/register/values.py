"""Reading one cell of a register as the value of a field.

In these functions `sign` is the column's decimal sign, and `header_unit` the unit for a cell that names none.
"""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from labqa.core.item import DesignField
from labqa.errors import InputError, quoted, suggestion
from labqa.files.grid import Verbatim
from labqa.files.register import names
from labqa.text import Option
from labqa.units.notation import converted, fold, has_lost_digits, looks_like_number, read_number
from labqa.units.numbers import MINUS_SIGNS, Sign

_BETWEEN_ENDS = re.compile(r"\s*(?:\.{2,}|…|~|～|÷|\bto\b|\bbis\b)\s*|(?<=[\w%)])(?<!\d[eE])\s*[-—]\s*")
_WEEKS_OR_DAYS = {
    "weeks": {13: 3, 26: 6, **{52 * years: 12 * years for years in range(1, 11)}},
    "days": {
        **{30 * months: months for months in range(1, 13)},
        91: 3,
        182: 6,
        183: 6,
        720: 24,
        **{365 * years + leap: 12 * years for years in range(1, 11) for leap in range(years // 4 + 2)},
    },
}


class CellAmount(NamedTuple):
    number: Decimal
    unit: str | None

    def text_in(self, unit: str | None, *, difference: bool = False) -> str:
        if not (self.unit and unit):
            return f"{self.number:f}"
        return f"{converted(self.number, self.unit, unit, difference=difference):f}"


def amount(text: str, sign: Sign | None, header_unit: str | None) -> CellAmount:
    number, unit = read_number(text, sign)
    return CellAmount(number, unit or header_unit)


def identifier(text: str) -> str:
    if has_lost_digits(text) and not isinstance(text, Verbatim):
        raise InputError(
            f"{quoted(text)} is a long number whose last digits a spreadsheet has cut off.",
            "Format the column as text and type it again, or import the workbook itself.",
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
    cure = "Choose one. An item of any kind can serve as a standard." if "gauge" in known else "Choose one."
    cause = f"{quoted(text)} is not one of {', '.join(known)}."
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


def range_ends(text: str) -> list[str]:
    """The one or two numbers in `0...16 bar`, `-1~5`, `(0 to 16) bar` or `±5 V`, each with the unit that it has."""
    plain = re.sub(r"^(?:from|von) |^[\[(](.*?)[)\]]", r"\1", text.translate(MINUS_SIGNS))
    if size := re.fullmatch(r"(?:±|\+/?-)\s*(.+)", plain):
        return [f"-{size[1]}", size[1]]
    return _BETWEEN_ENDS.split(plain, maxsplit=1)


def measuring_range(text: str, sign: Sign | None, header_unit: str | None) -> tuple[CellAmount | None, CellAmount]:
    """The lower and the upper end of a range. A single number is the upper end, and the lower end is then None."""
    ends = range_ends(text)
    if not all(re.match(r"[-+]? ?[.,]?\d", end) for end in ends) or re.search(r"[/;x×] ?[-+]?\d", ends[-1]):
        raise InputError(f"{quoted(text)} is not a range.", "Write it like 0...16 bar.")
    upper = amount(ends[-1], sign, header_unit)
    if len(ends) == 1:
        return None, upper
    lower = amount(ends[0], sign, upper.unit)
    return lower, upper._replace(unit=upper.unit or lower.unit)


def are_months(cells: Collection[str]) -> bool:
    """Whether a column's intervals, which have no unit, must be months.

    12 and 24 are taken for months. But 1 and 2 may be years, and 52 may be weeks.
    """
    bare = {cell for cell in cells if looks_like_number(cell) and not cell[-1].isalpha()}
    plausible = all(cell.isdecimal() and int(cell) <= 120 and int(cell) not in (13, 26, 52, 90, 104) for cell in bare)
    return plausible and not bare.isdisjoint({"6", "12", "18", "24", "36"})


def months(text: str, sign: Sign | None, header_unit: str | None) -> str:
    if not text.isdecimal() and (in_words := names.MONTHS_IN_WORDS.get(fold(text))):
        return in_words
    number, unit = amount(text, sign, header_unit)
    period = names.PERIODS.get(fold(unit or ""))
    if not period:
        raise InputError(
            f"{quoted(text)} could be months or years.",
            (
                "Put (months) or (years) in the header, or give ",
                Option("map", {"HEADER": "interval_months"}),
                " or ",
                Option("map", {"HEADER": "interval_years"}),
                ".",
            ),
            kind="ambiguous",
        )
    count = number * 12 if period == "years" else number
    whole = count.to_integral_value()
    if period in _WEEKS_OR_DAYS:
        found = _WEEKS_OR_DAYS[period].get(int(whole)) if whole == count else None
    else:
        found = int(whole) if abs(count - whole) <= (Decimal("0.05") if period == "years" else 0) else None
    if found is None:
        raise InputError(f"{number} {period} is not a whole number of months.", "Give the interval in months.")
    return str(found)
