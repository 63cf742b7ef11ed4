"""The head: the pressure of the column of liquid or gas between the reference and the gauge."""

from dataclasses import dataclass, replace
from typing import Self

from labqa import gum, units
from labqa.disciplines.pressure import formulas
from labqa.disciplines.pressure.details import HeadDetails
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.job import (
    DENSITIES,
    DENSITY_UNIT,
    GASES,
    USUAL_HEIGHT_HALF_WIDTH,
    Head,
    density_amount,
    metres,
)
from labqa.disciplines.pressure.series import PressureSeries
from labqa.errors import InField, InputError
from labqa.guesses.pressures import vented_at_zero
from labqa.text import Number
from labqa.text.caution import Caution


@dataclass(frozen=True)
class FluidColumn:
    """A job's head in SI units. `density` is at one atmosphere, and `per_pascal` is 1 Pa in the gauge's unit.

    Methods take pressures in the gauge's unit. With `since_zero` they give the change since the zero reading, which is
    what remains after a zero correction.
    """

    medium: str
    height: gum.Input
    gravity: gum.Input
    density: float
    density_half_width: float
    air_density: float
    at_zero: bool
    absolute: bool
    per_pascal: float

    @classmethod
    def of(cls, head: Head, dial: Dial) -> Self:
        density = head.density or DENSITIES[head.medium]
        height, half_width = metres(head.height_difference), metres(head.height_half_width or USUAL_HEIGHT_HALF_WIDTH)
        return cls(
            medium=head.medium,
            height=gum.Input.rectangular(height, half_width, unit="m", description="Height difference", common=True),
            gravity=gum.Input.rectangular(
                head.gravity, head.gravity_half_width, unit="m/s²", description="Gravity", common=True
            ),
            density=density,
            density_half_width=density_amount(head.density_half_width, density),
            air_density=0.0 if dial.absolute else head.air_density,
            at_zero=bool(head.at_zero),
            absolute=dial.absolute,
            per_pascal=units.convert_difference(1.0, "Pa", dial.difference_unit),
        )

    @property
    def details(self) -> HeadDetails:
        return HeadDetails(
            height_difference=self.height.value, medium=self.medium, density=self.density, at_zero=self.at_zero
        )

    def effective_density(self, pressure: float, *, since_zero: bool) -> gum.Input:
        compression, air_density = self._compression(pressure), self.air_density
        if pressure == 0 and not self.at_zero:  # the gauge was vented at its own height, so no column acts on it
            compression, air_density = 0.0, 0.0
        elif since_zero and self.at_zero:
            compression, air_density = compression - self._compression(0.0), 0.0
        return gum.Input.rectangular(
            formulas.effective_density(compression, self.density, air_density),
            abs(compression) * self.density_half_width,
            unit=DENSITY_UNIT,
            description="Effective density of the medium",
            common=True,
        )

    def head(self, pressure: float, *, since_zero: bool) -> float:
        density = self.effective_density(pressure, since_zero=since_zero).value
        return float(formulas.head_pressure(density, self.gravity.value, self.height.value)) * self.per_pascal

    def _compression(self, pressure: float) -> float:
        if self.medium not in GASES:
            return 1.0
        return formulas.gas_compression(pressure / self.per_pascal, absolute=self.absolute)


def check_head(head: Head, dial: Dial, series: PressureSeries, *, zero_corrected: bool) -> list[Caution]:
    """Warn about each value that is assumed because the table [head] leaves it out.

    Without `at_zero`, the gauge is assumed to have been vented for the zero reading. If that reading is close to the
    head, this assumption is probably wrong, and the job is refused.
    """
    warnings = []
    if head.height_half_width is None:
        warnings.append(
            Caution(
                "assumed-half-width",
                "the head correction assumes that the height difference is known to ±{height}, the density to "
                "±{density} and gravity to ±{gravity}. Add height_half_width to the table [head].",
                height=USUAL_HEIGHT_HALF_WIDTH,
                density=head.density_half_width,
                gravity=Number(f"{head.gravity_half_width:g}", "m/s²"),
            )
        )
    if head.at_zero is not None or head.medium in GASES or series.zero_row is None:
        return warnings
    head_at_zero = replace(FluidColumn.of(head, dial), at_zero=True).head(0.0, since_zero=False)
    if not head_at_zero:
        return warnings
    amount = Number(f"{abs(head_at_zero):.3g}", dial.difference_unit)
    zero, resolution = float(series.readings[0][series.zero_row]), float(dial.resolution)
    if abs(head_at_zero) > resolution and abs(zero - head_at_zero) <= max(resolution, abs(head_at_zero) / 4):
        raise InputError(
            (f"the zero reading, {zero:g} {dial.unit}, is about the head of ", amount, "."),
            "Add at_zero = true if the column of liquid pressed on the gauge during that reading, or at_zero = false "
            "if the gauge was vented at its own height.",
            kind="ambiguous",
            place=InField("head"),
        )
    return [*warnings, vented_at_zero(amount, zero_corrected=zero_corrected)]
