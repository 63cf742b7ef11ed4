"""The formulas of a helical compression spring of round wire, in mm, N and N/mm²."""

from bisect import bisect_left
from math import pi

from labqa.disciplines.spring.tables import DIAMETER_TOLERANCES, GRADE_FACTORS, INDEX_STEPS


def rate(shear_modulus: float, wire_diameter: float, mean_diameter: float, active_coils: float) -> float:
    """R = G·d⁴/(8·D³·n), in N/mm."""
    return shear_modulus * wire_diameter**4 / (8 * mean_diameter**3 * active_coils)


def stress(force: float, wire_diameter: float, mean_diameter: float) -> float:
    """The uncorrected shear stress τ = 8·D·F/(π·d³)."""
    return 8 * mean_diameter * force / (pi * wire_diameter**3)


def stress_correction(index: float) -> float:
    """Bergsträsser's factor for the curvature of the wire, k = (w + 0.5)/(w − 0.75)."""
    return (index + 0.5) / (index - 0.75)


def force_scatter(wire_diameter: float, mean_diameter: float, active_coils: float) -> float:
    """aF·kF in N, on which the grades' force and length tolerances rest. After EN 15800, second-hand."""
    x = mean_diameter / wire_diameter / 10
    size: float = 65.92 * wire_diameter**3.3 / mean_diameter**1.6
    shape = -0.84 * x**3 + 3.781 * x**2 - 4.244 * x + 2.274
    return size * shape * (0.803 + 8 / (5 * active_coils) - 1 / (3 * active_coils**2))


def force_tolerance(scatter: float, force: float, grade: int) -> float:
    """±(aF·kF + 0.015·F)·Q."""
    return (scatter + 0.015 * force) * GRADE_FACTORS[grade]


def free_length_tolerance(scatter: float, spring_rate: float, grade: int) -> float:
    """±aF·kF·Q/R."""
    return scatter * GRADE_FACTORS[grade] / spring_rate


def diameter_tolerance(mean_diameter: float, index: float, grade: int) -> float:
    """± mm, for a spring within the range of the table."""
    by_grade = next(row for largest, row in DIAMETER_TOLERANCES.items() if tidy(mean_diameter) <= largest)
    return by_grade[grade - 1][bisect_left(INDEX_STEPS, tidy(index))]


def rate_change_by_coils(relative_change: float) -> float:
    """ΔR/R for a change Δn/n."""
    return 1 / (1 + relative_change) - 1


def rate_change_by_diameter(relative_change: float) -> float:
    """ΔR/R for a change ΔD/D."""
    return 1 / (1 + relative_change) ** 3 - 1


def tidy(value: float) -> float:
    """Without the noise of binary fractions, so that (3.6 − 0.4)/0.4 is on the edge 8 and not beyond it."""
    return float(f"{value:.12g}")
