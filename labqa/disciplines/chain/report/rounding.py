"""How the numbers in a chain's reports and warnings are rounded."""

import math
from dataclasses import dataclass

from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.model.links import Link
from labqa.text import Number, Phrase, Text
from labqa.units.floats import meant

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


def rejects_of(analysis: Analysis) -> Text | None:
    """In ppm. No reject in n trials shows only that their share is below 3/n, with 95 % confidence."""
    if analysis.basis == "monte_carlo" and analysis.simulation and analysis.rejects == 0:
        return Phrase("under {limit}", limit=Number.significant(3e6 / analysis.simulation.trials, 2))
    return None if analysis.rejects is None else rejects(analysis.rejects)


def size(value: float, link: Link) -> Number:
    """A limit or the middle of a dimension. With calculated deviations, it is rounded as they are."""
    if all(float(deviation(each).digits) == float(meant(each, 12)) for each in (link.upper, link.lower)):
        return Number.plain(value)
    return Rounder(max(abs(link.upper), abs(link.lower))).without_unit(value)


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
