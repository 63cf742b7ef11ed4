"""Finding the rod and lever for a mounting: the optimum, the exact window and the setting on the grid."""

from dataclasses import dataclass
from typing import Any

from labqa.core.schema import parse
from labqa.disciplines.pressure.linkage.bounded_search import Bounds, best_mounting, mountings_within
from labqa.disciplines.pressure.linkage.eye import Eye, Window
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.geometry import Geometry, LinkageTolerances
from labqa.disciplines.pressure.linkage.optimum import Optimum, find_optimum, unconstrained_optimum
from labqa.disciplines.pressure.linkage.setting import find_setting
from labqa.errors import InputError

_MOUNTING = ("x0", "height", "angle")


@dataclass(frozen=True)
class Adjustment:
    """The rod and lever for one gauge.

    `setting` is None if no window on the workshop's grid keeps the error within its limits.
    """

    gauge: BourdonGauge
    optimum: Optimum
    exact: Window
    setting: Window | None

    @property
    def eye(self) -> Eye:
        """The eye around the optimum.

        It is not cached, because a table of 10,000 rows would then hold 300 MB of eyes.
        """
        return Eye(self.optimum.geometry, self.gauge.tolerances, self.gauge.limits)

    def centred_in(self, window: Window) -> tuple[Geometry, LinkageTolerances]:
        """The geometry in the middle of `window`, with all six tolerances."""
        geometry = self.optimum.geometry._replace(rod=window.rod, lever=window.lever)
        return geometry, self.gauge.tolerances._replace(lever=window.lever_tolerance)

    def as_json(self) -> dict[str, Any]:
        best = self.optimum.geometry
        return {
            "adjustable": self.setting is not None,
            "optimum": {
                "rod": best.rod,
                "lever": best.lever,
                "max_error": self.optimum.max_error,
                **{name: getattr(best, name) for name in _MOUNTING},
            },
            "exact": self.exact._asdict(),
            "setting": self.setting._asdict() if self.setting else None,
        }


def exact_window(gauge: BourdonGauge) -> tuple[Optimum, Eye, Window]:
    optimum = find_optimum(gauge.geometry, gauge.limits)
    eye = Eye(optimum.geometry, gauge.tolerances, gauge.limits)
    return optimum, eye, eye.tallest_window(gauge.rod_tolerance)


def adjust_linkage(gauge: BourdonGauge) -> Adjustment:
    optimum, eye, exact = exact_window(gauge)
    return Adjustment(gauge, optimum, exact, find_setting(eye, exact, gauge.tolerances, gauge.limits, gauge.grid))


def usual_bounds(gauge: BourdonGauge) -> dict[str, tuple[float, float]]:
    """The default bounds of a free mounting.

    x0 and height may each change by a quarter of the larger of the two, and the angle by 10°.
    """
    reach = max(abs(gauge.x0), abs(gauge.height)) / 4
    return {
        "x0": (gauge.x0 - reach, gauge.x0 + reach),
        "height": (gauge.height - reach, gauge.height + reach),
        "angle": (max(gauge.angle - 10, -180), min(gauge.angle + 10, 180)),
    }


def freely_mounted(gauge: BourdonGauge, bounds: Bounds) -> BourdonGauge:
    """The gauge with the x0, height and angle within `bounds` for which the optimum has the least error."""
    nearest = gauge.geometry._replace(**{name: _clamped(getattr(gauge, name), bounds[name]) for name in bounds})
    optima = map(unconstrained_optimum, [nearest, *mountings_within(nearest, bounds)])
    starts = [optimum.geometry for optimum in optima if optimum]
    best = best_mounting(starts or [find_optimum(nearest, gauge.limits).geometry], bounds)
    if best is None:
        raise InputError("no mounting within the bounds has a valid linkage.", "Widen the bounds.", kind="no-solution")
    # The mounting is rounded before the setting is found, so that the setting is verified for the figures that are
    # printed.
    mounting = {name: _clamped(round(getattr(best, name), 3), bounds[name]) for name in bounds}
    return parse(BourdonGauge, gauge.model_dump() | mounting)


def _clamped(value: float, ends: tuple[float, float]) -> float:
    return float(min(max(value, ends[0]), ends[1]))
