"""The distributions that production has and a budget lacks. Like gum's, each is of the deviation from its mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from labqa.gum import Distribution
from labqa.gum.distributions import Array

_TABLE_POINTS = 4096
_KERNEL_REACH = 7.5  # bandwidths


@dataclass(frozen=True)
class Lognormal:
    """`spread` is the standard deviation of the logarithm."""

    mean: float
    spread: float
    name: ClassVar[str] = "lognormal"

    @classmethod
    def between(cls, low: float, high: float) -> "Lognormal":
        """With its 0.135 % and 99.865 % points, three spreads from the median, at `low` and `high`."""
        spread = math.log1p((high - low) / low) / 6
        return cls(math.sqrt(low * high) * math.exp(spread**2 / 2), spread)

    @property
    def standard_deviation(self) -> float:
        return self.mean * math.sqrt(math.expm1(self.spread**2))

    def cdf(self, deviation: Array) -> Array:
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):
            return ndtr(np.log1p(np.maximum(deviation / self.mean, -1)) / self.spread + self.spread / 2)

    def quantile(self, probability: Array) -> Array:
        from scipy.special import ndtri

        return self._from_normal(ndtri(probability))

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return self._from_normal(generator.standard_normal(count))

    def _from_normal(self, normal: Array) -> Array:
        return self.mean * np.expm1(self.spread * normal - self.spread**2 / 2)


@dataclass(frozen=True)
class Rayleigh:
    """The length of a vector whose two components are normal with the standard deviation `scale`."""

    scale: float
    name: ClassVar[str] = "rayleigh"

    @property
    def mean(self) -> float:
        return self.scale * math.sqrt(math.pi / 2)

    @property
    def standard_deviation(self) -> float:
        return self.scale * math.sqrt(2 - math.pi / 2)

    def cdf(self, deviation: Array) -> Array:
        return -np.expm1(-((np.maximum(deviation + self.mean, 0) / self.scale) ** 2) / 2)

    def quantile(self, probability: Array) -> Array:
        return np.asarray(self.scale * np.sqrt(-2 * np.log1p(-probability)) - self.mean)

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return generator.rayleigh(self.scale, count) - self.mean


@dataclass(frozen=True)
class Mixture:
    """`weights` add up to 1, and `means` are those of the parts, from any one origin."""

    weights: Sequence[float]
    means: Sequence[float]
    parts: Sequence[Distribution]
    name: ClassVar[str] = "mixture"

    @property
    def mean(self) -> float:
        return math.fsum(weight * mean for weight, mean in zip(self.weights, self.means, strict=True))

    @cached_property
    def _centred(self) -> list[tuple[float, float, Distribution]]:
        return list(zip(self.weights, [mean - self.mean for mean in self.means], self.parts, strict=True))

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(sum(weight * (at**2 + part.standard_deviation**2) for weight, at, part in self._centred))

    def cdf(self, deviation: Array) -> Array:
        return np.asarray(sum(weight * part.cdf(deviation - at) for weight, at, part in self._centred))

    def quantile(self, probability: Array) -> Array:
        """By bisection between the parts' own quantiles, which enclose it."""
        of_parts = [at + part.quantile(probability) for _, at, part in self._centred]
        low, high = np.min(of_parts, axis=0), np.max(of_parts, axis=0)
        for _ in range(50):
            middle = (low + high) / 2
            short = self.cdf(middle) < probability
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray((low + high) / 2)

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        counts = generator.multinomial(count, self.weights)
        drawn = [at + part.sample(generator, size) for (_, at, part), size in zip(self._centred, counts, strict=True)]
        return generator.permutation(np.concatenate(drawn))


@dataclass(frozen=True)
class Sampled:
    """Measured values that are not all equal, smoothed by a normal kernel so that the tails do not end at the last one.

    The values are first drawn in towards their mean by as much as the kernel adds, so s stays the standard deviation.
    """

    values: Sequence[float]
    name: ClassVar[str] = "samples"

    @cached_property
    def mean(self) -> float:
        return math.fsum(self.values) / len(self.values)

    @cached_property
    def standard_deviation(self) -> float:
        return float(np.std(self.values, ddof=1))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Deviations, and the probability below each."""
        width = 1.06 * len(self.values) ** -0.2  # Silverman's rule, in standard deviations
        centres = (np.array(self.values) - self.mean) / np.std(self.values) * math.sqrt(1 - width**2)
        reach = _KERNEL_REACH * width
        grid, step = np.linspace(centres.min() - reach, centres.max() + reach, _TABLE_POINTS, retstep=True)
        # Each value is split between its two neighbours on the grid, which keeps the mean.
        fraction, cell = np.modf((centres - grid[0]) / step)
        counts = np.bincount(np.r_[cell, cell + 1].astype(int), np.r_[1 - fraction, fraction], _TABLE_POINTS)
        offsets = np.arange(-int(reach / step), int(reach / step) + 1) * step
        masses = np.convolve(counts, np.exp(-((offsets / width) ** 2) / 2), "same")
        edges = np.append(grid - step / 2, grid[-1] + step / 2)
        return edges * self.standard_deviation, np.append(0, np.cumsum(masses)) / masses.sum()

    def cdf(self, deviation: Array) -> Array:
        return np.asarray(np.interp(deviation, *self._table))

    def quantile(self, probability: Array) -> Array:
        deviations, below = self._table
        return np.asarray(np.interp(probability, below, deviations))

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return self.quantile(generator.random(count))
