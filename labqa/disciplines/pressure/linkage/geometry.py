"""How the tube's tip turns the pointer through rod, lever and gears, and when it cannot.

Lengths are in mm and angles in degrees. Every function takes arrays that broadcast, as well as plain numbers.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = Any
"""A number, or an array of them."""

ROOM = 0.01
"""The room to spare before rod and lever fall into line, as a share of the lever."""
DENSE = np.linspace(0, 1, 2001)
"""Shares of the travel, close enough that an extreme between two of them is missed by about 1e-6 of its size."""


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


class Spread(NamedTuple):
    """The ± tolerances of the six parameters that vary from one gauge to the next, in the order of `Geometry`."""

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
    """How far a geometry is from breaking each condition. It is valid where all are positive."""

    stretched: Values
    """a + b − r, less the room to spare, in mm."""
    folded: Values
    """r − |a − b|, less the room to spare, in mm."""
    rod_square: Values
    """Degrees by which the rod stays off the right angle to the tip's line."""
    lever_flat: Values
    """90° − φ(0) − γ."""


def displaced(geometry: Geometry, spread: Spread, shares: Any) -> Geometry:
    """`geometry` with each of the six parameters moved by its share, from −1 to 1, of its tolerance."""
    rod, lever, travel, angle, x0, height = (geometry[i] + spread[i] * shares[i] for i in range(len(spread)))
    return Geometry(rod, lever, travel, angle, x0, height, geometry.ratio, geometry.scale)


def tip_start(geometry: Geometry) -> tuple[Values, Values]:
    """The tip at zero pressure: x along its line of travel and y across it, from the pivot."""
    cos, sin = np.cos(np.radians(geometry.angle)), np.sin(np.radians(geometry.angle))
    return geometry.x0 * cos + geometry.height * sin, geometry.height * cos - geometry.x0 * sin


def opening(geometry: Geometry, distance_squared: Values) -> Values:
    """The angle at the pivot between lever and tip, in radians. Out of reach it stays at its dead centre."""
    rod, lever = geometry.rod, geometry.lever
    cosine = (distance_squared + (lever**2 - rod**2)) / (2 * lever * np.sqrt(distance_squared) + 1e-300)
    return np.arccos(np.minimum(np.maximum(cosine, -1), 1))


def pointer_angle(geometry: Geometry, share: Values) -> Values:
    """i·(φ(0) − φ(λ)), where λ is `share` of the travel."""
    x, y = tip_start(geometry)
    moved = geometry.travel * share
    # atan2(x + λ, y) − atan2(x, y) as one angle, which does not jump where the tip passes below the pivot.
    swept = np.arctan2(y * moved, x * (x + moved) + y**2)
    turned = opening(geometry, x**2 + y**2) - opening(geometry, (x + moved) ** 2 + y**2) + swept
    return np.degrees(geometry.ratio) * turned


def error(geometry: Geometry, share: Values = DENSE) -> Values:
    """How far the pointer is ahead of an evenly divided scale, in degrees."""
    return pointer_angle(geometry, share) - geometry.scale * share


def distance_range(geometry: Geometry) -> tuple[Values, Values]:
    """The least and the greatest distance r of the tip from the pivot along its travel."""
    x, y = tip_start(geometry)
    end = x + geometry.travel
    return np.hypot(np.minimum(np.maximum(0, x), end), y), np.hypot(np.maximum(abs(x), abs(end)), y)


def rod_lean(geometry: Geometry, share: Values) -> Values:
    """The rod's angle from the perpendicular to the tip's line. Where it is negative the pointer runs backwards."""
    x, y = tip_start(geometry)
    x = x + geometry.travel * share
    lever_angle = opening(geometry, x**2 + y**2) - np.arctan2(x, y)
    return np.degrees(
        np.arctan2(x + geometry.lever * np.sin(lever_angle), abs(y - geometry.lever * np.cos(lever_angle)))
    )


def clearances(geometry: Geometry, shares: Array = DENSE) -> Clearances:
    """Arrays in `geometry` need a last axis of length 1, along which the `shares` of the travel run."""
    rod, lever = geometry.rod, geometry.lever
    nearest, farthest = distance_range(geometry)
    lean = rod_lean(geometry, shares)
    start = opening(geometry, geometry.x0**2 + geometry.height**2) - np.arctan2(geometry.x0, geometry.height)
    return Clearances(
        stretched=rod + lever - farthest - ROOM * lever,
        folded=nearest - abs(rod - lever) - ROOM * lever,
        rod_square=np.maximum(lean.min(axis=-1, keepdims=True), -lean.max(axis=-1, keepdims=True)),
        lever_flat=90 - np.degrees(start),
    )


def is_valid(geometry: Geometry, shares: Array = DENSE) -> Values:
    stretched, folded, rod_square, lever_flat = clearances(geometry, shares)
    return (stretched > 0) & (folded > 0) & (rod_square > 0) & (lever_flat > 0)


def broken_condition(geometry: Geometry) -> str | None:
    """The first condition of a valid geometry that this one breaks, with its figures and the cure."""
    room = clearances(geometry)
    nearest, farthest = distance_range(geometry)
    spare = f"with {ROOM * geometry.lever:.3f} mm to spare"
    if room.stretched <= 0:
        return (
            f"rod and lever cannot reach the tip: r < a + b must hold {spare}, but the tip is up to r = "
            f"{farthest:.3f} mm from the pivot and a + b = {geometry.rod + geometry.lever:.3f} mm. Lengthen the rod"
        )
    if room.folded <= 0:
        return (
            f"rod and lever fold up: |a − b| < r must hold {spare}, but the tip comes within r = {nearest:.3f} mm of "
            f"the pivot and |a − b| = {abs(geometry.rod - geometry.lever):.3f} mm. Make their lengths more alike"
        )
    if room.rod_square <= 0:
        where = DENSE[np.argmin(abs(rod_lean(geometry, DENSE)))] * geometry.travel
        return (
            f"the rod stands at right angles to the tip's line after {where:.2f} mm of the travel, where the pointer "
            "turns back. Change the rod or the mounting angle"
        )
    if room.lever_flat <= 0:
        return (
            f"the lever starts too far back: φ(0) + γ < 90° must hold, but it is {90 - room.lever_flat:.1f}°. "
            "Shorten the rod, or increase x0"
        )
    return None
