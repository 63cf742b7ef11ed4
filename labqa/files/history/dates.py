"""Reading the columns of dates in one file."""

import datetime
import re
from collections.abc import Iterable, Sequence

from labqa.errors import InputError, quoted
from labqa.files.grid import DateCell
from labqa.text import Option, Phrase
from labqa.units.dates import parse_date
from labqa.units.notation import refuse_spreadsheet_error

_TIME = re.compile(r"(?:T|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M|Uhr|Z|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|\w+tag|mittwoch),? ", re.IGNORECASE)
_IN_NUMBERS = re.compile(r"(\d\d?)([-/])(\d\d?)\2(\d\d|\d{4})")
_SHORT_YEAR = re.compile(r"(\d\d?([-/.]) ?\d\d?\2 ?|\d\d?[-/. ]+[^\W\d]+[-/., ]+|[^\W\d]+[. ]+\d\d?, ?)(\d\d)")
_ZERO = re.compile(r"0|0+[-/.]0+[-/.]0+|0?0[./]0?1[./](?:19)?00|0?1/0?0/(?:19)?00|1900-01-00|00:00(?::00)?")
_LAST_YEAR_OF_AN_EMPTY_FORMULA = 1910
"""A spreadsheet counts an empty cell as the last day of 1899, and a formula may add an interval to that."""
_FIRST_SHORT_YEAR = 1970
_FORMS = {
    True: re.compile(r"(?<![a-z./-])(?:dd|tt)[-/.]mm[-/.](?:yy|jj)", re.IGNORECASE),
    False: re.compile(r"(?<![a-z./-])mm[-/.](?:dd|tt)[-/.](?:yy|jj)", re.IGNORECASE),
}
"""How a header says that the day comes first, or that it does not."""
_FEWEST_DATES_TO_SUSPECT = 3


class DateReader:
    """`day_first` is what the user has said. Without it, the `cells` or their `headers` may show the order.

    `proof` is then a cell that shows it, once a date has been read that needed it.
    """

    def __init__(self, cells: Iterable[str], day_first: bool | None, headers: Sequence[str] = ()) -> None:
        self._stated = day_first
        named = {order: quoted(text) for order, form in _FORMS.items() for text in headers if form.search(text)}
        self._shown = named | _orders_shown(cells) if day_first is None else {}
        self._read: dict[str, datetime.date | None] = {}
        self.proof: tuple[bool, str] | None = None
        self.short_year: tuple[str, datetime.date] | None = None

    def read(self, cell: str) -> datetime.date | None:
        """None for the date that a spreadsheet shows in place of an empty cell."""
        if cell not in self._read:
            text = _bare(cell)
            date = None if _ZERO.fullmatch(text) else self._parsed(text)
            self._read[cell] = date if date and date.year > _LAST_YEAR_OF_AN_EMPTY_FORMULA else None
        return self._read[cell]

    def _parsed(self, text: str) -> datetime.date:
        refuse_spreadsheet_error(text)
        if re.fullmatch(r"(?:19|20)\d{6}", text):
            return parse_date(f"{text[:4]}-{text[4:6]}-{text[6:]}")
        if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
            raise InputError(
                Phrase("{text} is a number.", text=quoted(text)),
                Phrase("Format the column as dates, and save the file again."),
            )
        short = _SHORT_YEAR.fullmatch(text)
        if not short:
            return self._in_its_order(text)
        if short[2] in ("-", "/") and self._stated is None and self._shown.keys() != {False}:
            raise InputError(
                Phrase("{text} could begin with the day, the month or the year.", text=quoted(text)),
                Phrase(
                    "Write the year in full, or give {day_first} or {month_first}.",
                    day_first=Option("day_first"),
                    month_first=Option("month_first"),
                ),
                kind="ambiguous",
            )
        date = self._in_its_order(f"{short[1]}{_FIRST_SHORT_YEAR + (int(short[3]) - _FIRST_SHORT_YEAR) % 100}")
        self.short_year = self.short_year or (text, date)
        return date

    def _in_its_order(self, text: str) -> datetime.date:
        try:
            return parse_date(text, self._stated)
        except InputError as error:
            if error.kind != "ambiguous" or len(self._shown) != 1:
                raise
        self.proof = next(iter(self._shown.items()))
        return parse_date(text, self.proof[0])


def text_among_swapped_dates(cells: Sequence[str]) -> str | None:
    """A date that a spreadsheet has left as text, if it seems to have read the other dates in the wrong order.

    One that expects the month first makes 03/04/2026 the 4th of March, and leaves 25/04/2026 as text.
    """
    days = {
        cell[:10] for cell in cells if isinstance(cell, DateCell) and cell[:4] > str(_LAST_YEAR_OF_AN_EMPTY_FORMULA)
    }
    if len(days) < _FEWEST_DATES_TO_SUSPECT or any(day[8:] > "12" for day in days):
        return None
    return next(iter(_orders_shown(cells).values()), None)


def _bare(cell: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", " ".join(cell.split())))


def _orders_shown(cells: Iterable[str]) -> dict[bool, str]:
    """A cell that can only have the day first (True), and one that can only have the month first (False)."""
    shown: dict[bool, str] = {}
    for cell in dict.fromkeys(cells):
        if match := _IN_NUMBERS.fullmatch(_bare(cell)):
            first, second = int(match[1]), int(match[3])
            if first <= 12 < second <= 31:
                shown.setdefault(False, cell)
            elif second <= 12 < first <= 31:
                shown.setdefault(True, cell)
    return shown
