"""The rod and lever that minimise the largest error along the travel. No starting guess is needed.

For a given turn of the lever, the condition that the rod keeps its length is a linear equation in the coordinates of
the lever's end at zero. So a bound on the error confines that end to a half-plane, and the largest |error| has convex
level sets and one minimum. A linear fit and an exchange iteration find it. If that minimum is not a valid linkage,
the slower constrained search of `bounded_search` takes over.
"""

from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage import formulas
from labqa.disciplines.pressure.linkage.geometry import (
    Array,
    ErrorLimits,
    Geometry,
    broken_condition,
    error,
    is_valid,
)
from labqa.errors import InputError
from labqa.text import Number, Phrase, joined

_FRACTIONS = np.linspace(0, 1, 501)
_MOST_STEPS = 30


class Optimum(NamedTuple):
    """`limited_by` is the condition of validity that a linkage with a smaller error would break, if there is one."""

    geometry: Geometry
    max_error: float
    limited_by: Phrase | None = None


def find_optimum(mounting: Geometry, limits: ErrorLimits) -> Optimum:
    """The best valid linkage for `mounting`, whose rod and lever are ignored."""
    found = unconstrained_optimum(mounting)
    if found:
        return found
    from labqa.disciplines.pressure.linkage.bounded_search import best_valid_linkage

    condition = _limiting_condition(mounting)
    geometry = best_valid_linkage(mounting)
    if geometry is not None and (worst := largest_error(geometry)) <= max(-limits.lower, limits.upper):
        return Optimum(geometry, worst, condition)
    cause = [
        Phrase("no valid linkage follows the scale with this travel and mounting."),
        geometry and Phrase("The best valid one has an error of {error}°.", error=Number.significant(worst, 3)),
        Phrase("In the linkage with the least error, {condition}.", condition=condition),
    ]
    raise InputError(
        joined(cause, " "), Phrase("Check travel, angle, x0, height, ratio and scale."), kind="no-solution"
    )


def unconstrained_optimum(mounting: Geometry) -> Optimum | None:
    """The rod and lever with the least error, found without the conditions of validity.

    None if they break a condition.
    """
    geometry = _minimax_fit(_linear_fit(mounting))
    if geometry is None or not is_valid(geometry, _FRACTIONS):
        return None
    return Optimum(geometry, largest_error(geometry))


def largest_error(geometry: Geometry) -> float:
    return float(abs(error(geometry)).max())


def _limiting_condition(mounting: Geometry) -> Phrase:
    """The condition of validity that the linkage with the least error breaks."""
    fitted = _linear_fit(mounting)
    if condition := broken_condition(_minimax_fit(fitted) or fitted):
        return condition.cause
    return Phrase("rod and lever would have to pass a dead centre, which breaks |a − b| < r < a + b")


def _linear_fit(mounting: Geometry) -> Geometry:
    """A least-squares fit of the rod's squared length, for a lever that turns exactly in step with the scale."""
    x, y = mounting.tip_at_zero
    fractions = _FRACTIONS[::25]
    along, turn = x + mounting.travel * fractions, np.radians(mounting.scale / mounting.ratio) * fractions
    # Seen from the turning lever, the tip moves on a circle around the lever's end. The fit gives that centre.
    path = np.stack(formulas.chord(x, y, along, turn), axis=1)
    end_x, end_y = np.linalg.lstsq(path, (along**2 - x**2) / 2, rcond=None)[0]
    return mounting._replace(rod=float(np.hypot(x - end_x, y - end_y)), lever=float(np.hypot(end_x, end_y)))


def _minimax_fit(geometry: Geometry) -> Geometry | None:
    """Newton's method for the minimum, at which the error has three extremes of equal size. None if it fails."""
    x, y = geometry.tip_at_zero
    squared = formulas.distance_squared(x + geometry.travel * _FRACTIONS, y)
    distance = np.sqrt(squared)
    extremes = [len(_FRACTIONS) // 4, 3 * len(_FRACTIONS) // 4, len(_FRACTIONS) - 1]
    for _ in range(_MOST_STEPS):
        rod, lever = geometry.rod, geometry.lever
        if not (abs(rod - lever) < distance.min() and distance.max() < rod + lever):
            return None
        opening = formulas.opening_angle(rod, lever, squared)
        arm = lever * distance * np.sin(opening) / np.degrees(geometry.ratio)
        if arm.min() <= 0:
            return None
        # The derivatives of i·β by the rod and by the lever.
        slopes = np.stack([rod / arm, (distance * np.cos(opening) - lever) / arm], axis=1)
        step = _minimax_step(error(geometry, _FRACTIONS), slopes[0] - slopes, extremes)
        if step is None:
            return None
        geometry = geometry._replace(rod=rod + float(step[0]), lever=lever + float(step[1]))
        if abs(step).max() < 1e-6 * lever:
            return geometry
    return None


def _minimax_step(errors: Array, slopes: Array, extremes: list[int]) -> Array | None:
    """Minimise max |errors + slopes·step| by Stiefel's exchange. `extremes` is updated for the next call."""

    def levelled(points: list[int]) -> tuple[float, list[float]]:
        """The smallest |error| that three points can have in common, and the sign that each then has."""
        (a0, b0), (a1, b1), (a2, b2) = slopes[points].tolist()
        weights = [a1 * b2 - a2 * b1, a2 * b0 - a0 * b2, a0 * b1 - a1 * b0]
        total = sum(weight * errors[point] for weight, point in zip(weights, points, strict=True))
        return abs(total) / (sum(map(abs, weights)) or np.inf), [-1.0 if total * w < 0 else 1.0 for w in weights]

    for _ in range(_MOST_STEPS):
        level, signs = levelled(extremes)
        step: Array = np.linalg.lstsq(slopes[extremes], level * np.array(signs) - errors[extremes], rcond=None)[0]
        left = abs(errors + slopes @ step)
        worst = int(left.argmax())
        if left[worst] <= level * (1 + 1e-7) + 1e-9:
            return step
        swaps = ([*extremes[:out], worst, *extremes[out + 1 :]] for out in range(3))
        extremes[:] = max(swaps, key=lambda points: levelled(points)[0])
    return None
