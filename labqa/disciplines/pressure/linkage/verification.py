"""Verifying that every gauge within the tolerances keeps the error within its limits.

This uses the error formula itself, and not the eye. The corners of the tolerances are not enough, because near the best
mounting angle the error is greatest inside a tolerance. So the error is sampled over a box with seven sides: the six
tolerances and the travel. Between its samples, a smooth function can exceed them by an eighth of its second difference
along each side. Cells in which that could reach a limit are sampled more finely.
"""

from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage.geometry import (
    Array,
    ErrorLimits,
    Geometry,
    LinkageTolerances,
    displaced,
    error,
    is_valid,
)

BoxPoint = tuple[float, ...]
"""The offsets within the six tolerances, each from −1 to 1, and then the fraction of the travel."""

_CURVATURE_MARGIN = 1.5
"""A safety factor, because second differences only estimate the greatest curvature."""
_MOST_CELLS = 3000
_UNDECIDED: BoxPoint = (0.0,) * 7


class ErrorBand(NamedTuple):
    """The least and the greatest error at each of the `fractions` of the travel."""

    fractions: Array
    least: Array
    greatest: Array


def find_violation(geometry: Geometry, tolerances: LinkageTolerances, limits: ErrorLimits) -> BoxPoint | None:
    """A point at which the error is beyond a limit, or None if it is within the limits everywhere.

    If the limits cannot be shown to hold, that counts as a violation, and the point is the middle of the box at zero.
    """
    if not valid_throughout(geometry, tolerances):
        return _UNDECIDED
    cells = [_whole_box(tolerances, travel_samples=33)]
    for _ in range(_MOST_CELLS):
        sides = cells.pop()
        errors = _sampled(geometry, tolerances, sides)
        excess = np.maximum(errors - limits.upper, limits.lower - errors)
        if not excess.max() <= 0:
            worst = np.unravel_index(excess.argmax(), excess.shape)
            return tuple(float(side[index]) for side, index in zip(sides, worst, strict=True))
        cells += _doubtful_cells(sides, excess, _possible_overshoot(errors))
        if not cells:
            return None
    return _UNDECIDED


def valid_throughout(geometry: Geometry, tolerances: LinkageTolerances) -> bool:
    *offsets, travel = np.ix_(*_whole_box(tolerances, travel_samples=5))
    return bool(is_valid(displaced(geometry, tolerances, offsets), travel.ravel()).all())


def error_band(geometry: Geometry, tolerances: LinkageTolerances, samples: int = 201) -> ErrorBand:
    """The range of the error over all combinations of the two ends and the middle of each tolerance."""
    sides = _whole_box(tolerances, samples)
    errors = _sampled(geometry, tolerances, sides).reshape(-1, samples)
    return ErrorBand(sides[-1], errors.min(axis=0), errors.max(axis=0))


def _whole_box(tolerances: LinkageTolerances, travel_samples: int) -> list[Array]:
    sides = [np.array([-1.0, 0.0, 1.0] if tolerance else [0.0]) for tolerance in tolerances]
    return [*sides, np.linspace(0, 1, travel_samples)]


def _sampled(geometry: Geometry, tolerances: LinkageTolerances, sides: list[Array]) -> Array:
    *offsets, travel = np.ix_(*sides)
    errors: Array = error(displaced(geometry, tolerances, offsets), travel)
    return errors


def _possible_overshoot(errors: Array) -> float:
    """By how much the error between the samples can exceed them."""
    along_each_side = (errors.swapaxes(0, axis) for axis, length in enumerate(errors.shape) if length > 1)
    bends = (abs(side[2:] - 2 * side[1:-1] + side[:-2]).max() for side in along_each_side)
    return _CURVATURE_MARGIN * float(sum(bends)) / 8


def _doubtful_cells(sides: list[Array], excess: Array, overshoot: float) -> list[list[Array]]:
    """The cells in which the overshoot could reach a limit, each with samples at half the spacing."""
    if excess.max() + overshoot <= 0:
        return []
    doubtful = excess + overshoot > 0
    for axis, length in enumerate(excess.shape):
        if length > 1:
            doubtful = doubtful.take(range(length - 1), axis) | doubtful.take(range(1, length), axis)
    return [
        [_halved(side, start) for side, start in zip(sides, cell, strict=True)]
        for cell in np.argwhere(doubtful).tolist()
    ]


def _halved(side: Array, start: int) -> Array:
    if len(side) == 1:
        return side
    return np.array([side[start], (side[start] + side[start + 1]) / 2, side[start + 1]])
