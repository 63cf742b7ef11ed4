"""The best window on the workshop's grid. None is returned that has not been verified."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage.eye import Eye, Window
from labqa.disciplines.pressure.linkage.geometry import Array, ErrorLimits, Spread, displaced, error
from labqa.disciplines.pressure.linkage.verification import Place, find_breach

_WIDEST_SEARCH = 1024
"""Steps of the rod to either side of the exact window."""


class Grid(NamedTuple):
    """The steps in which the workshop sets the rod, and the lever with its tolerance."""

    rod: float
    lever: float


def find_setting(eye: Eye, exact: Window, spread: Spread, limits: ErrorLimits, grid: Grid) -> Window | None:
    """The widest lever tolerance on the grid that is safe; of several such windows, the nearest to `exact`."""
    breaches: list[Place] = []
    reach = 4
    rods, shortest, longest = _rods_near(eye, exact, grid, reach)
    for steps in range(int(exact.lever_tolerance / grid.lever + 0.05), 0, -1):
        tolerance = _multiple(steps, grid.lever)
        while (longest - shortest)[[0, -1]].max() >= 2 * tolerance and reach < _WIDEST_SEARCH:
            reach *= 2
            rods, shortest, longest = _rods_near(eye, exact, grid, reach)
        widened = spread._replace(lever=tolerance)
        for rod, lever in _windows_that_fit(rods, shortest + tolerance, longest - tolerance, exact, grid):
            geometry = eye.optimum._replace(rod=rod, lever=lever)
            # Neighbours fail where the last ones did, which is far quicker to see than to verify them.
            known = (error(displaced(geometry, widened, place), place[-1]) for place in reversed(breaches))
            if all(limits.lower <= found <= limits.upper for found in known):
                breach = find_breach(geometry, widened, limits)
                if breach is None:
                    return Window(rod, spread.rod, lever, tolerance)
                breaches = [*breaches[-7:], breach]
    return None


def _multiple(count: int, step: float) -> float:
    """454 steps of 0.05 are 22.7, not 22.700000000000003."""
    return float(count * Decimal(repr(step)))


def _rods_near(eye: Eye, exact: Window, grid: Grid, reach: int) -> tuple[Array, Array, Array]:
    middle = round(exact.rod / grid.rod)
    counts = np.arange(max(middle - reach, 1), middle + reach + 1, dtype=float)
    return counts, *eye.edges(counts * grid.rod, exact.rod_tolerance)


def _windows_that_fit(rods: Array, least: Array, most: Array, exact: Window, grid: Grid) -> list[tuple[float, float]]:
    """Rod and lever of each, nearest to `exact` first. `rods` count steps; `least` and `most` bound the lever."""
    first, last = np.ceil(least / grid.lever - 1e-9), np.floor(most / grid.lever + 1e-9)
    fitting = [
        (_multiple(int(rods[row]), grid.rod), _multiple(count, grid.lever))
        for row in np.flatnonzero(first <= last)
        for count in range(int(first[row]), int(last[row]) + 1)
    ]
    return sorted(fitting, key=lambda window: (window[0] - exact.rod) ** 2 + (window[1] - exact.lever) ** 2)
