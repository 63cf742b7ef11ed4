"""Manufacturing compensation: which dimensions the maker may change to reach the forces, and how the rate follows.

The fields of the results are their JSON keys.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.rating import Rating
from labqa.errors import InField, InputError
from labqa.text.caution import Caution
from labqa.units.floats import tidy

CompensationCase = Literal["a", "b", "c"]
"""What is specified: (a) one force, (b) one force and a tolerance of the free length, or (c) two forces."""

_MAY_CHANGE: dict[CompensationCase, tuple[str, ...]] = {
    "a": ("free_length",),
    "b": ("coils", "diameter"),
    "c": ("free_length", "coils", "diameter"),
}
"""In the cases b and c the maker may change the wire too, but only with the customer's release."""


@dataclass(frozen=True)
class ByFreeLength:
    """The free length may change by ± `range` within the force tolerance.

    `rate_min` and `rate_max` are the smallest and the largest rate that this allows.
    """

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
    """The smallest and the largest rate with which a spring can meet both force tolerances."""

    rate_min: float
    rate_max: float
    rate_change: float


@dataclass(frozen=True)
class Compensation:
    """`allowed` names the dimensions that the maker may change. The others are calculated too, for comparison."""

    rate: float
    case: CompensationCase
    allowed: tuple[str, ...]
    by_free_length: ByFreeLength
    by_coils: ByGeometry | None
    by_diameter: ByGeometry
    by_forces: ByForces | None


def compensate(spring: Spring, rating: Rating) -> Compensation:
    if not spring.loads:
        raise InputError(
            "there is no force to compensate for.",
            "Add a load with its length and its force.",
            kind="missing",
            place=InField("loads"),
        )
    case: CompensationCase = "c" if len(spring.loads) == 2 else "a" if spring.free_length_tolerance is None else "b"
    free = _MAY_CHANGE[case]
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


def compensation_warnings(spring: Spring, compensation: Compensation) -> Iterator[Caution]:
    if compensation.by_coils is None and "coils" in compensation.allowed:
        yield Caution(
            "no-tolerance",
            "The grades give no tolerance for the number of coils. Give coils_tolerance to see its effect on the rate.",
        )
    if compensation.case == "c" and spring.free_length_tolerance is not None:
        yield Caution(
            "over-specified",
            "Two forces and a tolerance on the free length over-specify the spring: the maker must be able to change "
            "the free length to reach both forces.",
        )


def _by_free_length(allowed: bool, spring: Spring, rating: Rating) -> ByFreeLength:
    larger, rate = rating.loads[-1], spring.rate_of_loads
    deflection = larger.force / rate if rate else (spring.known_free_length or 0) - larger.length
    length_range = formulas.free_length_range(deflection, larger.force, larger.tolerance)
    rates = formulas.rates_by_free_length(deflection, length_range, larger.force, larger.tolerance)
    return ByFreeLength(allowed, tidy(larger.length + deflection), length_range, *rates)


def _by_geometry(allowed: bool, tolerance: float, nominal: float, change: Callable[[float], float]) -> ByGeometry:
    return ByGeometry(allowed, tolerance, change(tolerance / nominal), change(-tolerance / nominal))


def _by_forces(rating: Rating) -> ByForces:
    first, second = rating.loads
    forces, tolerances = (first.force, second.force), (first.tolerance, second.tolerance)
    rates = formulas.rates_by_forces(forces, tolerances, (first.length, second.length))
    return ByForces(*rates, formulas.rate_change_by_forces(forces, tolerances))
