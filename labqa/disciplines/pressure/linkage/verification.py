"""Whether every gauge inside the tolerances keeps the limits, by the error formula itself and not by the eye.

The corners do not settle this: near the best mounting angle the error is greatest inside a tolerance. So the whole
box, with the travel as its seventh side, is sampled. Between samples a smooth function can exceed them by an eighth
of its second difference along each side; cells where that could reach a limit are sampled more finely.
"""

import numpy as np

from labqa.disciplines.pressure.linkage.geometry import Array, ErrorLimits, Geometry, Spread, displaced, error, is_valid

Place = tuple[float, ...]
"""The shares of the six tolerances, from −1 to 1, and then the share of the travel."""

_CURVATURE_MARGIN = 1.5
"""Second differences only estimate the greatest curvature."""
_MOST_CELLS = 3000
_UNDECIDED: Place = (0.0,) * 7


def find_breach(geometry: Geometry, spread: Spread, limits: ErrorLimits) -> Place | None:
    """A place where the limits are broken; None when they hold everywhere. What cannot be shown safe is a breach."""
    if not valid_throughout(geometry, spread):
        return _UNDECIDED
    cells = [_whole_box(spread, travel_samples=33)]
    for _ in range(_MOST_CELLS):
        sides = cells.pop()
        errors = _sampled(geometry, spread, sides)
        excess = np.maximum(errors - limits.upper, limits.lower - errors)
        if not excess.max() <= 0:
            worst = np.unravel_index(excess.argmax(), excess.shape)
            return tuple(float(side[index]) for side, index in zip(sides, worst, strict=True))
        cells += _doubtful_cells(sides, excess, _unseen(errors))
        if not cells:
            return None
    return _UNDECIDED


def valid_throughout(geometry: Geometry, spread: Spread) -> bool:
    *shares, travel = np.ix_(*_whole_box(spread, travel_samples=5))
    return bool(is_valid(displaced(geometry, spread, shares), travel.ravel()).all())


def error_band(geometry: Geometry, spread: Spread, samples: int = 201) -> tuple[Array, Array, Array]:
    """Shares of the travel, with the least and the greatest error there over the ends and middles of all tolerances."""
    sides = _whole_box(spread, samples)
    errors = _sampled(geometry, spread, sides).reshape(-1, samples)
    return sides[-1], errors.min(axis=0), errors.max(axis=0)


def _whole_box(spread: Spread, travel_samples: int) -> list[Array]:
    sides = [np.array([-1.0, 0.0, 1.0] if tolerance else [0.0]) for tolerance in spread]
    return [*sides, np.linspace(0, 1, travel_samples)]


def _sampled(geometry: Geometry, spread: Spread, sides: list[Array]) -> Array:
    *shares, travel = np.ix_(*sides)
    errors: Array = error(displaced(geometry, spread, shares), travel)
    return errors


def _unseen(errors: Array) -> float:
    """How far the error can go beyond its samples."""
    along_each_side = (errors.swapaxes(0, axis) for axis, length in enumerate(errors.shape) if length > 1)
    bends = (abs(side[2:] - 2 * side[1:-1] + side[:-2]).max() for side in along_each_side)
    return _CURVATURE_MARGIN * float(sum(bends)) / 8


def _doubtful_cells(sides: list[Array], excess: Array, unseen: float) -> list[list[Array]]:
    if excess.max() + unseen <= 0:
        return []
    doubtful = excess + unseen > 0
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
