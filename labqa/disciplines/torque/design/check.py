"""One shaft under one torque: its stress and output, or the bore that it should have."""

from dataclasses import dataclass
from itertools import count
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from labqa.disciplines.torque.design import preferred
from labqa.disciplines.torque.design.shaft import (
    Bore,
    DesignBasis,
    Diameter,
    Shaft,
    Torque,
    at_most,
    check_bore,
    section_modulus,
    shear_stress,
)
from labqa.errors import InputError

TOLERANCED = ("outer", "inner", "elastic_modulus", "poisson_ratio", "gauge_factor")


def _tolerance(typed: str) -> str:
    try:
        if 0 <= float(typed.removesuffix("%")) < 1e9:
            return typed
    except ValueError:
        pass
    raise ValueError(f"'{typed}' is not a tolerance. Give the ± limit without a sign or unit, like 0.02, or like 1%")


Tolerance = Annotated[str, BeforeValidator(lambda typed: str(typed).strip()), AfterValidator(_tolerance)]
"""A ± limit, in the quantity's unit or in percent of it."""


class LoadedShaft(DesignBasis):
    """With no `inner`, the bore is the unknown."""

    outer: Diameter
    inner: Bore | None = None
    torque: Torque
    outer_tolerance: Tolerance | None = None
    inner_tolerance: Tolerance | None = None
    elastic_modulus_tolerance: Tolerance | None = None
    poisson_ratio_tolerance: Tolerance | None = None
    gauge_factor_tolerance: Tolerance | None = None

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.inner is not None:
            check_bore(self.outer, self.inner)
        return self

    def shaft(self) -> Shaft:
        inner = self.widest_bore(self.outer, self.torque) if self.inner is None else self.inner
        if inner is None:
            enough = preferred.number_at(preferred.place_at_or_below(self.solid_diameter(self.torque)) + 1)
            raise InputError(
                f"outer: even with no bore, {self.outer:g} mm gives more than {self.ceiling:g} mV/V at "
                f"{self.torque:g} N·m. Take {enough:g} mm or more."
            )
        if self.inner is None and self.outer - inner < 1e-4 * self.outer:
            raise InputError(
                f"outer: at {self.outer:g} mm, {self.torque:g} N·m would need a wall too thin to be made. "
                f"Take a diameter near {1.4 * self.solid_diameter(self.torque):.3g} mm."
            )
        return Shaft(self.outer, inner)

    def nominals(self) -> dict[str, float]:
        return {name: self.shaft().inner if name == "inner" else getattr(self, name) for name in TOLERANCED}

    def half_widths(self) -> dict[str, float]:
        """The tolerances that were given, each in its quantity's unit."""
        typed = {name: getattr(self, f"{name}_tolerance") for name in TOLERANCED}
        nominals = self.nominals()
        return {
            name: float(text[:-1]) * nominals[name] / 100 if text.endswith("%") else float(text)
            for name, text in typed.items()
            if text is not None
        }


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


def check_shaft(loaded: LoadedShaft) -> ShaftCheck:
    shaft = loaded.shaft()
    strain, output = loaded.strain(shaft, loaded.torque), loaded.output(shaft, loaded.torque)
    # A solved bore meets its limit by construction; the fourth root and power would only add float noise to that.
    solved = loaded.inner is None
    return ShaftCheck(
        outer=shaft.outer,
        inner=shaft.inner,
        torque=loaded.torque,
        section_modulus=section_modulus(shaft.outer, shaft.inner),
        shear_stress=shear_stress(loaded.torque, shaft.outer, shaft.inner),
        strain=strain,
        output=output,
        within_band=loaded.in_band(loaded.ceiling if solved else output),
        within_strain=solved or at_most(strain, loaded.max_strain),
        pairs=preferred_pairs(loaded, loaded.torque, shaft) if solved else None,
    )


def preferred_pairs(basis: DesignBasis, torque: float, solved: Shaft) -> list[PreferredPair]:
    """Each R40 outer diameter with the widest R40 bore that keeps the output in the band, least rounding first."""
    pairs = []
    for place in count(preferred.place_at_or_below(basis.solid_diameter(torque))):
        outer = preferred.number_at(place)
        # Neighbours in R40 differ by 5 % at least, so no pair with this or a larger diameter has a thinner wall.
        if basis.output(Shaft(outer, 0.951 * outer), torque) < basis.output_min:
            break
        if exact := basis.widest_bore(outer, torque):
            shaft = Shaft(outer, preferred.number_at(min(preferred.place_at_or_below(exact), place - 1)))
            if basis.in_band(output := basis.output(shaft, torque)):
                rounding = abs(outer - solved.outer) + abs(shaft.inner - solved.inner)
                pairs.append(PreferredPair(outer, shaft.inner, rounding, basis.strain(shaft, torque), output))
    return sorted(pairs, key=lambda pair: pair.rounding)
