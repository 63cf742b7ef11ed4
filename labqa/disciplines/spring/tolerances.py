"""A spring's tolerances: those that its drawing gives, and those of its grade for the rest."""

from dataclasses import dataclass

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.tables import GRADE_LEAST_COILS, GRADE_LONGEST, GRADE_RANGES
from labqa.errors import Faults, InField, InputError
from labqa.text import Number, Phrase
from labqa.units.floats import tidy


def beyond_grades(spring: Spring) -> Phrase | None:
    """The reason why the grades do not apply to this spring, or None if they do."""
    sizes = {"wire_diameter": spring.wire_diameter, "mean_diameter": spring.diameter, "index": spring.index}
    for name, (least, most) in GRADE_RANGES.items():
        if not least <= sizes[name] <= most:
            return Phrase(
                "{name} is {value}, and the grades apply from {least} to {most}",
                name="mean_diameter/wire_diameter" if name == "index" else name,
                value=_number(sizes[name]),
                least=_number(least),
                most=_number(most),
            )
    if spring.active_coils < GRADE_LEAST_COILS:
        return Phrase(
            "active_coils is {value}, and the grades apply from {least}",
            value=_number(spring.active_coils),
            least=_number(GRADE_LEAST_COILS),
        )
    if (free_length := spring.known_free_length or 0) > GRADE_LONGEST:
        return Phrase(
            "free_length is {value}, and the grades apply up to {most}",
            value=_number(free_length),
            most=_number(GRADE_LONGEST),
        )
    return None


@dataclass(frozen=True)
class SpringTolerances:
    """Each is a ± tolerance. `from_grade` has the keys of those that the drawing left out."""

    diameter: float
    free_length: float | None
    forces: tuple[float, ...]
    from_grade: tuple[str, ...]


def tolerances(spring: Spring) -> SpringTolerances:
    """All tolerances of the spring.

    If the grades do not apply to this spring, its drawing must give the tolerances of the diameter and the forces. That
    of the free length is then None unless the drawing gives it.
    """
    diameter, free_length = spring.diameter_tolerance, spring.free_length_tolerance
    left_out = [InField("diameter_tolerance")] if diameter is None else []
    with Faults() as faults:
        with faults.caught():
            _require_grades(spring, left_out)
        forces = force_tolerances(spring)
    left_out += _forces_without_tolerance(spring)
    if diameter is None:
        diameter = formulas.diameter_tolerance(spring.diameter, spring.index, spring.grade)
    if free_length is None and not beyond_grades(spring):
        free_length = formulas.free_length_tolerance(_scatter(spring), spring.rate, spring.grade)
        left_out.append(InField("free_length_tolerance"))
    return SpringTolerances(diameter, free_length, forces, tuple(map(str, left_out)))


def force_tolerances(spring: Spring) -> tuple[float, ...]:
    """The ± tolerance of each load's force. Tolerances that would allow a force or a rate of zero are refused."""
    left_out = _forces_without_tolerance(spring)
    _require_grades(spring, left_out)
    widths = tuple(
        formulas.force_tolerance(_scatter(spring), load.force, spring.grade)
        if load.tolerance is None
        else load.tolerance
        for load in spring.loads
    )
    of_grade = f" of grade {spring.grade}"
    with Faults() as faults:
        for position, load, width in zip(spring.listed_positions, spring.loads, widths, strict=True):
            if width >= load.force:
                origin = of_grade if load.tolerance is None else ""
                cause = f"the ±{width:.6g} N{origin} is not below its force ({load.force:g} N)."
                too_wide = InputError(cause, "Give a smaller tolerance.", kind="conflict")
                faults.add(too_wide, InField("loads", position, "tolerance"))
    if len(widths) == 2:
        first, second = spring.loads
        if tidy(first.force + widths[0]) >= tidy(second.force - widths[1]):
            raise InputError(
                f"the tolerances{of_grade if left_out else ''} of the two forces overlap: {first.force:g} ± "
                f"{widths[0]:.6g} N and {second.force:g} ± {widths[1]:.6g} N would allow a rate of zero.",
                "Give smaller tolerances.",
                kind="conflict",
                place=InField("loads", 1, "tolerance"),
            )
    return widths


def _number(value: float) -> Number:
    return Number(f"{value:g}")


def _scatter(spring: Spring) -> float:
    return formulas.force_scatter(spring.wire_diameter, spring.diameter, spring.active_coils)


def _forces_without_tolerance(spring: Spring) -> list[InField]:
    pairs = zip(spring.listed_positions, spring.loads, strict=True)
    return [
        InField("loads", position, "tolerance") for position in sorted(n for n, load in pairs if load.tolerance is None)
    ]


def _require_grades(spring: Spring, left_out: list[InField]) -> None:
    if left_out and (reason := beyond_grades(spring)):
        cause = ("it is missing, and no grade can supply it: ", reason, ".")
        with Faults() as faults:
            for field in left_out:
                faults.add(InputError(cause, "Give this tolerance.", kind="missing"), field)
