"""The report on one shaft, and its warnings."""

from collections.abc import Iterator, Sequence

from labqa.core.blocks.results import stated
from labqa.disciplines.torque.design.blocks import OUTPUT_AXIS, TORQUE_AXIS, basis_blocks, between, output_band
from labqa.disciplines.torque.design.check import PreferredPair, ShaftCheck, ShaftCheckRequest
from labqa.disciplines.torque.design.drawing import mohr_drawing, shaft_drawing
from labqa.disciplines.torque.design.formulas import bridge_output
from labqa.disciplines.torque.design.output_budget import OutputBudget
from labqa.disciplines.torque.design.shaft import DesignBasis
from labqa.documents import (
    Bars,
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)
from labqa.text.caution import Caution
from labqa.units.floats import tidy

_INPUTS = {
    "outer": Phrase("Outer diameter"),
    "inner": Phrase("Bore"),
    "elastic_modulus": Phrase("Elastic modulus *E*"),
    "poisson_ratio": Phrase("Poisson's ratio *ν*"),
    "gauge_factor": Phrase("Gauge factor *K*"),
}


def check_warnings(basis: DesignBasis, check: ShaftCheck, budget: OutputBudget | None) -> Iterator[Caution]:
    band = between(basis.output_min, basis.output_max, "mV/V")
    if not check.within_band:
        output = Number.significant(check.output, 4, "mV/V")
        yield Caution("outside-band", "The output of {output} is outside the band of {band}.", output=output, band=band)
    if not check.within_strain:
        yield Caution(
            "overstrained",
            "The strain of {strain} exceeds the limit of {limit}.",
            strain=Number.fixed(check.strain, 1, "µm/m"),
            limit=Number.plain(basis.max_strain, "µm/m"),
        )
    if check.pairs == []:
        yield Caution(
            "no-preferred-pair", "No pair of preferred numbers gives an output in the band of {band}.", band=band
        )
    if budget and check.within_band and not budget.worst_case_allowed:
        yield Caution(
            "worst-case-beyond-limits",
            "Within the tolerances, the output can range from {outputs}. In the worst case, the shaft leaves the band "
            "of {band} or exceeds the strain limit.",
            outputs=_worst_case(budget),
            band=band,
        )
    if budget and budget.result.first_order_wrong:
        yield Caution(
            "not-linear",
            "The output is not linear within these tolerances, so the first-order budget does not hold. "
            "Use the worst case instead.",
        )


def check_document(request: ShaftCheckRequest, check: ShaftCheck, budget: OutputBudget | None) -> Document:
    solved = check.pairs is not None
    torque, outer = Number.plain(check.torque, "N·m"), Number.plain(check.outer, "mm")
    inner = Number.fixed(check.inner, 3, "mm") if solved else Number.plain(check.inner, "mm")
    fields: list[tuple[Text, Text]] = [
        (Phrase("Torque *T*"), torque),
        (Phrase("Outer diameter *d*_[a]"), outer),
        (Phrase("Widest bore *d*_[i]") if solved else Phrase("Bore *d*_[i]"), inner),
        (Phrase("Section modulus *W*_[t]"), Number.significant(check.section_modulus, 5, "mm³")),
        (Phrase("Shear stress *τ*"), Number.significant(check.shear_stress, 5, "N/mm²")),
        (Phrase("Strain *ε*"), Number.significant(check.strain, 4, "µm/m")),
        (Phrase("Bridge output"), Number.significant(check.output, 4, "mV/V")),
    ]
    blocks: list[Block] = [
        _banner(request, check, budget),
        Fields(fields),
        shaft_drawing(outer, inner, torque),
        mohr_drawing(check.shear_stress, check.shear_stress * request.max_strain / check.strain),
        _plot(request, check, budget),
    ]
    if check.pairs is not None:
        blocks += [Heading(Phrase("Preferred diameters")), _pairs_block(check.pairs)]
    if budget:
        blocks += _budget_blocks(budget)
    explained = ("outside-band" if check.within_strain else "overstrained", "no-preferred-pair")
    return Document(Phrase("Check of a measuring shaft"), [*blocks, *basis_blocks(request)], request.item, explained)


