"""The formulas of docs/methods/thread-gauge.md, in its order and with its symbols.

Lengths are in mm and angles in radians, unless a function says otherwise. `side` is s, which is +1 for a plug and −1
for a ring. `probe` is the diameter dD of the balls or wires. `flanks` are the angles β and γ, and h = (β + γ)/2 and
k = (β − γ)/2. An `Operand` is a float, an array of Monte Carlo trials or an uncertain number.
"""

import math
from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from labqa.gum.functions import Operand, absolute, asin, cbrt, cos, nominal, power, settled, sin, sqrt

RESULT = "pitch_diameter"
INTERMEDIATES = ("stylus_constant", "centre_distance", "uncorrected_diameter", "force_correction")

_DEGREE = math.pi / 180
_MOST_STEPS = 200
_CONVERGED = 1e-12


# The distance of the probe centres


def ring_displacement(first_groove: Operand, neighbouring_groove: Operand, opposite_groove: Operand) -> Operand:
    """(A1 + A2)/2 − A3: how far the stylus moved across a ring. The mean of two grooves removes the ring's tilt."""
    return (first_groove + neighbouring_groove) / 2 - opposite_groove


def stylus_constant(setting_diameter: Operand, setting_displacement: Operand) -> Operand:
    """C = D_set − |E1 − E2|: the length of the stylus over both balls, found in the setting ring."""
    return setting_diameter - setting_displacement


def ring_centre_distance(displacement: Operand, constant: Operand, probe: Operand) -> Operand:
    """m = |(A1 + A2)/2 − A3| + C − dD."""
    return displacement + constant - probe


def plug_centre_distance(over_wires: Operand, probe: Operand) -> Operand:
    """m = M − dD."""
    return over_wires - probe


# Berndt's equations, recalled from EURAMET cg-10. They are exact for equal flank angles, and approximate for unequal
# ones.


def contact_angle_sine(helix_term: Operand, probe_ratio: Operand, flank_term: Operand) -> Operand:
    """sin θ ← a·R/(cos θ − b·R) with R = √(1 − (sin θ/q)²), repeated from θ = 0. The arguments are a, q and b.

    θ is the angle about the axis from the probe's centre to its contact. Iterating on its sine saves two trigonometric
    functions in each step, and the derivatives converge with the value. A trial that does not converge gives nan.
    """
    sine: Operand = 0.0
    for _ in range(_MOST_STEPS):
        root = sqrt(1 - (sine / probe_ratio) ** 2)
        previous, sine = sine, settled(helix_term * root / (sqrt(1 - sine * sine) - flank_term * root))
        moving = np.abs(nominal(sine) - nominal(previous)) > _CONVERGED
        if not moving.any():
            return sine
    if isinstance(sine, np.ndarray):
        return np.where(moving, np.nan, sine)
    raise ArithmeticError("the iteration does not converge")


def pitch_diameter(
    side: int, centre_distance: Operand, probe: Operand, pitch: Operand, starts: int, flanks: tuple[Operand, Operand]
) -> Operand:
    """d2 = m·cos θ − s·dD·R·cos k/sin h + s·(P − 2·l·θ/π)·cos β·cos γ/sin(β + γ), with the lead l = starts·P.

    θ and R follow from q = dD·cos k/m, a = q·l·cos β·cos γ/(π·m·cos h) and b = s·sin h·q.
    """
    h, cos_k = (flanks[0] + flanks[1]) / 2, cos((flanks[0] - flanks[1]) / 2)
    sin_h, cos_h, cosines = sin(h), cos(h), cos(flanks[0]) * cos(flanks[1])
    lead = starts * pitch
    q = settled(probe * cos_k / centre_distance)
    a = settled(q * lead * cosines / (math.pi * centre_distance * cos_h))
    b = settled(side * sin_h * q)
    sin_theta = contact_angle_sine(a, q, b)
    return (
        centre_distance * sqrt(1 - sin_theta * sin_theta)
        - side * probe * sqrt(1 - (sin_theta / q) ** 2) * cos_k / sin_h
        + side * (pitch - 2 * lead * asin(sin_theta) / math.pi) * cosines / (2 * sin_h * cos_h)
    )


