"""Rate, stresses and tolerances of a spring as drawn. The fields of the results are their JSON keys."""

from dataclasses import dataclass
from typing import Literal

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.tolerances import Tolerances, beyond_grades, tolerances


@dataclass(frozen=True)
class StressCheck:
    """The uncorrected stress at solid length against its limit. `missing` names what a check not made would need."""

    verdict: Literal["pass", "fail", "not made"]
    solid_length: float | None
    force: float | None
    stress: float | None
    allowed_stress: float | None
    missing: tuple[str, ...]


@dataclass(frozen=True)
class RatedLoad:
    """The stresses are those of the specified `force`; `force_from_rate` is what the geometry gives at `length`."""

    length: float
    force: float
    tolerance: float
    force_from_rate: float
    stress: float
    corrected_stress: float


@dataclass(frozen=True)
class Rating:
    rate: float
    index: float
    stress_correction: float
    mean_diameter: float
    shear_modulus: float
    free_length: float | None
    grade: int
    diameter_tolerance: float
    free_length_tolerance: float | None
    from_grade: tuple[str, ...]
    loads: tuple[RatedLoad, ...]
    stress_check: StressCheck


def rate_spring(spring: Spring) -> Rating:
    widths = tolerances(spring)
    return Rating(
        rate=spring.rate,
        index=spring.index,
        stress_correction=formulas.stress_correction(spring.index),
        mean_diameter=spring.diameter,
        shear_modulus=spring.modulus,
        free_length=spring.unloaded,
        grade=spring.grade,
        diameter_tolerance=widths.diameter,
        free_length_tolerance=widths.free_length,
        from_grade=widths.from_grade,
        loads=_rated_loads(spring, widths),
        stress_check=check_stress(spring, spring.rate),
    )


def check_stress(spring: Spring, rate: float) -> StressCheck:
    """For a spring of this rate, pressed from its free length to solid."""
    needed = {
        "tensile_strength": spring.tensile_strength,
        "solid_length": spring.solid,
        "free_length": spring.unloaded,
    }
    missing = tuple(name for name, value in needed.items() if value is None)
    force = rate * (spring.unloaded - spring.solid) if spring.unloaded and spring.solid else None
    stress = None if force is None else formulas.stress(force, spring.wire_diameter, spring.diameter)
    allowed = spring.tensile_strength and formulas.tidy(spring.solid_stress_ratio * spring.tensile_strength)
    if stress is None or allowed is None:
        return StressCheck("not made", spring.solid, force, stress, allowed, missing)
    return StressCheck("pass" if stress <= allowed else "fail", spring.solid, force, stress, allowed, missing)


def rating_warnings(spring: Spring, rating: Rating) -> list[str]:
    warnings = [
        f"The geometry gives {load.force_from_rate:.5g} N at {load.length:g} mm, outside the specified "
        f"{load.force:g} ± {load.tolerance:.4g} N. Check the drawing."
        for load in rating.loads
        if abs(load.force_from_rate - load.force) > load.tolerance
    ]
    if rating.free_length_tolerance is None:
        warnings.append(f"The free length has no tolerance: {beyond_grades(spring)}. Give free_length_tolerance.")
    if rating.stress_check.verdict == "fail":
        warnings.append(
            f"The stress at solid length, {rating.stress_check.stress:.0f} N/mm², is above the allowed "
            f"{rating.stress_check.allowed_stress:.0f} N/mm²."
        )
    return warnings


def _rated_loads(spring: Spring, widths: Tolerances) -> tuple[RatedLoad, ...]:
    rated = []
    for load, tolerance in zip(spring.loads, widths.forces, strict=True):
        stress = formulas.stress(load.force, spring.wire_diameter, spring.diameter)
        from_rate = spring.rate * ((spring.unloaded or 0) - load.length)
        corrected = stress * formulas.stress_correction(spring.index)
        rated.append(RatedLoad(load.length, load.force, tolerance, from_rate, stress, corrected))
    return tuple(rated)
