"""Checking a given linkage: its error, the effect of each dimension's tolerance, and its transfer curve."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.geometry import DENSE, Array, Geometry, LinkageTolerances, error, pointer_at
from labqa.disciplines.pressure.linkage.verification import ErrorBand, error_band, find_violation, valid_throughout

CURVE = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class DimensionEffect:
    """`slopes` is how the error changes with one dimension at each point of `CURVE`, in °/mm or in °/°."""

    name: str
    tolerance: float
    slopes: Array

    @property
    def sensitivity(self) -> float:
        """The slope with the largest magnitude."""
        return float(self.slopes[abs(self.slopes).argmax()])

    @property
    def effect(self) -> float:
        return self.sensitivity * self.tolerance


@dataclass(frozen=True)
class TransferCurve:
    """The lever's turn in degrees at each position that the tip could reach, in mm from its position at zero."""

    positions: Array
    turns: Array
    inflection: float | None


@dataclass(frozen=True)
class CheckedLinkage:
    """`band` is the range of the error within the tolerances, or None if they include an impossible geometry."""

    gauge: BourdonGauge
    min_error: float
    max_error: float
    effects: tuple[DimensionEffect, ...]
    transfer: TransferCurve
    pointer_offset: float
    band: ErrorBand | None
    safe_within_tolerances: bool

    def verdict(self, pointer_offset: float = 0.0) -> Literal["pass", "fail"]:
        least, most = self.allowed_offsets
        return "pass" if least <= pointer_offset <= most else "fail"

    @property
    def allowed_offsets(self) -> tuple[float, float]:
        """The offsets of the pointer between which the whole curve is within the limits."""
        return self.gauge.limits.lower - self.min_error, self.gauge.limits.upper - self.max_error

    def as_json(self) -> dict[str, Any]:
        gauge, (least, most), offset = self.gauge, self.allowed_offsets, self.pointer_offset
        return {
            "verdict": self.verdict(),
            "min_error": self.min_error,
            "max_error": self.max_error,
            "min_error_pressure": gauge.in_pressure(self.min_error),
            "max_error_pressure": gauge.in_pressure(self.max_error),
            "limits": gauge.limits._asdict(),
            "within_tolerances": {
                "safe": self.safe_within_tolerances,
                "min_error": float(self.band.least.min()) if self.band else None,
                "max_error": float(self.band.greatest.max()) if self.band else None,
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
                {"travel": gauge.travel * fraction, "error": degrees, "error_pressure": gauge.in_pressure(degrees)}
                for fraction, degrees in zip(CURVE.tolist(), error(gauge.geometry, CURVE).tolist(), strict=True)
            ],
        }


def check_linkage(gauge: BourdonGauge, pointer_offset: float) -> CheckedLinkage:
    """Check the gauge's rod and lever. If the lever has no tolerance, one step of the workshop's grid is used."""
    if gauge.lever_tolerance is None:
        gauge = gauge.model_copy(update={"lever_tolerance": gauge.lever_step})
    geometry, tolerances = gauge.valid_geometry(), gauge.tolerances
    errors = error(geometry, DENSE)
    return CheckedLinkage(
        gauge=gauge,
        min_error=float(errors.min()),
        max_error=float(errors.max()),
        effects=tuple(
            DimensionEffect(name, getattr(tolerances, name), _slopes(geometry, name))
            for name in LinkageTolerances._fields
        ),
        transfer=_transfer(geometry),
        pointer_offset=pointer_offset,
        band=error_band(geometry, tolerances) if valid_throughout(geometry, tolerances) else None,
        safe_within_tolerances=find_violation(geometry, tolerances, gauge.limits) is None,
    )


def _slopes(geometry: Geometry, name: str) -> Array:
    step = 1e-4 if name == "angle" else 1e-5 * min(geometry.lever, geometry.travel)
    above, below = (geometry._replace(**{name: getattr(geometry, name) + shift}) for shift in (step, -step))
    slopes: Array = (error(above, CURVE) - error(below, CURVE)) / (2 * step)
    return slopes


def _transfer(geometry: Geometry) -> TransferCurve:
    x, y = geometry.tip_at_zero
    outer = np.sqrt((geometry.rod + geometry.lever) ** 2 - y**2)
    start, end = -outer, outer
    if (blocked := (geometry.rod - geometry.lever) ** 2 - y**2) > 0:
        start, end = (np.sqrt(blocked), outer) if x > 0 else (-outer, -np.sqrt(blocked))
    # The curve is steep at its dead centres, so the samples are closer together there.
    positions = start - x + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
    turns = pointer_at(geometry, positions / geometry.travel) / geometry.ratio

    slopes, between = np.diff(turns) / np.diff(positions), (positions[1:] + positions[:-1]) / 2
    bends, at = np.diff(slopes) / np.diff(between), positions[1:-1]
    before = np.flatnonzero(bends[:-1] * bends[1:] < 0)
    crossings = at[before] + (at[before + 1] - at[before]) * bends[before] / (bends[before] - bends[before + 1])
    nearest = min(crossings.tolist(), key=lambda place: abs(place - geometry.travel / 2), default=None)
    return TransferCurve(positions, turns, nearest)
