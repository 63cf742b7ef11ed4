"""How the lever's tolerance depends on the mounting angle and on the rod's tolerance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from labqa.disciplines.pressure.linkage.adjusting import Adjustment, adjust_linkage, exact_window
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.gauge import Gauge
from labqa.disciplines.pressure.linkage.optimum import unhindered_optimum
from labqa.disciplines.pressure.linkage.table import Row, settings_row
from labqa.errors import InputError

_USUAL_ANGLES = (-90.0, 90.0)
_PRECISION = 0.01
"""Degrees to which the best angle and the ends of a range are found."""
_ROD_FACTORS = (0, 0.5, 1, 1.5, 2, 3, 4, 5)


@dataclass(frozen=True)
class Advice:
    """`rod_costs` are the exact windows for several tolerances of the rod, with the gauge as in `costed`."""

    searched: tuple[float, float]
    rows: Sequence[Row]
    best: Adjustment
    wanted_tolerance: float
    wanted_range: tuple[float, float] | None
    costed: Adjustment
    rod_costs: Sequence[Window]

    def as_json(self) -> dict[str, Any]:
        present = self.costed.exact.lever_tolerance
        return {
            "best_angle": self.best.gauge.angle,
            "best_lever_tolerance": self.best.exact.lever_tolerance,
            "best": self.best.as_json(),
            "searched_angles": self.searched,
            "wanted_tolerance": self.wanted_tolerance,
            "wanted_range": self.wanted_range,
            "angles": [row.as_json() for row in self.rows],
            "rod_tolerances": [
                {"angle": self.costed.gauge.angle, **window._asdict(), "cost": present - window.lever_tolerance}
                for window in self.rod_costs
            ],
        }


def advise_mounting(gauge: Gauge, *, angle_known: bool, angles: Sequence[float], wanted_tolerance: float) -> Advice:
    """Search between the ends of `angles` and list those; with none, search widely and list those near the best."""

    def mounted(angle: float) -> Gauge:
        return gauge.model_copy(update={"angle": angle})

    @cache
    def tolerance(angle: float) -> float:
        try:
            return exact_window(mounted(angle))[2].lever_tolerance
        except InputError:
            return -np.inf

    first, last = (min(angles), max(angles)) if angles else _USUAL_ANGLES
    scan = np.linspace(first, last, int((last - first) / 5) + 2).tolist()
    # Where a condition holds the optimum back, the search is slow and the eye is cut short.
    unhindered = [index for index, angle in enumerate(scan) if unhindered_optimum(mounted(angle).geometry)]
    promising = scan[max(unhindered[0] - 1, 0) : unhindered[-1] + 2] if unhindered else scan
    if max(map(tolerance, promising)) == -np.inf:
        raise InputError(
            f"no valid linkage follows the scale at any angle from {first:g}° to {last:g}°. "
            "For the condition that fails, run labqa linkage adjust at one of them."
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
    costed = adjust_linkage(gauge) if angle_known else at_best
    usual = gauge.rod_tolerance or gauge.rod_step
    costs = [costed.eye.tallest_window(round(factor * usual, 9)) for factor in _ROD_FACTORS]
    rows = [settings_row(mounted(angle)) for angle in listed]
    return Advice((first, last), rows, at_best, wanted_tolerance, wanted_range, costed, costs)


def _peak(height: Callable[[float], float], places: list[float]) -> float:
    """Halve the steps around the highest place. The peak is a kink, where faster methods gain nothing."""
    while True:
        best = max(range(len(places)), key=lambda index: height(places[index]))
        left, middle, right = places[max(best - 1, 0)], places[best], places[min(best + 1, len(places) - 1)]
        closer = sorted({left, round((left + middle) / 2, 2), middle, round((middle + right) / 2, 2), right})
        if right - left <= 2.5 * _PRECISION:
            return max(closer, key=height)
        places = closer


def _edge(reaches: Callable[[float], bool], inside: float, outwards: Sequence[float]) -> float:
    """The last angle, going outwards from `inside`, at which `reaches` still holds."""
    for outside in outwards:
        if not reaches(outside):
            while abs(outside - inside) > 1.5 * _PRECISION:
                middle = round((inside + outside) / 2, 2)
                inside, outside = (middle, outside) if reaches(middle) else (inside, middle)
            break
        inside = outside
    return inside
