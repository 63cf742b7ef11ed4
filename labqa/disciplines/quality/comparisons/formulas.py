"""The formulas of docs/methods/comparisons.md, in its order and with its symbols."""

from collections.abc import Sequence
from math import fsum, hypot, sqrt
from statistics import fmean, median

COVERAGE_FACTOR = 2
SIGNIFICANCE = 0.05
_MOST_STEPS = 20_000

Numbers = Sequence[float]


# Scores


def uncertainty_of_difference(own: float, assigned: float) -> float:
    """√(U² + U_X²), or with standard uncertainties √(u² + u_X²)."""
    return hypot(own, assigned)


def score(difference: float, scale: float) -> float:
    """En = D/U(D), ζ = D/u(D) and z = D/σ."""
    return difference / scale


# The weighted mean


def weights_of(uncertainties: Numbers, tau: float = 0.0) -> list[float]:
    """w = 1/(u² + τ²)."""
    return [1 / (u**2 + tau**2) for u in uncertainties]


def weighted_mean(values: Numbers, weights: Numbers) -> float:
    """y = Σw·x/Σw."""
    return fmean(values, weights)


def uncertainty_of_mean(weights: Numbers) -> float:
    """u_y = 1/√Σw."""
    return 1 / sqrt(fsum(weights))


def chi_squared(values: Numbers, weights: Numbers) -> float:
    """χ² = Σw·(x − y)²."""
    mean = weighted_mean(values, weights)
    return fsum(w * (x - mean) ** 2 for x, w in zip(values, weights, strict=True))


def p_value(chi_squared: float, count: int) -> float:
    """The probability of at least this χ², with N − 1 degrees of freedom."""
    from scipy.special import chdtrc

    return float(chdtrc(count - 1, chi_squared))


def uncertainty_inside(weight: float, weights: Numbers) -> float:
    """u(d) = √(u² + τ² − u_y²) for a lab in the mean. As √((Σw − w)/(w·Σw)), it stays accurate if w dominates."""
    return sqrt(fsum([*weights, -weight]) / fsum(weights) / weight)


def uncertainty_outside(uncertainty: float, tau: float, of_the_mean: float) -> float:
    """u(d) = √(u² + τ² + u_y²) for a lab that is left out."""
    return hypot(uncertainty, tau, of_the_mean)


# Excess scatter


def dersimonian_laird(values: Numbers, uncertainties: Numbers) -> float:
    """τ² = max(0, (χ² − N + 1)/(Σw − Σw²/Σw)). It returns τ."""
    weights = weights_of(uncertainties)
    total = fsum(weights)
    scale = fsum(w * (fsum([*weights, -w]) / total) for w in weights)
    return sqrt(max(0.0, (chi_squared(values, weights) - len(values) + 1) / scale))


def mandel_paule(values: Numbers, uncertainties: Numbers) -> float:
    """The τ for which χ² = N − 1, or 0 if χ² is below that already. χ² falls as τ grows, so bisection finds it."""

    def is_too_small(tau: float) -> bool:
        return chi_squared(values, weights_of(uncertainties, tau)) > len(values) - 1

    low, high = 0.0, max(values) - min(values)
    if not is_too_small(low):
        return low
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if is_too_small(middle) else (low, middle)
    return high


# Algorithm A


def robust_start(values: Numbers) -> tuple[float, float]:
    """x* = median, and s* = 1.483·MAD."""
    centre = median(values)
    return centre, 1.483 * median(abs(x - centre) for x in values)


def robust_step(values: Numbers, centre: float, deviation: float) -> tuple[float, float]:
    """Clip the values to x* ± 1.5·s*. The new x* is their mean, and the new s* is 1.134·s."""
    clipped = [min(max(x, centre - 1.5 * deviation), centre + 1.5 * deviation) for x in values]
    mean = fmean(clipped)
    return mean, 1.134 * sqrt(fsum((x - mean) ** 2 for x in clipped) / (len(values) - 1))


def algorithm_a(values: Numbers) -> tuple[float, float] | None:
    """x* and s* once they have settled. It is None if s* is 0, or if they do not settle."""
    centre, deviation = robust_start(values)
    for _ in range(_MOST_STEPS if deviation else 0):
        before, (centre, deviation) = (centre, deviation), robust_step(values, centre, deviation)
        if max(abs(centre - before[0]), abs(deviation - before[1])) < 1e-12 * deviation:
            return centre, deviation
    return None


def robust_uncertainty(deviation: float, count: int) -> float:
    """u = 1.25·s*/√p."""
    return 1.25 * deviation / sqrt(count)
