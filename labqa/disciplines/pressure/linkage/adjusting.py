"""Finding the rod and lever for a mounting: the optimum, the exact window and the setting on the grid."""

from dataclasses import dataclass
from typing import Any

from labqa.disciplines.pressure.linkage.eye import Eye, Window
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.geometry import Geometry, LinkageTolerances
from labqa.disciplines.pressure.linkage.optimum import Optimum, find_optimum
from labqa.disciplines.pressure.linkage.setting import find_setting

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

    @property
    def settable_tolerance(self) -> float:
        """The lever's tolerance in the setting, or 0 if there is no setting."""
        return self.setting.lever_tolerance if self.setting else 0.0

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
