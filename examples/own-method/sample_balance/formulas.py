"""The formulas of a balance. Masses are in mg."""

from math import sqrt

ERROR = "error = indication + rounding - weight"
"""The error of indication, E = I + δI − m."""


def least_deviation(scale_interval: float) -> float:
    """s_min = d/√6: the scatter of two roundings to the scale interval d, one at zero and one under load."""
    return scale_interval / sqrt(6)


def minimum_weight(deviation: float, tolerance: float) -> float:
    """m_min = 2·s/T, the load of which twice the standard deviation s is the share T."""
    return 2 * deviation / tolerance
