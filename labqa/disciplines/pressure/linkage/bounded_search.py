"""Minimising the largest error when a bound on the mounting or a condition of validity limits the optimum."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from labqa.disciplines.pressure.linkage.geometry import Array, Geometry, clearances, error, is_valid

Bounds = Mapping[str, tuple[float, float]]
"""The least and the greatest value of each parameter of the mounting that may move."""

_COARSE = np.linspace(0, 1, 17)
_FINE = np.linspace(0, 1, 101)
_STARTS = 4


def best_valid_linkage(mounting: Geometry) -> Geometry | None:
    """The best rod and lever that meet every condition of validity, or None if there are none."""
    return _best_of([found for start in _starting_points(mounting) for found in (start, _refined(start, {}))])


def best_mounting(starts: Sequence[Geometry], bounds: Bounds) -> Geometry | None:
    """Minimise the error from each of the best few `starts`, with the mounting free within `bounds`."""
    best = sorted(starts, key=_largest_error)[:_STARTS]
    return _best_of([*best, *(_refined(start, bounds) for start in best)])


def mountings_within(mounting: Geometry, bounds: Bounds) -> Iterator[Geometry]:
    """Evenly spaced mountings within the bounds. The error has many local minima, so one start is not enough."""
    for values in product(*(np.unique(np.linspace(*ends, 5)).tolist() for ends in bounds.values())):
        yield mounting._replace(**dict(zip(bounds, values, strict=True)))


def _largest_error(geometry: Geometry) -> float:
    return float(abs(error(geometry, _FINE)).max())


def _best_of(candidates: Sequence[Geometry]) -> Geometry | None:
    return min((geometry for geometry in candidates if is_valid(geometry)), key=_largest_error, default=None)


def _starting_points(mounting: Geometry) -> list[Geometry]:
    """Starting points from a scan over the lever's length and direction: the best few whose directions differ."""
    distance = np.hypot(mounting.x0, mounting.height)
    usual_lever = mounting.travel / np.radians(mounting.scale / mounting.ratio)
    opening = np.radians(np.arange(1.5, 180, 3))[:, None, None]
    lever = np.broadcast_to(usual_lever * np.geomspace(0.03, 30, 200)[:, None], (len(opening), 200, 1))
    rod = np.sqrt(distance**2 + lever**2 - 2 * distance * lever * np.cos(opening))
    grid = mounting._replace(rod=rod, lever=lever)
    largest = np.where(is_valid(grid, _COARSE)[..., 0], abs(error(grid, _COARSE)).max(axis=-1), np.inf)
    by_direction = largest.min(axis=1)
    starts: list[Geometry] = []
    while len(starts) < _STARTS and np.isfinite(by_direction.min()):
        row = int(by_direction.argmin())
        place = (row, int(largest[row].argmin()), 0)
        starts.append(mounting._replace(rod=float(rod[place]), lever=float(lever[place])))
        by_direction[max(row - 3, 0) : row + 4] = np.inf
    return starts


def _refined(start: Geometry, bounds: Bounds) -> Geometry:
    """Minimise a bound B subject to −B ≤ error ≤ B and the conditions of validity, with a margin for rounding."""
    from scipy.optimize import NonlinearConstraint, minimize

    free = {"rod": (start.rod / 30, start.rod * 30), "lever": (start.lever / 30, start.lever * 30)}
    free |= {name: ends for name, ends in bounds.items() if ends[0] < ends[1]}
    units = np.array([10.0 if name == "angle" else start.lever for name in free])
    error_unit = _largest_error(start) + 1e-9

    def geometry_at(point: Array) -> Geometry:
        return start._replace(**dict(zip(free, (point[:-1] * units).tolist(), strict=True)))

    def slack(point: Array) -> Array:
        geometry = geometry_at(point)
        errors, clearance = error(geometry, _FINE[1:]) / error_unit, clearances(geometry, _FINE)
        lengths = np.array([clearance.stretched, clearance.folded]) / geometry.lever - 0.001
        angles = (np.array([clearance.rod_lean[0], clearance.starting_angle]) - 0.05) / 10
        return np.concatenate([point[-1] - errors, point[-1] + errors, lengths, angles])

    def bound(point: Array) -> tuple[float, Array]:
        """The objective B, and its gradient."""
        return float(point[-1]), np.eye(len(point))[-1]

    found = minimize(
        bound,
        np.append(np.array([getattr(start, name) for name in free]) / units, 1.0),
        jac=True,
        method="SLSQP",
        bounds=[*((low / unit, high / unit) for (low, high), unit in zip(free.values(), units, strict=True)), (0, 2)],
        constraints=NonlinearConstraint(slack, 0, np.inf),
        options={"maxiter": 200, "ftol": 1e-9},
    )
    return geometry_at(found.x) if np.isfinite(found.x).all() else start
