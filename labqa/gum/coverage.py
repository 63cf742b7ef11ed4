"""Coverage factors and coverage probabilities.

For whole degrees of freedom the t-distribution is a finite sum (Abramowitz and Stegun, 26.7.3 to 26.7.5).

The quantile is calculated here and not with `scipy.special.stdtrit`, for two reasons. Importing that module makes a
small budget take about half as long again (1.4 s against 0.9 s of processor time for the GUM's example H.1). And the
two differ in the last digits, by up to 7e-14 of the value, so stored calibrations would no longer recompute as
identical. The tests compare the two.
"""

import math
from bisect import bisect_left
from functools import lru_cache, partial
from statistics import NormalDist

from labqa.errors import InputError

DEFAULT_PROBABILITY = 0.9545
_ROUNDING_OF_K = 0.0051
_USUAL_WIDER_FACTORS = (2.576, 2.58, 3)
"""These stand for 99 % and 99.73 % of a normal distribution."""
_LONGEST_SUM = 1000
_NORMAL_FROM = 1000
"""From this many degrees of freedom, the t-distribution equals the normal one in all the digits that are printed."""


def truncated_dof(dof: float) -> int | None:
    """The degrees of freedom rounded down, or None for infinitely many. 8.999999999999998 is a rounding error of 9."""
    if not dof >= 1 - 1e-9:
        raise InputError(f"dof is {dof:g}.", "Give at least 1 degree of freedom.", kind="out-of-range")
    return None if dof > 1e15 else math.floor(dof + 1e-9)


def stated_dof(dof: float | None) -> int | None:
    """The degrees of freedom of the t-distribution that a certificate states, or None where it states a normal one."""
    return truncated_dof(dof) if dof and dof < _NORMAL_FROM else None


def share_below(deviation: float, dof: int | None) -> float:
    """The distribution function of Student's t, or with no `dof` that of the standard normal distribution."""
    if dof is None:
        return 0.5 * math.erfc(-deviation / math.sqrt(2))
    within = min(1.0, _within(math.atan(abs(deviation) / math.sqrt(dof)), dof))
    return (1 + math.copysign(within, deviation)) / 2


def coverage_factor(dof: float, probability: float = DEFAULT_PROBABILITY) -> float:
    """The t quantile at the truncated degrees of freedom (JCGM 100, G.4.1)."""
    if not 1e-9 <= probability <= 1 - 1e-9:
        raise InputError(
            f"the coverage probability is {probability:g}.",
            "Give a fraction below 1, such as 0.95.",
            kind="out-of-range",
        )
    normal, whole = -NormalDist().inv_cdf((1 - probability) / 2), truncated_dof(dof)
    if whole is None:
        return normal
    if whole > _LONGEST_SUM:
        return _from_normal_quantile(normal, whole)
    # The probability is concave in this angle, so Newton's method, started at the normal quantile, never overshoots.
    angle = math.atan(normal / math.sqrt(whole))
    peak = 2 * math.exp(math.lgamma((whole + 1) / 2) - math.lgamma(whole / 2)) / math.sqrt(math.pi)
    for _ in range(100):
        step = (probability - _within(angle, whole)) / (peak * math.cos(angle) ** (whole - 1))
        angle += step
        if step < 1e-14 * angle:
            break
    return math.sqrt(whole) * math.tan(angle)


def coverage_probability(dof: float, factor: float) -> float:
    """The probability that a given coverage factor stands for."""
    whole = truncated_dof(dof)
    if whole is None:
        return math.erf(factor / math.sqrt(2))
    from scipy.special import stdtr

    return 1 - 2 * float(stdtr(whole, -factor))


@lru_cache(maxsize=256)
def dof_of_factor(factor: float, probability: float | None = None) -> int | None:
    """The whole degrees of freedom whose t quantile is `factor` to two decimals, or None if there are none.

    It is also None where a normal distribution explains the factor. A certificate that says 95 % often means 95.45 %,
    so that is tried next.
    """
    if _is_normal(factor, probability):
        return None
    for tried in (0.95, DEFAULT_PROBABILITY) if probability == 0.95 else (probability or DEFAULT_PROBABILITY,):
        candidates = range(1, _NORMAL_FROM)
        above = bisect_left(candidates, -factor, key=partial(_negative_factor, probability=tried))
        misfits = {dof: abs(coverage_factor(dof, tried) - factor) for dof in candidates[max(0, above - 1) : above + 1]}
        if min(misfits.values()) <= _ROUNDING_OF_K:
            return min(misfits, key=lambda dof: misfits[dof])
    return None


def _negative_factor(dof: int, probability: float) -> float:
    return -coverage_factor(dof, probability)


def is_unexplained(factor: float, probability: float | None = None) -> bool:
    """Whether neither a normal distribution nor a t-distribution gives this coverage factor."""
    return not _is_normal(factor, probability) and dof_of_factor(factor, probability) is None


def _is_normal(factor: float, probability: float | None) -> bool:
    """Whether the factor is not clearly above the normal one, or is a round figure that stands for a normal one."""
    if factor == 2 or (probability is None and factor in _USUAL_WIDER_FACTORS):
        return True
    probability = probability or DEFAULT_PROBABILITY
    if (factor == 3 and probability >= 0.99) or not 1e-9 <= probability <= 1 - 1e-9:
        return True
    return factor < coverage_factor(math.inf, probability) + 3 * _ROUNDING_OF_K


def _within(angle: float, dof: int) -> float:
    """The probability that |t| is at most √dof·tan(angle)."""
    odd, squared_cosine = dof % 2, math.cos(angle) ** 2
    term, total = math.cos(angle) if odd else 1.0, 0.0
    for exponent in range(odd, dof - 1, 2):
        total += term
        term *= squared_cosine * (exponent + 1) / (exponent + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total


def _from_normal_quantile(z: float, dof: int) -> float:
    """The t quantile for many degrees of freedom, as a series in 1/dof about the normal quantile z."""
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / dof**order for order, term in enumerate(terms, 1))
