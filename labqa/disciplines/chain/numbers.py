"""How the reports round."""

import math
from dataclasses import dataclass

from labqa.documents import Number, Phrase, Text

_LEAST_REJECTS = 0.001  # ppm


@dataclass(frozen=True)
class Scale:
    """Rounds every figure of one quantity to the same place: the fourth digit of its tolerance."""

    width: float
    unit: str | None = None

    @property
    def places(self) -> int:
        return max(0, 3 - math.floor(math.log10(self.width * (1 + 1e-9)))) if self.width else 4

    def bare(self, value: float, *, signed: bool = False) -> Number:
        return Number.fixed(value, self.places, signed=signed)

    def __call__(self, value: float, *, signed: bool = False) -> Number:
        return Number.fixed(value, self.places, self.unit, signed=signed)


def percent(probability: float) -> Number:
    """With two digits of what is left out, so that it never reads 100 %."""
    places = max(0, 1 - math.floor(math.log10(100 * (1 - probability) * (1 + 1e-6))))
    digits = f"{100 * probability:.{places}f}"
    return Number(digits.rstrip("0").rstrip(".") if places else digits, "%")


def rejects(ppm: float, unit: str | None = None) -> Text:
    if ppm < _LEAST_REJECTS:
        return Phrase("under {limit}", limit=Number.plain(_LEAST_REJECTS, unit))
    return Number.significant(ppm, 3, unit)


def deviation(value: float) -> Number:
    """As typed, with its sign; a computed one to four digits."""
    digits = Number.plain(value).digits
    if len(digits.lstrip("-0.")) > 6 or "e" in digits:
        digits = Number.significant(value).digits
    return Number(f"+{digits}" if value > 0 else digits)


def tolerance(value: float) -> Number:
    return Number(deviation(value).digits.removeprefix("+"))
