"""A free mounting: the x0, height and angle within given bounds at which the linkage can be set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from labqa.core.schema import parse
from labqa.disciplines.pressure.linkage.adjusting import Adjustment, adjust_linkage
from labqa.disciplines.pressure.linkage.bounded_search import Bounds, best_mounting, mountings_within
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.geometry import Geometry
from labqa.disciplines.pressure.linkage.optimum import find_optimum, unconstrained_optimum
from labqa.errors import InputError

_FEWEST_LISTED, _MOST_LISTED = 5, 8
_FINEST_STEP = 0.05
"""The search for the widest tolerance ends at steps of this many mm or degrees."""


class Mounting(NamedTuple):
    x0: float
    height: float
    angle: float

    @classmethod
    def within(cls, bounds: Bounds, place: "Geometry | Mounting", places: int = 3) -> "Mounting":
        """The nearest mounting within `bounds`, rounded so that a setting is verified for the printed figures."""
        rounded = ((round(getattr(place, name), places), *bounds[name]) for name in cls._fields)
        return cls(*(float(min(max(value, low), high)) for value, low, high in rounded))


@dataclass(frozen=True)
class FreeMounting:
    """What the search found.

    `least_error` is the mounting with the least error, whether or not it has a setting. `workable` are mountings that
    have one, in the order of their errors. `chosen` is the first of them that gives the lever the `wanted_tolerance`.
    If none does, it is the one with the widest tolerance, or else `least_error`.
    """

    bounds: Bounds
    wanted_tolerance: float
    least_error: Adjustment
    workable: Sequence[Adjustment]
    chosen: Adjustment

    def as_json(self) -> dict[str, Any]:
        return {"mountings": [each.as_json() for each in self.workable], "least_error": self.least_error.as_json()}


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


def search_mountings(gauge: BourdonGauge, bounds: Bounds, wanted_tolerance: float) -> FreeMounting:
    """Try the mounting with the least error, the gauge's own, a lattice, and a climb towards the widest tolerance."""
    own = Mounting.within(bounds, gauge.geometry, places=12)
    lattice = list(mountings_within(gauge.geometry._replace(**own._asdict()), bounds))
    trials = _Trials(gauge)
    best = Mounting.within(bounds, _least_error(gauge, own, lattice, bounds))
    least_error = trials.found[best] = adjust_linkage(parse(BourdonGauge, gauge.model_dump() | best._asdict()))
    start = max([best, own, *(Mounting.within(bounds, each) for each in lattice)], key=trials.lever_tolerance)
    _climb(trials, start, bounds)

    workable = sorted((each for each in trials.found.values() if each and each.setting), key=_error)
    widest = max(workable, key=lambda each: each.settable_tolerance, default=least_error)
    chosen = next((each for each in workable if each.settable_tolerance >= wanted_tolerance), widest)
    return FreeMounting(bounds, wanted_tolerance, least_error, _listed(workable, [chosen, trials.found[own]]), chosen)


class _Trials:
    """The adjustment at each mounting that has been tried. It is None where the best linkage is not a valid one."""

    def __init__(self, gauge: BourdonGauge) -> None:
        self._data = gauge.model_dump()
        self.found: dict[Mounting, Adjustment | None] = {}

    def lever_tolerance(self, mounting: Mounting) -> float:
        if mounting not in self.found:
            self.found[mounting] = self._adjusted(mounting)
        adjustment = self.found[mounting]
        return adjustment.exact.lever_tolerance if adjustment else float("-inf")

    def _adjusted(self, mounting: Mounting) -> Adjustment | None:
        try:
            gauge = parse(BourdonGauge, self._data | mounting._asdict())
        except InputError:  # the bounds include the lever's pivot
            return None
        # An optimum at the edge of the valid geometries is slow to find, and leaves little room for tolerances.
        return adjust_linkage(gauge) if unconstrained_optimum(gauge.geometry) else None


def _least_error(gauge: BourdonGauge, own: Mounting, lattice: Sequence[Geometry], bounds: Bounds) -> Geometry:
    nearest = gauge.geometry._replace(**own._asdict())
    starts = [optimum.geometry for optimum in map(unconstrained_optimum, [nearest, *lattice]) if optimum]
    best = best_mounting(starts or [find_optimum(nearest, gauge.limits).geometry], bounds)
    if best is None:
        raise InputError("no mounting within the bounds has a valid linkage.", "Widen the bounds.", kind="no-solution")
    return best


def _climb(trials: _Trials, mounting: Mounting, bounds: Bounds) -> None:
    """Go to the neighbour with the widest tolerance, and halve the steps. This finds what lies between the lattice."""
    steps = [(bounds[name][1] - bounds[name][0]) / 8 for name in Mounting._fields]
    while max(steps) >= _FINEST_STEP:
        mounting = max([mounting, *_neighbours(mounting, steps, bounds)], key=trials.lever_tolerance)
        steps = [step / 2 for step in steps]


def _neighbours(mounting: Mounting, steps: Sequence[float], bounds: Bounds) -> Iterator[Mounting]:
    for (name, step), sign in product(zip(Mounting._fields, steps, strict=True), (-1, 1)):
        yield Mounting.within(bounds, mounting._replace(**{name: getattr(mounting, name) + sign * step}), places=2)


def _listed(workable: Sequence[Adjustment], always: Sequence[Adjustment | None]) -> list[Adjustment]:
    """For each lever tolerance the mounting with the least error, filled up with the next best to a useful number."""
    wider: list[Adjustment] = []
    for each in workable:
        if not wider or each.settable_tolerance > wider[-1].settable_tolerance:
            wider.append(each)
    if len(wider) > _MOST_LISTED:
        wider = [wider[round(place * (len(wider) - 1) / (_MOST_LISTED - 1))] for place in range(_MOST_LISTED)]
    listed = dict.fromkeys([*wider, *(each for each in always if each and each.setting)])
    others = [each for each in workable if each not in listed]
    return sorted([*listed, *others[: max(_FEWEST_LISTED - len(listed), 0)]], key=_error)


def _error(adjustment: Adjustment) -> float:
    return adjustment.optimum.max_error
