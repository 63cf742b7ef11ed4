"""The formulas of the drift report, in the order of docs/intervals.md.

The trend is the control chart of ILAC G24, taken at second hand. Times are in years, and results and their
uncertainties are in the unit of the result.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

DAYS_A_YEAR = 365.25
COVERAGE_FACTOR = 2
LONGEST_FIRST_INTERVAL = 60


def years(days: int) -> float:
    """t = days/365.25."""
    return days / DAYS_A_YEAR


def standard_uncertainty(expanded_uncertainty: float, coverage_factor: float) -> float:
    """u = U/k, as a calibration stated them."""
    return expanded_uncertainty / coverage_factor


class Sample(NamedTuple):
    """A result y at the time t, with the weight w = 1/u²."""

    time: float
    value: float
    weight: float


def centre(period: Sequence[Sample]) -> Sample:
    """t̄ = Σw·t/Σw and ȳ = Σw·y/Σw, with the weight Σw. The line of a period passes through this point."""
    weight = math.fsum(each.weight for each in period)
    time = math.fsum(each.weight * each.time for each in period) / weight
    return Sample(time, math.fsum(each.weight * each.value for each in period) / weight, weight)


def centred(periods: Sequence[Sequence[Sample]]) -> list[Sample]:
    """t − t̄ and y − ȳ, each about the centre of its own period, so that an adjustment does not count as drift."""
    return [
        Sample(each.time - middle.time, each.value - middle.value, each.weight)
        for period, middle in zip(periods, map(centre, periods), strict=True)
        for each in period
    ]


def slope(samples: Sequence[Sample]) -> tuple[float, float]:
    """b = Σw·(t − t̄)·(y − ȳ)/S and u(b) = 1/√S, where S = Σw·(t − t̄)². The `samples` are centred."""
    spread = math.fsum(each.weight * each.time**2 for each in samples)
    return math.fsum(each.weight * each.time * each.value for each in samples) / spread, 1 / math.sqrt(spread)


def birge_ratio(samples: Sequence[Sample], drift: float, periods: int) -> float:
    """R = √(χ²/(n − m − 1)) for n centred results in m periods. It is at least 1, and 1 if n = m + 1."""
    chi_squared = math.fsum(each.weight * (each.value - drift * each.time) ** 2 for each in samples)
    degrees_of_freedom = len(samples) - periods - 1
    return max(1.0, math.sqrt(chi_squared / degrees_of_freedom)) if degrees_of_freedom else 1.0


def line_at(time: float, middle: Sample, drift: float, slope_uncertainty: float) -> tuple[float, float]:
    """y = ȳ + b·(t − t̄), and u(y) = √(1/Σw + (t − t̄)²·u(b)²)."""
    since = time - middle.time
    return middle.value + drift * since, math.sqrt(1 / middle.weight + (since * slope_uncertainty) ** 2)


def drift_uncertainty(slope_uncertainty: float, ratio: float) -> float:
    """R·u(b): the standard uncertainty of the drift per year."""
    return slope_uncertainty * ratio


def band_half_width(line_uncertainty: float, ratio: float) -> float:
    """2·R·u(y): the expanded uncertainty of the trend at one time."""
    return COVERAGE_FACTOR * line_uncertainty * ratio


def normalised_error(change: float, expanded_before: float, expanded_after: float) -> float:
    """En = (y2 − y1)/√(U1² + U2²)."""
    return change / math.hypot(expanded_before, expanded_after)


def whole_months(days: int) -> int:
    """⌊12·days/365.25⌋, and 0 for a day that has passed."""
    return max(0, int(days * 12 / DAYS_A_YEAR))


def longest_interval(present: int | None) -> int:
    """Twice the present interval, in its own unit, or 60 months for an item that has none."""
    return 2 * present if present else LONGEST_FIRST_INTERVAL


def present_interval(present_months: int | None, last_gap_days: int) -> int:
    """The present interval in months. For an item that has none, it is the time between its last two calibrations."""
    return present_months or max(1, round(last_gap_days * 12 / DAYS_A_YEAR))