def helix_correction(
    side: int, centre_distance: float, probe: float, pitch: float, starts: int, flanks: tuple[float, float]
) -> Operand:
    """d2 − d2(l = 0): the part of the pitch diameter that is due to the helix."""
    with_helix = pitch_diameter(side, centre_distance, probe, pitch, starts, flanks)
    return with_helix - pitch_diameter(side, centre_distance, probe, pitch, 0, flanks)


# The probing force and the temperature


def compliance(elastic_modulus: Operand, poisson_ratio: Operand) -> Operand:
    """c = (1 − ν²)/E in mm²/N, for a modulus in GPa."""
    return (1 - poisson_ratio**2) / (1000 * elastic_modulus)


def flattening(force: Operand, probe: Operand, gauge_compliance: Operand, probe_compliance: Operand) -> Operand:
    """w0 = ∛[9·F²/(8·dD)·(c_gauge + c_probe)²], for a force in N: Hertz's flattening of a ball on a plane."""
    return cbrt(9 * force**2 / (8 * probe) * (gauge_compliance + probe_compliance) ** 2)


def force_correction(side: int, flattening_on_plane: Operand, flanks: tuple[Operand, Operand]) -> Operand:
    """δ_F = s·2·(sin h)^(−5/3)·(1/2)^(2/3)·w0: how far two probes sink into their grooves."""
    return side * (2 * power(sin((flanks[0] + flanks[1]) / 2), -5 / 3) * 0.5 ** (2 / 3) * flattening_on_plane)


def expansion_factor(expansion: Operand, temperature: Operand) -> Operand:
    """1 + α·(t − 20), for α in 1/K and t in °C: by this factor the scale and the setting ring have grown."""
    return 1 + expansion * (temperature - 20)


def diameter_at_20(diameter: Operand, expansion: Operand, temperature: Operand) -> Operand:
    """(d2 + δ_F)·(1 − α·(t − 20)): the gauge's pitch diameter at 20 °C."""
    return diameter * (1 - expansion * (temperature - 20))


# The measurement model. `x` holds its inputs under the names that the budget shows.


def probe_centres(side: int, x: Mapping[str, Operand]) -> dict[str, Operand]:
    """The first half of the model: from the readings to m, and for a ring also C.

    δ_repeat is the scatter of repeats. δ_scale and δ_scale_set are the scale's certified corrections. Each is 0 if the
    budget does not have it.
    """
    scale = expansion_factor(x["α_scale"], x["t_scale"])
    as_read = x["M"] if side > 0 else absolute(ring_displacement(x["A1"], x["A2"], x["A3"]))
    length = (as_read + x.get("δ_repeat", 0.0) + x.get("δ_scale", 0.0)) * scale
    if side > 0:
        return {"centre_distance": plug_centre_distance(length, x["dD"])}
    setting_diameter = x["D_set"] * expansion_factor(x["α_set"], x["t_set"])
    constant = stylus_constant(setting_diameter, (absolute(x["E1"] - x["E2"]) + x.get("δ_scale_set", 0.0)) * scale)
    return {"stylus_constant": constant, "centre_distance": ring_centre_distance(length, constant, x["dD"])}


def model_equations(side: int, starts: int, x: Mapping[str, Operand]) -> dict[str, Operand]:
    """The whole model: from the readings to the pitch diameter at 20 °C. Here β and γ are in degrees."""
    centres = probe_centres(side, x)
    flanks = x["β"] * _DEGREE, x["γ"] * _DEGREE
    uncorrected = pitch_diameter(side, centres["centre_distance"], x["dD"], x["P"], starts, flanks)
    compliances = compliance(x["E_gauge"], x["ν_gauge"]), compliance(x["E_probe"], x["ν_probe"])
    correction = force_correction(side, flattening(x["F"], x["dD"], *compliances), flanks)
    return {
        **centres,
        "uncorrected_diameter": uncorrected,
        "force_correction": correction,
        RESULT: diameter_at_20(uncorrected + correction, x["α_gauge"], x["t_gauge"]),
    }


# Which probes fit, from the geometry of the axial section


def sharp_height(pitch: float, flanks: tuple[float, float]) -> float:
    """H = P/(tan β + tan γ): the height that the profile would have if its flanks met in a point."""
    return pitch / (math.tan(flanks[0]) + math.tan(flanks[1]))


