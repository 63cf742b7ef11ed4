"""What a given linkage does: its error, what each parameter adds to it, and where it works on its transfer curve."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from labqa.disciplines.pressure.linkage.gauge import Gauge
from labqa.disciplines.pressure.linkage.geometry import DENSE, Array, Geometry, Spread, error, pointer_angle, tip_start
from labqa.disciplines.pressure.linkage.verification import error_band, find_breach, valid_throughout

CURVE = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Effect:
    """How one parameter moves the pointer, in degrees per mm or per degree of it, along `CURVE`."""

    name: str
    tolerance: float
    slopes: Array

    @property
    def sensitivity(self) -> float:
        """The slope where it is steepest."""
        return float(self.slopes[abs(self.slopes).argmax()])

    @property
    def effect(self) -> float:
        return self.sensitivity * self.tolerance


@dataclass(frozen=True)
class Transfer:
    """The lever's turn for every place on its line that the tip could reach, in mm from its place at zero."""

    positions: Array
    turns: Array
    inflection: float | None


@dataclass(frozen=True)
class Checked:
    """`band` is None where the tolerances reach an impossible geometry."""

    gauge: Gauge
    min_error: float
    max_error: float
    effects: tuple[Effect, ...]
    transfer: Transfer
    pointer_offset: float
    band: tuple[Array, Array, Array] | None
    safe_within_tolerances: bool

    def verdict(self, pointer_offset: float = 0.0) -> Literal["pass", "fail"]:
        least, most = self.pointer_room
        return "pass" if least <= pointer_offset <= most else "fail"

    @property
    def pointer_room(self) -> tuple[float, float]:
        """The offsets of the pointer between which the whole curve is within the limits."""
        return self.gauge.limits.lower - self.min_error, self.gauge.limits.upper - self.max_error

    def as_json(self) -> dict[str, Any]:
        gauge, (least, most), offset = self.gauge, self.pointer_room, self.pointer_offset
        return {
            "verdict": self.verdict(),
            "min_error": self.min_error,
            "max_error": self.max_error,
            "min_error_pressure": gauge.in_pressure(self.min_error),
            "max_error_pressure": gauge.in_pressure(self.max_error),
            "limits": gauge.limits._asdict(),
            "within_tolerances": {
                "safe": self.safe_within_tolerances,
                "min_error": float(self.band[1].min()) if self.band else None,
                "max_error": float(self.band[2].max()) if self.band else None,
            },
            "sensitivities": {
                effect.name: {"sensitivity": effect.sensitivity, "tolerance": effect.tolerance, "effect": effect.effect}
                for effect in self.effects
            },
            "pointer": {
                "offset": offset,
                "min_error": self.min_error + offset,
                "max_error": self.max_error + offset,
                "verdict": self.verdict(offset),
                "allowed_offsets": [least, most] if least <= most else None,
            },
            "transfer_curve": {
                "start": float(self.transfer.positions[0]),
                "end": float(self.transfer.positions[-1]),
                "inflection": self.transfer.inflection,
            },
            "curve": [
                {"travel": gauge.travel * share, "error": degrees, "error_pressure": gauge.in_pressure(degrees)}
                for share, degrees in zip(CURVE.tolist(), error(gauge.geometry, CURVE).tolist(), strict=True)
            ],
        }


def check_linkage(gauge: Gauge, pointer_offset: float) -> Checked:
    """With no tolerance given, the lever is taken to be right to one step of the grid."""
    if gauge.lever_tolerance is None:
        gauge = gauge.model_copy(update={"lever_tolerance": gauge.lever_step})
    geometry, spread = gauge.valid_geometry(), gauge.spread
    errors = error(geometry, DENSE)
    return Checked(
        gauge=gauge,
        min_error=float(errors.min()),
        max_error=float(errors.max()),
        effects=tuple(Effect(name, getattr(spread, name), _slopes(geometry, name)) for name in Spread._fields),
        transfer=_transfer(geometry),
        pointer_offset=pointer_offset,
        band=error_band(geometry, spread) if valid_throughout(geometry, spread) else None,
        safe_within_tolerances=find_breach(geometry, spread, gauge.limits) is None,
    )


def _slopes(geometry: Geometry, name: str) -> Array:
    step = 1e-4 if name == "angle" else 1e-5 * min(geometry.lever, geometry.travel)
    above, below = (geometry._replace(**{name: getattr(geometry, name) + shift}) for shift in (step, -step))
    slopes: Array = (error(above, CURVE) - error(below, CURVE)) / (2 * step)
    return slopes


def _transfer(geometry: Geometry) -> Transfer:
    x, y = tip_start(geometry)
    outer = np.sqrt((geometry.rod + geometry.lever) ** 2 - y**2)
    start, end = -outer, outer
    if (blocked := (geometry.rod - geometry.lever) ** 2 - y**2) > 0:
        start, end = (np.sqrt(blocked), outer) if x > 0 else (-outer, -np.sqrt(blocked))
    # The curve is steep at its dead centres, so the samples crowd there.
    positions = start - x + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
    turns = pointer_angle(geometry, positions / geometry.travel) / geometry.ratio

    slopes, between = np.diff(turns) / np.diff(positions), (positions[1:] + positions[:-1]) / 2
    bends, at = np.diff(slopes) / np.diff(between), positions[1:-1]
    before = np.flatnonzero(bends[:-1] * bends[1:] < 0)
    crossings = at[before] + (at[before + 1] - at[before]) * bends[before] / (bends[before] - bends[before + 1])
    nearest = min(crossings.tolist(), key=lambda place: abs(place - geometry.travel / 2), default=None)
    return Transfer(positions, turns, nearest)
