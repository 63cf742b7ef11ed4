"""The formulas of docs/methods/torque-design.md, in the order of that page.

Those of the shaft, of the size range and of a concept's value follow H. Birkholz and M. Garzke (TU Clausthal), at
second hand. Diameters are in mm, torques in N·m, stresses in N/mm², strains in µm/m and outputs in mV/V. The powers of
ten in the code convert between these units.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

BEST_SCORE = 4

# The shaft. The first four functions take floats, uncertain numbers and arrays alike.


def section_modulus(outer: float, inner: float) -> float:
    """Wt = π·(da⁴ − di⁴)/(16·da), in mm³."""
    return math.pi * (outer**4 - inner**4) / (16 * outer)


def shear_stress(torque: float, outer: float, inner: float) -> float:
    """τ = T/Wt at the surface, in N/mm²."""
    return 1000 * torque / section_modulus(outer, inner)


def strain(stress: float, elastic_modulus: float, poisson_ratio: float) -> float:
    """ε = τ·(1 + ν)/E at 45° to the axis, in µm/m."""
    return 1e6 * stress * (1 + poisson_ratio) / elastic_modulus


def bridge_output(gauge_strain: float, gauge_factor: float) -> float:
    """S = K·ε in mV/V, for a full bridge in which two gauges are stretched and two are compressed by ε."""
    return gauge_factor * gauge_strain / 1000


def allowed_output(output_max: float, max_strain: float, gauge_factor: float) -> float:
    """Sa = min(Smax, K·εmax) in mV/V: the top of the band, unless the strain limit is reached first."""
    return min(output_max, bridge_output(max_strain, gauge_factor))


def thinnest_diameter(output_of_one_mm: float, allowed: float) -> float:
    """da = ∛(S1/Sa) in mm: the solid shaft that gives Sa. S1 is the output of a solid shaft of 1 mm."""
    return math.cbrt(output_of_one_mm / allowed)


def widest_bore(outer: float, output_if_solid: float, allowed: float) -> float:
    """di = da·∜(1 − S0/Sa) in mm: the bore that gives Sa. S0 is the output without a bore, and at most Sa."""
    return outer * math.pow(1 - output_if_solid / allowed, 0.25)


def rounding(outer: float, inner: float, solved_outer: float, solved_inner: float) -> float:
    """|da′ − da| + |di′ − di| in mm: how far a pair of preferred diameters lies from the solved shaft."""
    return abs(outer - solved_outer) + abs(inner - solved_inner)


# The size range


def usable_ratio(allowed: float, overlap: float, output_min: float) -> float:
    """q = (Sa − overlap)/Smin: the greatest ratio that the torques of two neighbouring sizes may have."""
    return (allowed - overlap) / output_min


def step_places(ratio: float) -> int:
    """n = ⌊20·log₁₀ q⌋: the places of R20 from one size to the next."""
    return math.floor(20 * math.log10(ratio) + 1e-9)  # a ratio of exactly 10^(n/20) must give n


def step_factor(places: int) -> float:
    """φ = 10^(n/20): the ratio of the greatest torques of two neighbouring sizes, before rounding."""
    return math.pow(10, places / 20)


def step_count(from_torque: float, to_torque: float, factor: float) -> float:
    """z = log(T2/T1)/log φ: the number of steps from the torque T1 to the torque T2."""
    return math.log(to_torque / from_torque) / math.log(factor)


def least_torque(max_torque: float, output_min: float, allowed: float) -> float:
    """Tmin = Tmax·Smin/Sa in N·m, before it is rounded to R40."""
    return max_torque * output_min / allowed


def bore_places(bore_ratio: float) -> int:
    """round(−40·log₁₀(di/da)): the places of R40 by which the bore lies below the outer diameter."""
    return round(-40 * math.log10(bore_ratio))


def diameter_places(steps_from_anchor: int, places: int) -> int:
    """round(j·2n/3): the places of R40 from the anchor size's diameters to those of the size j steps away.

    The whole distance is rounded once. If each step were rounded, the strain would drift further with every size.
    """
    return round(steps_from_anchor * 2 * places / 3)


def fitted_bore(widest: float) -> float:
    """The widest bore, rounded down to 0.01 mm."""
    return math.floor(widest * 100) / 100


def fitted_least_torque(output_min: float, output_at_one_newton_metre: float) -> float:
    """Tmin = Smin/S(1 N·m) in N·m: the torque at which the output reaches the bottom of the band."""
    return output_min / output_at_one_newton_metre


def overlap_torque(min_torque: float, smaller_max_torque: float) -> float:
    """T′max − Tmin in N·m, where ′ marks the next smaller size. It is negative where there is a gap."""
    return smaller_max_torque - min_torque


def overlap_output(min_torque: float, smaller_max_torque: float, smaller_output_at_max: float) -> float:
    """S′(T′max)·(1 − Tmin/T′max) in mV/V: the part of the smaller size's output that the overlap takes up."""
    return smaller_output_at_max * (1 - min_torque / smaller_max_torque)


# The choice of a transducer


def utilisation(torque: float, max_torque: float) -> float:
    """T/Tmax, in percent."""
    return 100 * torque / max_torque


# The rating of concepts. With fractions, a tie does not depend on the order in which the weights are added.


def concept_value(weights: Sequence[Fraction], scores: Sequence[Fraction]) -> Fraction:
    """Σ w·score/(4·Σ w), which is 1 for an ideal concept."""
    return Fraction(sum(w * score for w, score in zip(weights, scores, strict=True)), BEST_SCORE * sum(weights))


def overall_value(technical: Fraction, economic: Fraction) -> float:
    """√(technical value · economic value)."""
    return math.sqrt(technical * economic)
