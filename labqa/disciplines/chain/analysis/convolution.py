"""The distribution of a sum of independent links, accurate far into its tails.

The widest link keeps its exact distribution function. The others are divided into the cells of a grid, and convolved
by multiplying their Fourier transforms. So the grid fits the small links even beside a much larger one, and the time
grows only in proportion to the number of links.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from labqa.disciplines.chain.definition import ClosingLimits
from labqa.gum import Distribution, Normal
from labqa.gum.distributions import Array

_NEGLECTED = 1e-13  # the probability cut from each tail of an unbounded link
_FEWEST_CELLS, _MOST_CELLS = 2**13, 2**19
_FFT_NOISE = 1e-15  # a cell with less than this fraction of the largest probability holds only rounding noise


@dataclass(frozen=True)
class Scatter:
    """What one link adds to the sum: `coefficient` times the link's deviation from its mean."""

    coefficient: float
    distribution: Distribution

    @cached_property
    def sigma(self) -> float:
        return abs(self.coefficient) * self.distribution.standard_deviation

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest value, without the neglected tails."""
        low, high = sorted(self.coefficient * self.distribution.quantile(np.array([_NEGLECTED, 1 - _NEGLECTED])))
        return float(low), float(high)

    def below(self, x: Array) -> Array:
        """The probability of a value below each `x`."""
        share = self.distribution.cdf(x / self.coefficient)
        return share if self.coefficient > 0 else 1 - share


class Convolution:
    """The distribution of `mean` plus every scatter, of which at least one must have a σ above zero."""

    def __init__(self, mean: float, scatters: Sequence[Scatter]) -> None:
        self._mean = mean
        merged = _with_normals_merged([scatter for scatter in scatters if scatter.sigma])
        self._widest, *others = sorted(merged, key=lambda scatter: -scatter.sigma)
        self._offsets, self._masses = _cells(others)
        self._low = sum(scatter.reach[0] for scatter in merged)
        self._high = sum(scatter.reach[1] for scatter in merged)

    def interval(self, probability: float) -> tuple[float, float]:
        """The interval that holds `probability` and leaves equal tails."""
        tail = (1 - probability) / 2
        return self._mean + self._quantile(tail), self._mean + self._quantile(1 - tail)

    def outside(self, limits: ClosingLimits) -> float:
        """The probability of a value outside the limits."""
        under = 0.0 if limits.lower is None else self._below(limits.lower - self._mean)
        over = 0.0 if limits.upper is None else 1 - self._below(limits.upper - self._mean)
        return min(under + over, 1.0)

    def density(self, edges: ArrayLike) -> Array:
        """The mean density between each edge and the next."""
        offsets = np.asarray(edges, dtype=float) - self._mean
        below = np.array([self._below(offset) for offset in offsets])
        return np.asarray(np.maximum(np.diff(below), 0) / np.diff(offsets))

    def _below(self, offset: float) -> float:
        rounding = 1e-11 * (self._high - self._low)
        if not self._low + rounding < offset < self._high - rounding:
            return float(offset > 0)
        return float(np.clip((self._masses * self._widest.below(offset - self._offsets)).sum(), 0, 1))

    def _quantile(self, probability: float) -> float:
        # Bisection, because importing scipy.optimize takes longer than the whole analysis.
        low, high = self._low, self._high
        while high - low > 1e-9 * self._widest.sigma and low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self._below(middle) < probability else (low, middle)
        return (low + high) / 2


def _with_normals_merged(scatters: Sequence[Scatter]) -> list[Scatter]:
    normal = math.hypot(*(scatter.sigma for scatter in scatters if isinstance(scatter.distribution, Normal)))
    others = [scatter for scatter in scatters if not isinstance(scatter.distribution, Normal)]
    return [*others, Scatter(1.0, Normal(normal))] if normal else others


def _cells(scatters: Sequence[Scatter]) -> tuple[Array, Array]:
    """The sum of `scatters` as point masses: their offsets and their probabilities."""
    if not scatters:
        return np.zeros(1), np.ones(1)
    sigma = math.hypot(*(scatter.sigma for scatter in scatters))
    low = -_extent(sigma, [-scatter.reach[0] for scatter in scatters])
    span = _extent(sigma, [scatter.reach[1] for scatter in scatters]) - low
    # The grid adds step²/12 to the variance for each link. This many cells keep the total under 0.005 % of it.
    wanted = span / sigma * max(300, 40 * math.sqrt(len(scatters)))
    count = 2 ** math.ceil(math.log2(min(max(wanted, _FEWEST_CELLS), _MOST_CELLS)))
    spare = 2 * math.isqrt(len(scatters)) + 4  # cells at each end, since rounding to cells widens the sum
    step = span / (count - 2 * spare)
    spectrum = np.ones(count // 2 + 1, dtype=complex)
    drift = 0.0
    for scatter in scatters:
        first, last = (round(end / step) for end in scatter.reach)
        cells = np.arange(first, last + 1)
        masses = np.diff(scatter.below((cells[:-1] + 0.5) * step), prepend=0.0, append=1.0)
        drift += float((masses * cells).sum())
        spectrum *= np.fft.rfft(np.bincount(cells % count, masses, count))
    cells = np.arange(count) + round(low / step + drift) - spare
    masses = np.fft.irfft(spectrum, count)[cells % count]
    kept = masses > _FFT_NOISE * masses.max()
    return (cells[kept] - drift) * step, masses[kept] / masses[kept].sum()


def _extent(sigma: float, reaches: Sequence[float]) -> float:
    """How far the grid must reach on one side of the mean: the sum of all reaches, or Bernstein's bound if less."""
    log_odds = -math.log(_NEGLECTED)
    jump = max(reaches) * log_odds / 3
    return min(sum(reaches), jump + math.sqrt(jump**2 + 2 * log_odds * sigma**2))
