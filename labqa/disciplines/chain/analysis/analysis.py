"""The worst case, the true range and the statistics of one closing dimension, and the verdict on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from labqa import gum
from labqa.disciplines.chain import formulas
from labqa.disciplines.chain.analysis.convolution import Convolution, Scatter
from labqa.disciplines.chain.analysis.effects import TotalEffect, total_effects
from labqa.disciplines.chain.analysis.simulation import ChainSimulation, Sampling, simulate
from labqa.disciplines.chain.definition import ClosingLimits
from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.true_range.extremes import Extent
from labqa.disciplines.chain.true_range.intervals import Interval
from labqa.gum.monte_carlo import DEFAULT_SEED

# The formula counts as non-linear if it differs from its linearisation by more than this fraction of half the closing
# tolerance. At u = 4, a shift of this size changes the share in a tail by about a third.
_NONLINEARITY_LIMIT = 0.02

VerdictBasis = Literal["convolution", "monte_carlo", "true_range"]


@dataclass(frozen=True)
class Contributor:
    """A link's share of the arithmetic tolerance and of the variance, in percent."""

    name: str
    arithmetic: float
    statistical: float


@dataclass(frozen=True)
class Linearisation:
    """The chain as a weighted sum of its links. The weights are the derivatives of the formula at the nominals."""

    chain: Chain
    nominal: float
    coefficients: Mapping[str, float]

    @cached_property
    def _alphas(self) -> list[float]:
        return [self.coefficients[link.name] for link in self.chain.links]

    @cached_property
    def mid(self) -> float:
        return formulas.linearised(self.nominal, self._alphas, [link.middle_offset for link in self.chain.links])

    @cached_property
    def mean(self) -> float:
        return formulas.linearised(self.nominal, self._alphas, [link.mean_offset for link in self.chain.links])

    @cached_property
    def arithmetic_tolerance(self) -> float:
        return formulas.arithmetic_tolerance(self._alphas, [link.tolerance for link in self.chain.links])

    @cached_property
    def correlated_variances(self) -> dict[str, float]:
        """The part of the closing variance that falls to each correlated dimension. A part can be negative."""
        if not self.chain.correlations:
            return {}
        terms = {link.name: self.coefficients[link.name] * link.sigma for link in self.chain.links}
        others: dict[str, list[tuple[float, float]]] = {}
        for shared in self.chain.correlations:
            for name, other in (shared.between, shared.between[::-1]):
                others.setdefault(name, []).append((shared.r, terms[other]))
        return {name: formulas.correlated_variance(terms[name], found) for name, found in others.items()}

    @cached_property
    def _scatters(self) -> list[Scatter]:
        """Terms that vary independently. The correlated dimensions are all normal, and so add up to one such term."""
        correlated = self.correlated_variances
        independent = [link for link in self.chain.links if link.name not in correlated]
        together = [Scatter(1.0, gum.Normal(math.sqrt(max(math.fsum(correlated.values()), 0.0))))] if correlated else []
        return [*(Scatter(self.coefficients[link.name], link.distribution) for link in independent), *together]

    @cached_property
    def sigma(self) -> float:
        alphas = [scatter.coefficient for scatter in self._scatters]
        return formulas.closing_sigma(alphas, [scatter.distribution.standard_deviation for scatter in self._scatters])

    @property
    def statistical_tolerance(self) -> float:
        return formulas.statistical_tolerance(self.chain.quantile, self.sigma)

    @property
    def worst_case(self) -> Interval:
        return Interval(self.mid - self.arithmetic_tolerance / 2, self.mid + self.arithmetic_tolerance / 2)

    @property
    def statistical(self) -> Interval:
        return Interval(self.mean - self.statistical_tolerance / 2, self.mean + self.statistical_tolerance / 2)

    @property
    def expansion_factor(self) -> float | None:
        return formulas.expansion_factor(self.arithmetic_tolerance, self.statistical_tolerance) if self.sigma else None

    @property
    def effective_links(self) -> int:
        """k, the number of dimensions whose tolerance has an effect."""
        return sum(1 for contributor in self.contributors if contributor.arithmetic)

    @property
    def best_expansion_factor(self) -> float | None:
        count = self.effective_links
        return formulas.best_expansion_factor(count, self.chain.quantile) if count else None

    @cached_property
    def contributors(self) -> list[Contributor]:
        return [
            Contributor(
                link.name,
                formulas.arithmetic_share(self.coefficients[link.name], link.tolerance, self.arithmetic_tolerance or 1),
                100 * self.correlated_variances[link.name] / (self.sigma or 1) ** 2
                if link.name in self.correlated_variances
                else formulas.statistical_share(self.coefficients[link.name], link.sigma, self.sigma or 1),
            )
            for link in self.chain.links
        ]

    @cached_property
    def convolution(self) -> Convolution | None:
        return Convolution(self.mean, self._scatters) if self.sigma else None

    @cached_property
    def convolved(self) -> Interval:
        """The interval that holds the required share of the assemblies, with equal tails."""
        if not self.convolution:
            return Interval(self.mean, self.mean)
        return Interval(*self.convolution.interval(self.chain.probability))

    def rejects(self, limits: ClosingLimits) -> float:
        """The share of assemblies outside the limits, in parts per million."""
        if not self.convolution:
            return 0.0 if limits.contain(self.mean, self.mean) else 1e6
        return 1e6 * self.convolution.outside(limits)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The analysis of the result `name`.

    `linear` is None if the formula has no derivative at the nominals, with respect to the dimensions in
    `without_derivative`. `nonlinearity` is the largest difference between the formula and its linearisation, at the
    extremes and at the middles of the tolerances. It comes from the dimensions in `nonlinear_in`.
    """

    chain: Chain
    name: str
    nominal: float
    true_range: Extent
    linear: Linearisation | None
    without_derivative: tuple[str, ...]
    nonlinear_in: tuple[str, ...]
    nonlinearity: float
    simulation: ChainSimulation | None = None

    @property
    def unit(self) -> str | None:
        return self.chain.formula.unit(self.name)

    @property
    def limits(self) -> ClosingLimits | None:
        return self.chain.limits.get(self.name)

    @property
    def is_nonlinear(self) -> bool:
        """Whether the formula is so far from linear within the tolerances that the linear figures would mislead."""
        if not self.linear:
            return True
        half_tolerance = min(self.linear.arithmetic_tolerance, self.linear.statistical_tolerance) / 2
        return self.nonlinearity > _NONLINEARITY_LIMIT * half_tolerance + 1e-12 * self.true_range.reached.magnitude

    @property
    def basis(self) -> VerdictBasis:
        """The method whose figures describe the assemblies best."""
        if not self.is_nonlinear:
            return "convolution"
        return "monte_carlo" if self.simulation else "true_range"

    @property
    def expected(self) -> Interval:
        """The interval in which the assemblies fall, by the method that `basis` names."""
        if self.linear and not self.is_nonlinear:
            return self.linear.convolved
        return self.simulation.interval if self.simulation else self.true_range.reached

    @cached_property
    def convolved_rejects(self) -> float | None:
        return self.linear.rejects(self.limits) if self.linear and self.limits else None

    @property
    def rejects(self) -> float | None:
        """The share of assemblies outside the limits in parts per million, by the method that `basis` names."""
        if not self.is_nonlinear:
            return self.convolved_rejects
        return self.simulation.rejects if self.simulation else None

    @property
    def verdict(self) -> Literal["pass", "fail"] | None:
        if not self.limits:
            return None
        # The interval leaves out assemblies for which the formula is not defined, so the rejects are checked too.
        too_many = (self.rejects or 0) > 1e6 * (1 - self.chain.probability) * (1 + 1e-4)
        return "pass" if self.limits.contain(*self.expected) and not too_many else "fail"

    @property
    def passes_when_centred(self) -> bool:
        """Whether a linear chain would meet its limits with its mean midway between them."""
        if self.centring is None or not self.limits or self.is_nonlinear:
            return False
        return self.limits.contain(self.expected.low + self.centring, self.expected.high + self.centring)

    @cached_property
    def effects(self) -> list[TotalEffect]:
        """The shares of the scatter by the full formula. A linear formula needs none, and has none."""
        if not self.is_nonlinear:
            return []
        slopes = self.linear.coefficients if self.linear else {}
        summands = {name: slope for name, slope in slopes.items() if name not in self.nonlinear_in}
        return total_effects(self.chain, self.name, summands, self.simulation.seed if self.simulation else DEFAULT_SEED)

    @property
    def cp(self) -> float | None:
        span = self.limits and self.limits.span
        return formulas.cp(span, self.linear.sigma) if span and self.linear and self.linear.sigma else None

    @property
    def margin(self) -> float | None:
        """The distance from the mean to the nearer limit. It is negative if the mean is outside the limits."""
        if not (self.limits and self.linear):
            return None
        lower = -math.inf if self.limits.lower is None else self.limits.lower
        upper = math.inf if self.limits.upper is None else self.limits.upper
        return formulas.margin(self.linear.mean, lower, upper)

    @property
    def cpk(self) -> float | None:
        if self.margin is None or not (self.linear and self.linear.sigma):
            return None
        return formulas.cpk(self.margin, self.linear.sigma)

    @property
    def centring(self) -> float | None:
        """What must be added to the mean to bring it midway between the limits."""
        if not (self.linear and self.limits) or self.limits.lower is None or self.limits.upper is None:
            return None
        return formulas.centring_shift(self.linear.mean, self.limits.lower, self.limits.upper)


def analyse(chain: Chain, name: str, sampling: Sampling) -> Analysis:
    """Analyse the result `name`.

    Monte Carlo runs if `sampling` asks for it. It also runs if the formula has no derivative at the nominals, or if
    the formula is non-linear and a verdict is needed.
    """
    closing = chain.formula.evaluate(name, chain.links)
    analysis = Analysis(
        chain=chain,
        name=name,
        nominal=closing.nominal,
        true_range=closing.true_range,
        linear=None,
        without_derivative=closing.without_derivative,
        nonlinear_in=closing.nonlinear_in,
        nonlinearity=0.0,
    )
    if not closing.without_derivative:
        linear = Linearisation(chain, closing.nominal, closing.coefficients)
        reached, predicted = closing.true_range.reached, linear.worst_case
        gaps = (reached.low - predicted.low, reached.high - predicted.high, closing.at_middles - linear.mid)
        analysis = replace(analysis, linear=linear, nonlinearity=max(map(abs, gaps)) if closing.nonlinear_in else 0.0)
    if sampling.trials is not None or (analysis.is_nonlinear and (analysis.limits or closing.without_derivative)):
        return replace(analysis, simulation=simulate(chain, name, sampling))
    return analysis
