"""The tolerance report: the verdict, the chain, the density, the contributors, and what to tighten or relax."""

from collections.abc import Iterator, Sequence

from labqa.core.blocks.budget_table import grouped
from labqa.core.calculation import Subject
from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.report import plots, rounding
from labqa.disciplines.chain.report.contributors import contributors_section
from labqa.disciplines.chain.report.drawing import chain_drawing
from labqa.disciplines.chain.report.parts import chain_section, verdict_banner
from labqa.disciplines.chain.report.rounding import optional, rounder_for
from labqa.disciplines.chain.true_range.intervals import Interval
from labqa.documents import Block, Column, Document, Fields, Heading, Number, Paragraph, Phrase, Table, Text
from labqa.text.caution import Caution

OWN_WORDS = ("non-linear",)
"""The kinds of warning that a report words itself, because the warning tells the user which option to add."""


def analysis_report(analyses: Sequence[Analysis], cautions: Sequence[Caution], stored: Subject | None) -> Document:
    """`stored` says which stored chain this is."""
    chain = analyses[0].chain
    blocks: list[Block] = [verdict_banner(analysis) for analysis in analyses]
    blocks += warning_blocks(analyses, cautions)
    blocks += [Heading(Phrase("The chain")), *(drawn for analysis in analyses for drawn in chain_drawing(analysis))]
    blocks += chain_section(chain, stored)
    for analysis in analyses:
        blocks += _result_section(analysis)
    return Document(Phrase("Tolerance report"), [*blocks, assumptions(chain)], chain.definition.title, OWN_WORDS)


def warning_blocks(analyses: Sequence[Analysis], cautions: Sequence[Caution], place: str | None = None) -> list[Block]:
    """`place` names the chain, where there are several."""
    warnings = [caution for caution in cautions if caution.kind not in OWN_WORDS]
    warnings += [
        Caution(
            "non-linear",
            "The formula for {name} is not linear within the tolerances, and differs from its linearisation by up to "
            "{bend}. Rely on the figures of the full formula: its true range, and Monte Carlo.",
            name=analysis.chain.printed(analysis.name),
            bend=rounder_for(analysis)(analysis.nonlinearity),
        )
        for analysis in analyses
        if analysis.is_nonlinear and analysis.linear
    ]
    return [Paragraph(warning.at(place) if place else warning, "warning") for warning in warnings]


def assumptions(chain: Chain) -> Paragraph:
    assumed = Phrase(
        "The dimensions are taken to vary independently. The verdict is a pass if the interval that holds the "
        "required share of assemblies, with equal tails, lies within the limits. That interval comes from the "
        "convolution, or from Monte Carlo if the formula is not linear within the tolerances."
    )
    if chain.correlations:
        assumed = Phrase(
            "Calibrated dimensions that share a source are correlated, as given above, so a share of the variance can "
            "be negative or above 100 %. All others are taken to vary independently. The verdict is a pass if the "
            "interval that holds the required share of assemblies, with equal tails, lies within the limits."
        )
    return Paragraph(assumed, "note")


def _result_section(analysis: Analysis) -> Iterator[Block]:
    yield Heading(Phrase("Closing dimension {name}", name=analysis.chain.printed(analysis.name)))
    yield _intervals_table(analysis)
    if analysis.is_nonlinear and analysis.linear:
        yield Paragraph(Phrase("The linearised figures are given only for comparison. They do not decide."), "note")
    yield _key_figures(analysis)
    yield from plots.density_plot(analysis)
    yield from contributors_section(analysis)


def _intervals_table(analysis: Analysis) -> Table:
    rounded, linear, simulation = rounder_for(analysis), analysis.linear, analysis.simulation
    found: dict[str, tuple[Text, Interval | None, Text | None]] = {
        "worst_case": (Phrase("Worst case, *T*_[a]"), linear.worst_case if linear else None, None),
        "true_range": (Phrase("True range of the formula"), analysis.true_range.reached, None),
        "statistical": (Phrase("Statistical, *T*_[s]"), linear.statistical if linear else None, None),
        "convolution": (
            Phrase("Convolution"),
            linear.convolved if linear else None,
            None if analysis.convolved_rejects is None else rounding.rejects(analysis.convolved_rejects),
        ),
    }
    if analysis.is_nonlinear:
        for key in ("worst_case", "statistical", "convolution"):
            label, interval, _ = found.pop(key)
            found[key] = (Phrase("{figure}, linearised", figure=label), interval, None)
    if simulation:
        label = Phrase("Monte Carlo, {trials} trials", trials=grouped(simulation.trials))
        counted = None if simulation.rejects is None else Number.significant(simulation.rejects, 3)
        row = (label, simulation.interval, counted)
        found = {"monte_carlo": row, **found} if analysis.is_nonlinear else {**found, "monte_carlo": row}
    rows: dict[str, list[Text | None]] = {
        key: [
            label,
            rounded.without_unit(interval.low),
            rounded.without_unit(interval.high),
            rounded.without_unit(interval.width),
            rejects,
        ]
        for key, (label, interval, rejects) in found.items()
        if interval
    }
    heads = (Phrase("Minimum size"), Phrase("Maximum size"), Phrase("Width"))
    columns = [Column(""), *(Column(head, analysis.unit) for head in heads)]
    if limits := analysis.limits:
        ends = [None if end is None else rounded.without_unit(end) for end in (limits.lower, limits.upper, limits.span)]
        rows["limits"] = [Phrase("Limits"), *ends, None]
        columns.append(Column(Phrase("Rejects"), "ppm"))
    return Table(columns, [row[: len(columns)] for row in rows.values()], emphasised=[list(rows).index(analysis.basis)])


def _key_figures(analysis: Analysis) -> Fields:
    rounded, linear, chain = rounder_for(analysis), analysis.linear, analysis.chain
    required = Phrase(
        "{share} (*u* = {quantile}, *c*_[p] = {cp})",
        share=rounding.percent(chain.probability),
        quantile=Number.fixed(chain.quantile, 2),
        cp=Number.fixed(chain.required_cp, 2),
    )
    rows: list[tuple[Text, Text | None]] = [
        (Phrase("Share to lie inside"), required),
        (Phrase("Nominal *N*_[0]"), rounded(analysis.nominal)),
    ]
    if analysis.is_nonlinear and (simulation := analysis.simulation):
        moments = (rounded(simulation.mean), "; ", Number.significant(simulation.sigma, 3, analysis.unit))
        rows.append((Phrase("Mean and *σ* of the trials"), moments))
    if linear and not analysis.is_nonlinear:
        rows += [
            (Phrase("Middle *C*_[0]"), rounded(linear.mid)),
            (Phrase("Mean"), None if rounded(linear.mean) == rounded(linear.mid) else rounded(linear.mean)),
            (Phrase("Standard deviation *σ*_[0]"), Number.significant(linear.sigma, 4, analysis.unit)),
            (Phrase("Capability *c*_[p]"), optional(analysis.cp, 3)),
            (Phrase("Capability *c*_[pk]"), optional(analysis.cpk, 3)),
            (Phrase("Expansion *T*_[a]/*T*_[s]"), optional(linear.expansion_factor, 3)),
        ]
    return Fields(rows)
