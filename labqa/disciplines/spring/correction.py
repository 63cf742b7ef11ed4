"""How to correct a measured spring: by its free length, its coils, its diameter or, if released, another wire."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from labqa.core.fields import Spelled, described
from labqa.core.schema import Label, Schema
from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.compensation import Compensation
from labqa.disciplines.spring.design import Size, Spring, Strength
from labqa.disciplines.spring.rating import Rating, StressCheck, check_stress
from labqa.errors import Faults, InField, InputError
from labqa.text import Option
from labqa.units.floats import tidy

_PLAUSIBLE_FACTOR = 2
"""If a rate or a force is off by a larger factor, it belongs to another spring or was mistyped."""
_MEASURED, _WIRE = "Correct a measured spring", "Change the wire"


class CorrectionRequest(Schema):
    """What `spring compensate` takes besides the drawing."""

    measured: Annotated[
        tuple[Size, ...],
        described(
            "Measured forces",
            "The force that a spring gave at a load's length. Give one for each load, in the loads' order.",
            unit="N",
            group=_MEASURED,
        ),
        Spelled(placeholder="FORCE"),
    ] = ()
    measured_free_length: Annotated[
        Size | None,
        described(
            "Measured free length",
            "With one load: the measured spring's free length, which tells a wrong length from a wrong rate.",
            unit="mm",
            group=_MEASURED,
        ),
        Spelled(placeholder="MM"),
    ] = None
    wire_diameter: Annotated[
        Size | None,
        described(
            "New wire diameter",
            "The diameter of the new wire. Without it, labqa takes the wire that corrects the measured spring.",
            unit="mm",
            group=_WIRE,
        ),
        Spelled(placeholder="MM"),
    ] = None
    wire_strength: Annotated[
        Strength | None,
        described(
            "New tensile strength",
            "The new wire's tensile strength. Without it, that of the drawing is used.",
            unit="N/mm²",
            group=_WIRE,
        ),
    ] = None
    customer_release: Annotated[
        Label | None,
        described(
            "Customer's release",
            "The reference of the letter in which the customer allows another wire. A change of wire needs it.",
            group=_WIRE,
        ),
        Spelled(placeholder="REFERENCE"),
    ] = Field(None, validate_default=True)

    @field_validator("measured_free_length")
    @classmethod
    def _goes_with_one_force(cls, length: float | None, info: ValidationInfo) -> float | None:
        if length and "measured" in info.data and len(info.data["measured"]) != 1:
            raise InputError(
                "it is only used with exactly one measured force, because two forces give the free length.",
                ("Leave out ", Option("measured_free_length"), ", or give ", Option("measured"), " once."),
                kind="conflict",
            )
        return length

    @field_validator("customer_release")
    @classmethod
    def _given_for_another_wire(cls, release: str | None, info: ValidationInfo) -> str | None:
        if not release and (info.data.get("wire_diameter") or info.data.get("wire_strength")):
            raise InputError(
                "a change of wire needs the customer's release.",
                ("Give ", Option("customer_release", "REFERENCE"), "."),
                kind="missing",
            )
        return release


@dataclass(frozen=True)
class DimensionChange:
    """What to add to one dimension of the measured spring. `within_tolerance` is None if it has no tolerance."""

    allowed: bool
    change: float
    tolerance: float | None
    within_tolerance: bool | None


@dataclass(frozen=True)
class SpringCorrection:
    """The changes that correct a measured spring.

    With one force, any one of the three changes restores it. With two forces, the change of the free length is needed
    together with either of the other two.
    """

    forces: tuple[float, ...]
    forces_within_tolerance: bool
    measured_rate: float
    measured_free_length: float | None
    rate_factor: float
    free_length: DimensionChange
    coils: DimensionChange
    diameter: DimensionChange


@dataclass(frozen=True)
class WireChange:
    """The spring with another wire.

    The mean diameter, the coils and the free length stay as drawn. `forces` are expected at the load lengths.
    """

    customer_release: str
    wire_diameter: float
    rate: float
    rate_change: float
    forces: tuple[float, ...]
    forces_within_tolerance: bool
    stress_check: StressCheck


def correct(spring: Spring, rating: Rating, compensation: Compensation, request: CorrectionRequest) -> SpringCorrection:
    """The changes that bring the spring of `request.measured` back to its drawing."""
    forces = tuple(sorted(request.measured)) if spring.listed_heavier_first else request.measured
    _check_measured(spring, forces, request.measured_free_length)
    first, nominal_length = spring.loads[0], compensation.by_free_length.free_length
    free_length = request.measured_free_length
    if spring.rate_of_loads:
        rate = formulas.rate_of_two_loads(forces, [load.length for load in spring.loads])
        free_length = formulas.free_length_of(forces[0], first.length, rate)
        factor = formulas.rate_factor(spring.rate_of_loads, rate)
        length_change = nominal_length - free_length
    else:
        rate = formulas.rate_of_one_load(forces[0], first.length, free_length or nominal_length)
        factor = formulas.rate_factor(first.force, forces[0])
        # One force cannot tell a wrong length from a wrong rate. So the change of length assumes the specified rate,
        # unless the free length was measured.
        slope = rate if free_length else formulas.rate_of_one_load(first.force, first.length, nominal_length)
        length_change = formulas.free_length_change(first.force, forces[0], slope)
    if not _is_plausible(factor):
        cause = f"these forces give {1 / factor:.3g} times the specified rate."
        raise InputError(cause, "Check them.", kind="implausible", place=InField("measured"))

    def change(name: str, amount: float, tolerance: float | None) -> DimensionChange:
        amount = round(amount, 11) + 0.0
        within = None if tolerance is None else abs(amount) <= round(tolerance, 11)
        return DimensionChange(name in compensation.allowed, amount, tolerance, within)

    length_tolerance = spring.free_length_tolerance
    if length_tolerance is None:
        length_tolerance = compensation.by_free_length.range
    return SpringCorrection(
        forces=forces,
        forces_within_tolerance=_within_tolerance(rating, forces),
        measured_rate=rate,
        measured_free_length=free_length,
        rate_factor=factor,
        free_length=change("free_length", length_change, length_tolerance),
        coils=change("coils", formulas.coils_change(spring.active_coils, factor), spring.coils_tolerance),
        diameter=change("diameter", formulas.diameter_change(spring.diameter, factor), rating.diameter_tolerance),
    )


def change_wire(
    spring: Spring,
    rating: Rating,
    compensation: Compensation,
    request: CorrectionRequest,
    correction: SpringCorrection | None,
) -> WireChange:
    """The spring with another wire. It is refused unless it passes the stress check.

    The requested wire diameter is used. Without one, the diameter is the one that corrects the measured spring, or that
    of the drawing if no spring was measured.
    """
    if compensation.case == "a":
        raise InputError(
            "with one force and no free_length_tolerance, the maker may change only the free length, not the wire.",
            ("Leave ", Option("customer_release"), " out, or give free_length_tolerance."),
            kind="conflict",
        )
    factor = correction.rate_factor if correction else 1
    wire = request.wire_diameter or formulas.correcting_wire(spring.wire_diameter, factor)
    free_length = drawn_length = spring.known_free_length or 0
    if correction and len(spring.loads) == 2:
        free_length = compensation.by_free_length.free_length
    elif correction:
        free_length = correction.measured_free_length or free_length
    solid = spring.known_solid_length
    changed = spring.model_copy(
        update={
            "wire_diameter": wire,
            "mean_diameter": spring.diameter,
            "outer_diameter": None,
            "inner_diameter": None,
            "free_length": max(free_length, drawn_length),
            "solid_length": solid and tidy(solid * (wire / spring.wire_diameter)),
            "tensile_strength": request.wire_strength or spring.tensile_strength,
        }
    )
    _check_wire_fits(changed)
    ratio = formulas.rate_ratio_of_wire(wire, spring.wire_diameter)
    rate = correction.measured_rate * ratio if correction else changed.rate
    # The stress is highest with the larger rate and the greater free length of the drawn and the measured spring.
    check = check_stress(changed, max(rate, changed.rate))
    _require_passed(check, wire)
    forces = tuple(formulas.force_at(load.length, free_length, rate) for load in spring.loads)
    release = request.customer_release or ""
    return WireChange(release, wire, rate, ratio - 1, forces, _within_tolerance(rating, forces), check)


def _is_plausible(factor: float) -> bool:
    return 1 / _PLAUSIBLE_FACTOR <= factor <= _PLAUSIBLE_FACTOR


def _check_measured(spring: Spring, forces: tuple[float, ...], free_length: float | None) -> None:
    measured, first_length = InField("measured"), spring.loads[0].length
    with Faults() as faults:
        if len(forces) != len(spring.loads):
            lengths = " and ".join(f"{load.length:g} mm" for load in spring.loads)
            cause = f"the number of forces is {len(forces)}, but that of the loads is {len(spring.loads)}."
            faults.add(InputError(cause, f"Give one force for each load length: {lengths}.", kind="conflict"), measured)
        elif len(forces) == 2 and forces[1] <= forces[0]:
            cause = f"the second force ({forces[1]:g} N) is not above the first ({forces[0]:g} N)."
            faults.add(InputError(cause, "Correct them.", kind="conflict"), measured)
        else:
            for load, force in zip(spring.loads, forces, strict=True):
                if not _is_plausible(force / load.force):
                    cause = f"{force:g} N is far from the {load.force:g} N specified at {load.length:g} mm."
                    faults.add(InputError(cause, "Check it.", kind="implausible"), measured)
        if free_length and free_length <= first_length:
            cause = f"{free_length:g} mm is not above the load length ({first_length:g} mm)."
            faults.add(InputError(cause, "Correct it.", kind="conflict"), InField("measured_free_length"))


def _check_wire_fits(changed: Spring) -> None:
    wire = f"a new wire of {changed.wire_diameter:.4g} mm"
    if changed.index <= 1:
        raise InputError(f"{wire} leaves no bore.", "Choose a thinner wire.", kind="no-solution")
    if changed.shortest_length > changed.loads[-1].length:
        raise InputError(
            f"{wire} makes the spring solid at {changed.shortest_length:.4g} mm, above the load length of "
            f"{changed.loads[-1].length:g} mm.",
            "Choose a thinner wire.",
            kind="no-solution",
        )


def _require_passed(check: StressCheck, wire: float) -> None:
    if check.verdict == "not made":
        needed = (
            "solid_length (or total_coils with ends)" if name == "solid_length" else name for name in check.missing
        )
        raise InputError(
            "the wire cannot be changed, because the stress check cannot be made.",
            f"Give {' and '.join(needed)}.",
            kind="missing",
        )
    if check.verdict == "fail":
        raise InputError(
            f"with a new wire of {wire:.4g} mm the stress at solid length is {check.stress:.0f} N/mm², and "
            f"{check.allowed_stress:.0f} N/mm² is allowed.",
            "Choose a wire of higher tensile strength.",
            kind="no-solution",
        )


def _within_tolerance(rating: Rating, forces: tuple[float, ...]) -> bool:
    pairs = zip(rating.loads, forces, strict=True)
    return all(round(abs(force - load.force), 11) <= round(load.tolerance, 11) for load, force in pairs)
