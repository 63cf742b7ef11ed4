"""The report on one shaft, and its warnings."""

from collections.abc import Iterator, Sequence

from labqa.core.blocks.results import stated
from labqa.disciplines.torque.design.blocks import OUTPUT_AXIS, TORQUE_AXIS, basis_blocks, between, output_band
from labqa.disciplines.torque.design.check import LoadedShaft, PreferredPair, ShaftCheck
from labqa.disciplines.torque.design.output_budget import OutputBudget
from labqa.disciplines.torque.design.shaft import bridge_output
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

_INPUTS = {
    "outer": Phrase("Outer diameter"),
    "inner": Phrase("Bore"),
    "elastic_modulus": Phrase("Elastic modulus *E*"),
    "poisson_ratio": Phrase("Poisson's ratio *ν*"),
    "gauge_factor": Phrase("Gauge factor *K*"),
}


def check_warnings(loaded: LoadedShaft, check: ShaftCheck, budget: OutputBudget | None) -> Iterator[str]:
    band = f"the band of {loaded.output_min:g} to {loaded.output_max:g} mV/V"
    if not check.within_band:
        yield f"The output of {check.output:.4g} mV/V is outside {band}."
    if not check.within_strain:
        yield f"The strain of {check.strain:.1f} µm/m exceeds the limit of {loaded.max_strain:g} µm/m."
    if check.pairs == []:
        yield f"No pair of preferred numbers gives an output in {band}."
    if budget:
        if check.within_band and not budget.worst_case_allowed:
            low, high = budget.worst_case
            yield (
                f"Within the tolerances the output can run from {low:.4g} to {high:.4g} mV/V, "
                f"which leaves {band} or exceeds the strain limit."
            )
        yield from budget.warnings


def check_document(loaded: LoadedShaft, check: ShaftCheck, budget: OutputBudget | None, item: str | None) -> Document:
    solved = check.pairs is not None
    fields: list[tuple[Text, Text]] = [
        (Phrase("Torque *T*"), Number.plain(check.torque, "N·m")),
        (Phrase("Outer diameter *d*_[a]"), Number.plain(check.outer, "mm")),
        (Phrase("Widest bore *d*_[i]"), Number.fixed(check.inner, 3, "mm"))
        if solved
        else (Phrase("Bore *d*_[i]"), Number.plain(check.inner, "mm")),
        (Phrase("Section modulus *W*_[t]"), Number.significant(check.section_modulus, 5, "mm³")),
        (Phrase("Shear stress *τ*"), Number.significant(check.shear_stress, 5, "N/mm²")),
        (Phrase("Strain *ε*"), Number.significant(check.strain, 4, "µm/m")),
        (Phrase("Bridge output"), Number.significant(check.output, 4, "mV/V")),
    ]
    blocks: list[Block] = [_banner(loaded, check, budget), Fields(fields), _plot(loaded, check, budget)]
    if check.pairs is not None:
        blocks += [Heading(Phrase("Preferred diameters")), _pairs_block(check.pairs)]
    if budget:
        blocks += _budget_blocks(loaded, budget)
    return Document(Phrase("Check of a measuring shaft"), [*blocks, *basis_blocks(loaded)], item)


def _banner(loaded: LoadedShaft, check: ShaftCheck, budget: OutputBudget | None) -> VerdictBanner:
    detail = Phrase(
        "Output {output}, band {band}. Strain {strain}, limit {limit}.",
        output=Number.significant(check.output, 4, "mV/V"),
        band=between(loaded.output_min, loaded.output_max, "mV/V"),
        strain=Number.significant(check.strain, 4, "µm/m"),
        limit=Number.plain(loaded.max_strain, "µm/m"),
    )
    if not check.within_strain:
        return VerdictBanner(Phrase("The strain exceeds its limit"), "bad", detail)
    if not check.within_band:
        return VerdictBanner(Phrase("The output is outside the band"), "bad", detail)
    if budget and not budget.worst_case_allowed:
        return VerdictBanner(Phrase("The tolerances can take the shaft beyond its limits"), "doubtful", detail)
    return VerdictBanner(Phrase("Output and strain are within their limits"), "good", detail)


def _plot(loaded: LoadedShaft, check: ShaftCheck, budget: OutputBudget | None) -> Plot:
    reach = 1.2 * check.torque
    spread = [float(budget.result.stated_uncertainty)] if budget else None
    return Plot(
        TORQUE_AXIS,
        OUTPUT_AXIS,
        [
            output_band(loaded, 0, reach),
            Rule("y", bridge_output(loaded.max_strain, loaded.gauge_factor), Phrase("Strain limit")),
            Line([0, reach], [0, 1.2 * check.output], Phrase("This shaft")),
            Points([check.torque], [check.output], Phrase("Torque asked for"), spread=spread),
        ],
        x_range=(0, reach),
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


def _budget_blocks(loaded: LoadedShaft, budget: OutputBudget) -> list[Block]:
    lines, half_widths = budget.result.contributions, loaded.half_widths()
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
            Number.plain(float(f"{line.value:.7g}")),
            Number.plain(float(f"{half_widths[line.name]:.4g}")),
            Number.significant(line.standard_uncertainty, 3),
            Number.significant(line.contribution or 0.0, 3),
            Number.fixed(line.index or 0.0, 1),
        ]
        for line in lines
    ]
    low, high = budget.worst_case
    factor = Phrase("*k* = {k}", k=Number.fixed(budget.result.coverage_factor, 2))
    worst_case = Phrase(
        "{least} to {greatest}", least=Number.significant(low, 4), greatest=Number.significant(high, 4, "mV/V")
    )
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
