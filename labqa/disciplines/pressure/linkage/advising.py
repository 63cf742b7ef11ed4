"""How the lever's tolerance depends on the mounting angle and on the rod's tolerance."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from labqa.disciplines.pressure.linkage.adjusting import Adjustment, adjust_linkage, exact_window
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.optimum import unconstrained_optimum
from labqa.disciplines.pressure.linkage.table import TableRow, setting_row
from labqa.errors import InputError
from labqa.text import Command

_USUAL_ANGLES = (-90.0, 90.0)
_PRECISION = 0.01
"""The best angle and the ends of a range are found to this many degrees."""
_FIRST_STRETCH, _LEAST_STRETCH = 1.28, 0.04
"""The range with a verified setting grows by stretches of this many degrees, at first and at least."""
_ROD_FACTORS = (0, 0.5, 1, 1.5, 2, 3, 4, 5)


@dataclass(frozen=True)
class MountingAdvice:
    """The result of `linkage advise`.

    `rows` has a row for each listed angle. `rod_windows` has the exact windows for several tolerances of the rod, all
    with the mounting of `baseline`. `baseline` is the adjustment at the gauge's own angle if that is known, and
    otherwise at the best angle.

    `best` and `wanted_range` go by the exact window. `advised` and `settable_range` go by the verified setting on the
    workshop's grid, which is what the workshop gets, and is often one step narrower.
    """

    searched: tuple[float, float]
    rows: Mapping[float, TableRow]
    best: Adjustment
    wanted_tolerance: float
    wanted_range: tuple[float, float] | None
    baseline: Adjustment
    rod_windows: Sequence[Window]
    advised: Adjustment
    settable_range: tuple[float, float] | None

    def as_json(self) -> dict[str, Any]:
        present = self.baseline.exact.lever_tolerance
        return {
            "best_angle": self.best.gauge.angle,
            "best_lever_tolerance": self.best.exact.lever_tolerance,
            "best": self.best.as_json(),
            "advised": self.advised.as_json(),
            "settable_range": self.settable_range,
            "searched_angles": self.searched,
            "wanted_tolerance": self.wanted_tolerance,
            "wanted_range": self.wanted_range,
            "angles": [row.as_json() for row in self.rows.values()],
            "rod_tolerances": [
                {"angle": self.baseline.gauge.angle, **window._asdict(), "cost": present - window.lever_tolerance}
                for window in self.rod_windows
            ],
        }


def advise_mounting(
    gauge: BourdonGauge, *, angle_known: bool, angles: Sequence[float], wanted_tolerance: float
) -> MountingAdvice:
    """Search from the least to the greatest of `angles`, and list a row for each of them.

    Without `angles`, search from −90° to 90°, and list every second degree near the best angle.
    """

    def mounted(angle: float) -> BourdonGauge:
        return gauge.model_copy(update={"angle": angle})

    @cache
    def tolerance(angle: float) -> float:
        try:
            return exact_window(mounted(angle))[2].lever_tolerance
        except InputError:
            return -np.inf

    first, last = (min(angles), max(angles)) if angles else _USUAL_ANGLES
    scan = np.linspace(first, last, int((last - first) / 5) + 2).tolist()
    # Angles at which a condition of validity limits the optimum are slow to solve, and their windows are small.
    unconstrained = [index for index, angle in enumerate(scan) if unconstrained_optimum(mounted(angle).geometry)]
    promising = scan[max(unconstrained[0] - 1, 0) : unconstrained[-1] + 2] if unconstrained else scan
    if max(map(tolerance, promising)) == -np.inf:
        raise InputError(
            f"no valid linkage follows the scale at any angle from {first:g}° to {last:g}°.",
            ("To see which condition fails, run ", Command("linkage adjust"), " at one of these angles."),
            kind="no-solution",
        )
    best = _peak(tolerance, promising)
    wanted_range = None
    if tolerance(best) >= wanted_tolerance:
        below, above = [angle for angle in reversed(scan) if angle < best], [angle for angle in scan if angle > best]
        start, end = (_edge(lambda at: tolerance(at) >= wanted_tolerance, best, side) for side in (below, above))
        wanted_range = (start, end)
    middle = 2 * round(best / 2)
    listed = angles or [float(angle) for angle in range(middle - 18, middle + 19, 2) if first <= angle <= last]
    at_best = adjust_linkage(mounted(best))
    baseline = adjust_linkage(gauge) if angle_known else at_best
    usual = gauge.rod_tolerance or gauge.rod_step
    eye = baseline.eye
    windows = [eye.tallest_window(round(factor * usual, 9)) for factor in _ROD_FACTORS]
    rows = {angle: setting_row(mounted(angle)) for angle in listed}
    # The grid can suit another angle better than the one with the tallest exact window.
    adjustments = [at_best, *(row.adjustment for row in rows.values() if row.adjustment)]
    advised = max(adjustments, key=lambda each: (each.settable_tolerance, each.exact.lever_tolerance))
    settable = None
    if advised.settable_tolerance >= wanted_tolerance:
        start, end = (_settable_as_far_as(limit, advised.gauge, wanted_tolerance) for limit in (first, last))
        settable = (start, end)
    return MountingAdvice(
        (first, last), rows, at_best, wanted_tolerance, wanted_range, baseline, windows, advised, settable
    )


def _settable_as_far_as(limit: float, gauge: BourdonGauge, wanted: float) -> float:
    """How far from the gauge's angle towards `limit` every angle has a setting that gives the lever `wanted`.

    The settings jump with the grid, so samples would prove nothing about the angles between them. But a setting that
    is verified with a wider tolerance of the angle holds for a whole stretch of angles, and such stretches are joined.
    """
    reached, stretch = gauge.angle, _FIRST_STRETCH
    while reached != limit and stretch >= _LEAST_STRETCH:
        end = limit if abs(limit - reached) <= stretch else round(reached + math.copysign(stretch, limit - reached), 2)
        widened = {"angle": (reached + end) / 2, "angle_tolerance": gauge.angle_tolerance + abs(end - reached) / 2}
        adjustment = setting_row(gauge.model_copy(update=widened)).adjustment
        if adjustment and adjustment.settable_tolerance >= wanted:
            reached, stretch = end, 2 * stretch
        else:
            stretch /= 2
    return reached


def _peak(tolerance: Callable[[float], float], angles: list[float]) -> float:
    """The angle at which `tolerance` is greatest, found by halving the steps around the best of `angles`.

    The curve has a corner at its maximum, so methods that assume a smooth curve would be no faster.
    """
    while True:
        best = max(range(len(angles)), key=lambda index: tolerance(angles[index]))
        left, middle, right = angles[max(best - 1, 0)], angles[best], angles[min(best + 1, len(angles) - 1)]
        closer = sorted({left, round((left + middle) / 2, 2), middle, round((middle + right) / 2, 2), right})
        if right - left <= 2.5 * _PRECISION:
            return max(closer, key=tolerance)
        angles = closer


def _edge(reaches: Callable[[float], bool], inside: float, outwards: Sequence[float]) -> float:
    """The last angle at which `reaches` is true, going from `inside` through the angles `outwards`."""
    for outside in outwards:
        if not reaches(outside):
            while abs(outside - inside) > 1.5 * _PRECISION:
                middle = round((inside + outside) / 2, 2)
                inside, outside = (middle, outside) if reaches(middle) else (inside, middle)
            break
        inside = outside
    return inside
