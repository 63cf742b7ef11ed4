"""The formulas of the drift report, in the order of docs/audit.md.

The trend is the control chart of ILAC G24, taken at second hand. Times are in years, and results and their
uncertainties are in the unit of the result.
"""

import math
from collections.abc import Sequence

from labqa import gum

DAYS_A_YEAR = 365.25
COVERAGE_FACTOR = 2
LONGEST_FIRST_INTERVAL = 60


def years(days: int) -> float:
    """t = days/365.25."""
    return days / DAYS_A_YEAR


def standard_uncertainty(expanded_uncertainty: float, coverage_factor: float) -> float:
    """u = U/k, as a calibration stated them."""
    return expanded_uncertainty / coverage_factor


def trend_line(times: Sequence[float], values: Sequence[float], uncertainties: Sequence[float]) -> gum.Curve:
    """y = a + b·t, by least squares with the weights 1/u². The drift per year is b."""
    return gum.fit_curve(times, values, uncertainties)


def birge_ratio(chi_squared: float, degrees_of_freedom: int) -> float:
    """R = √(χ²/(n − 2)), but at least 1. With only two calibrations, it is 1."""
    return max(1.0, math.sqrt(chi_squared / degrees_of_freedom)) if degrees_of_freedom else 1.0


def drift_uncertainty(slope_uncertainty: float, ratio: float) -> float:
    """R·u(b): the standard uncertainty of the drift per year."""
    return slope_uncertainty * ratio


def band_half_width(line_uncertainty: float, ratio: float) -> float:
    """2·R·u(a + b·t): the expanded uncertainty of the trend at one time."""
    return COVERAGE_FACTOR * line_uncertainty * ratio


def normalised_error(change: float, expanded_before: float, expanded_after: float) -> float:
    """En = (y2 − y1)/√(U1² + U2²)."""
    return change / math.hypot(expanded_before, expanded_after)


def whole_months(days: int) -> int:
    """⌊12·days/365.25⌋, and 0 for a day that has passed."""
    return max(0, int(days * 12 / DAYS_A_YEAR))


def longest_interval(present_months: int | None) -> int:
    """Twice the present interval in months, or 60 months for an item that has none."""
    return 2 * present_months if present_months else LONGEST_FIRST_INTERVAL
