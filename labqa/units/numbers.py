"""The grammar of a written number and the unit after it. Cells and typed amounts are both read with it.

A number has a decimal point or a decimal comma, and may have an exponent and thousands marks: `0,25`, `.5`, `−3`,
`1e-6`, `1 234.5` and `1.234,5` are all numbers. One such as `1,234` has two readings, and the caller decides.
"""

import math
import re
from decimal import Decimal, InvalidOperation
from typing import Literal

from labqa.errors import InputError, quoted
from labqa.text import Phrase
from labqa.units.conversion import is_known

Sign = Literal[".", ","]
"""A decimal sign."""

MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-"))
_KEYBOARD_SIGNS = MINUS_SIGNS | str.maketrans("．，＋", ".,+")
_FOREIGN_DIGIT = re.compile(r"[^\D0-9]")

_GAP = "[ '’\u00a0\u2009\u202f]"
_FIGURES = rf"[1-9][0-9]{{0,2}}(?:{_GAP}[0-9]{{3}}(?![0-9]))+(?:[.,][0-9]+)?|[.,]?[0-9][0-9.,]*"
_EXPONENT = "[eE][-+]?[0-9]+"

NUMBER = rf"(?>[-+]? ?(?:{_FIGURES})(?:{_EXPONENT})?)"
"""The pattern of a number, for text that `in_keyboard_signs` has prepared."""

# The number is atomic, or 1e-4*x would be read as 1 with the unit e-4*x.
_NUMBER_AND_UNIT = re.compile(
    rf"(?>(?P<sign>[-+]?) ?(?P<figures>{_FIGURES})(?P<exponent>{_EXPONENT})?)\s*+(?P<unit>(?:[^\d.,]|(?<=\s)1/).*)?"
)
_START_OF_A_UNIT = re.compile(r"[^\W\d²³]|[%‰°℃℉\"″'′]|1/")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_THOUSANDS: dict[Sign, re.Pattern[str]] = {
    ".": re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_THOUSANDS_MARK = {".": re.compile("[^0-9.]"), ",": re.compile("[^0-9,]")}
_MOST_PLACES = 10_000


def in_keyboard_signs(text: str) -> str:
    """The text with the digits and signs of a plain keyboard: `−１，５` becomes `-1,5`. Its length stays the same."""
    if text.isascii():
        return text
    return _FOREIGN_DIGIT.sub(lambda digit: str(int(digit[0])), text.translate(_KEYBOARD_SIGNS))


class WrittenNumber:
    """A text that starts with a number. `unit` is all that follows the number.

    `own_sign` is the decimal sign that the figures suggest: the comma for both `0,25` and `1.234.567`.
    """

    __slots__ = ("_exponent", "_figures", "_sign", "_text", "own_sign", "unit")

    def __init__(self, text: str, parts: re.Match[str]) -> None:
        self._text = text
        self._sign, self._figures, self._exponent, rest = parts.groups("")
        self.unit = rest.strip() or None
        self.own_sign = _own_sign(self._figures)

    @property
    def is_amount(self) -> bool:
        """Whether the figures make a number, unlike `1.2.3`, and whatever follows them is a unit.

        A word counts as a unit even if labqa does not know it. Anything else counts only if it is a known unit, so
        `1e-6/K` is an amount and `1e-4*x` is not.
        """
        if not self.own_sign and ("." in self._figures or "," in self._figures):
            return False
        return not self.unit or _START_OF_A_UNIT.match(self.unit) is not None or is_known(self.unit)

    @property
    def doubtful_sign(self) -> Sign | None:
        """The sign in a number such as `1,234`, which could mark decimals or thousands."""
        return self.own_sign if not self._exponent and _EITHER_WAY.fullmatch(self._figures) else None

    @property
    def both_readings(self) -> tuple[str, str]:
        """For `-1,234` they are `-1.234` and `-1234`."""
        return self._sign + self._figures.replace(",", "."), self._sign + re.sub("[.,]", "", self._figures)

    def value(self, decimal: Sign | None = None) -> Decimal:
        """The number with its typed digits. `decimal` replaces its own sign only if that is doubtful."""
        sign = decimal if decimal and decimal != self.own_sign and self.doubtful_sign else self.own_sign
        plain = _THOUSANDS_MARK[sign or "."].sub("", self._figures).replace(",", ".")
        try:
            number = Decimal(self._sign + plain + self._exponent)
        except InvalidOperation:
            raise unusable_size(self._text) from None
        places = abs(number.adjusted())
        if places > _MOST_PLACES and not number:
            return Decimal(0)
        if places > _MOST_PLACES or (places > 300 and math.isinf(number)):
            raise unusable_size(self._text)
        return number


def written_number(text: str) -> WrittenNumber | None:
    """The text split into its number and the rest, or None if it does not start with a number."""
    parts = _NUMBER_AND_UNIT.fullmatch(in_keyboard_signs(text))
    return parts and WrittenNumber(text, parts)


def _own_sign(figures: str) -> Sign | None:
    points, commas = figures.count("."), figures.count(",")
    if points + commas > 1:
        return next((sign for sign, pattern in _WITH_THOUSANDS.items() if pattern.fullmatch(figures)), None)
    return "." if points else "," if commas else None


def unusable_size(text: str) -> InputError:
    cause = Phrase("{text} is too large or too small to calculate with.", text=quoted(text))
    return InputError(cause, Phrase("Correct it."), kind="out-of-range")
