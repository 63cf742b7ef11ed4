"""From a measured spring back to the nominal one, by free length, coils, diameter or, if released, another wire."""

from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from labqa.core.schema import Label, Schema
from labqa.disciplines.spring.compensation import Compensation
from labqa.disciplines.spring.design import Size, Spring, Strength
from labqa.disciplines.spring.formulas import tidy
from labqa.disciplines.spring.rating import Rating, StressCheck, check_stress
from labqa.errors import InputError

_PLAUSIBLE_FACTOR = 2
"""A spring whose rate or force is off by more than this is another spring, or a mistyped figure."""


class Request(Schema):
    """What `compensate` is asked beyond the drawing."""

    measured: tuple[Size, ...] = ()
    measured_free_length: Size | None = None
    wire_diameter: Size | None = None
    wire_strength: Strength | None = None
    customer_release: Label | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.wire_diameter or self.wire_strength) and not self.customer_release:
            raise ValueError("a change of wire needs the customer's release. Give --customer-release REFERENCE")
        if self.measured_free_length and len(self.measured) != 1:
            raise ValueError(
                "--measured-free-length goes with exactly one measured force; two forces imply it. Leave it out"
            )
        return self


@dataclass(frozen=True)
class Change:
    """What to add to the measured spring. `within_tolerance` is None where there is no tolerance."""

    allowed: bool
    change: float
    tolerance: float | None
    within_tolerance: bool | None


@dataclass(frozen=True)
class Correction:
    """With one force, each change does it alone. With two, the free length goes with the coils or the diameter."""

    forces: tuple[float, ...]
    forces_within_tolerance: bool
    measured_rate: float
    measured_free_length: float | None
    rate_factor: float
    free_length: Change
    coils: Change
    diameter: Change


@dataclass(frozen=True)
class WireChange:
    """Mean diameter, coils and free length stay as drawn. `forces` are those to expect at the load lengths."""

    customer_release: str
    wire_diameter: float
    rate: float
    rate_change: float
    forces: tuple[float, ...]
    forces_within_tolerance: bool
    stress_check: StressCheck


def correct(spring: Spring, rating: Rating, compensation: Compensation, request: Request) -> Correction:
    if spring.listed_heavier_first:
        request = request.model_copy(update={"measured": tuple(sorted(request.measured))})
    _check_measured(spring, request)
    first, forces = spring.loads[0], request.measured
    nominal_length = compensation.by_free_length.free_length
    if spring.rate_of_loads:
        rate = (forces[1] - forces[0]) / (first.length - spring.loads[1].length)
        free_length: float | None = first.length + forces[0] / rate
        factor = spring.rate_of_loads / rate
        length_change = nominal_length - (first.length + forces[0] / rate)
    else:
        free_length = request.measured_free_length
        rate = forces[0] / ((free_length or nominal_length) - first.length)
        factor = first.force / forces[0]
        # One force cannot tell a wrong length from a wrong rate, so each change takes the other as drawn.
        slope = rate if free_length else first.force / (nominal_length - first.length)
        length_change = (first.force - forces[0]) / slope
    if not 1 / _PLAUSIBLE_FACTOR <= factor <= _PLAUSIBLE_FACTOR:
        raise InputError(f"--measured: these forces give {1 / factor:.3g} times the specified rate. Check them.")

    def change(name: str, amount: float, tolerance: float | None) -> Change:
        amount = round(amount, 11) + 0.0
        within = None if tolerance is None else abs(amount) <= round(tolerance, 11)
        return Change(name in compensation.allowed, amount, tolerance, within)

    length_tolerance = spring.free_length_tolerance
    if length_tolerance is None:
        length_tolerance = compensation.by_free_length.range
    coils, diameter = spring.active_coils, spring.diameter
    return Correction(
        forces=forces,
        forces_within_tolerance=_within(rating, forces),
        measured_rate=rate,
        measured_free_length=free_length,
        rate_factor=factor,
        free_length=change("free_length", length_change, length_tolerance),
        coils=change("coils", coils / factor - coils, spring.coils_tolerance),
        diameter=change("diameter", diameter / factor ** (1 / 3) - diameter, rating.diameter_tolerance),
    )


