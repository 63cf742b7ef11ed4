"""A size range by similarity: at equal strain, torque grows with the cube of length."""

import math
from dataclasses import dataclass
from itertools import count
from typing import Annotated, Self

from pydantic import Field, model_validator

from labqa.core.schema import NonNegative, Real
from labqa.disciplines.torque.design import preferred
from labqa.disciplines.torque.design.shaft import DesignBasis, Shaft, Torque, at_most
from labqa.errors import InputError

_BORE_STEPS_PER_MM = 100


class SeriesPlan(DesignBasis):
    """The torques to be covered, and the rules by which the sizes are laid out."""

    min_torque: Torque
    max_torque: Torque
    overlap: NonNegative = 0.1
    anchor: Torque = 500.0
    bore_ratio: Annotated[Real, Field(ge=0, le=0.97)] = 0.89
    fit: bool = False

    @model_validator(mode="after")
    def _can_be_laid_out(self) -> Self:
        if self.min_torque >= self.max_torque:
            raise ValueError(
                f"min_torque ({self.min_torque:g} N·m) is not below max_torque ({self.max_torque:g} N·m). "
                "Correct --min or --max"
            )
        below = preferred.place_at_or_below(self.anchor) // 2 * 2
        if preferred.number_at(below) != self.anchor:
            raise ValueError(
                f"anchor: {self.anchor:g} N·m is not a preferred number of R20. "
                f"Take {preferred.number_at(below):g} or {preferred.number_at(below + 2):g}"
            )
        if (self.ceiling - self.overlap) / self.output_min < 10 ** (1 / 20):
            limit = "output_max" if self.ceiling == self.output_max else "max_strain"
            raise ValueError(
                f"the band from {self.output_min:g} to {self.ceiling:g} mV/V, less an overlap of {self.overlap:g} "
                f"mV/V, is narrower than one step of R20 (1.122). Raise {limit}, or lower output_min or overlap"
            )
        return self

    @property
    def step_places(self) -> int:
        """The places of R20 from one size's greatest torque to the next."""
        return math.floor(20 * math.log10((self.ceiling - self.overlap) / self.output_min) + 1e-9)

    @property
    def step(self) -> float:
        return math.pow(10, self.step_places / 20)

    @property
    def steps(self) -> float:
        return math.log(self.max_torque / self.min_torque) / math.log(self.step)


@dataclass(frozen=True)
class Size:
    """One size. The last three figures compare it with the next smaller one, and the first size has none.

    `overlap` is the part of the smaller size's output, in mV/V, whose torques this size also measures, and
    `overlap_torque` is the same in N·m. Both are negative where there is a gap.
    """

    size: int
    min_torque: float
    max_torque: float
    inner: float
    outer: float
    output_at_min: float
    output_at_max: float
    strain: float
    within_band: bool
    output_at_previous_max: float | None
    overlap: float | None
    overlap_torque: float | None


def lay_out(plan: SeriesPlan) -> list[Size]:
    anchor_place = _anchor_outer_place(plan)
    sizes: list[Size] = []
    for from_anchor in range(_first_reaching(plan, plan.min_torque), _first_reaching(plan, plan.max_torque) + 1):
        greatest = _greatest_torque(plan, from_anchor)
        # The whole distance is rounded, not each step: else the strain would drift further with every size.
        shaft = _preferred_shaft(plan, anchor_place + round(from_anchor * 2 * plan.step_places / 3))
        if plan.fit:
            shaft = _with_fitted_bore(plan, shaft.outer, greatest)
            least = _torque_at_bottom(plan, shaft)
        else:
            least = preferred.nearest_number(greatest * plan.output_min / plan.ceiling)
        sizes.append(_size(plan, shaft, least, greatest, sizes[-1] if sizes else None))
    return sizes


def _greatest_torque(plan: SeriesPlan, from_anchor: int) -> float:
    return preferred.number_at(preferred.place_at_or_below(plan.anchor) + 2 * plan.step_places * from_anchor)


def _first_reaching(plan: SeriesPlan, torque: float) -> int:
    too_small = math.floor(math.log(torque / plan.anchor) / math.log(plan.step)) - 1
    return next(size for size in count(too_small) if _greatest_torque(plan, size) >= torque)


def _preferred_shaft(plan: SeriesPlan, outer_place: int) -> Shaft:
    if plan.bore_ratio == 0:
        return Shaft(preferred.number_at(outer_place), 0.0)
    places_apart = round(-preferred.PLACES_PER_DECADE * math.log10(plan.bore_ratio))
    return Shaft(preferred.number_at(outer_place), preferred.number_at(outer_place - places_apart))


def _anchor_outer_place(plan: SeriesPlan) -> int:
    places = count(preferred.place_at_or_below(plan.solid_diameter(plan.anchor)))
    return next(at for at in places if at_most(plan.output(_preferred_shaft(plan, at), plan.anchor), plan.ceiling))


def _with_fitted_bore(plan: SeriesPlan, outer: float, torque: float) -> Shaft:
    exact = plan.widest_bore(outer, torque)
    if exact is None:
        raise InputError(
            f"bore_ratio: the size for {torque:g} N·m gets an outer diameter of {outer:g} mm, which exceeds "
            f"{plan.ceiling:g} mV/V even with no bore. Raise bore_ratio, which makes the shafts thicker."
        )
    shaft = Shaft(outer, math.floor(exact * _BORE_STEPS_PER_MM) / _BORE_STEPS_PER_MM)
    if plan.output(shaft, torque) <= plan.output_min:
        raise InputError(
            f"min_torque: the shaft for {torque:g} N·m is only {outer:g} mm thick, and no bore on the 0.01 mm grid "
            "brings it into the band. Raise --min, or lower bore_ratio."
        )
    return shaft


def _torque_at_bottom(plan: SeriesPlan, shaft: Shaft) -> float:
    torque = plan.output_min / plan.output(shaft, 1)
    while plan.output(shaft, torque) < plan.output_min:  # by a last binary digit, which a script would still see
        torque = math.nextafter(torque, math.inf)
    return torque


def _size(plan: SeriesPlan, shaft: Shaft, least: float, greatest: float, smaller: Size | None) -> Size:
    at_min, at_max = plan.output(shaft, least), plan.output(shaft, greatest)
    return Size(
        size=smaller.size + 1 if smaller else 1,
        min_torque=least,
        max_torque=greatest,
        inner=shaft.inner,
        outer=shaft.outer,
        output_at_min=at_min,
        output_at_max=at_max,
        strain=plan.strain(shaft, greatest),
        within_band=plan.in_band(at_min) and plan.in_band(at_max),
        output_at_previous_max=plan.output(shaft, smaller.max_torque) if smaller else None,
        overlap=smaller.output_at_max * (1 - least / smaller.max_torque) if smaller else None,
        overlap_torque=smaller.max_torque - least if smaller else None,
    )
