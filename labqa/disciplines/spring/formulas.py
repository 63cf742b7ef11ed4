"""The formulas of docs/methods/spring.md, in its order and with its symbols. The units are mm, N and N/mm².

They hold for a helical compression spring of round wire. With two loads, F1 at L1 is the lighter one.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import pi
from typing import TYPE_CHECKING

from labqa.disciplines.spring.tables import DIAMETER_TOLERANCES, GRADE_FACTORS, INDEX_STEPS
from labqa.units.floats import tidy

if TYPE_CHECKING:
    from labqa.gum.functions import Operand

FORCES = ("force_1", "force_2")
RATE = "rate"

Pair = tuple[float, float]
"""A quantity at the first and at the second load."""


# The spring. `tidy` removes the rounding error of floats, so that an index such as (3.6 − 0.4)/0.4 is exactly 8, which
# is the edge of a column in the table of tolerances.


def mean_from_outer_diameter(outer_diameter: float, wire_diameter: float) -> float:
    """D = De − d."""
    return tidy(outer_diameter - wire_diameter)


def mean_from_inner_diameter(inner_diameter: float, wire_diameter: float) -> float:
    """D = Di + d."""
    return tidy(inner_diameter + wire_diameter)


def spring_index(mean_diameter: float, wire_diameter: float) -> float:
    """w = D/d."""
    return tidy(mean_diameter / wire_diameter)


def solid_length(coils: float, wire_diameter: float, *, unground: bool = False) -> float:
    """Lc = nt·d with ground ends, and (nt + 1.5)·d with unground ones."""
    return tidy((coils + (1.5 if unground else 0)) * wire_diameter)


# Rate and stress


def rate(shear_modulus: float, wire_diameter: float, mean_diameter: float, active_coils: float) -> float:
    """R = G·d⁴/(8·D³·n), in N/mm."""
    return shear_modulus * wire_diameter**4 / (8 * mean_diameter**3 * active_coils)


def force_at(length: float, free_length: float, spring_rate: float) -> float:
    """F = R·(L0 − L)."""
    return spring_rate * (free_length - length)


def free_length_of(force: float, length: float, spring_rate: float) -> float:
    """L0 = L + F/R."""
    return length + force / spring_rate


def rate_of_one_load(force: float, length: float, free_length: float) -> float:
    """R = F/(L0 − L)."""
    return force / (free_length - length)


def rate_of_two_loads(forces: Sequence[float], lengths: Sequence[float]) -> float:
    """R = (F2 − F1)/(L1 − L2)."""
    return (forces[1] - forces[0]) / (lengths[0] - lengths[1])


def stress(force: float, wire_diameter: float, mean_diameter: float) -> float:
    """The uncorrected shear stress τ = 8·D·F/(π·d³)."""
    return 8 * mean_diameter * force / (pi * wire_diameter**3)


def stress_correction(index: float) -> float:
    """Bergsträsser's factor for the curvature of the wire, k = (w + 0.5)/(w − 0.75). The corrected stress is k·τ."""
    return (index + 0.5) / (index - 0.75)


def allowed_stress(solid_stress_ratio: float, tensile_strength: float) -> float:
    """The most that τ may be at solid length: 0.56·Rm, unless the spring gives another ratio."""
    return tidy(solid_stress_ratio * tensile_strength)


# The tolerances of the grades of EN 15800


def force_scatter(wire_diameter: float, mean_diameter: float, active_coils: float) -> float:
    """aF·kF in N, with x = w/10.

    aF = 65.92·d^3.3/D^1.6·(−0.84·x³ + 3.781·x² − 4.244·x + 2.274) and kF = 0.803 + 8/(5·n) − 1/(3·n²).
    """
    x = mean_diameter / wire_diameter / 10
    size: float = 65.92 * wire_diameter**3.3 / mean_diameter**1.6
    shape = -0.84 * x**3 + 3.781 * x**2 - 4.244 * x + 2.274
    return size * shape * (0.803 + 8 / (5 * active_coils) - 1 / (3 * active_coils**2))


def grade_factor(grade: int) -> float:
    """Q, from the table."""
    return GRADE_FACTORS.rows()[grade - 1].factor


def force_tolerance(scatter: float, force: float, grade: int) -> float:
    """ΔF = (aF·kF + 0.015·F)·Q. `scatter` is aF·kF."""
    return (scatter + 0.015 * force) * grade_factor(grade)


def free_length_tolerance(scatter: float, spring_rate: float, grade: int) -> float:
    """ΔL0 = aF·kF·Q/R. `scatter` is aF·kF."""
    return scatter * grade_factor(grade) / spring_rate


def diameter_tolerance(mean_diameter: float, index: float, grade: int) -> float:
    """ΔD from the table by D, w and the grade. The spring must be within the range of the grades."""
    _, *tolerances = next(row for row in DIAMETER_TOLERANCES.rows() if tidy(mean_diameter) <= row[0])
    return tolerances[len(INDEX_STEPS) * (grade - 1) + bisect_left(INDEX_STEPS, tidy(index))]


