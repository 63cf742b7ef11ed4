"""The formulas of docs/checks.md for the chart of s and the EWMA, in its order and with its symbols.

The centre, σ and the four rules are in `labqa.core.checks.limits`, because the records judge each check by them too.
"""

from collections.abc import Sequence
from itertools import accumulate
from math import exp, fsum, lgamma, sqrt

from labqa.core.checks.limits import mean

# The chart of s. Each check has n readings, and their standard deviation is s.


def standard_deviation(values: Sequence[float]) -> float:
    """s = √(Σ(x − x̄)²/(n − 1))."""
    centre = mean(values)
    return sqrt(fsum((value - centre) ** 2 for value in values) / (len(values) - 1))


def pooled_deviation(deviations: Sequence[float], sizes: Sequence[int]) -> float:
    """s_p = √(Σ(n − 1)·s²/Σ(n − 1))."""
    return sqrt(fsum((n - 1) * s**2 for s, n in zip(deviations, sizes, strict=True)) / sum(n - 1 for n in sizes))


def c4(size: int) -> float:
    """c4 = √(2/(n − 1))·Γ(n/2)/Γ((n − 1)/2), the expected s of n normal readings in units of their σ."""
    return sqrt(2 / (size - 1)) * exp(lgamma(size / 2) - lgamma((size - 1) / 2))


def sigma_within(deviations: Sequence[float], sizes: Sequence[int]) -> float:
    """σ_w = mean(s/c4)."""
    return mean([s / c4(n) for s, n in zip(deviations, sizes, strict=True)])


def limits_of_s(within: float, size: int) -> tuple[float, float, float]:
    """The lower limit, the centre and the upper limit: σ_w·(c4 − 3·√(1 − c4²)), σ_w·c4 and σ_w·(c4 + 3·√(1 − c4²)).

    A negative limit is 0. With the same n throughout, they are B3·s̄, s̄ and B4·s̄.
    """
    centre, spread = within * c4(size), 3 * within * sqrt(1 - c4(size) ** 2)
    return max(0.0, centre - spread), centre, centre + spread


# The exponentially weighted moving average, with the weight λ of the newest value.


def ewma(values: Sequence[float], centre: float, weight: float) -> list[float]:
    """z_i = λ·x_i + (1 − λ)·z_(i−1), from z_0 = centre."""
    return list(accumulate(values, lambda z, x: weight * x + (1 - weight) * z, initial=centre))[1:]


def steady_half_width(sigma: float, weight: float) -> float:
    """3σ·√(λ/(2 − λ)), which the limits approach."""
    return 3 * sigma * sqrt(weight / (2 - weight))


def ewma_half_width(sigma: float, weight: float, point: int) -> float:
    """3σ·√(λ/(2 − λ)·(1 − (1 − λ)^(2i))), at the point i, counted from 1."""
    return steady_half_width(sigma, weight) * sqrt(1 - (1 - weight) ** (2 * point))
