"""Whether an expression in kelvins or degrees is a temperature or a difference, from how its inputs combine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from labqa.units.temperatures import Level, Reading


@dataclass(frozen=True)
class Tally:
    """`count` adds up, with their signs, the figures that are temperatures; `has_temperatures` says there were any.

    `small` names a figure that is too small to tell. `opaque` marks what a law gave, which may be either.
    """

    count: float = 0.0
    has_temperatures: bool = False
    small: str | None = None
    opaque: bool = False

    @classmethod
    def of_input(cls, name: str, reading: Reading) -> Tally:
        if reading in ("temperature", "either"):
            return cls(1.0, has_temperatures=True)
        return cls(small=None if reading == "difference" else name)

    @property
    def cancels(self) -> bool:
        return abs(self.count) < 1e-9 and not self.opaque

    def times(self, factor: float) -> Tally:
        return replace(self, count=self.count * factor)

    def is_difference(self, level: Level | None) -> bool | None:
        """None where the expression does not tell."""
        if self.cancels and (self.has_temperatures or not self.small or (level and level.cancels)):
            return True
        plain = level and level.weight > 0 and not (level.mixed or level.doubtful or self.opaque)
        return False if plain and self.count > 0 else None


def combined(symbol: str, tallies: Sequence[Tally], factor: float | None = None) -> Tally:
    """The tally of an operation. A product lists only its operands in kelvins, with the other's `factor` if known."""
    first = tallies[0]
    merged = Tally(
        first.count,
        any(each.has_temperatures for each in tallies),
        next((each.small for each in tallies if each.small), None),
        any(each.opaque for each in tallies),
    )
    if symbol in ("+", "-"):
        return replace(merged, count=first.count + tallies[1].count * (1 if symbol == "+" else -1))
    if symbol == "negative" or (symbol == "abs" and first.count < 0):
        return first.times(-1)
    if symbol in ("abs", "min", "max") and all(each.count == first.count for each in tallies):
        return merged
    if symbol == "scale" and (factor is not None or first.cancels):
        return first.times(factor or 0.0)
    return replace(merged, opaque=True)
