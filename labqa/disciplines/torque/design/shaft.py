"""A hollow shaft in torsion, after H. Birkholz and M. Garzke (TU Clausthal).

Diameters are in mm, torque in N·m, stress in N/mm², strain in µm/m and output in mV/V.
The formulas take floats, uncertain numbers and arrays alike.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from labqa.core.schema import Real, Schema
from labqa.errors import InputError

Torque = Annotated[Real, Field(ge=0.000001, le=1_000_000_000)]
Diameter = Annotated[Real, Field(ge=0.01, le=100_000)]
Bore = Annotated[Real, Field(ge=0, le=100_000)]
Output = Annotated[Real, Field(ge=0.001, le=10_000)]

_SLACK = 1e-12
"""A figure that meets a limit exactly counts as within it, however the floats fell."""


def section_modulus(outer: float, inner: float) -> float:
    """Wt = π·(da⁴ − di⁴)/(16·da), in mm³."""
    return math.pi * (outer**4 - inner**4) / (16 * outer)


def shear_stress(torque: float, outer: float, inner: float) -> float:
    """τ = T/Wt, at the surface."""
    return 1000 * torque / section_modulus(outer, inner)


def strain(stress: float, elastic_modulus: float, poisson_ratio: float) -> float:
    """ε = τ·(1 + ν)/E, at 45° to the axis."""
    return 1e6 * stress * (1 + poisson_ratio) / elastic_modulus


def bridge_output(gauge_strain: float, gauge_factor: float) -> float:
    """Four gauges, two stretched and two compressed by the same strain."""
    return gauge_factor * gauge_strain / 1000


def at_most(value: float, limit: float) -> bool:
    return value <= limit + abs(limit) * _SLACK


@dataclass(frozen=True)
class Shaft:
    outer: float
    inner: float


class DesignBasis(Schema):
    """The material, the gauges, and the band in which the bridge output is to lie."""

    elastic_modulus: Annotated[Real, Field(le=2_000_000)] = 210_000.0
    poisson_ratio: Annotated[Real, Field(ge=0, le=0.5)] = 0.3
    gauge_factor: Annotated[Real, Field(ge=0.1, le=1000)] = 2.1
    output_min: Output = 1.2
    output_max: Output = 1.8
    max_strain: Annotated[Real, Field(ge=1, le=100_000)] = 1000.0

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.elastic_modulus < 1000:
            raise ValueError(
                f"elastic_modulus: {self.elastic_modulus:g} N/mm² is too low for a shaft. "
                "Give it in N/mm², not in GPa: steel has 210000"
            )
        if self.output_min >= self.output_max:
            raise ValueError(
                f"output_min ({self.output_min:g} mV/V) is not below output_max ({self.output_max:g} mV/V). "
                "Correct one of them"
            )
        return self

    @property
    def ceiling(self) -> float:
        """The greatest output allowed: the top of the band, unless the strain limit is reached first."""
        return min(self.output_max, bridge_output(self.max_strain, self.gauge_factor))

    def strain(self, shaft: Shaft, torque: float) -> float:
        return strain(shear_stress(torque, shaft.outer, shaft.inner), self.elastic_modulus, self.poisson_ratio)

    def output(self, shaft: Shaft, torque: float) -> float:
        return bridge_output(self.strain(shaft, torque), self.gauge_factor)

    def in_band(self, output: float) -> bool:
        return at_most(self.output_min, output) and at_most(output, self.output_max)

    def solid_diameter(self, torque: float) -> float:
        """The thinnest shaft of all: with no bore, it just reaches the ceiling."""
        return math.cbrt(self.output(Shaft(1, 0), torque) / self.ceiling)

    def widest_bore(self, outer: float, torque: float) -> float | None:
        """The bore at which the output reaches the ceiling; None where even a solid shaft exceeds it."""
        solid_share = self.output(Shaft(outer, 0), torque) / self.ceiling
        return outer * math.pow(1 - solid_share, 0.25) if solid_share <= 1 else None


def check_bore(outer: float, inner: float) -> None:
    if inner >= outer:
        raise InputError(
            f"inner: a bore of {inner:g} mm leaves no wall in a shaft whose outer diameter is {outer:g} mm. "
            "Make inner smaller than outer."
        )
