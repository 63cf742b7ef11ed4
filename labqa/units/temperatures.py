"""Telling a temperature from a difference of temperatures, which has the same unit.

Arithmetic runs on the numbers as typed, so t + dt and t − t0 are right on any one scale. The zero of a scale matters
only where a formula mixes two scales, or where it needs the thermodynamic temperature, as in p/T. If an input could be
either a temperature or a difference there, the formula is refused.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from labqa.errors import InputError
from labqa.text import Phrase
from labqa.units import conversion as units
from labqa.units.conversion import Unit, parse_unit

TEMPERATURE = (("temperature", Fraction(1)),)
TemperatureGuess = Literal["difference", "under a kelvin", "few kelvins", "few degrees", "temperature", "either"]
"""What an input is taken for. If it is not marked as a temperature or a difference, its size decides:

| Guess          | Size                                            | Is taken for                       |
| under a kelvin | below 1 K                                       | a difference                       |
| few kelvins    | 1 K to 30 K                                     | a difference, with a warning in °C |
| either         | between 30 K and 200 K                          | refused where it matters           |
| few degrees    | within 5 K of the zero of °C or °F              | a correction beside a temperature  |
| temperature    | 200 K or more, or any other value in °C or °F   | a temperature                      |
"""

_COLDEST = 1.0
_FEW_DEGREES = 5.0
_LARGEST_CORRECTION = 30.0
_LEAST_TEMPERATURE = 200.0


@dataclass(frozen=True)
class Level:
    """The temperatures in a term of an expression, and their scale, whose zero lies at `zero` kelvins.

    - `name` is one of the temperatures, for messages.
    - `weight` is the sum of their coefficients: 1 for t, and 0 for t − t0.
    - `mixed` says that some were added and some subtracted.
    - `doubtful` says that one of them may be a difference instead.
    - `from_kelvin` is the part of the weight that was typed in K, and has been converted to this scale.
    """

    name: str
    zero: Fraction
    weight: float = 1.0
    mixed: bool = False
    doubtful: bool = False
    from_kelvin: float = 0.0

    def times(self, factor: float) -> Level:
        return replace(self, weight=self.weight * factor, from_kelvin=self.from_kelvin * factor)

    @property
    def cancels(self) -> bool:
        return abs(self.weight) < 1e-9

    @property
    def is_relative(self) -> bool:
        """Whether the term's number depends on the zero of its scale, like t in °C and unlike t − t0."""
        return bool(self.zero) and not self.cancels

    @property
    def is_corrected_kelvin(self) -> bool:
        """Whether the term is one thermodynamic temperature with degrees added to it, as in t + 273.15 K."""
        return self.is_relative and not self.mixed and abs(self.from_kelvin - 1) < 1e-9

    def ambiguous(self, term: str, further_cure: str = "") -> InputError:
        """The error for a `term`, given as text, whose value depends on what this temperature is taken for."""
        return InputError(
            Phrase(
                "in '{term}', {name} may be a temperature or a difference, and the two give different results.",
                term=term,
                name=self.name,
            ),
            "Mark each difference or correction with difference = true, and give all temperatures on one scale: "
            "in K where the formula needs the thermodynamic temperature." + (further_cure and f" {further_cure}"),
            kind="ambiguous",
        )


def guess_temperature(value: float, unit: Unit, *, difference: bool | None) -> TemperatureGuess:
    """What an input is taken for. Where `difference` is None, the size of its `value` decides."""
    if difference or unit.dimension != TEMPERATURE:
        return "difference"
    kelvins = value * float(unit.scale)
    if difference is False:
        return "temperature"
    if unit.zero:
        return "few degrees" if abs(kelvins) < _FEW_DEGREES else "temperature"
    if kelvins > _LARGEST_CORRECTION:
        return "temperature" if kelvins >= _LEAST_TEMPERATURE else "either"
    return "few kelvins" if kelvins >= _COLDEST else "under a kelvin"


def are_temperatures(numbers: Iterable[float], unit: str | None) -> bool:
    """Whether these figures of one quantity must be temperatures, because one is too large for a correction."""
    if not units.compatible(unit, "K"):
        return False
    return any(guess_temperature(number, parse_unit(unit), difference=None) == "temperature" for number in numbers)


def are_millikelvins(numbers: Iterable[float], unit: str | None, other_unit: str | None = None) -> bool:
    """Whether these figures are differences, because they are small and are in m°C or are converted to it."""
    in_millidegrees = any(each and units.normalise(each) == "m°C" for each in (unit, other_unit))
    return in_millidegrees and not are_temperatures(numbers, unit)


def level_of(name: str, unit: Unit, taken_for: TemperatureGuess) -> Level | None:
    on_a_scale = taken_for in ("temperature", "few degrees", "either")
    return Level(name, unit.zero, doubtful=taken_for == "either") if on_a_scale else None


def on_one_scale(left: Level, right: Level, term: str) -> tuple[float, float, Level]:
    """Bring both sides of a sum to one scale. Return the kelvins to add to each side, and the level of the sum.

    For a subtraction, the weight of `right` must already be negated.
    """
    weight = left.weight + right.weight
    mixed = left.mixed or right.mixed or left.weight * right.weight < 0
    from_kelvin = sum(side.from_kelvin for side in (left, right) if not side.cancels)
    if left.zero == right.zero or left.cancels or right.cancels:
        kept = right if left.cancels else left
        doubtful = any(side.doubtful and not side.cancels for side in (left, right))
        return 0.0, 0.0, replace(kept, weight=weight, mixed=mixed, doubtful=doubtful, from_kelvin=from_kelvin)
    kept, moved = (left, right) if left.zero else (right, left)
    plain_difference = abs(moved.weight) == 1 and weight == 0 and not (left.mixed or right.mixed)
    if moved.doubtful or (moved.zero and not plain_difference):
        raise moved.ambiguous(term)
    shift = moved.weight * float(moved.zero - kept.zero)
    level = replace(kept, weight=weight, mixed=mixed, from_kelvin=from_kelvin + (0 if moved.zero else moved.weight))
    return (shift, 0.0, level) if moved is left else (0.0, shift, level)


def shift_to(unit: Unit, level: Level, term: str) -> float:
    """The kelvins to add to a temperature so that it counts from the zero of `unit`."""
    in_small_steps = unit.scale < Fraction(1, 2)
    if level.zero == unit.zero or level.cancels or level.weight < 0 or (level.mixed and in_small_steps):
        return 0.0
    if level.doubtful or (level.mixed if level.zero else abs(level.weight - 1) > 1e-9):
        raise level.ambiguous(term, "If the result is a difference, mark its output so.")
    return float(level.zero - unit.zero)


def is_thermodynamic(coefficient: Unit) -> bool:
    """Whether a coefficient in this unit multiplies a thermodynamic temperature.

    That holds for an energy per kelvin, like the gas constant, and for the Stefan–Boltzmann constant.
    """
    per_kelvin = coefficient.exponent("temperature")
    energy = coefficient.exponent("time") == -2 and not coefficient.exponent("current")
    return per_kelvin < 0 and (
        (energy and (coefficient.exponent("length") == 2 or coefficient.exponent("substance") != 0))
        or (per_kelvin == -4 and coefficient.exponent("time") == -3)
    )