def change_wire(
    spring: Spring, rating: Rating, compensation: Compensation, request: Request, correction: Correction | None
) -> WireChange:
    """The wire asked for; else the one that corrects the measured spring; else the drawing's, as released."""
    if compensation.case == "a":
        raise InputError(
            "with one force and no free_length_tolerance only the free length is free, not the wire. "
            "Leave --customer-release out, or give free_length_tolerance."
        )
    wire = request.wire_diameter or spring.wire_diameter * (correction.rate_factor**0.25 if correction else 1)
    scale = wire / spring.wire_diameter
    free_length = spring.unloaded or 0
    if correction and len(spring.loads) == 2:
        free_length = compensation.by_free_length.free_length
    elif correction:
        free_length = correction.measured_free_length or free_length
    changed = spring.model_copy(
        update={
            "wire_diameter": wire,
            "mean_diameter": spring.diameter,
            "outer_diameter": None,
            "inner_diameter": None,
            "free_length": max(free_length, spring.unloaded or 0),
            "solid_length": spring.solid and tidy(spring.solid * scale),
            "tensile_strength": request.wire_strength or spring.tensile_strength,
        }
    )
    _check_room(changed)
    rate = correction.measured_rate * scale**4 if correction else changed.rate
    # The stiffer and longer of the drawn and the measured spring is stressed most.
    check = check_stress(changed, max(rate, changed.rate))
    _require_passed(check, wire)
    forces = tuple(rate * (free_length - load.length) for load in spring.loads)
    release = request.customer_release or ""
    return WireChange(release, wire, rate, scale**4 - 1, forces, _within(rating, forces), check)


def _check_measured(spring: Spring, request: Request) -> None:
    forces = request.measured
    if len(forces) != len(spring.loads):
        lengths = " and ".join(f"{load.length:g} mm" for load in spring.loads)
        raise InputError(f"--measured is given {len(forces)} times. Give one force for each load length: {lengths}.")
    if len(forces) == 2 and forces[1] <= forces[0]:
        raise InputError(
            f"--measured: the second force ({forces[1]:g} N) is not above the first ({forces[0]:g} N). Correct them."
        )
    for load, force in zip(spring.loads, forces, strict=True):
        if not 1 / _PLAUSIBLE_FACTOR <= force / load.force <= _PLAUSIBLE_FACTOR:
            raise InputError(
                f"--measured: {force:g} N is far from the {load.force:g} N specified at {load.length:g} mm. Check it."
            )
    if request.measured_free_length and request.measured_free_length <= spring.loads[0].length:
        raise InputError(
            f"--measured-free-length ({request.measured_free_length:g} mm) is not above the load length "
            f"({spring.loads[0].length:g} mm). Correct it."
        )


def _check_room(changed: Spring) -> None:
    refused = f"the change of wire is refused: a wire_diameter of {changed.wire_diameter:.4g} mm"
    if changed.index <= 1:
        raise InputError(f"{refused} leaves no bore. Choose a thinner wire.")
    if changed.shortest > changed.loads[-1].length:
        raise InputError(
            f"{refused} makes the spring solid at {changed.shortest:.4g} mm, above the load length of "
            f"{changed.loads[-1].length:g} mm. Choose a thinner wire."
        )


def _require_passed(check: StressCheck, wire: float) -> None:
    if check.verdict == "not made":
        missing = " and ".join(check.missing).replace("solid_length", "solid_length (or total_coils with ends)")
        raise InputError(f"the change of wire is refused: the stress check cannot be made. Give {missing}.")
    if check.verdict == "fail":
        raise InputError(
            f"the change of wire is refused: with {wire:.4g} mm the stress at solid length is {check.stress:.0f} "
            f"N/mm², and {check.allowed_stress:.0f} N/mm² is allowed. Choose a wire of higher tensile_strength."
        )


def _within(rating: Rating, forces: tuple[float, ...]) -> bool:
    pairs = zip(rating.loads, forces, strict=True)
    return all(round(abs(force - load.force), 11) <= round(load.tolerance, 11) for load, force in pairs)
