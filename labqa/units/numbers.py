"""The grammar of a written number and the unit after it. Cells and typed amounts are both read with it.

A number has a decimal point or a decimal comma, and may have an exponent and thousands marks: `0,25`, `.5`, `−3`,
`1e-6`, `1 234.5` and `1.234,5` are all numbers. One such as `1,234` has two readings, and the caller decides.
"""

import math
import re
from decimal import Decimal, InvalidOperation
from typing import Literal

from labqa.errors import InputError, quoted
from labqa.units.conversion import is_known

Sign = Literal[".", ","]
"""A decimal sign."""

MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-"))
_KEYBOARD_SIGNS = MINUS_SIGNS | str.maketrans("．，＋", ".,+")
_FOREIGN_DIGIT = re.compile(r"[^\D0-9]")

_GAP = re.compile("[ '’\u00a0\u2009\u202f]")
_FIGURES = rf"[1-9][0-9]{{0,2}}(?:{_GAP.pattern}[0-9]{{3}}(?![0-9]))+(?:[.,][0-9]+)?|[.,]?[0-9][0-9.,]*"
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
_MOST_PLACES = 10_000


def in_keyboard_signs(text: str) -> str:
    """The text with the digits and signs of a plain keyboard: `−１，５` becomes `-1,5`. Its length stays the same."""
    if text.isascii():
        return text
    return _FOREIGN_DIGIT.sub(lambda digit: str(int(digit[0])), text.translate(_KEYBOARD_SIGNS))


def starts_like_a_unit(text: str) -> bool:
    """Whether the text starts with a letter, with a sign such as % or °, or with `1/`."""
    return _START_OF_A_UNIT.match(text) is not None


class WrittenNumber:
    """A text that starts with a number. `unit` is all that follows the number, as it was typed."""

    __slots__ = ("_exponent", "_figures", "_sign", "_text", "unit")

    def __init__(self, text: str, parts: re.Match[str]) -> None:
        self._text = text
        self._sign, self._figures, self._exponent, rest = parts.groups()
        self.unit: str | None = rest and rest.strip()

    @property
    def is_amount(self) -> bool:
        """Whether the figures make a number, unlike `1.2.3`, and whatever follows them is a unit.

        A word counts as a unit even if labqa does not know it. Anything else counts only if it is a known unit, so
        `1e-6/K` is an amount and `1e-4*x` is not.
        """
        has_marks = "." in self._figures or "," in self._figures
        if has_marks and not self.own_sign:
            return False
        return not self.unit or starts_like_a_unit(self.unit) or is_known(self.unit)

    @property
    def doubtful_sign(self) -> Sign | None:
        """The sign in a number such as `1,234`, which could mark decimals or thousands."""
        if self._exponent or not _EITHER_WAY.fullmatch(self._figures):
            return None
        return "," if "," in self._figures else "."

    @property
    def own_sign(self) -> Sign | None:
        """The decimal sign that the figures suggest: the comma for both `0,25` and `1.234.567`."""
        marks = self._figures.count(".") + self._figures.count(",")
        if marks <= 1:
            return None if not marks else "," if "," in self._figures else "."
        return next((sign for sign, pattern in _WITH_THOUSANDS.items() if pattern.fullmatch(self._figures)), None)

    @property
    def both_readings(self) -> tuple[str, str]:
        """For `-1,234` they are `-1.234` and `-1234`."""
        return self._sign + self._figures.replace(",", "."), self._sign + re.sub("[.,]", "", self._figures)

    def value(self, decimal: Sign | None = None) -> Decimal:
        """The number with its typed digits. `decimal` replaces its own sign only if that is doubtful."""
        sign = decimal if decimal and self.doubtful_sign else self.own_sign
        figures = _GAP.sub("", self._figures)
        plain = figures.replace(".", "").replace(",", ".") if sign == "," else figures.replace(",", "")
        try:
            number = Decimal(self._sign + plain + (self._exponent or ""))
        except InvalidOperation:
            raise unusable_size(self._text) from None
        if abs(number.adjusted()) > _MOST_PLACES and not number:
            return Decimal(0)
        if abs(number.adjusted()) > _MOST_PLACES or math.isinf(number):
            raise unusable_size(self._text)
        return number


def written_number(text: str) -> WrittenNumber | None:
    """The text split into its number and the rest, or None if it does not start with a number."""
    parts = _NUMBER_AND_UNIT.fullmatch(in_keyboard_signs(text))
    return parts and WrittenNumber(text, parts)


def unusable_size(text: str) -> InputError:
    cause = f"{quoted(text)} is too large or too small to calculate with."
    return InputError(cause, "Correct it.", kind="out-of-range")
