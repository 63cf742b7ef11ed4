"""The dimensions of a linkage, its error along the travel, and the conditions under which it can work.

Lengths are in mm and angles in degrees. A `fraction` is a part of the travel, from 0 to 1. Dimensions and fractions may
be arrays that broadcast, so that one call evaluates many gauges.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from labqa.disciplines.pressure.linkage import formulas
from labqa.disciplines.pressure.linkage.formulas import Values
from labqa.text import Number, Phrase

Array = NDArray[np.float64]

DENSE = np.linspace(0, 1, 2001)
"""Fractions of the travel. An extreme of the error between two of them is missed by about 1e-6 of its size."""


class Geometry(NamedTuple):
    """The tip starts at (`x0`, `height`) from the lever's pivot, and moves by `travel` along a line at `angle`."""

    rod: Values
    lever: Values
    travel: Values
    angle: Values
    x0: Values
    height: Values
    ratio: float
    scale: float

    @property
    def tip_at_zero(self) -> tuple[Values, Values]:
        return formulas.tip_at_zero(self.x0, self.height, self.angle)

    @property
    def distance_range(self) -> tuple[Values, Values]:
        return formulas.distance_range(*self.tip_at_zero, self.travel)


class Joints(NamedTuple):
    """The two ends of the rod, from the lever's pivot along the axes of x0 and height."""

    lever_end: tuple[float, float]
    tip: tuple[float, float]


class LinkageTolerances(NamedTuple):
    """The ± tolerances of the six dimensions that vary from one gauge to the next, in the order of `Geometry`."""

    rod: float
    lever: float
    travel: float
    angle: float
    x0: float
    height: float


class ErrorLimits(NamedTuple):
    lower: float
    upper: float


class Clearances(NamedTuple):
    """How far a geometry is from breaking each condition. It is valid if all four are positive."""

    stretched: Values
    """The distance from the dead centre with rod and lever stretched out, in mm."""
    folded: Values
    """The distance from the dead centre with rod and lever folded, in mm."""
    rod_lean: Values
    """The least angle between the rod and the perpendicular to the tip's line, in degrees."""
    starting_angle: Values
    """90° − (φ(0) + γ), in degrees."""


class BrokenCondition(NamedTuple):
    """`cause` is a clause without a full stop, so that it can follow other words. `cure` is a whole sentence."""

    cause: Phrase
    cure: str


def displaced(geometry: Geometry, tolerances: LinkageTolerances, offsets: Any) -> Geometry:
    """`geometry` with each of the six dimensions changed by its offset times its tolerance.

    Offsets of ±1 give the ends of the tolerance.
    """
    rod, lever, travel, angle, x0, height = (geometry[i] + tolerances[i] * offsets[i] for i in range(len(tolerances)))
    return Geometry(rod, lever, travel, angle, x0, height, geometry.ratio, geometry.scale)


def pointer_at(geometry: Geometry, fraction: Values) -> Values:
    """The pointer's angle ψ."""
    x, y = geometry.tip_at_zero
    turn = formulas.lever_turn(geometry.rod, geometry.lever, x, y, geometry.travel * fraction)
    return formulas.pointer_angle(geometry.ratio, turn)


def joints_at(geometry: Geometry, fraction: float) -> Joints:
    x, y = geometry.tip_at_zero
    along = x + geometry.travel * fraction
    phi = formulas.lever_angle(geometry.rod, geometry.lever, along, y)
    # The formulas work along the tip's line and across it. Turning by γ leads back to the axes of x0 and height.
    turned = np.exp(1j * np.radians(geometry.angle))
    end, tip = complex(1j * geometry.lever * np.exp(1j * phi) * turned), complex((along + 1j * y) * turned)
    return Joints((end.real, end.imag), (tip.real, tip.imag))


def error(geometry: Geometry, fraction: Values = DENSE) -> Values:
    """The pointer's error E."""
    return formulas.pointer_error(pointer_at(geometry, fraction), geometry.scale, fraction)


def clearances(geometry: Geometry, fractions: Array = DENSE) -> Clearances:
    """The four clearances of a geometry.

    Any arrays in `geometry` need a last axis of length 1, along which the `fractions` run.
    """
    rod, lever = geometry.rod, geometry.lever
    x, y = geometry.tip_at_zero
    nearest, farthest = formulas.distance_range(x, y, geometry.travel)
    lean = formulas.rod_lean(rod, lever, x + geometry.travel * fractions, y)
    return Clearances(
        stretched=formulas.stretched_clearance(rod, lever, farthest),
        folded=formulas.folded_clearance(rod, lever, nearest),
        rod_lean=np.maximum(lean.min(axis=-1, keepdims=True), -lean.max(axis=-1, keepdims=True)),
        starting_angle=90 - formulas.starting_angle(rod, lever, geometry.x0, geometry.height),
    )


def is_valid(geometry: Geometry, fractions: Array = DENSE) -> Values:
    stretched, folded, rod_lean, starting_angle = clearances(geometry, fractions)
    return (stretched > 0) & (folded > 0) & (rod_lean > 0) & (starting_angle > 0)


def broken_condition(geometry: Geometry) -> BrokenCondition | None:
    """The first condition of a valid geometry that this one breaks, if any."""
    clearance = clearances(geometry)
    nearest, farthest = geometry.distance_range
    needed = Number.fixed(formulas.CLEARANCE * geometry.lever, 3, "mm")
    if clearance.stretched <= 0:
        cause = Phrase(
            "rod and lever cannot reach the tip: r < a + b must hold with a clearance of {clearance}, but the tip is "
            "up to r = {distance} from the pivot, and a + b = {length}",
            clearance=needed,
            distance=Number.fixed(farthest, 3, "mm"),
            length=Number.fixed(geometry.rod + geometry.lever, 3, "mm"),
        )
        return BrokenCondition(cause, "Lengthen the rod.")
    if clearance.folded <= 0:
        cause = Phrase(
            "rod and lever fold onto each other: |a − b| < r must hold with a clearance of {clearance}, but the tip "
            "comes within r = {distance} of the pivot, and |a − b| = {length}",
            clearance=needed,
            distance=Number.fixed(nearest, 3, "mm"),
            length=Number.fixed(abs(geometry.rod - geometry.lever), 3, "mm"),
        )
        return BrokenCondition(cause, "Make the lengths of rod and lever more alike.")
    if clearance.rod_lean <= 0:
        x, y = geometry.tip_at_zero
        moved = geometry.travel * DENSE
        lean = formulas.rod_lean(geometry.rod, geometry.lever, x + moved, y)
        cause = Phrase(
            "the rod stands at right angles to the tip's line after {travel} of the travel, and the pointer reverses "
            "there",
            travel=Number.fixed(moved[abs(lean).argmin()], 2, "mm"),
        )
        return BrokenCondition(cause, "Change the rod or the mounting angle.")
    if clearance.starting_angle <= 0:
        cause = Phrase(
            "the lever starts too far back: φ(0) + γ < 90° must hold, but it is {angle}",
            angle=Number.fixed(90 - clearance.starting_angle, 1, "°"),
        )
        return BrokenCondition(cause, "Shorten the rod, or increase x0.")
    return None
