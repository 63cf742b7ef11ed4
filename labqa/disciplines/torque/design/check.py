"""The check of one shaft under one torque: its stress and its output, or the bore that it should have."""

from dataclasses import dataclass
from itertools import count
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from labqa.core.fields import Positional, Spelled, described
from labqa.core.schema import Label, Real
from labqa.disciplines.torque.design import formulas, preferred
from labqa.disciplines.torque.design.shaft import DesignBasis, Shaft, Torque, at_most, check_bore
from labqa.errors import InField, InputError
from labqa.text import Option
from labqa.units.amounts import read_amount


def _checked_tolerance(typed: str) -> str:
    try:
        number, unit = read_amount(typed)
        if unit in (None, "%") and 0 <= number < 1e9:
            return typed
    except InputError as error:
        if error.kind == "ambiguous":
            raise
    cure = "Give the ± limit without a sign or unit, like 0.02, or like 1%."
    raise InputError(f"'{typed}' is not a tolerance.", cure)


_Tolerance = Annotated[str, BeforeValidator(lambda typed: str(typed).strip()), AfterValidator(_checked_tolerance)]
"""A ± limit, in the quantity's unit or in percent of the quantity."""
_LIMIT = Spelled(placeholder="LIMIT")


def _tolerance_of(quantity: str, unit: str | None = None) -> Any:
    return described(
        f"Tolerance of {quantity}",
        f"The ± limit of {quantity}, as a number or like 1%.",
        unit=unit,
        group="Tolerances, for a budget of the output",
    )


class ShaftCheckRequest(DesignBasis):
    item: Annotated[
        Label | None,
        described("Transducer", "The ID of a stored transducer. Any other value that is given replaces its data."),
        Positional(placeholder="ITEM"),
    ] = None
    outer: Annotated[
        Annotated[Real, Field(ge=0.01, le=100_000)] | None,
        described("Outer diameter", "The outer diameter of the shaft.", unit="mm"),
    ] = None
    inner: Annotated[
        Annotated[Real, Field(ge=0, le=100_000)] | None,
        described("Bore", "The bore, or 0 for a solid shaft. Leave it out to solve for the widest bore.", unit="mm"),
    ] = None
    torque: Annotated[
        Torque | None,
        described("Torque", "The torque. For a stored transducer, the default is the top of its range.", unit="N·m"),
    ] = None
    outer_tolerance: Annotated[_Tolerance | None, _tolerance_of("the outer diameter", "mm"), _LIMIT] = None
    inner_tolerance: Annotated[_Tolerance | None, _tolerance_of("the bore", "mm"), _LIMIT] = None
    elastic_modulus_tolerance: Annotated[_Tolerance | None, _tolerance_of("the elastic modulus", "N/mm²"), _LIMIT] = (
        None
    )
    poisson_ratio_tolerance: Annotated[_Tolerance | None, _tolerance_of("Poisson's ratio"), _LIMIT] = None
    gauge_factor_tolerance: Annotated[_Tolerance | None, _tolerance_of("the gauge factor"), _LIMIT] = None

    @field_validator("outer", "torque")
    @classmethod
    def _given_unless_stored(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is None and "item" in info.data and info.data["item"] is None:
            raise InputError(
                "the value is missing.",
                ("Give ", Option(str(info.field_name)), ", or the ID of a stored transducer."),
                kind="missing",
            )
        return value

    @field_validator("inner")
    @classmethod
    def _leaves_a_wall(cls, inner: float | None, info: ValidationInfo) -> float | None:
        if inner is not None and (outer := info.data.get("outer")):
            check_bore(outer, inner)
        return inner


@dataclass(frozen=True)
class PreferredPair:
    """`rounding` is how far the two diameters together lie from those of the solved shaft, in mm."""

    outer: float
    inner: float
    rounding: float
    strain: float
    output: float


@dataclass(frozen=True)
class ShaftCheck:
    """`pairs` is None unless the bore was solved for."""

    outer: float
    inner: float
    torque: float
    section_modulus: float
    shear_stress: float
    strain: float
    output: float
    within_band: bool
    within_strain: bool
    pairs: list[PreferredPair] | None


def check_shaft(basis: DesignBasis, outer: float, inner: float | None, torque: float) -> ShaftCheck:
    """If `inner` is None, the shaft gets the widest bore that the design basis allows."""
    solved = inner is None
    shaft = Shaft(outer, _solved_bore(basis, outer, torque) if inner is None else inner)
    strain, output = basis.strain(shaft, torque), basis.output(shaft, torque)
    # A solved bore meets its limit exactly, so the rounding errors of the calculation must not decide otherwise.
    return ShaftCheck(
        outer=shaft.outer,
        inner=shaft.inner,
        torque=torque,
        section_modulus=formulas.section_modulus(shaft.outer, shaft.inner),
        shear_stress=formulas.shear_stress(torque, shaft.outer, shaft.inner),
        strain=strain,
        output=output,
        within_band=basis.in_band(basis.allowed_output if solved else output),
        within_strain=solved or at_most(strain, basis.max_strain),
        pairs=_preferred_pairs(basis, torque, shaft) if solved else None,
    )


def _solved_bore(basis: DesignBasis, outer: float, torque: float) -> float:
    inner = basis.widest_bore(outer, torque)
    if inner is None:
        enough = preferred.number_at(preferred.place_at_or_below(basis.thinnest_diameter(torque)) + 1)
        raise InputError(
            f"even with no bore, a shaft of {outer:g} mm gives more than {basis.allowed_output:g} mV/V at "
            f"{torque:g} N·m.",
            f"Take {enough:g} mm or more.",
            kind="no-solution",
            place=InField("outer"),
        )
    if outer - inner < 1e-4 * outer:
        raise InputError(
            f"for {torque:g} N·m, a shaft of {outer:g} mm would need a wall too thin to be made.",
            f"Take a diameter near {1.4 * basis.thinnest_diameter(torque):.3g} mm.",
            kind="no-solution",
            place=InField("outer"),
        )
    return inner


def _preferred_pairs(basis: DesignBasis, torque: float, solved: Shaft) -> list[PreferredPair]:
    """Each R40 outer diameter with the widest R40 bore that keeps the output in the band, least rounding first."""
    pairs = []
    for place in count(preferred.place_at_or_below(basis.thinnest_diameter(torque))):
        outer = preferred.number_at(place)
        # Neighbours in R40 differ by at least 5 %. Once even that wall is too stiff, so is every larger pair.
        if basis.output(Shaft(outer, 0.951 * outer), torque) < basis.output_min:
            break
        if widest := basis.widest_bore(outer, torque):
            shaft = Shaft(outer, preferred.number_at(min(preferred.place_at_or_below(widest), place - 1)))
            if basis.in_band(output := basis.output(shaft, torque)):
                rounding = formulas.rounding(outer, shaft.inner, solved.outer, solved.inner)
                pairs.append(PreferredPair(outer, shaft.inner, rounding, basis.strain(shaft, torque), output))
    return sorted(pairs, key=lambda pair: pair.rounding)
