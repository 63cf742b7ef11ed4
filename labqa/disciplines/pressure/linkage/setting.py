"""The setting: the best window on the workshop's grid. A window is returned only after it has been verified."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage.eye import Eye, Window
from labqa.disciplines.pressure.linkage.geometry import Array, ErrorLimits, LinkageTolerances, displaced, error
from labqa.disciplines.pressure.linkage.verification import BoxPoint, find_violation

_WIDEST_SEARCH = 1024
"""The most steps of the rod that are searched on either side of the exact window."""


class WorkshopGrid(NamedTuple):
    """The steps in which the workshop sets the rod, and the lever with its tolerance."""

    rod: float
    lever: float


def find_setting(
    eye: Eye, exact: Window, tolerances: LinkageTolerances, limits: ErrorLimits, grid: WorkshopGrid
) -> Window | None:
    """The verified window on the grid with the widest lever tolerance.

    If several are equally wide, the one nearest to `exact` is taken.
    """
    violations: list[BoxPoint] = []
    reach = 4
    rods, shortest, longest = _rods_near(eye, exact, grid, reach)
    for steps in range(int(exact.lever_tolerance / grid.lever + 0.05), 0, -1):
        tolerance = _multiple(steps, grid.lever)
        while (longest - shortest)[[0, -1]].max() >= 2 * tolerance and reach < _WIDEST_SEARCH:
            reach *= 2
            rods, shortest, longest = _rods_near(eye, exact, grid, reach)
        widened = tolerances._replace(lever=tolerance)
        for rod, lever in _windows_that_fit(rods, shortest + tolerance, longest - tolerance, exact, grid):
            geometry = eye.optimum._replace(rod=rod, lever=lever)
            # A window usually fails where its neighbours did. Trying those points first is much faster than verifying.
            known = (error(displaced(geometry, widened, place), place[-1]) for place in reversed(violations))
            if all(limits.lower <= found <= limits.upper for found in known):
                violation = find_violation(geometry, widened, limits)
                if violation is None:
                    return Window(rod, tolerances.rod, lever, tolerance)
                violations = [*violations[-7:], violation]
    return None


def _multiple(count: int, step: float) -> float:
    """`count` times `step`, multiplied in decimal so that 454 steps of 0.05 are 22.7, not 22.700000000000003."""
    return float(count * Decimal(repr(step)))


def _rods_near(eye: Eye, exact: Window, grid: WorkshopGrid, reach: int) -> tuple[Array, Array, Array]:
    """The rods within `reach` steps of `exact`, as numbers of steps, and the shortest and longest lever for each."""
    middle = round(exact.rod / grid.rod)
    counts = np.arange(max(middle - reach, 1), middle + reach + 1, dtype=float)
    return counts, *eye.edges(counts * grid.rod, exact.rod_tolerance)


def _windows_that_fit(
    rods: Array, least: Array, most: Array, exact: Window, grid: WorkshopGrid
) -> list[tuple[float, float]]:
    """Each pair of rod and lever on the grid whose lever is between `least` and `most`, the nearest to `exact` first.

    `rods` are numbers of steps, and `least` and `most` have one value for each of them.
    """
    first, last = np.ceil(least / grid.lever - 1e-9), np.floor(most / grid.lever + 1e-9)
    fitting = [
        (_multiple(int(rods[row]), grid.rod), _multiple(count, grid.lever))
        for row in np.flatnonzero(first <= last)
        for count in range(int(first[row]), int(last[row]) + 1)
    ]
    return sorted(fitting, key=lambda window: (window[0] - exact.rod) ** 2 + (window[1] - exact.lever) ** 2)
