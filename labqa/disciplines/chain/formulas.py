"""The closed formulas of docs/methods/chains.md, in that page's order and symbols.

t is a dimension's tolerance, σ its standard deviation, and α its coefficient ∂f/∂M in the closing formula f. A value
of a dimension is in that dimension's unit, and a value of the closing dimension is in the result's unit.
Analysis and allocation follow F. Mannewitz, Konstruktion, 2005. The rectangular, triangular and trapezoidal
distributions are those of `labqa.gum`.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import NormalDist

Values = Sequence[float]
"""One value for each dimension, or for each part of a mixture, always in the same order."""

# The distribution of one dimension


def normal_sigma(tolerance: float, cp: float) -> float:
    """σ = t/(6·cp), from the definition of the process capability cp."""
    return tolerance / (6 * cp)


def lognormal_spread(lower_limit: float, upper_limit: float) -> float:
    """s = ln(U/L)/6, the standard deviation of the logarithm. It puts the 0.135 % and 99.865 % points at L and U."""
    return math.log1p((upper_limit - lower_limit) / lower_limit) / 6


def lognormal_mean(lower_limit: float, upper_limit: float, spread: float) -> float:
    """μ = √(L·U)·exp(s²/2)."""
    return math.sqrt(lower_limit * upper_limit) * math.exp(spread**2 / 2)


def lognormal_sigma(mean: float, spread: float) -> float:
    """σ = μ·√(exp(s²) − 1)."""
    return mean * math.sqrt(math.expm1(spread**2))


def rayleigh_scale(tolerance: float) -> float:
    """b = t/3.439, with which the tolerance holds 99.73 % of the parts."""
    return tolerance / 3.439


def rayleigh_mean(scale: float) -> float:
    """μ − L = b·√(π/2), the distance of the mean from the lower limit."""
    return scale * math.sqrt(math.pi / 2)


def rayleigh_sigma(scale: float) -> float:
    """σ = b·√(2 − π/2)."""
    return scale * math.sqrt(2 - math.pi / 2)


def mixture_mean(weights: Values, means: Values) -> float:
    """μ = Σ wⱼ·μⱼ, with weights that add up to 1."""
    return math.fsum(w * mean for w, mean in zip(weights, means, strict=True))


def mixture_sigma(weights: Values, distances: Values, sigmas: Values) -> float:
    """σ = √Σ wⱼ·((μⱼ − μ)² + σⱼ²). `distances` are the μⱼ − μ."""
    return math.sqrt(sum(w * (d**2 + sigma**2) for w, d, sigma in zip(weights, distances, sigmas, strict=True)))


def link_quantile(tolerance: float, sigma: float) -> float:
    """uᵢ = t/(2·σ), the number of standard deviations in half of a dimension's tolerance."""
    return tolerance / (2 * sigma)


def kernel_width(count: int) -> float:
    """h = 1.06·n^(−1/5), in standard deviations of the n samples. This is Silverman's rule."""
    return 1.06 * math.pow(count, -0.2)


# The share of assemblies that must lie within the limits


def quantile_from_cp(cp: float) -> float:
    """u = 3·cp."""
    return 3 * cp


def cp_from_quantile(quantile: float) -> float:
    """cp = u/3, the required capability that a report shows."""
    return quantile / 3


def quantile_from_probability(probability: float) -> float:
    """u = −Φ⁻¹((1 − P)/2), where Φ is the standard normal distribution function."""
    return -NormalDist().inv_cdf((1 - probability) / 2)


def probability_from_quantile(quantile: float) -> float:
    """P = erf(u/√2)."""
    return math.erf(quantile / math.sqrt(2))


# Analysis


def linearised(nominal: float, coefficients: Values, offsets: Values) -> float:
    """N₀ + Σ α·Δ, where each dimension is Δ from its nominal. The middles give C₀, and the means give μ₀."""
    return nominal + math.fsum(alpha * offset for alpha, offset in zip(coefficients, offsets, strict=True))


def arithmetic_tolerance(coefficients: Values, tolerances: Values) -> float:
    """Ta = Σ |α|·t, the width of the worst case."""
    return math.fsum(abs(alpha) * t for alpha, t in zip(coefficients, tolerances, strict=True))


