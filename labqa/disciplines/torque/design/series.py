"""A range of geometrically similar sizes. At equal strain, the torque grows with the cube of the diameters."""

import math
from dataclasses import dataclass
from itertools import count
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from labqa.core.fields import Spelled, described
from labqa.core.schema import NonNegative, Real
from labqa.disciplines.torque.design import formulas, preferred
from labqa.disciplines.torque.design.shaft import DesignBasis, Shaft, Torque, at_most
from labqa.errors import InField, InputError
from labqa.text import Option

SIZE_RANGE = "Size range"


class SeriesPlan(DesignBasis):
    """The torques to be covered, and the rules by which the sizes are laid out."""

    min_torque: Annotated[
        Torque, described("Least torque", "The least torque to be covered.", unit="N·m"), Spelled(names=("min",))
    ]
    max_torque: Annotated[
        Torque, described("Greatest torque", "The greatest torque to be covered.", unit="N·m"), Spelled(names=("max",))
    ]
    overlap: Annotated[
        NonNegative,
        described(
            "Overlap",
            "How much of a size's output the next larger size should also cover.",
            unit="mV/V",
            group=SIZE_RANGE,
        ),
    ] = 0.1
    anchor: Annotated[
        Torque,
        described(
            "Anchor size",
            "The greatest torque of the size from which the others are derived. It is a preferred number of R20.",
            unit="N·m",
            group=SIZE_RANGE,
        ),
    ] = 500.0
    bore_ratio: Annotated[
        Real,
        Field(ge=0, le=0.97),
        described("Bore ratio", "The bore divided by the outer diameter, or 0 for solid shafts.", group=SIZE_RANGE),
    ] = 0.89
    fit: Annotated[
        bool,
        described("Fit the bores", "Fit the bores to 0.01 mm, so that every size stays in the band.", group=SIZE_RANGE),
    ] = False

    @field_validator("max_torque")
    @classmethod
    def _above_the_least(cls, greatest: float, info: ValidationInfo) -> float:
        if (least := info.data.get("min_torque")) is not None and least >= greatest:
            raise InputError(
                f"min_torque ({least:g} N·m) is not below max_torque ({greatest:g} N·m).",
                ("Correct ", Option("min_torque"), " or ", Option("max_torque"), "."),
                kind="conflict",
            )
        return greatest

    @field_validator("overlap")
    @classmethod
    def _leaves_room_for_a_step(cls, overlap: float, info: ValidationInfo) -> float:
        if not info.data.keys() >= {"output_min", "output_max", "max_strain", "gauge_factor"}:
            return overlap
        basis = DesignBasis.model_construct(**info.data)
        if formulas.usable_ratio(basis.allowed_output, overlap, basis.output_min) < formulas.step_factor(1):
            limit = Option("output_max" if basis.allowed_output == basis.output_max else "max_strain")
            raise InputError(
                f"the band from {basis.output_min:g} to {basis.allowed_output:g} mV/V, less an overlap of "
                f"{overlap:g} mV/V, is narrower than one step of R20, which is a ratio of 1.122.",
                ("Raise ", limit, ", or lower ", Option("output_min"), " or ", Option("overlap"), "."),
                kind="conflict",
            )
        return overlap

    @field_validator("anchor")
    @classmethod
    def _is_in_r20(cls, anchor: float) -> float:
        below = preferred.place_at_or_below(anchor) // 2 * 2
        if preferred.number_at(below) != anchor:
            raise InputError(
                f"{anchor:g} N·m is not a preferred number of R20.",
                f"Take {preferred.number_at(below):g} or {preferred.number_at(below + 2):g}.",
            )
        return anchor

    @property
    def step_places(self) -> int:
        return formulas.step_places(formulas.usable_ratio(self.allowed_output, self.overlap, self.output_min))

    @property
    def step(self) -> float:
        return formulas.step_factor(self.step_places)

    @property
    def steps(self) -> float:
        return formulas.step_count(self.min_torque, self.max_torque, self.step)


