"""The formulas for a family in docs/intervals.md, with its symbols. Of n calibrations, g were in tolerance."""

from math import log10

FEWEST_CALIBRATIONS = 10
LEAST_CONFIDENCE = 0.5
WINDOW = (0.75, 1.25)
"""A calibration came at about the interval I if the time since the one before is within these multiples of I."""


def days_in(months: int) -> int:
    """The whole days, with years of 365.25 days."""
    return months * 1461 // 48


def binomial(good: int, count: int, target: float) -> float:
    """B(g; n, Rt), the probability of at most g in tolerance if the reliability is Rt."""
    from scipy.special import bdtr

    return float(bdtr(good, count, target))


def confidence(good: int, count: int, target: float) -> float:
    """Q = 1 − 2·B(g; n, Rt) for R < Rt, and Q = 2·B(g − 1; n, Rt) − 1 for R > Rt. It is never below 0."""
    if good / count < target:
        return max(0.0, 1 - 2 * binomial(good, count, target))
    return max(0.0, 2 * binomial(good - 1, count, target) - 1) if good / count > target else 0.0


def interval_factor(reliability: float, target: float, confidence: float) -> float:
    """max(0.5, 10^((R − Rt)·Q)) for R < Rt, and min(2, 10^((R − Rt)/(1 − Q))) for R > Rt. It is 1 unless Q > 0.5."""
    if confidence <= LEAST_CONFIDENCE:
        return 1.0
    if reliability < target:
        return max(0.5, 10 ** ((reliability - target) * confidence))
    is_capped = reliability - target >= log10(2) * (1 - confidence)  # 1 − Q can be 0
    return 2.0 if is_capped else 10 ** ((reliability - target) / (1 - confidence))


def clopper_pearson(good: int, count: int) -> tuple[float, float]:
    """The exact two-sided 95 % interval of R: Beta(0.025; g, n − g + 1) to Beta(0.975; g + 1, n − g)."""
    from scipy.special import betaincinv

    lower = float(betaincinv(good, count - good + 1, 0.025)) if good else 0.0
    return lower, float(betaincinv(good + 1, count - good, 0.975)) if good < count else 1.0
