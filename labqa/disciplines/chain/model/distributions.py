"""The distributions of manufactured sizes that `labqa.gum` does not have.

Like those in `labqa.gum`, each describes the size minus its mean.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from labqa.disciplines.chain import formulas
from labqa.gum import Distribution
from labqa.gum.distributions import Array

_TABLE_POINTS = 4096
_KERNEL_REACH = 7.5  # in kernel widths


@dataclass(frozen=True)
class Lognormal:
    """`spread` is the standard deviation of the logarithm."""

    mean: float
    spread: float
    name: ClassVar[str] = "lognormal"

    @classmethod
    def between(cls, low: float, high: float) -> "Lognormal":
        """The distribution whose 0.135 % and 99.865 % points are `low` and `high`."""
        spread = formulas.lognormal_spread(low, high)
        return cls(formulas.lognormal_mean(low, high, spread), spread)

    @property
    def standard_deviation(self) -> float:
        return formulas.lognormal_sigma(self.mean, self.spread)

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
        return formulas.rayleigh_mean(self.scale)

    @property
    def standard_deviation(self) -> float:
        return formulas.rayleigh_sigma(self.scale)

    def cdf(self, deviation: Array) -> Array:
        return -np.expm1(-((np.maximum(deviation + self.mean, 0) / self.scale) ** 2) / 2)

    def quantile(self, probability: Array) -> Array:
        return np.asarray(self.scale * np.sqrt(-2 * np.log1p(-probability)) - self.mean)

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return generator.rayleigh(self.scale, count) - self.mean


@dataclass(frozen=True)
class Mixture:
    """The `weights` add up to 1. The `means` of the parts are all measured from the same point, such as the nominal."""

    weights: Sequence[float]
    means: Sequence[float]
    parts: Sequence[Distribution]
    name: ClassVar[str] = "mixture"

    @property
    def mean(self) -> float:
        return formulas.mixture_mean(self.weights, self.means)

    @cached_property
    def _centred(self) -> list[tuple[float, float, Distribution]]:
        """Each part with its weight, and with the distance of its mean from the mixture's."""
        return list(zip(self.weights, [mean - self.mean for mean in self.means], self.parts, strict=True))

    @property
    def standard_deviation(self) -> float:
        distances = [distance for _, distance, _ in self._centred]
        return formulas.mixture_sigma(self.weights, distances, [part.standard_deviation for part in self.parts])

    def cdf(self, deviation: Array) -> Array:
        return np.asarray(sum(weight * part.cdf(deviation - at) for weight, at, part in self._centred))

    def quantile(self, probability: Array) -> Array:
        """The quantile, found by bisection between the lowest and the highest of the parts' own quantiles."""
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

    The kernel adds variance. The values are first moved towards their mean to make up for that, so the distribution
    keeps their standard deviation s.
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
        """The distribution function as a table: deviations from the mean, and the probability below each."""
        width = formulas.kernel_width(len(self.values))
        centres = (np.array(self.values) - self.mean) / np.std(self.values) * math.sqrt(1 - width**2)
        reach = _KERNEL_REACH * width
        grid, step = np.linspace(centres.min() - reach, centres.max() + reach, _TABLE_POINTS, retstep=True)
        # Each value's weight is split between its two neighbours on the grid, which keeps the mean.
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