def _banner(basis: DesignBasis, check: ShaftCheck, budget: OutputBudget | None) -> VerdictBanner:
    detail = Phrase(
        "Output {output}, band {band}. Strain {strain}, limit {limit}.",
        output=Number.significant(check.output, 4, "mV/V"),
        band=between(basis.output_min, basis.output_max, "mV/V"),
        strain=Number.significant(check.strain, 4, "µm/m"),
        limit=Number.plain(basis.max_strain, "µm/m"),
    )
    if not check.within_strain:
        return VerdictBanner(Phrase("The strain exceeds its limit"), "bad", detail)
    if not check.within_band:
        return VerdictBanner(Phrase("The output is outside the band"), "bad", detail)
    if budget and not budget.worst_case_allowed:
        return VerdictBanner(Phrase("The tolerances can take the shaft beyond its limits"), "doubtful", detail)
    return VerdictBanner(Phrase("Output and strain are within their limits"), "good", detail)


def _plot(basis: DesignBasis, check: ShaftCheck, budget: OutputBudget | None) -> Plot:
    right_edge = 1.2 * check.torque
    spread = [float(budget.result.stated_uncertainty)] if budget else None
    return Plot(
        TORQUE_AXIS,
        OUTPUT_AXIS,
        [
            output_band(basis, 0, right_edge),
            Rule("y", bridge_output(basis.max_strain, basis.gauge_factor), Phrase("Strain limit")),
            Line([0, right_edge], [0, 1.2 * check.output], Phrase("This shaft")),
            Points([check.torque], [check.output], Phrase("Torque asked for"), spread=spread),
        ],
        x_range=(0, right_edge),
    )


def _pairs_block(pairs: Sequence[PreferredPair]) -> Block:
    if not pairs:
        return Paragraph(Phrase("No pair of preferred numbers gives an output in the band."), "warning")
    columns = [
        Column(Phrase("*d*_[a]"), "mm"),
        Column(Phrase("*d*_[i]"), "mm"),
        Column(Phrase("Rounding"), "mm"),
        Column(Phrase("Strain"), "µm/m"),
        Column(Phrase("Bridge output"), "mV/V"),
    ]
    rows = [
        [
            Number.plain(pair.outer),
            Number.plain(pair.inner),
            Number.fixed(pair.rounding, 2),
            Number.fixed(pair.strain, 0),
            Number.fixed(pair.output, 3),
        ]
        for pair in pairs
    ]
    caption = Phrase("Pairs of R40 numbers that keep the output in the band, least rounding of both diameters first.")
    return Table(columns, rows, caption, emphasised=[0])


def _worst_case(budget: OutputBudget) -> Phrase:
    low, high = budget.worst_case
    return Phrase(
        "{least} to {greatest}", least=Number.significant(low, 4), greatest=Number.significant(high, 4, "mV/V")
    )


def _budget_blocks(budget: OutputBudget) -> list[Block]:
    lines = budget.result.contributions
    columns = [
        Column(Phrase("Quantity")),
        Column(Phrase("Unit")),
        Column(Phrase("Value")),
        Column(Phrase("Tolerance ±")),
        Column(Phrase("*u*")),
        Column(Phrase("Contribution"), "mV/V"),
        Column(Phrase("Index"), "%"),
    ]
    rows: list[list[Text | None]] = [
        [
            _INPUTS[line.name],
            line.unit,
            Number.plain(tidy(line.value, 7)),
            Number.plain(tidy(budget.half_widths[line.name], 4)),
            Number.significant(line.standard_uncertainty, 3),
            Number.significant(line.contribution or 0.0, 3),
            Number.fixed(line.index or 0.0, 1),
        ]
        for line in lines
    ]
    factor = Phrase("*k* = {k}", k=Number.fixed(budget.result.coverage_factor, 2))
    worst_case = _worst_case(budget)
    return [
        Heading(Phrase("Budget of the output")),
        Fields([(Phrase("Bridge output"), (stated(budget.result), ", ", factor)), (Phrase("Worst case"), worst_case)]),
        Table(columns, rows, Phrase("Each tolerance is taken as the half-width of a rectangular distribution.")),
        Bars(
            [_INPUTS[line.name] for line in lines],
            [(None, [line.index or 0.0 for line in lines])],
            Phrase("Share of the output's variance in %"),
        ),
    ]