@dataclass(frozen=True)
class Size:
    """One size. The last three figures compare it with the next smaller size, so the first size has none of them.

    `overlap_torque` is the span of torque that both sizes measure, in N·m, and `overlap` is the part of the smaller
    size's output that this span takes up, in mV/V. Both are negative where there is a gap.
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
        shaft = _preferred_shaft(plan, anchor_place + formulas.diameter_places(from_anchor, plan.step_places))
        if plan.fit:
            shaft = _with_fitted_bore(plan, shaft.outer, greatest)
            least = _fitted_least_torque(plan, shaft)
        else:
            least = preferred.nearest_number(formulas.least_torque(greatest, plan.output_min, plan.allowed_output))
        sizes.append(_size(plan, shaft, least, greatest, sizes[-1] if sizes else None))
    return sizes


def rounded_up(least_torque: float) -> float:
    """A least torque to four significant figures. It is rounded up, so that the output there is still in the band."""
    places = 3 - math.floor(math.log10(least_torque))
    return round(math.ceil(least_torque * 10.0**places * (1 - 1e-12)) / 10.0**places, places)


def _greatest_torque(plan: SeriesPlan, from_anchor: int) -> float:
    return preferred.number_at(preferred.place_at_or_below(plan.anchor) + 2 * plan.step_places * from_anchor)


def _first_reaching(plan: SeriesPlan, torque: float) -> int:
    """The smallest size whose greatest torque is at least `torque`, counted in steps from the anchor."""
    too_small = math.floor(formulas.step_count(plan.anchor, torque, plan.step)) - 1
    return next(size for size in count(too_small) if _greatest_torque(plan, size) >= torque)


def _preferred_shaft(plan: SeriesPlan, outer_place: int) -> Shaft:
    inner = preferred.number_at(outer_place - formulas.bore_places(plan.bore_ratio)) if plan.bore_ratio else 0.0
    return Shaft(preferred.number_at(outer_place), inner)


def _anchor_outer_place(plan: SeriesPlan) -> int:
    """The place in R40 of the thinnest shaft that does not exceed the allowed output at the anchor's torque."""
    return next(
        place
        for place in count(preferred.place_at_or_below(plan.thinnest_diameter(plan.anchor)))
        if at_most(plan.output(_preferred_shaft(plan, place), plan.anchor), plan.allowed_output)
    )


def _with_fitted_bore(plan: SeriesPlan, outer: float, torque: float) -> Shaft:
    widest = plan.widest_bore(outer, torque)
    if widest is None:
        raise InputError(
            f"the size for {torque:g} N·m gets an outer diameter of {outer:g} mm, which gives more than "
            f"{plan.allowed_output:g} mV/V even with no bore.",
            ("Raise ", Option("bore_ratio"), ", which makes the outer diameters larger."),
            kind="no-solution",
            place=InField("bore_ratio"),
        )
    shaft = Shaft(outer, formulas.fitted_bore(widest))
    if plan.output(shaft, torque) <= plan.output_min:
        raise InputError(
            f"the shaft for {torque:g} N·m is only {outer:g} mm thick, and no bore on the 0.01 mm grid brings its "
            "output into the band.",
            ("Raise ", Option("min_torque"), ", or lower ", Option("bore_ratio"), "."),
            kind="no-solution",
            place=InField("min_torque"),
        )
    return shaft


def _fitted_least_torque(plan: SeriesPlan, shaft: Shaft) -> float:
    torque = formulas.fitted_least_torque(plan.output_min, plan.output(shaft, 1))
    # A rounding error can leave the output just below the band, which a program that reads the result would notice.
    while plan.output(shaft, torque) < plan.output_min:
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
        overlap=formulas.overlap_output(least, smaller.max_torque, smaller.output_at_max) if smaller else None,
        overlap_torque=formulas.overlap_torque(least, smaller.max_torque) if smaller else None,
    )
