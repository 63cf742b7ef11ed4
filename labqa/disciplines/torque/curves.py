"""The line and the cubic through the origin, and their inverses."""

from collections.abc import Sequence
from dataclasses import dataclass

from labqa import gum

DEGREES = {"linear": 1, "cubic": 3}


@dataclass(frozen=True)
class Fit:
    """Coefficients from the first power up. `inverse` is a fit of its own, of torque against signal."""

    coefficients: tuple[float, ...]
    inverse: tuple[float, ...]
    deviations: tuple[float, ...]


def fits_through_origin(torques: Sequence[float], signals: Sequence[float]) -> dict[str, Fit]:
    """Least squares with equal weights. A curve that would pass through every point shows nothing, and is left out."""
    fits = {}
    for name, degree in DEGREES.items():
        if len(torques) > degree:
            curve = gum.fit_curve(torques, signals, degree=degree, through_origin=True)
            inverse = gum.fit_curve(signals, torques, degree=degree, through_origin=True)
            fits[name] = Fit(curve.coefficients[1:], inverse.coefficients[1:], curve.residuals)
    return fits
