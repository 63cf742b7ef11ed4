"""Whether an expression in kelvins or degrees is a temperature or a difference, from how its inputs combine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from labqa.units.temperatures import Level, TemperatureGuess


@dataclass(frozen=True)
class Tally:
    """A count of the temperatures in an expression: 1 for t + dt and for (t1 + t2)/2, and 0 for t − t0.

    `count` adds up the inputs that are temperatures, with their signs and factors. `has_temperatures` says that there
    were any. `undecided` names an input that is so small that it may be a temperature or a correction.
    `from_function` says that the value came out of a function, so it may be a temperature or a difference.
    """

    count: float = 0.0
    has_temperatures: bool = False
    undecided: str | None = None
    from_function: bool = False

    @classmethod
    def of_input(cls, name: str, guess: TemperatureGuess) -> Tally:
        if guess in ("temperature", "either"):
            return cls(1.0, has_temperatures=True)
        return cls(undecided=None if guess == "difference" else name)

    @property
    def cancels(self) -> bool:
        return abs(self.count) < 1e-9 and not self.from_function

    def times(self, factor: float) -> Tally:
        return replace(self, count=self.count * factor)

    def is_difference(self, level: Level | None) -> bool | None:
        """True for a difference, False for a temperature, and None if the expression does not tell."""
        if self.cancels and (self.has_temperatures or not self.undecided or (level and level.cancels)):
            return True
        plain = level and level.weight > 0 and not (level.mixed or level.doubtful or self.from_function)
        return False if plain and self.count > 0 else None


def combined(symbol: str, tallies: Sequence[Tally], factor: float | None = None) -> Tally:
    """The tally of the operation `symbol` on operands with these `tallies`.

    For the product of a temperature and a plain number, `symbol` is "scale", the only tally is that of the temperature,
    and `factor` is the number if it is a constant.
    """
    first = tallies[0]
    merged = Tally(
        first.count,
        any(each.has_temperatures for each in tallies),
        next((each.undecided for each in tallies if each.undecided), None),
        any(each.from_function for each in tallies),
    )
    if symbol in ("+", "-"):
        return replace(merged, count=first.count + tallies[1].count * (1 if symbol == "+" else -1))
    if symbol == "negative" or (symbol == "abs" and first.count < 0):
        return first.times(-1)
    if symbol in ("abs", "min", "max") and all(each.count == first.count for each in tallies):
        return merged
    if symbol == "scale" and (factor is not None or first.cancels):
        return first.times(factor or 0.0)
    return replace(merged, from_function=True)