def closing_sigma(coefficients: Values, sigmas: Values) -> float:
    """σ₀ = √Σ α²·σ²."""
    return math.hypot(*(alpha * sigma for alpha, sigma in zip(coefficients, sigmas, strict=True)))


def correlated_variance(alpha_sigma: float, others: Iterable[tuple[float, float]]) -> float:
    """αᵢ·σᵢ·(αᵢ·σᵢ + Σ rᵢⱼ·αⱼ·σⱼ), the part of σ₀² that falls to a dimension with the `others` (rᵢⱼ, αⱼ·σⱼ)."""
    return alpha_sigma * math.fsum([alpha_sigma, *(r * other for r, other in others)])


def statistical_tolerance(quantile: float, closing_sigma: float) -> float:
    """Ts = 2·u·σ₀."""
    return 2 * quantile * closing_sigma


def expansion_factor(arithmetic_tolerance: float, statistical_tolerance: float) -> float:
    """e = Ta/Ts."""
    return arithmetic_tolerance / statistical_tolerance


def equal_share_expansion(count: float, link_quantile: float, quantile: float) -> float:
    """e = √k·uᵢ/u, for k dimensions with equal shares that all have the quantile uᵢ."""
    return math.sqrt(count) * link_quantile / quantile


def best_expansion_factor(count: int, quantile: float) -> float:
    """e = √k·4/u, for k dimensions with equal shares that are all normal at cp = 4/3."""
    return equal_share_expansion(count, 4.0, quantile)


def arithmetic_share(coefficient: float, tolerance: float, arithmetic_tolerance: float) -> float:
    """100·|α|·t/Ta, in percent."""
    return 100 * abs(coefficient) * tolerance / arithmetic_tolerance


def statistical_share(coefficient: float, sigma: float, closing_sigma: float) -> float:
    """100·(α·σ/σ₀)², in percent."""
    return 100 * (coefficient * sigma / closing_sigma) ** 2


def cp(span: float, closing_sigma: float) -> float:
    """cp = (U₀ − L₀)/(6·σ₀). `span` is U₀ − L₀, the distance between the result's limits."""
    return span / (6 * closing_sigma)


def margin(mean: float, lower_limit: float, upper_limit: float) -> float:
    """m = min(μ₀ − L₀, U₀ − μ₀). It is negative if the mean is outside the limits. An absent limit is infinite."""
    return min(mean - lower_limit, upper_limit - mean)


def cpk(margin: float, closing_sigma: float) -> float:
    """cpk = m/(3·σ₀)."""
    return margin / (3 * closing_sigma)


def centring_shift(mean: float, lower_limit: float, upper_limit: float) -> float:
    """(L₀ + U₀)/2 − μ₀, which must be added to the mean to bring it midway between the limits."""
    return (lower_limit + upper_limit) / 2 - mean


# Allocation. Each dimension takes a portion q of the target T, and Σ q = T^p.
# The power p is 1 on the arithmetic basis, and 2 on the statistical one.


def arithmetic_portion(coefficient: float, tolerance: float) -> float:
    """q = |α|·t."""
    return abs(coefficient) * tolerance


def statistical_portion(coefficient: float, sigma: float, quantile: float) -> float:
    """q = (2·u·α·σ)²."""
    return (2 * quantile * coefficient * sigma) ** 2


def tolerance_from_portion(portion: float, coefficient: float) -> float:
    """t = q/|α|, on the arithmetic basis."""
    return portion / abs(coefficient)


def sigma_from_portion(portion: float, coefficient: float, quantile: float) -> float:
    """σ = √q/(2·u·|α|), on the statistical basis."""
    return math.sqrt(portion) / (2 * quantile * abs(coefficient))


def total_cost(costs: Values, tolerances: Values) -> float:
    """K = Σ c/t, where c is a dimension's `cost`."""
    return sum(c / t for c, t in zip(costs, tolerances, strict=True))


def least_cost_weight(cost: float, portion: float, tolerance: float, power: int) -> float:
    """g = (c·q^(1/p)/t)^(p/(p + 1)), with the present q and t.

    K is least where the new portions are in the ratio of these weights, since ∂K/∂q is then the same for all.
    """
    return float((cost * (portion ** (1 / power) / tolerance)) ** (power / (power + 1)))
