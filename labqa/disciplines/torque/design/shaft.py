"""A measuring shaft, and the design basis that all calculations on shafts share."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import ConfigDict, Field, ValidationInfo, field_validator

from labqa.core.fields import Spelled, described
from labqa.core.schema import Real, Schema
from labqa.disciplines.torque.design import formulas
from labqa.errors import InputError

Torque = Annotated[Real, Field(ge=0.000001, le=1_000_000_000)]
_Output = Annotated[Real, Field(ge=0.001, le=10_000)]

_BASIS = "Material and output band"


def at_most(value: float, limit: float) -> bool:
    """`value` ≤ `limit`, where a value that exceeds the limit only by a rounding error counts as equal."""
    return value <= limit + abs(limit) * 1e-12


@dataclass(frozen=True)
class Shaft:
    """The outer diameter and the bore, in mm. A solid shaft has a bore of 0."""

    outer: float
    inner: float


class DesignBasis(Schema):
    """The material, the strain gauges, and the band in which the bridge output should lie."""

    # A field that was given can conflict with the default of another, so the validators see the defaults too.
    model_config = ConfigDict(validate_default=True)

    elastic_modulus: Annotated[
        Real,
        Field(le=2_000_000),
        described("Elastic modulus", "The elastic modulus of the shaft's material.", unit="N/mm²", group=_BASIS),
        Spelled(names=("elastic_modulus", "modulus")),
    ] = 210_000.0
    poisson_ratio: Annotated[
        Real,
        Field(ge=0, le=0.5),
        described("Poisson's ratio", "Poisson's ratio of the shaft's material.", group=_BASIS),
        Spelled(names=("poisson_ratio", "poisson")),
    ] = 0.3
    gauge_factor: Annotated[
        Real, Field(ge=0.1, le=1000), described("Gauge factor", "The gauge factor of the strain gauges.", group=_BASIS)
    ] = 2.1
    output_min: Annotated[
        _Output, described("Least output", "The bottom of the band for the bridge output.", unit="mV/V", group=_BASIS)
    ] = 1.2
    output_max: Annotated[
        _Output, described("Greatest output", "The top of the band for the bridge output.", unit="mV/V", group=_BASIS)
    ] = 1.8
    max_strain: Annotated[
        Real,
        Field(ge=1, le=100_000),
        described("Strain limit", "The greatest strain allowed at the gauges.", unit="µm/m", group=_BASIS),
    ] = 1000.0

    @field_validator("elastic_modulus")
    @classmethod
    def _not_in_gigapascals(cls, modulus: float) -> float:
        if modulus < 1000:
            raise InputError(
                f"{modulus:g} N/mm² is too low for a shaft.",
                "Give the modulus in N/mm², not in GPa: steel has 210000.",
                kind="implausible",
            )
        return modulus

    @field_validator("output_max")
    @classmethod
    def _above_the_bottom(cls, top: float, info: ValidationInfo) -> float:
        if (bottom := info.data.get("output_min")) is not None and bottom >= top:
            raise InputError(
                f"output_min ({bottom:g} mV/V) is not below output_max ({top:g} mV/V).",
                "Correct one of them.",
                kind="conflict",
            )
        return top

    @property
    def allowed_output(self) -> float:
        return formulas.allowed_output(self.output_max, self.max_strain, self.gauge_factor)

    def strain(self, shaft: Shaft, torque: float) -> float:
        stress = formulas.shear_stress(torque, shaft.outer, shaft.inner)
        return formulas.strain(stress, self.elastic_modulus, self.poisson_ratio)

    def output(self, shaft: Shaft, torque: float) -> float:
        return formulas.bridge_output(self.strain(shaft, torque), self.gauge_factor)

    def in_band(self, output: float) -> bool:
        return at_most(self.output_min, output) and at_most(output, self.output_max)

    def thinnest_diameter(self, torque: float) -> float:
        """The diameter of the solid shaft that gives the allowed output at this torque."""
        return formulas.thinnest_diameter(self.output(Shaft(1, 0), torque), self.allowed_output)

    def widest_bore(self, outer: float, torque: float) -> float | None:
        """The bore that gives the allowed output at this torque, or None if even a solid shaft gives more."""
        if_solid = self.output(Shaft(outer, 0), torque)
        return formulas.widest_bore(outer, if_solid, self.allowed_output) if if_solid <= self.allowed_output else None


def check_bore(outer: float, inner: float) -> None:
    if inner >= outer:
        raise InputError(
            f"a bore of {inner:g} mm leaves no wall in a shaft whose outer diameter is {outer:g} mm.",
            "Make the bore smaller than the outer diameter.",
            kind="conflict",
        )
