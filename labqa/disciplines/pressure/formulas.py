"""The formulas of docs/methods/pressure-gauge.md, in the order and with the symbols of that page.

Pressures are in the gauge's unit unless a formula names another. A `row` holds the readings M1, M2, … at one pressure;
the odd series rise and the even ones fall. Readings are decimals, so that no binary rounding error decides a verdict.
The formulas of DKD-R 6-1 and EN 837-1 are second-hand.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from statistics import mean
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from labqa.gum.functions import Operand

ATMOSPHERE = 101_325.0
"""The standard atmosphere p_n, in Pa."""
COVERAGE_FACTOR = 2
"""k in U = k·u. After DKD-R 6-1."""


def percent_of_span(percent: Decimal, span: Decimal) -> Decimal:
    """span·c/100: the limit of error L of the class c (EN 837-1), and a sequence's least U and least error span."""
    return span * percent / 100


def zero_corrected(reading: Decimal, starting_zero: Decimal) -> Decimal:
    """M − M₀, where M₀ is the zero reading with which the cycle of that series began. After DKD-R 6-1."""
    return reading - starting_zero


def mean_indication(row: Sequence[Decimal]) -> Decimal:
    """M_m = (mean(M1, M3, M5) + mean(M2, M4, M6))/2, over the series that were measured. After DKD-R 6-1."""
    return (mean(row[::2]) + mean(row[1::2])) / 2


def applied_pressure(reference_reading: Operand, correction: Operand, head: Operand) -> Operand:
    """p = p_ref + K + p_head: the pressure at the gauge, with the reference's correction K. After DKD-R 6-1."""
    return reference_reading + correction + head


def deviation(indication: Operand, pressure: Operand, influences: Iterable[Operand]) -> Operand:
    """Δp = M_m − p + Σδ. Each influence δ has the value 0, and only adds uncertainty. After DKD-R 6-1."""
    return indication - pressure + sum(influences)


def resolution_width(resolution: Decimal, *, digital: bool) -> Decimal:
    """The width is r for a digital display, and 2·r for an analogue one, which is read to ±r. After DKD-R 6-1."""
    return resolution if digital else resolution * 2


def reversals(row: Sequence[Decimal]) -> list[Decimal]:
    """|M2 − M1|, |M4 − M3| and |M6 − M5|, for each cycle that has both of its series."""
    return [abs(falling - rising) for rising, falling in zip(row[::2], row[1::2], strict=False)]


def zero_deviation(row_at_zero: Sequence[Decimal]) -> Decimal:
    """f₀ = max(|M2 − M1|, |M4 − M3|, |M6 − M5|) at the pressure 0. After DKD-R 6-1."""
    return max(reversals(row_at_zero))


def hysteresis(row: Sequence[Decimal]) -> Decimal:
    """h = mean(|M2 − M1|, |M4 − M3|, |M6 − M5|). After DKD-R 6-1."""
    return mean(reversals(row))


def repeatability(row: Sequence[Decimal]) -> Decimal | None:
    """b′ = max(|M3 − M1|, |M4 − M2|), or None without M3. After DKD-R 6-1."""
    return max((abs(second - first) for first, second in zip(row[0:2], row[2:4], strict=False)), default=None)


def reproducibility(row: Sequence[Decimal]) -> Decimal | None:
    """b = max(|M5 − M1|, |M6 − M2|), or None if the gauge was not remounted. After DKD-R 6-1."""
    return max((abs(third - first) for first, third in zip(row[0:2], row[4:6], strict=False)), default=None)


def half_width(width: Decimal) -> Decimal:
    """a = w/2. An influence of the width w is rectangular within ±a, so its u is w/(2·√3). After DKD-R 6-1."""
    return width / 2


def error_span(expanded_uncertainty: float, mean_deviation: float, least_error_span: float) -> float:
    """U′ = max(U + |Δp|, least error span). After DKD-R 6-1."""
    return max(expanded_uncertainty + abs(mean_deviation), least_error_span)


def worst_error(row_as_read: Sequence[Decimal], pressure: Decimal) -> Decimal:
    """e = M − p for the reading M that is farthest from p, before any zero correction."""
    return max((reading - pressure for reading in row_as_read), key=abs)


def hysteresis_fails(point_hysteresis: float, limit: float) -> bool:
    """A point fails if h > L. After EN 837-1."""
    return point_hysteresis > limit


def head_pressure(effective_density: Operand, gravity: Operand, height_difference: Operand) -> Operand:
    """p_head = ρ_eff·g·Δh, in Pa from kg/m³, m/s² and m. This is the hydrostatic equation."""
    return effective_density * gravity * height_difference


def effective_density(compression: float, density: float, air_density: float) -> float:
    """ρ_eff = κ·ρ − ρ_air, in kg/m³. ρ is at one atmosphere, κ is 1 for a liquid, and ρ_air is 0 for absolute p."""
    return compression * density - air_density


def gas_compression(pascals: float, *, absolute: bool) -> float:
    """κ = p/p_n for absolute pressure and p/p_n + 1 for gauge pressure, and at least 0. This is the ideal gas law."""
    return max(pascals / ATMOSPHERE + (0 if absolute else 1), 0.0)