# Manufacturing compensation. F and ΔF are those of the larger load, and its deflection is s = L0 − L.


def free_length_range(deflection: float, force: float, tolerance: float) -> float:
    """ΔL0 = s·ΔF/F: how far the free length may change. With two loads this equals ΔF2/R."""
    return deflection * tolerance / force


def rates_by_free_length(deflection: float, length_range: float, force: float, tolerance: float) -> Pair:
    """(F ∓ ΔF)/(s ± ΔL0): the smallest and the largest rate."""
    return (force - tolerance) / (deflection + length_range), (force + tolerance) / (deflection - length_range)


def rate_change_by_coils(relative_change: float) -> float:
    """ΔR/R = 1/(1 + Δn/n) − 1."""
    return 1 / (1 + relative_change) - 1


def rate_change_by_diameter(relative_change: float) -> float:
    """ΔR/R = 1/(1 + ΔD/D)³ − 1."""
    return 1 / (1 + relative_change) ** 3 - 1


def rates_by_forces(forces: Pair, tolerances: Pair, lengths: Pair) -> Pair:
    """(F2 − F1 ∓ (ΔF1 + ΔF2))/(L1 − L2): the smallest and the largest rate that meet both force tolerances."""
    rise, both_tolerances, stroke = forces[1] - forces[0], tolerances[0] + tolerances[1], lengths[0] - lengths[1]
    return (rise - both_tolerances) / stroke, (rise + both_tolerances) / stroke


def rate_change_by_forces(forces: Pair, tolerances: Pair) -> float:
    """ΔR/R = ±(ΔF1 + ΔF2)/(F2 − F1)."""
    return (tolerances[0] + tolerances[1]) / (forces[1] - forces[0])


# The correction of a measured spring. A prime marks what was measured.


def rate_factor(specified: float, measured: float) -> float:
    """f = R/R′ with two loads, or F/F′ with one: the factor by which the measured spring's rate must change."""
    return specified / measured


def free_length_change(force: float, measured_force: float, spring_rate: float) -> float:
    """(F − F′)/R, with one load."""
    return (force - measured_force) / spring_rate


def coils_change(active_coils: float, factor: float) -> float:
    """n/f − n."""
    return active_coils / factor - active_coils


def diameter_change(mean_diameter: float, factor: float) -> float:
    """D/∛f − D."""
    return float(mean_diameter / factor ** (1 / 3) - mean_diameter)


def correcting_wire(wire_diameter: float, factor: float) -> float:
    """d·f^(1/4): the wire that gives the specified rate."""
    return float(wire_diameter * factor**0.25)


def rate_ratio_of_wire(new_diameter: float, wire_diameter: float) -> float:
    """(d_new/d)⁴: the factor by which another wire changes the rate."""
    return (new_diameter / wire_diameter) ** 4


# The test of a spring


def force_at_specified_length(force: float, length: float, specified_length: float, spring_rate: float) -> float:
    """F + R·(L − L_specified). A spring that was measured at a greater length gave less force."""
    return force + spring_rate * (length - specified_length)


def model_equations(specified_lengths: Sequence[float], x: Mapping[str, Operand]) -> dict[str, Operand]:
    """The measurement model. `x` holds its inputs under the names that the budget shows.

    F = F_read + δF_cal + δF_res and L = L_read + δL_cal + δL_set for each load. With one load, R is an input.
    """

    def corrected(symbol: str, number: int) -> Operand:
        terms = (f"δ{symbol}{number}_{cause}" for cause in ("cal", "res", "set"))
        return sum((x[term] for term in terms if term in x), x[f"{symbol}{number}"])

    numbers = range(1, len(specified_lengths) + 1)
    forces, lengths = [corrected("F", number) for number in numbers], [corrected("L", number) for number in numbers]
    spring_rate = x["R"] if len(forces) == 1 else rate_of_two_loads(forces, lengths)
    found = {
        name: force_at_specified_length(force, length, specified, spring_rate)
        for name, force, length, specified in zip(FORCES, forces, lengths, specified_lengths, strict=False)
    }
    return found if len(forces) == 1 else {**found, RATE: spring_rate}


def drawn_rate_half_width(spring_rate: float, measured_force: float, force: float) -> float:
    """max(0.1, |F′/F − 1|)·R: with one load, the real rate is taken to be off by as much as the force, or by 10 %."""
    return max(0.1, abs(measured_force / force - 1)) * spring_rate


def capability_index(mean: float, standard_deviation: float, lower: float, upper: float) -> float:
    """cpk = min(upper − mean, mean − lower)/(3·s), where s is the sample standard deviation."""
    return min(upper - mean, mean - lower) / (3 * standard_deviation)
