"""From the distance of the probe centres to the pitch diameter. Lengths are in mm and angles in radians.

The functions run alike on floats, arrays and uncertain numbers. `side` is +1 for a plug and −1 for a ring.
"""

import math

import numpy as np

from labqa.gum.functions import Operand, asin, cbrt, cos, nominal, power, settled, sin, sqrt

_MOST_STEPS = 200
_SETTLED = 1e-12


def pitch_diameter(
    side: int, centre_distance: Operand, probe: Operand, pitch: Operand, starts: int, flanks: tuple[Operand, Operand]
) -> Operand:
    """Berndt's equations, recalled from EURAMET cg-10: exact for equal flank angles, else an approximation."""
    half_sum, cos_skew = (flanks[0] + flanks[1]) / 2, cos((flanks[0] - flanks[1]) / 2)
    sin_half, cos_half, cosines = sin(half_sum), cos(half_sum), cos(flanks[0]) * cos(flanks[1])
    lead, reach = starts * pitch, settled(probe * cos_skew / centre_distance)
    helix = settled(reach * lead * cosines / (math.pi * centre_distance * cos_half))
    sin_turn = _sine_of_turn(helix, reach, settled(side * sin_half * reach))
    return (
        centre_distance * sqrt(1 - sin_turn * sin_turn)
        - side * probe * sqrt(1 - (sin_turn / reach) ** 2) * cos_skew / sin_half
        + side * (pitch - 2 * lead * asin(sin_turn) / math.pi) * cosines / (2 * sin_half * cos_half)
    )


def _sine_of_turn(helix: Operand, reach: Operand, inset: Operand) -> Operand:
    """sin θ, where θ is the angle about the axis from the probe's centre to its contact.

    Iterating on the sine spares two trigonometric functions a step. Derivatives converge along with the value.
    """
    sine: Operand = 0.0
    for _ in range(_MOST_STEPS):
        root = sqrt(1 - (sine / reach) ** 2)
        previous, sine = sine, settled(helix * root / (sqrt(1 - sine * sine) - inset * root))
        moving = np.abs(nominal(sine) - nominal(previous)) > _SETTLED
        if not moving.any():
            return sine
    if isinstance(sine, np.ndarray):
        return np.where(moving, np.nan, sine)
    raise ValueError("the iteration does not converge")


def compliance(elastic_modulus: Operand, poisson_ratio: Operand) -> Operand:
    """(1 − ν²)/E in mm²/N, for a modulus in GPa."""
    return (1 - poisson_ratio**2) / (1000 * elastic_modulus)


def flattening(force: Operand, probe: Operand, compliances: Operand, flanks: tuple[Operand, Operand]) -> Operand:
    """A2: how far two probes sink into their grooves under `force` in N, by Hertz's ball on a plane."""
    on_plane = cbrt(9 * force**2 / (8 * probe) * compliances**2)
    return 2 * power(sin((flanks[0] + flanks[1]) / 2), -5 / 3) * 0.5 ** (2 / 3) * on_plane
