"""The report of `spring compensate`."""

from dataclasses import replace

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.compensation import Compensation
from labqa.disciplines.spring.correction import SpringCorrection, WireChange
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.dimensions import dimensions
from labqa.disciplines.spring.drawing import spring_drawing
from labqa.disciplines.spring.plots import characteristic, enlarged_tolerances, rate_changes
from labqa.disciplines.spring.rate_report import loads_table, stress_fields
from labqa.disciplines.spring.rating import Rating
from labqa.disciplines.spring.wording import ACTIVE_COILS, FREE_LENGTH, MEAN_DIAMETER, WIRE_DIAMETER, figure
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Table,
    Text,
    VerdictBanner,
)

_CASES = {
    "a": (Phrase("Case a: one force at its length"), Phrase("The maker may change the free length.")),
    "b": (
        Phrase("Case b: one force at its length, and the free length"),
        Phrase(
            "The maker may change either the number of coils or the diameter. Another wire needs the customer's "
            "release."
        ),
    ),
    "c": (
        Phrase("Case c: two forces at their lengths"),
        Phrase(
            "The maker may change the free length, and either the number of coils or the diameter. Another wire needs "
            "the customer's release."
        ),
    ),
}


def compensation_report(
    spring: Spring,
    rating: Rating,
    compensation: Compensation,
    correction: SpringCorrection | None,
    wire: WireChange | None,
    subtitle: str | None,
) -> Document:
    headline, detail = _CASES[compensation.case]
    blocks: list[Block] = [
        VerdictBanner(headline, "neutral", detail),
        _compensation_table(spring, compensation),
        characteristic(spring, rating, compensation, correction),
    ]
    if correction:
        blocks += [Heading(Phrase("Correction of the measured spring")), *_correction(correction)]
    if wire:
        blocks += [Heading(Phrase("Change of wire")), *_wire(wire)]
        if correction and len(correction.forces) == 2:
            blocks.append(Paragraph(Phrase("These forces need the change of the free length as well."), "note"))
    blocks += [Heading(Phrase("Leeway")), enlarged_tolerances(spring, rating, compensation, correction)]
    blocks.append(rate_changes(spring, compensation))
    if compensation.by_free_length.allowed and spring.free_length_tolerance is None:
        # The grade's tolerance does not apply to a free length that the maker may change.
        graded = tuple(name for name in rating.from_grade if name != "free_length_tolerance")
        rating = replace(rating, free_length_tolerance=None, from_grade=graded)
    blocks += [Heading(Phrase("The spring as drawn")), *spring_drawing(spring)]
    blocks += [dimensions(spring, rating), loads_table(rating)]
    return Document(Phrase("Manufacturing compensation of a compression spring"), blocks, subtitle)


def _yes_or_no(yes: bool | None) -> Phrase | None:
    return None if yes is None else Phrase("yes") if yes else Phrase("no")


def _percent(change: float) -> Number:
    return Number.fixed(100 * change, 2, signed=True)


def _compensation_table(spring: Spring, compensation: Compensation) -> Table:
    def row(
        name: Text, allowed: bool | None, span: Text | None, rates: tuple[float, float], nominal: float
    ) -> list[Text | None]:
        changes = [_percent(rate / nominal - 1) for rate in rates]
        return [name, _yes_or_no(allowed), span, *map(Number.significant, rates), *changes]

    rate, by_length = compensation.rate, compensation.by_free_length
    # A rate that follows from the forces is compared with the rate of the forces, not with that of the geometry.
    of_forces = formulas.rate_of_one_load(spring.loads[-1].force, spring.loads[-1].length, by_length.free_length)
    span = (figure(by_length.free_length), " ± ", figure(by_length.range, "mm"))
    rows = [row(FREE_LENGTH, by_length.allowed, span, (by_length.rate_min, by_length.rate_max), of_forces)]
    for name, way, drawn, unit in (
        (ACTIVE_COILS, compensation.by_coils, spring.active_coils, None),
        (MEAN_DIAMETER, compensation.by_diameter, spring.diameter, "mm"),
    ):
        if way:
            rates = rate * (1 + way.rate_change_min), rate * (1 + way.rate_change_max)
            rows.append(row(name, way.allowed, (figure(drawn), " ± ", figure(way.tolerance, unit)), rates, rate))
    if by_forces := compensation.by_forces:
        rows.append(row(Phrase("Force tolerances"), None, None, (by_forces.rate_min, by_forces.rate_max), of_forces))
    columns = [
        Column(Phrase("Compensation by")),
        Column(Phrase("Free to change")),
        Column(Phrase("Leeway")),
        Column(Phrase("*R* from"), "N/mm"),
        Column(Phrase("*R* to"), "N/mm"),
        Column(Phrase("Δ*R*/*R* from"), "%"),
        Column(Phrase("Δ*R*/*R* to"), "%"),
    ]
    caption = Phrase(
        "The rate *R* is {rate} from the geometry, and {of_forces} from the forces",
        rate=Number.significant(rate, 5, "N/mm"),
        of_forces=Number.significant(of_forces, 5, "N/mm"),
    )
    return Table(columns, rows, caption)


def _forces(forces: tuple[float, ...], within: bool) -> Text:
    listed = tuple(part for force in forces for part in (figure(force, "N"), "; "))
    return (*listed, Phrase("within tolerance") if within else Phrase("out of tolerance"))


def _correction(correction: SpringCorrection) -> list[Block]:
    length, two = correction.measured_free_length, len(correction.forces) == 2
    rows = [
        [
            name,
            Number.fixed(change.change, 3, signed=True),
            None if change.tolerance is None else Number.fixed(change.tolerance, 3),
            unit,
            _yes_or_no(change.within_tolerance),
            _yes_or_no(change.allowed),
        ]
        for name, change, unit in (
            (FREE_LENGTH, correction.free_length, "mm"),
            (ACTIVE_COILS, correction.coils, None),
            (MEAN_DIAMETER, correction.diameter, "mm"),
        )
    ]
    heads = Phrase("Quantity"), Phrase("Change by"), Phrase("Tolerance ±"), Phrase("Unit")
    return [
        Fields(
            [
                (Phrase("Measured forces"), _forces(correction.forces, correction.forces_within_tolerance)),
                (
                    Phrase("Rate from these forces"),
                    Number.significant(correction.measured_rate, 5, "N/mm") if length else None,
                ),
                (
                    Phrase("Free length from these forces") if two else Phrase("Measured free length"),
                    None if length is None else figure(length, "mm"),
                ),
            ]
        ),
        Table([*map(Column, heads), Column(Phrase("Within tolerance")), Column(Phrase("Free to change"))], rows),
        Paragraph(
            Phrase("Change the free length, and either the coils or the diameter.")
            if two
            else Phrase("Any one of these changes restores the force."),
            "note",
        ),
    ]


def _wire(wire: WireChange) -> list[Block]:
    rate = (Number.significant(wire.rate, 5, "N/mm"), " (", _percent(wire.rate_change), " %)")
    rows: list[tuple[Text, Text]] = [
        (Phrase("Customer's release"), wire.customer_release),
        (WIRE_DIAMETER, figure(wire.wire_diameter, "mm")),
        (Phrase("Spring rate"), rate),
        (Phrase("Forces to expect"), _forces(wire.forces, wire.forces_within_tolerance)),
    ]
    return [Fields([*rows, *stress_fields(wire.stress_check).rows])]
