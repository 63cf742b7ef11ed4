"""A spring's tolerances: those of its drawing, and for the others those of its grade."""

from dataclasses import dataclass

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.formulas import tidy
from labqa.disciplines.spring.tables import GRADE_LEAST_COILS, GRADE_LONGEST, GRADE_RANGES
from labqa.errors import InputError


def beyond_grades(spring: Spring) -> str | None:
    """Why the grades do not hold for this spring, if they do not."""
    sizes = {"wire_diameter": spring.wire_diameter, "mean_diameter": spring.diameter, "index": spring.index}
    for name, (least, most) in GRADE_RANGES.items():
        if not least <= sizes[name] <= most:
            shown = "the index mean_diameter/wire_diameter" if name == "index" else name
            return f"{shown} is {sizes[name]:.6g}, and the grades hold from {least:g} to {most:g}"
    if spring.active_coils < GRADE_LEAST_COILS:
        return f"active_coils is {spring.active_coils:g}, and the grades hold from {GRADE_LEAST_COILS:g}"
    if (spring.unloaded or 0) > GRADE_LONGEST:
        return f"free_length is {spring.unloaded:g}, and the grades hold up to {GRADE_LONGEST:g}"
    return None


@dataclass(frozen=True)
class Tolerances:
    """All are ±. `from_grade` names those that the drawing left out."""

    diameter: float
    free_length: float | None
    forces: tuple[float, ...]
    from_grade: tuple[str, ...]


def tolerances(spring: Spring) -> Tolerances:
    """The free length's is None where neither the drawing nor the grade gives one; the others are asked for."""
    left_out = [*(["diameter_tolerance"] if spring.diameter_tolerance is None else []), *_open_forces(spring)]
    _require_grades(spring, left_out)
    diameter, free_length = spring.diameter_tolerance, spring.free_length_tolerance
    if diameter is None:
        diameter = formulas.diameter_tolerance(spring.diameter, spring.index, spring.grade)
    if free_length is None and not beyond_grades(spring):
        free_length = formulas.free_length_tolerance(_scatter(spring), spring.rate, spring.grade)
        left_out.append("free_length_tolerance")
    return Tolerances(diameter, free_length, force_tolerances(spring), tuple(left_out))


def force_tolerances(spring: Spring) -> tuple[float, ...]:
    _require_grades(spring, _open_forces(spring))
    widths = tuple(
        formulas.force_tolerance(_scatter(spring), load.force, spring.grade)
        if load.tolerance is None
        else load.tolerance
        for load in spring.loads
    )
    origin = f" at grade {spring.grade}" if _open_forces(spring) else ""
    for number, load, width in zip(spring.load_numbers, spring.loads, widths, strict=True):
        if width >= load.force:
            raise InputError(
                f"loads[{number}].tolerance ({width:.6g} N{origin if load.tolerance is None else ''}) is not below "
                f"its force ({load.force:g} N). Give a smaller tolerance."
            )
    if len(widths) == 2:
        first, second = spring.loads
        if tidy(first.force + widths[0]) >= tidy(second.force - widths[1]):
            raise InputError(
                f"loads[1].tolerance and loads[2].tolerance overlap{origin}: {first.force:g} ± {widths[0]:.6g} N and "
                f"{second.force:g} ± {widths[1]:.6g} N would allow a rate of zero. Give smaller tolerances."
            )
    return widths


def _scatter(spring: Spring) -> float:
    return formulas.force_scatter(spring.wire_diameter, spring.diameter, spring.active_coils)


def _open_forces(spring: Spring) -> list[str]:
    numbered = sorted(zip(spring.load_numbers, spring.loads, strict=True))
    return [f"loads[{number}].tolerance" for number, load in numbered if load.tolerance is None]


def _require_grades(spring: Spring, left_out: list[str]) -> None:
    if left_out and (reason := beyond_grades(spring)):
        raise InputError(f"{reason}. Give explicit tolerances: {', '.join(left_out)}.")
