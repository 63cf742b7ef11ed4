"""The formulas of docs/methods/linkage.md, in the order and with the symbols of that page.

The model is that of W. Eschmann, Universität Kaiserslautern, 1986, second-hand. The formulas from `chord` on are
derived from it, or are elementary. Lengths are in mm, and angles in degrees unless a formula says radians.
Each function takes plain numbers, or NumPy arrays that broadcast.

    a  rod      Fw  travel    x₀  offset of the tip    i  gear ratio     λ  how far the tip has moved
    b  lever    γ   angle     h   height of the tip    α  scale angle    r  distance from the pivot to the tip
"""

from typing import Any

import numpy as np

Values = Any
"""A number, or an array of numbers."""

CLEARANCE = 0.01
"""How far rod and lever must stay from their dead centres, as a fraction of the lever."""


def tip_at_zero(x0: Values, height: Values, angle: Values) -> tuple[Values, Values]:
    """x = x₀·cos γ + h·sin γ and y = h·cos γ − x₀·sin γ: from the pivot, along the tip's line and across it."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return x0 * cos + height * sin, height * cos - x0 * sin


def distance_squared(along: Values, across: Values) -> Values:
    """r² = (x + λ)² + y², in mm². `along` is x + λ, and `across` is y."""
    return along**2 + across**2


def opening_angle(rod: Values, lever: Values, squared_distance: Values) -> Values:
    """β = acos((r² + b² − a²)/(2·b·r)), in radians: the angle at the pivot between the lever and the tip.

    For a tip that is out of reach, it is that of the dead centre, 0 or π. The 1e-300 avoids a division by zero.
    """
    cosine = (squared_distance + (lever**2 - rod**2)) / (2 * lever * np.sqrt(squared_distance) + 1e-300)
    return np.arccos(np.minimum(np.maximum(cosine, -1), 1))


def lever_angle(rod: Values, lever: Values, along: Values, across: Values) -> Values:
    """φ(λ) = β − atan2(x + λ, y), in radians. `along` is x + λ, and `across` is y."""
    return opening_angle(rod, lever, distance_squared(along, across)) - np.arctan2(along, across)


def lever_turn(rod: Values, lever: Values, x: Values, y: Values, moved: Values) -> Values:
    """φ(0) − φ(λ) = β(0) − β(λ) + atan2(y·λ, x·(x + λ) + y²), in radians. `moved` is λ.

    The last term is atan2(x + λ, y) − atan2(x, y), in a form that does not jump where the tip passes below the pivot.
    """
    at_zero = opening_angle(rod, lever, distance_squared(x, y))
    after_moving = opening_angle(rod, lever, distance_squared(x + moved, y))
    return at_zero - after_moving + np.arctan2(y * moved, x * (x + moved) + y**2)


def pointer_angle(ratio: float, turn: Values) -> Values:
    """ψ = i·(φ(0) − φ(λ)), in degrees from the lever's `turn` in radians."""
    return np.degrees(ratio) * turn


def pointer_error(pointer: Values, scale: float, fraction: Values) -> Values:
    """E = ψ − α·λ/Fw: how far the pointer is ahead of an evenly divided scale. `fraction` is λ/Fw."""
    return pointer - scale * fraction


def error_in_pressure(error: float, scale: float, span: float) -> float:
    """Δp = E/α·span, in the unit of the span."""
    return error / scale * span


def distance_range(x: Values, y: Values, travel: Values) -> tuple[Values, Values]:
    """r_min and r_max, the least and the greatest r for 0 ≤ λ ≤ Fw."""
    end = x + travel
    return np.hypot(np.minimum(np.maximum(0, x), end), y), np.hypot(np.maximum(abs(x), abs(end)), y)


def stretched_clearance(rod: Values, lever: Values, farthest: Values) -> Values:
    """a + b − r_max − 0.01·b, which must be positive for rod and lever to reach the tip."""
    return rod + lever - farthest - CLEARANCE * lever


def folded_clearance(rod: Values, lever: Values, nearest: Values) -> Values:
    """r_min − |a − b| − 0.01·b, which must be positive for rod and lever not to fold onto each other."""
    return nearest - abs(rod - lever) - CLEARANCE * lever


def rod_lean(rod: Values, lever: Values, along: Values, across: Values) -> Values:
    """θ = atan2(x + λ + b·sin φ, |y − b·cos φ|): the rod's angle from the perpendicular to the tip's line.

    It must not pass through 0, because the pointer reverses there. `along` is x + λ, and `across` is y.
    """
    phi = lever_angle(rod, lever, along, across)
    return np.degrees(np.arctan2(along + lever * np.sin(phi), abs(across - lever * np.cos(phi))))


def starting_angle(rod: Values, lever: Values, x0: Values, height: Values) -> Values:
    """φ(0) + γ = β(0) − atan2(x₀, h): the lever's angle from the axis of h at zero, which must be below 90°."""
    return np.degrees(lever_angle(rod, lever, x0, height))


def error_limits(class_percent: float, scale: float, lower_margin: float, upper_margin: float) -> tuple[float, float]:
    """−m_lower·L ≤ E ≤ m_upper·L, with the limit L = c·α/100 of the accuracy class c."""
    class_limit = class_percent * scale / 100
    return -lower_margin * class_limit, upper_margin * class_limit


def chord(x: Values, y: Values, along: Values, turn: Values) -> tuple[Values, Values]:
    """d = ((x + λ)·cos τ − y·sin τ − x, (x + λ)·sin τ + y·cos τ − y). `along` is x + λ, and `turn` is τ in radians.

    It is how far the tip has moved, as seen from a lever that has turned by τ.
    """
    cos, sin = np.cos(turn), np.sin(turn)
    return along * cos - y * sin - x, along * sin + y * cos - y


TIP_EQUATIONS = ("travel = sqrt((x2 - x1)^2 + (y2 - y1)^2)", "angle = atan2(y2 - y1, x2 - x1) * 180 / pi")
"""Fw and γ from the tip's measured positions (x₁, y₁) at zero and (x₂, y₂) at full scale."""


def reject_rate(rejected: int, trials: int) -> tuple[float, float]:
    """q = rejected/N and its binomial standard error √(q·(1 − q)/N), both in %."""
    fraction = rejected / trials
    return 100 * fraction, 100 * (fraction * (1 - fraction) / trials) ** 0.5
