"""The pressure of the column of fluid between reference and gauge: (ρ_fluid − ρ_air)·g·Δh."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from labqa import gum, units
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.job import Head
from labqa.disciplines.pressure.series import Series
from labqa.errors import InputError, located
from labqa.units.notation import read_number

ATMOSPHERE = 101_325.0
_DENSITIES = {"water": 998.2, "air": 1.2, "nitrogen": 1.165}
"""In kg/m³ at 20 °C and one atmosphere. Recalled; a job's `density` replaces them."""
_GASES = ("air", "nitrogen", "gas")
_DENSITY = "kg/m³"
_ASSUMED_HALF_WIDTH = "5 mm"
"""Of a height taken with a rule."""


@dataclass(frozen=True)
class FluidColumn:
    """`density` is at one atmosphere, and `per_pascal` turns a pressure in Pa into the gauge's unit."""

    height: gum.Input
    gravity: gum.Input
    density: float
    density_half_width: float
    air_density: float
    is_gas: bool
    at_zero: bool
    absolute: bool
    per_pascal: float

    @classmethod
    def of(cls, head: Head, dial: Dial) -> Self:
        is_gas, density = head.medium in _GASES, head.density or _DENSITIES.get(head.medium)
        if density is None:
            raise InputError(f"the density of '{head.medium}' is not known. Add it in kg/m³, like density = 860.")
        if (density < 100) != is_gas:
            raise InputError(f"density: {density:g} kg/m³ is not that of '{head.medium}'. Give it in kg/m³, at 1 atm.")
        with located("density_half_width"):
            spread = gum.resolve_amount(head.density_half_width, unit=_DENSITY, relative_to=density, values={})
            if not 0 <= spread < density:
                raise InputError(f"'{head.density_half_width}' is negative, or more than the density. Correct it.")
        height, half_width = _metres(head, "height_difference"), _metres(head, "height_half_width")
        if half_width < 0:
            raise InputError("height_half_width: cannot be negative. Correct it.")
        return cls(
            height=gum.Input.rectangular(height, half_width, unit="m", description="Height difference"),
            gravity=gum.Input.rectangular(head.gravity, head.gravity_half_width, unit="m/s²", description="Gravity"),
            density=density,
            density_half_width=spread,
            air_density=0.0 if dial.absolute else head.air_density,
            is_gas=is_gas,
            at_zero=bool(head.at_zero),
            absolute=dial.absolute,
            per_pascal=units.convert_difference(1.0, "Pa", dial.difference_unit),
        )

    def excess_density(self, pressure: float, *, since_zero: bool) -> gum.Input:
        """ρ_fluid − ρ_air at a pressure in the gauge's unit; `since_zero`, less what it was at the zero reading."""
        share, air = self._compression(pressure), self.air_density
        if pressure == 0 and not self.at_zero:
            share, air = 0.0, 0.0
        elif since_zero and self.at_zero:
            share, air = share - self._compression(0.0), 0.0
        return gum.Input.rectangular(
            share * self.density - air,
            abs(share) * self.density_half_width,
            unit=_DENSITY,
            description="Effective density of the medium",
        )

    def pressure(self, at: float, *, since_zero: bool) -> float:
        density = self.excess_density(at, since_zero=since_zero).value
        return density * self.gravity.value * self.height.value * self.per_pascal

    def _compression(self, pressure: float) -> float:
        """A gas is taken as ideal, and a liquid as incompressible."""
        if not self.is_gas:
            return 1.0
        return max(pressure / self.per_pascal / ATMOSPHERE + (0 if self.absolute else 1), 0.0)


def assumptions(head: Head, column: FluidColumn, dial: Dial, series: Series, *, zero_corrected: bool) -> Iterator[str]:
    """Warnings for what the job left open. Refuses to assume what the zero readings contradict."""
    if head.height_half_width is None:
        yield (
            f"head: the height difference is taken as known to ±{_ASSUMED_HALF_WIDTH}, the density to "
            f"±{head.density_half_width} and gravity to ±{head.gravity_half_width:g} m/s². Give height_half_width."
        )
    standing = replace(column, at_zero=True).pressure(0.0, since_zero=False)
    if head.at_zero is not None or column.is_gas or series.zero_row is None or not standing:
        return
    amount = f"{abs(standing):.3g} {dial.difference_unit}"
    zero, step = float(series.readings[0][series.zero_row]), float(dial.resolution)
    if abs(standing) > step and abs(zero - standing) <= max(step, abs(standing) / 4):
        raise InputError(
            f"the zero reading, {zero:g} {dial.unit}, is about the head of {amount}. Say whether the liquid stood on "
            "the gauge then: add at_zero = true, or at_zero = false if the gauge was vented at its own level."
        )
    moved = "the other deviations" if zero_corrected else "the deviation at zero"
    yield (
        "head: the gauge is taken to have been vented at its own level for the zero reading. If the liquid stood on "
        f"it then too, add at_zero = true, which moves {moved} by {amount}; else at_zero = false."
    )


def _metres(head: Head, key: str) -> float:
    typed: str = getattr(head, key) or _ASSUMED_HALF_WIDTH
    with located(key):
        try:
            number, unit = read_number(typed, None if "," in typed else ".")
        except InputError:
            unit = None
        if not unit:
            raise InputError(f'\'{typed}\' is not a length with its unit. Write it like "250 mm" or "0.25 m".')
        metres = units.convert(float(number), unit, "m")
        if abs(metres) > 100:
            raise InputError(f"'{typed}' is over 100 m. Check its unit.")
    return metres
