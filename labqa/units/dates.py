"""Dates as people type them."""

import datetime
import re

from labqa.errors import InputError
from labqa.text import Option, Phrase

_MONTH_NAMES = (
    "january januar jänner",
    "february februar",
    "march märz maerz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september sept",
    "october oktober",
    "november",
    "december dezember",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_DAY, _NAME, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]+)", r"(?P<year>\d{4})"
_CERTAIN = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"{_DAY}[-/. ]+{_NAME}[-/., ]+{_YEAR}",
    rf"{_NAME}[. ]+{_DAY}[, ]+{_YEAR}",
)
_EITHER_ORDER = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})")
_TIME_OF_DAY = re.compile(r"[t ]\d\d?:\d\d(?::\d\d)?$")


def parse_date(text: str, day_first: bool | None = None) -> datetime.date:
    """Read a date such as `2026-03-02`, `02.03.2026` or `2 March 2026`. A time of day after it is ignored.

    `03/04/2026` can be read in two ways, and is refused unless `day_first` says whether the day or the month is first.
    """
    typed = _TIME_OF_DAY.sub("", " ".join(text.lower().split()))
    try:
        if match := next(filter(None, (re.fullmatch(form, typed) for form in _CERTAIN)), None):
            return datetime.date(
                int(match["year"]), _MONTHS.get(match["month"]) or int(match["month"]), int(match["day"])
            )
        if match := _EITHER_ORDER.fullmatch(typed):
            first, second, year = map(int, match.group(1, 3, 4))
            if day_first is None and (match[2] == "." or first == second or max(first, second) > 12):
                day_first = match[2] == "." or second <= 12  # a date with dots always has the day first
            if day_first is not None:
                return datetime.date(year, second, first) if day_first else datetime.date(year, first, second)
            one, other = datetime.date(year, second, first), datetime.date(year, first, second)
            raise InputError(
                Phrase("'{text}' could be {one} or {other}.", text=text, one=one, other=other),
                Phrase(
                    "Write one of these, or give {day_first} or {month_first}.",
                    day_first=Option("day_first"),
                    month_first=Option("month_first"),
                ),
                kind="ambiguous",
            )
    except InputError:
        raise
    except ValueError:
        pass
    raise InputError(
        Phrase("'{text}' is not a date.", text=text[:60]), Phrase("Write it as year-month-day, like 2026-03-02.")
    )
