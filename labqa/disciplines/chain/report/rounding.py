"""How the numbers in a chain's reports and warnings are rounded."""

import math
from dataclasses import dataclass

from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.text import Number, Phrase, Text

_LEAST_REJECTS = 0.001  # ppm


@dataclass(frozen=True)
class Rounder:
    """Rounds every value of one quantity to the same decimal place, that of the fourth digit of `width`."""

    width: float
    unit: str | None = None

    @property
    def places(self) -> int:
        return max(0, 3 - math.floor(math.log10(self.width * (1 + 1e-9)))) if self.width else 4

    def without_unit(self, value: float, *, signed: bool = False) -> Number:
        return Number.fixed(value, self.places, signed=signed)

    def __call__(self, value: float, *, signed: bool = False) -> Number:
        return Number.fixed(value, self.places, self.unit, signed=signed)


def rounder_for(analysis: Analysis) -> Rounder:
    width = analysis.true_range.reached.width or (analysis.linear.statistical_tolerance if analysis.linear else 0)
    return Rounder(width, analysis.unit)


def optional(value: float | None, places: int) -> Number | None:
    return None if value is None else Number.fixed(value, places)


def percent(probability: float) -> Number:
    """A probability in percent, such as 99.73 %.

    The rest to 100 % keeps two significant digits, so 100 % is never shown.
    """
    places = max(0, 1 - math.floor(math.log10(100 * (1 - probability) * (1 + 1e-6))))
    digits = f"{100 * probability:.{places}f}"
    return Number(digits.rstrip("0").rstrip(".") if places else digits, "%")


def rejects(ppm: float, unit: str | None = None) -> Text:
    if ppm < _LEAST_REJECTS:
        return Phrase("under {limit}", limit=Number.plain(_LEAST_REJECTS, unit))
    return Number.significant(ppm, 3, unit)


def deviation(value: float) -> Number:
    """A deviation with its sign.

    If it has over six digits, it was calculated and not typed, and is rounded to four digits.
    """
    digits = Number.plain(value).digits
    if len(digits.lstrip("-0.")) > 6 or "e" in digits:
        digits = Number.significant(value).digits
    return Number(f"+{digits}" if value > 0 else digits)


def tolerance(value: float) -> Number:
    return Number(deviation(value).digits.removeprefix("+"))
