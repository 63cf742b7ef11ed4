"""From a mounting to the setting of its rod and lever."""

from dataclasses import dataclass
from typing import Any

from labqa.core.schema import parse
from labqa.disciplines.pressure.linkage.bounded_search import Bounds, best_mounting, mountings_within
from labqa.disciplines.pressure.linkage.eye import Eye, Window
from labqa.disciplines.pressure.linkage.gauge import Gauge
from labqa.disciplines.pressure.linkage.geometry import Geometry, Spread
from labqa.disciplines.pressure.linkage.optimum import Optimum, find_optimum, unhindered_optimum
from labqa.disciplines.pressure.linkage.setting import find_setting
from labqa.errors import InputError

_MOUNTING = ("x0", "height", "angle")


@dataclass(frozen=True)
class Adjustment:
    gauge: Gauge
    optimum: Optimum
    eye: Eye
    exact: Window
    setting: Window | None

    def placed(self, window: Window) -> tuple[Geometry, Spread]:
        """The geometry in the middle of `window`, with all six tolerances."""
        geometry = self.optimum.geometry._replace(rod=window.rod, lever=window.lever)
        return geometry, self.gauge.spread._replace(lever=window.lever_tolerance)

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


def exact_window(gauge: Gauge) -> tuple[Optimum, Eye, Window]:
    optimum = find_optimum(gauge.geometry, gauge.limits)
    eye = Eye(optimum.geometry, gauge.spread, gauge.limits)
    return optimum, eye, eye.tallest_window(gauge.rod_tolerance)


def adjust_linkage(gauge: Gauge) -> Adjustment:
    optimum, eye, exact = exact_window(gauge)
    return Adjustment(gauge, optimum, eye, exact, find_setting(eye, exact, gauge.spread, gauge.limits, gauge.grid))


def usual_bounds(gauge: Gauge) -> dict[str, tuple[float, float]]:
    """The tip may move by a quarter of its larger coordinate, and its line may turn by 10°."""
    reach = max(abs(gauge.x0), abs(gauge.height)) / 4
    return {
        "x0": (gauge.x0 - reach, gauge.x0 + reach),
        "height": (gauge.height - reach, gauge.height + reach),
        "angle": (max(gauge.angle - 10, -180), min(gauge.angle + 10, 180)),
    }


def freely_mounted(gauge: Gauge, bounds: Bounds) -> Gauge:
    """The gauge with the mounting, within `bounds`, whose optimum has the least error."""
    nearest = gauge.geometry._replace(**{name: _within(getattr(gauge, name), bounds[name]) for name in bounds})
    optima = map(unhindered_optimum, [nearest, *mountings_within(nearest, bounds)])
    starts = [optimum.geometry for optimum in optima if optimum]
    best = best_mounting(starts or [find_optimum(nearest, gauge.limits).geometry], bounds)
    if best is None:
        raise InputError("no mounting within the bounds has a valid linkage. Widen the bounds.")
    # Rounded before the setting is found, so that the setting is verified for the figures that are printed.
    mounting = {name: _within(round(getattr(best, name), 3), bounds[name]) for name in bounds}
    return parse(Gauge, gauge.model_dump() | mounting)


def _within(value: float, ends: tuple[float, float]) -> float:
    return float(min(max(value, ends[0]), ends[1]))
