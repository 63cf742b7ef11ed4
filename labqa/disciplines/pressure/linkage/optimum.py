"""The rod and lever with the least largest error, found with no starting guess.

That the rod keeps its length while the lever turns by a given angle is a linear equation in the coordinates of the
lever's end at zero. So a bound on the error is a half-plane there, the largest |error| has convex level sets, and its
one minimum is found by a linear fit followed by an exchange iteration. Only where that minimum is no valid linkage
does a slower search along the conditions take over.
"""

from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage.geometry import (
    Array,
    ErrorLimits,
    Geometry,
    broken_condition,
    error,
    is_valid,
    opening,
    tip_start,
)
from labqa.errors import InputError

_SHARES = np.linspace(0, 1, 501)
_MOST_STEPS = 30


class Optimum(NamedTuple):
    """`held_back_by` is the condition that keeps the linkage from doing better, if there is one."""

    geometry: Geometry
    max_error: float
    held_back_by: str | None = None


def find_optimum(mounting: Geometry, limits: ErrorLimits) -> Optimum:
    """The best valid linkage for `mounting`, whose rod and lever are ignored."""
    found = unhindered_optimum(mounting)
    if found:
        return found
    from labqa.disciplines.pressure.linkage.bounded_search import best_valid_linkage

    condition = _obstacle(mounting)
    geometry = best_valid_linkage(mounting)
    if geometry is not None and (worst := largest_error(geometry)) <= max(-limits.lower, limits.upper):
        return Optimum(geometry, worst, condition)
    best = "" if geometry is None else f" (the best valid one errs by {worst:.3g}°)"
    raise InputError(
        f"no valid linkage follows the scale with this travel and mounting{best}. With the one that would, {condition}."
        " Check travel, angle, x0, height, ratio and scale."
    )


def unhindered_optimum(mounting: Geometry) -> Optimum | None:
    """The minimum that no condition holds back, or None where that is no valid linkage."""
    geometry = _levelled(_linear_fit(mounting))
    if geometry is None or not is_valid(geometry, _SHARES):
        return None
    return Optimum(geometry, largest_error(geometry))


def largest_error(geometry: Geometry) -> float:
    return float(abs(error(geometry)).max())


def _obstacle(mounting: Geometry) -> str:
    fitted = _linear_fit(mounting)
    condition = broken_condition(_levelled(fitted) or fitted)
    if condition:
        return condition.rpartition(". ")[0]
    return "rod and lever would have to pass their dead centre, against |a − b| < r < a + b"


def _linear_fit(mounting: Geometry) -> Geometry:
    """Least squares on the rod's squared length, with the lever turning exactly as the scale wants."""
    x, y = tip_start(mounting)
    shares = _SHARES[::25]
    along, turn = x + mounting.travel * shares, np.radians(mounting.scale / mounting.ratio) * shares
    cos, sin = np.cos(turn), np.sin(turn)
    # The tip's path as the turning lever sees it; the lever's end is the centre of the circle that fits it best.
    path = np.stack([along * cos - y * sin - x, along * sin + y * cos - y], axis=1)
    end_x, end_y = np.linalg.lstsq(path, (along**2 - x**2) / 2, rcond=None)[0]
    return mounting._replace(rod=float(np.hypot(x - end_x, y - end_y)), lever=float(np.hypot(end_x, end_y)))


def _levelled(geometry: Geometry) -> Geometry | None:
    """Newton's method on the three extremes of equal size that mark the minimum."""
    x, y = tip_start(geometry)
    squared = (x + geometry.travel * _SHARES) ** 2 + y**2
    distance = np.sqrt(squared)
    extremes = [len(_SHARES) // 4, 3 * len(_SHARES) // 4, len(_SHARES) - 1]
    for _ in range(_MOST_STEPS):
        rod, lever = geometry.rod, geometry.lever
        if not (abs(rod - lever) < distance.min() and distance.max() < rod + lever):
            return None
        angle = opening(geometry, squared)
        arm = lever * distance * np.sin(angle) / np.degrees(geometry.ratio)
        if arm.min() <= 0:
            return None
        slopes = np.stack([rod / arm, (distance * np.cos(angle) - lever) / arm], axis=1)
        step = _minimax_step(error(geometry, _SHARES), slopes[0] - slopes, extremes)
        if step is None:
            return None
        geometry = geometry._replace(rod=rod + float(step[0]), lever=lever + float(step[1]))
        if abs(step).max() < 1e-6 * lever:
            return geometry
    return None


def _minimax_step(errors: Array, slopes: Array, extremes: list[int]) -> Array | None:
    """Minimise max |errors + slopes·step| by Stiefel's exchange. `extremes` is updated, to start the next call."""

    def weighed(points: list[int]) -> tuple[float, list[float]]:
        """The error to which three points can be levelled, and the sign that each then has."""
        (a0, b0), (a1, b1), (a2, b2) = slopes[points].tolist()
        weights = [a1 * b2 - a2 * b1, a2 * b0 - a0 * b2, a0 * b1 - a1 * b0]
        total = sum(weight * errors[point] for weight, point in zip(weights, points, strict=True))
        return abs(total) / (sum(map(abs, weights)) or np.inf), [-1.0 if total * w < 0 else 1.0 for w in weights]

    for _ in range(_MOST_STEPS):
        level, signs = weighed(extremes)
        step: Array = np.linalg.lstsq(slopes[extremes], level * np.array(signs) - errors[extremes], rcond=None)[0]
        left = abs(errors + slopes @ step)
        worst = int(left.argmax())
        if left[worst] <= level * (1 + 1e-7) + 1e-9:
            return step
        swaps = ([*extremes[:out], worst, *extremes[out + 1 :]] for out in range(3))
        extremes[:] = max(swaps, key=lambda points: weighed(points)[0])
    return None
