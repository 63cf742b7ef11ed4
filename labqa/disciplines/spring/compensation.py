"""Manufacturing compensation: what the maker may leave free to hit the forces, and how far that moves the rate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.rating import Rating
from labqa.errors import InputError

Case = Literal["a", "b", "c"]

FREE_QUANTITIES: dict[Case, tuple[str, ...]] = {
    "a": ("free_length",),
    "b": ("coils", "diameter"),
    "c": ("free_length", "coils", "diameter"),
}
"""In the cases b and c the wire is free as well, but only with the customer's release."""


@dataclass(frozen=True)
class ByFreeLength:
    allowed: bool
    free_length: float
    range: float
    rate_min: float
    rate_max: float


@dataclass(frozen=True)
class ByGeometry:
    """The relative change of the rate over ± `tolerance` of the coils or of the diameter."""

    allowed: bool
    tolerance: float
    rate_change_min: float
    rate_change_max: float


@dataclass(frozen=True)
class ByForces:
    """The rates that pass through both force tolerances."""

    rate_min: float
    rate_max: float
    rate_change: float


@dataclass(frozen=True)
class Compensation:
    rate: float
    case: Case
    allowed: tuple[str, ...]
    by_free_length: ByFreeLength
    by_coils: ByGeometry | None
    by_diameter: ByGeometry
    by_forces: ByForces | None


def compensate(spring: Spring, rating: Rating) -> Compensation:
    if not spring.loads:
        raise InputError("there is no force to compensate for. Add loads[1].length and loads[1].force.")
    case: Case = "c" if len(spring.loads) == 2 else "a" if spring.free_length_tolerance is None else "b"
    free = FREE_QUANTITIES[case]
    by_coils = None
    if spring.coils_tolerance is not None:
        by_coils = _by_geometry(
            "coils" in free, spring.coils_tolerance, spring.active_coils, formulas.rate_change_by_coils
        )
    return Compensation(
        rate=spring.rate,
        case=case,
        allowed=free,
        by_free_length=_by_free_length("free_length" in free, spring, rating),
        by_coils=by_coils,
        by_diameter=_by_geometry(
            "diameter" in free, rating.diameter_tolerance, spring.diameter, formulas.rate_change_by_diameter
        ),
        by_forces=_by_forces(rating) if case == "c" else None,
    )


def compensation_warnings(spring: Spring, compensation: Compensation) -> list[str]:
    warnings = []
    if compensation.by_coils is None and "coils" in compensation.allowed:
        warnings.append("The grades give no tolerance for the coils. Give coils_tolerance to see its effect.")
    if compensation.case == "c" and spring.free_length_tolerance is not None:
        warnings.append(
            "Two forces and a tolerance on the free length over-specify the spring: the maker needs the free length "
            "to hit both forces."
        )
    return warnings


def _by_free_length(allowed: bool, spring: Spring, rating: Rating) -> ByFreeLength:
    larger, rate = rating.loads[-1], spring.rate_of_loads
    travel = larger.force / rate if rate else (spring.unloaded or 0) - larger.length
    # With two loads this is ΔF2/R, since R = F2/travel.
    play = travel * larger.tolerance / larger.force
    return ByFreeLength(
        allowed,
        free_length=formulas.tidy(larger.length + travel),
        range=play,
        rate_min=(larger.force - larger.tolerance) / (travel + play),
        rate_max=(larger.force + larger.tolerance) / (travel - play),
    )


def _by_geometry(allowed: bool, tolerance: float, nominal: float, change: Callable[[float], float]) -> ByGeometry:
    return ByGeometry(allowed, tolerance, change(tolerance / nominal), change(-tolerance / nominal))


def _by_forces(rating: Rating) -> ByForces:
    first, second = rating.loads
    rise, play, stroke = second.force - first.force, first.tolerance + second.tolerance, first.length - second.length
    return ByForces((rise - play) / stroke, (rise + play) / stroke, play / rise)