def best_probe(pitch: float, flanks: tuple[float, float]) -> float:
    """P·cos β·cos γ/(2·cos³h·cos k): it touches on the pitch line, where errors of the flank angles cancel."""
    h, k = _half_sum_and_difference(flanks)
    return pitch * math.cos(flanks[0]) * math.cos(flanks[1]) / (2 * math.cos(h) ** 3 * math.cos(k))


def contact_height(probe: float, flank: float, pitch: float, flanks: tuple[float, float]) -> float:
    """dD/2·cos φ/tan h − H/2: how far above the pitch line the probe touches the flank whose angle is φ."""
    h, _ = _half_sum_and_difference(flanks)
    return probe / 2 * math.cos(flank) / math.tan(h) - sharp_height(pitch, flanks) / 2


def smallest_probe(root_depth: float, pitch: float, flanks: tuple[float, float]) -> float:
    """2·(H/2 − root depth)/(cos k/sin h − 1). A smaller probe rests on the root."""
    h, k = _half_sum_and_difference(flanks)
    return 2 * (sharp_height(pitch, flanks) / 2 - root_depth) / (math.cos(k) / math.sin(h) - 1)


def largest_probe(crest_height: float, pitch: float, flanks: tuple[float, float]) -> float:
    """2·(H/2 + crest height)·tan h/cos(min(β, γ)). A larger probe rests on the edge of a crest."""
    h, _ = _half_sum_and_difference(flanks)
    return 2 * (sharp_height(pitch, flanks) / 2 + crest_height) * math.tan(h) / math.cos(min(flanks))


def _half_sum_and_difference(flanks: tuple[float, float]) -> tuple[float, float]:
    return (flanks[0] + flanks[1]) / 2, (flanks[0] - flanks[1]) / 2


# How far a result may lie from the expected one before it is taken for a mistake


def plausible_deviation_with_limits(pitch: float, farthest_limit: float) -> float:
    """max(0.05 mm, P/20, 3·w), where w is the distance from the centre to the lower limit or the wear limit."""
    return max(0.05, pitch / 20, 3 * farthest_limit)


def plausible_deviation_without_limits(pitch: float) -> float:
    """0.2 mm + P/8. It is wider, because the gauge may lie anywhere about the work thread's tolerance."""
    return 0.2 + pitch / 8


# Limits after ISO 1502. Diameters are in mm, and deviations and tolerances in µm. They are decimal
# numbers, so that a limit has exactly the digits of the tables.


def basic_pitch_diameter(nominal_diameter: Decimal, depth_factor: Decimal, pitch: Decimal) -> Decimal:
    """d2 = d − f·P, rounded to the micrometre. For a metric thread f is 0.649519."""
    return (nominal_diameter - depth_factor * pitch).quantize(Decimal("0.001"), ROUND_HALF_UP)


def go_ring_centre(basic: Decimal, deviation: Decimal, offset: Decimal) -> Decimal:
    """d2 + es − ZR."""
    return basic + (deviation - offset) / 1000


def not_go_ring_centre(basic: Decimal, deviation: Decimal, tolerance: Decimal, gauge_tolerance: Decimal) -> Decimal:
    """d2 + es − Td2 − TR/2."""
    return basic + (deviation - tolerance - gauge_tolerance / 2) / 1000


def go_plug_centre(basic: Decimal, deviation: Decimal, offset: Decimal) -> Decimal:
    """D2 + EI + ZPL."""
    return basic + (deviation + offset) / 1000


def not_go_plug_centre(basic: Decimal, deviation: Decimal, tolerance: Decimal, gauge_tolerance: Decimal) -> Decimal:
    """D2 + EI + TD2 + TPL/2."""
    return basic + (deviation + tolerance + gauge_tolerance / 2) / 1000


def limits_when_new(centre: Decimal, gauge_tolerance: Decimal) -> tuple[Decimal, Decimal]:
    """centre ∓ T/2, where T is TR for a ring and TPL for a plug."""
    return centre - gauge_tolerance / 2 / 1000, centre + gauge_tolerance / 2 / 1000


def wear_limit(side: int, centre: Decimal, wear: Decimal) -> Decimal:
    """centre − s·W, where W is WGO or WNG: a ring grows with wear, and a plug shrinks."""
    return centre - side * wear / 1000


def wear_reserve(side: int, stated_diameter: Decimal, worn: Decimal) -> Decimal:
    """s·(d2 − wear limit), in mm. It is negative for a gauge that is worn out."""
    return side * (stated_diameter - worn)
