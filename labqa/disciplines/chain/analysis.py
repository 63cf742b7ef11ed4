"""The worst case, the true range and the statistics of one closing dimension, and the verdict on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from labqa.disciplines.chain.chain import Chain
from labqa.disciplines.chain.convolution import Convolution, Scatter
from labqa.disciplines.chain.definition import ClosingLimits
from labqa.disciplines.chain.extremes import Extent
from labqa.disciplines.chain.intervals import Interval
from labqa.disciplines.chain.simulation import Sampling, Simulation, simulate

BEST_QUANTILE = 4.0  # of a normal link at cp = 4/3
_BEND_LIMIT = 0.02  # of the half tolerance; at u = 4 such a shift changes a tail by about a third

Basis = Literal["convolution", "monte_carlo", "true_range"]


@dataclass(frozen=True)
class Contributor:
    """Shares in percent."""

    name: str
    arithmetic: float
    statistical: float


@dataclass(frozen=True)
class Linearisation:
    """The chain as a weighted sum about its nominals."""

    chain: Chain
    nominal: float
    coefficients: Mapping[str, float]

    @cached_property
    def mid(self) -> float:
        return self.nominal + math.fsum(self.coefficients[link.name] * link.middle_offset for link in self.chain.links)

    @cached_property
    def mean(self) -> float:
        return self.nominal + math.fsum(self.coefficients[link.name] * link.mean_offset for link in self.chain.links)

    @cached_property
    def arithmetic_tolerance(self) -> float:
        return math.fsum(abs(self.coefficients[link.name]) * link.tolerance for link in self.chain.links)

    @cached_property
    def sigma(self) -> float:
        return math.hypot(*(self.coefficients[link.name] * link.sigma for link in self.chain.links))

    @property
    def statistical_tolerance(self) -> float:
        return 2 * self.chain.quantile * self.sigma

    @property
    def worst_case(self) -> Interval:
        return Interval(self.mid - self.arithmetic_tolerance / 2, self.mid + self.arithmetic_tolerance / 2)

    @property
    def statistical(self) -> Interval:
        return Interval(self.mean - self.statistical_tolerance / 2, self.mean + self.statistical_tolerance / 2)

    @property
    def expansion_factor(self) -> float | None:
        return self.arithmetic_tolerance / self.statistical_tolerance if self.sigma else None

    @property
    def best_expansion_factor(self) -> float | None:
        """With equal shares, and every link normal at cp = 4/3."""
        counting = sum(1 for contributor in self.contributors if contributor.arithmetic)
        return math.sqrt(counting) * BEST_QUANTILE / self.chain.quantile if counting else None

    @cached_property
    def contributors(self) -> list[Contributor]:
        return [
            Contributor(
                link.name,
                100 * abs(self.coefficients[link.name]) * link.tolerance / (self.arithmetic_tolerance or 1),
                100 * (self.coefficients[link.name] * link.sigma / (self.sigma or 1)) ** 2,
            )
            for link in self.chain.links
        ]

    @cached_property
    def convolution(self) -> Convolution | None:
        scatters = [Scatter(self.coefficients[link.name], link.distribution) for link in self.chain.links]
        return Convolution(self.mean, scatters) if self.sigma else None

    @cached_property
    def convolved(self) -> Interval:
        if not self.convolution:
            return Interval(self.mean, self.mean)
        return Interval(*self.convolution.interval(self.chain.probability))

    def rejects(self, limits: ClosingLimits) -> float:
        """The share of assemblies outside the limits, in parts per million."""
        if not self.convolution:
            return 0.0 if limits.hold(self.mean, self.mean) else 1e6
        return 1e6 * self.convolution.outside(limits)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """`linear` is None where the formula has a kink or a vertical slope at the nominals, in the `kinked` dimensions.

    `bend` is the furthest that the formula was found from its linearisation, owing to the `curved` dimensions.
    """

    chain: Chain
    name: str
    nominal: float
    true_range: Extent
    linear: Linearisation | None
    kinked: tuple[str, ...]
    curved: tuple[str, ...]
    bend: float
    simulation: Simulation | None = None

    @property
    def unit(self) -> str | None:
        return self.chain.formula.unit(self.name)

    @property
    def limits(self) -> ClosingLimits | None:
        return self.chain.limits.get(self.name)

    @property
    def bends(self) -> bool:
        if not self.linear:
            return True
        half_tolerance = min(self.linear.arithmetic_tolerance, self.linear.statistical_tolerance) / 2
        return self.bend > _BEND_LIMIT * half_tolerance + 1e-12 * self.true_range.reached.magnitude

    @property
    def basis(self) -> Basis:
        """Which figures describe the assemblies best."""
        if not self.bends:
            return "convolution"
        return "monte_carlo" if self.simulation else "true_range"

    @property
    def expected(self) -> Interval:
        """The interval that the assemblies fall in, by the `basis`."""
        if self.linear and not self.bends:
            return self.linear.convolved
        return self.simulation.interval if self.simulation else self.true_range.reached

    @cached_property
    def convolved_rejects(self) -> float | None:
        return self.linear.rejects(self.limits) if self.linear and self.limits else None

    @property
    def rejects(self) -> float | None:
        """In parts per million, by the `basis`."""
        if not self.bends:
            return self.convolved_rejects
        return self.simulation.rejects if self.simulation else None

    @property
    def verdict(self) -> Literal["pass", "fail"] | None:
        if not self.limits:
            return None
        # Assemblies for which the formula has no value are in no interval, but they are rejects.
        too_many = (self.rejects or 0) > 1e6 * (1 - self.chain.probability) * (1 + 1e-4)
        return "pass" if self.limits.hold(*self.expected) and not too_many else "fail"

    @property
    def cp(self) -> float | None:
        span = self.limits and self.limits.span
        return span / (6 * self.linear.sigma) if span and self.linear and self.linear.sigma else None

    @property
    def margin(self) -> float | None:
        """From the mean to the nearer limit; negative outside it."""
        if not (self.limits and self.linear):
            return None
        lower, upper, mean = self.limits.lower, self.limits.upper, self.linear.mean
        return min(math.inf if lower is None else mean - lower, math.inf if upper is None else upper - mean)

    @property
    def cpk(self) -> float | None:
        if self.margin is None or not (self.linear and self.linear.sigma):
            return None
        return self.margin / (3 * self.linear.sigma)

    @property
    def centring(self) -> float | None:
        """What must be added to the mean to bring it midway between the limits."""
        if not (self.linear and self.limits) or self.limits.lower is None or self.limits.upper is None:
            return None
        return (self.limits.lower + self.limits.upper) / 2 - self.linear.mean


def analyse(chain: Chain, name: str, sampling: Sampling | None = None) -> Analysis:
    """Analyse the result `name`. Where the formula bends and there are limits, it is sampled even if nobody asked."""
    sampling = sampling or Sampling()
    closing = chain.formula.closing(name, chain.links)
    analysis = Analysis(
        chain=chain,
        name=name,
        nominal=closing.nominal,
        true_range=closing.true_range,
        linear=None,
        kinked=closing.kinked,
        curved=closing.curved,
        bend=0.0,
    )
    if not closing.kinked:
        linear = Linearisation(chain, closing.nominal, closing.coefficients)
        reached, predicted = closing.true_range.reached, linear.worst_case
        gaps = (reached.low - predicted.low, reached.high - predicted.high, closing.at_middles - linear.mid)
        analysis = replace(analysis, linear=linear, bend=max(map(abs, gaps)) if closing.curved else 0.0)
    if sampling.trials is not None or (analysis.bends and (analysis.limits or closing.kinked)):
        return replace(analysis, simulation=simulate(chain, name, sampling))
    return analysis
