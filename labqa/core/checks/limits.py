"""The control limits of docs/checks.md, and the four rules. The records judge each check by them, as the chart does."""

import sys
from collections.abc import Sequence
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from labqa.errors import InputError
from labqa.text import Option, Phrase
from labqa.text.caution import Caution

D2 = 1.128
"""The expected range of two values from a normal distribution, in units of σ."""
FEWEST_IN_BASELINE = 4
USUAL_BASELINE = 20

_RULES = {1: (1, 1, 3), 2: (2, 3, 2), 3: (4, 5, 1), 4: (8, 8, 0)}
"""Each rule as (m, n, k): m of n values in a row lie beyond k·σ, on one side of the centre."""
RULE_TEXTS = {
    1: Phrase("beyond 3σ"),
    2: Phrase("two of three beyond 2σ"),
    3: Phrase("four of five beyond 1σ"),
    4: Phrase("eight in a row on one side"),
}
_ROUNDING = 4 * sys.float_info.epsilon


class ControlLimits(NamedTuple):
    centre: float
    sigma: float

    @property
    def lower(self) -> float:
        return self.centre - 3 * self.sigma

    @property
    def upper(self) -> float:
        return self.centre + 3 * self.sigma


class Signal(NamedTuple):
    """The `point`, counted from 1, completes the `rule`."""

    point: int
    rule: int


def mean(values: Sequence[float]) -> float:
    """x̄ = Σx/n."""
    return fsum(values) / len(values)


def sigma_from_moving_ranges(values: Sequence[float]) -> float:
    """σ = mean(|x_i − x_(i−1)|)/1.128."""
    return mean([abs(later - earlier) for earlier, later in pairwise(values)]) / D2


def side_beyond(value: float, centre: float, distance: float) -> int:
    """+1 if x > centre + distance, −1 if x < centre − distance, and otherwise 0.

    A value on the line is not beyond it, whatever the rounding of floats makes of their difference.
    """
    margin = distance + _ROUNDING * (abs(centre) + distance)
    return (value - centre > margin) - (centre - value > margin)


def control_limits(baseline: Sequence[float], target: float | None = None, sigma: float | None = None) -> ControlLimits:
    """The centre and σ of the `baseline`, unless a `target` or a `sigma` takes their place."""
    if target is not None and sigma is not None:
        return ControlLimits(target, sigma)
    if len(baseline) < FEWEST_IN_BASELINE:
        raise InputError(
            Phrase(
                "too few values set the limits: there are {count}, and at least {fewest} are needed.",
                count=str(len(baseline)),
                fewest=str(FEWEST_IN_BASELINE),
            ),
            Phrase("Measure more, or give {target} and {sigma}.", target=Option("target"), sigma=Option("sigma")),
            kind="missing",
        )
    if sigma is None and not side_beyond(max(baseline), min(baseline), 0):
        raise InputError(
            Phrase(
                "the {count} values of the baseline have no scatter, so they set no limits.", count=str(len(baseline))
            ),
            Phrase("Read more digits, take a longer baseline, or give {sigma}.", sigma=Option("sigma")),
            kind="no-solution",
        )
    return ControlLimits(mean(baseline) if target is None else target, sigma or sigma_from_moving_ranges(baseline))


def warnings_on_baseline(baseline: Sequence[float]) -> list[Caution]:
    """What makes a σ from these values unreliable."""
    warnings = []
    if len(baseline) < USUAL_BASELINE:
        warnings.append(
            Caution(
                "short-baseline",
                "only {count} values set the limits, which is too few to rely on. A baseline should have {usual}.",
                count=str(len(baseline)),
                usual=str(USUAL_BASELINE),
            )
        )
    if 2 * sum(earlier == later for earlier, later in pairwise(baseline)) > len(baseline):
        warnings.append(
            Caution(
                "coarse-readings",
                "most values of the baseline equal the one before them. The readings have too few digits to show "
                "their scatter, so the limits may be too narrow.",
            )
        )
    return warnings


def signals_of(values: Sequence[float], limits: ControlLimits) -> list[Signal]:
    """Every point that completes a rule. Such a point is itself one of those that the rule counts."""
    signals = []
    for rule, (needed, window, multiple) in _RULES.items():
        sides = [side_beyond(value, limits.centre, multiple * limits.sigma) for value in values]
        signals += [
            Signal(point, rule)
            for point, side in enumerate(sides, start=1)
            if side and sides[max(0, point - window) : point].count(side) >= needed
        ]
    return sorted(signals)
