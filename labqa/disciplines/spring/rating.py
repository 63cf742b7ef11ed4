"""Rate, stresses and tolerances of a spring as drawn. The fields of the results are their JSON keys."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.tolerances import SpringTolerances, beyond_grades, tolerances
from labqa.text import Number
from labqa.text.caution import Caution


@dataclass(frozen=True)
class StressCheck:
    """The uncorrected stress at solid length against its limit. If the check was not made, `missing` says why."""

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
    """The result of `spring rate`. `from_grade` has the keys of the tolerances that the grade supplied."""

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
        free_length=spring.known_free_length,
        grade=spring.grade,
        diameter_tolerance=widths.diameter,
        free_length_tolerance=widths.free_length,
        from_grade=widths.from_grade,
        loads=_rated_loads(spring, widths),
        stress_check=check_stress(spring, spring.rate),
    )


def check_stress(spring: Spring, rate: float) -> StressCheck:
    """The stress in a spring of this rate, when it is pressed from its free length to its solid length."""
    strength, solid, free = spring.tensile_strength, spring.known_solid_length, spring.known_free_length
    needed = {"tensile_strength": strength, "solid_length": solid, "free_length": free}
    missing = tuple(name for name, value in needed.items() if value is None)
    force = formulas.force_at(solid, free, rate) if free and solid else None
    stress = None if force is None else formulas.stress(force, spring.wire_diameter, spring.diameter)
    allowed = strength and formulas.allowed_stress(spring.solid_stress_ratio, strength)
    if stress is None or allowed is None:
        return StressCheck("not made", solid, force, stress, allowed, missing)
    return StressCheck("pass" if stress <= allowed else "fail", solid, force, stress, allowed, missing)


def rating_warnings(spring: Spring, rating: Rating) -> Iterator[Caution]:
    for load in rating.loads:
        if abs(load.force_from_rate - load.force) > load.tolerance:
            yield Caution(
                "out-of-tolerance",
                "The geometry gives {found} at {length}, outside the specified {force} ± {tolerance}. "
                "Check the drawing.",
                found=Number(f"{load.force_from_rate:.5g}", "N"),
                length=Number(f"{load.length:g}", "mm"),
                force=Number(f"{load.force:g}"),
                tolerance=Number(f"{load.tolerance:.4g}", "N"),
            )
    if rating.free_length_tolerance is None:
        yield Caution(
            "no-tolerance",
            "The free length has no tolerance: {reason}. Give free_length_tolerance.",
            reason=beyond_grades(spring) or "",
        )
    if (check := rating.stress_check).verdict == "fail":
        yield Caution(
            "overstressed",
            "The stress at solid length, {stress}, is above the allowed {allowed}.",
            stress=Number(f"{check.stress:.0f}", "N/mm²"),
            allowed=Number(f"{check.allowed_stress:.0f}", "N/mm²"),
        )


def _rated_loads(spring: Spring, widths: SpringTolerances) -> tuple[RatedLoad, ...]:
    rated = []
    for load, tolerance in zip(spring.loads, widths.forces, strict=True):
        stress = formulas.stress(load.force, spring.wire_diameter, spring.diameter)
        from_rate = formulas.force_at(load.length, spring.known_free_length or 0, spring.rate)
        corrected = stress * formulas.stress_correction(spring.index)
        rated.append(RatedLoad(load.length, load.force, tolerance, from_rate, stress, corrected))
    return tuple(rated)
