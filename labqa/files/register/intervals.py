"""Reading a register's calibration interval, which may be in days, weeks, months or years."""

import re
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from labqa.errors import InputError, quoted
from labqa.files.register import names
from labqa.text import Phrase
from labqa.units.notation import fold, looks_like_number, read_number
from labqa.units.numbers import Sign

_AS_MONTHS = {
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
_UNITS = ("days", "weeks", "months", "years")
_LONGEST = {"interval_months": 1200, "interval_days": 36_525}
_USUAL_NUMBERS = {str(number) for number in (0, 1, 2, 3, 4, 5, 6, 7, 12, 14, 18, 24, 36, 48, *_AS_MONTHS["days"])} - {
    "60"
}
_EVERY = re.compile(r"(?i)^(?:once (?:in|every|per|a|an) |every |each |alle |jede[nrs]? |einmal (?:pro|im) )(?:a )?")
_NUMBER_WORDS = names.by_spelling(
    {"1": "one,ein", "2": "two,zwei", "3": "three,drei", "4": "four,vier", "5": "five,fünf", "6": "six,sechs"}
    | {"12": "twelve,zwölf"}
)
_ADVERBS = names.by_spelling(
    {"days": "daily,täglich,tägig", "weeks": "weekly,wöchentlich,wöchig"}
    | {"months": "monthly,monatlich,monatig", "years": "yearly,jährlich,jährig"}
)
_NOT_FIXED = re.compile(
    r"(?i)\b(?:use|usage|needed|required|req'?d|necessary|demand|request|none|no|not|never|reference|indication|initial"
    r"|only|once|exempt|tbd|unknown|ncr|cnr|lifetime|bedarf|gebrauch|benutzung|verwendung|keine?|nicht|ohne|einmalig)\b"
)


class ReadInterval(NamedTuple):
    """An interval as one of an item's two fields."""

    field: str
    length: int


class NoUnitError(InputError):
    """A cell is a bare number, and nothing says what it counts."""


def are_months(cells: Collection[str], *, only_usual: bool) -> bool:
    """Whether a column's intervals, which have no unit, must be months.

    12 and 24 are taken for months. But 1 and 2 may be years, and 52 may be weeks. With `only_usual`, so may 7 or 30.
    """
    bare = bare_numbers(cells)
    if only_usual and not bare <= {"0", "1", "2", "3", "4", "6", "9", "12", "18", "24", "36", "48", "60"}:
        return False
    plausible = all(cell.isdecimal() and int(cell) <= 120 and int(cell) not in (13, 26, 52, 90, 104) for cell in bare)
    return plausible and not bare.isdisjoint({"6", "12", "18", "24", "36"})


def bare_numbers(cells: Collection[str]) -> set[str]:
    return {cell for cell in set(cells) if looks_like_number(cell) and not cell[-1].isalpha()}


def could_be_intervals(cells: Collection[str]) -> bool:
    """Whether a column called Frequency holds intervals, and not frequencies such as 50 or 1 kHz."""
    usual = {cell for cell in set(cells) if cell in _USUAL_NUMBERS or _has_period(cell)}
    return 2 * sum(cell in usual for cell in cells) >= len(cells)


def are_periods(cells: Collection[str], least_letters: int) -> bool:
    """Whether all cells are words such as `Months`, with at least this many letters."""
    return bool(cells) and all(fold(cell) in names.PERIODS and len(cell) >= least_letters for cell in set(cells))


def is_not_fixed(text: str) -> bool:
    """Whether a cell says that there is no fixed interval, such as `before each use` or `not required`."""
    return bool(_NOT_FIXED.search(text)) and not re.search(r"\d", text) and not _has_period(text)


def _has_period(text: str) -> bool:
    spelled = [fold(word) for word in re.findall(r"[^\W\d_]{2,}|(?<=\d) ?[dwmyDWMY]\b", text)]
    in_words = (each in names.PERIODS or each in _ADVERBS or each in names.INTERVALS_IN_WORDS for each in spelled)
    return fold(text) in names.INTERVALS_IN_WORDS or any(in_words)


def units_that_fit(cells: Collection[str], sign: Sign | None) -> list[str]:
    """The units in which every bare number of a column is an interval that can be stored."""
    fitting = []
    for unit in _UNITS:
        with suppress(InputError):
            read = filter(None, (interval(cell, sign, unit) for cell in bare_numbers(cells)))
            fitting += [unit] if all(each.length <= _LONGEST[each.field] for each in read) else []
    return fitting or list(_UNITS)


def interval(text: str, sign: Sign | None, column_unit: str | None, *, as_months: bool = True) -> ReadInterval | None:
    """A cell's interval, or None for 0. With `as_months`, a span such as 365 days or 26 weeks becomes whole months."""
    number, unit = _number_and_unit(text, sign)
    if not number:
        return None
    spelled = fold(unit or column_unit or "")
    period = names.PERIODS.get(spelled) or _ADVERBS.get(spelled)
    if not period:
        if unit:
            raise _no_interval(text)
        raise NoUnitError(f"{quoted(text)} has no unit.", "Give it one.", kind="ambiguous")
    whole = (number * 12 if period == "years" else number).to_integral_value()
    if period in _AS_MONTHS and whole == number:
        months = _AS_MONTHS[period].get(int(whole)) if as_months else None
        days = int(whole) * (7 if period == "weeks" else 1)
        return ReadInterval(names.INTERVAL, months) if months else ReadInterval(names.INTERVAL_DAYS, days)
    if abs(number * 12 - whole) <= Decimal("0.05") if period == "years" else whole == number:
        return ReadInterval(names.INTERVAL, int(whole))
    raise InputError(
        Phrase("{number} {period} is not a whole number of months or days.", number=str(number), period=period),
        Phrase("Give it in whole months or days."),
    )


def _number_and_unit(text: str, sign: Sign | None) -> tuple[Decimal, str | None]:
    if text.isascii() and text.isdecimal():
        return Decimal(text), None
    in_words = (
        None if re.search(r"\d[.,/-]\d|^[-+.,]", text) else names.INTERVALS_IN_WORDS.get(fold(text))
    )  # 1.2 is not 12
    plain = in_words or _EVERY.sub("", text)
    if fold(plain) in _ADVERBS or (plain != text and fold(plain) in names.PERIODS):
        return Decimal(1), plain
    first, _, rest = re.sub(r"(?<=\w)-(?=[^\W\d])", " ", plain).partition(" ")
    first = _NUMBER_WORDS.get(fold(first), first) if first.isalpha() else first
    try:
        return read_number(f"{first} {rest.replace('(s)', 's')}".strip(), sign)
    except InputError as error:
        if error.refusals[0].kind == "ambiguous":
            raise
        raise _no_interval(text) from None


def _no_interval(text: str) -> InputError:
    return InputError(
        Phrase("{text} is not an interval.", text=quoted(text)), Phrase("Write it like 12 months, 2 years or 14 days.")
    )
