"""Several chains side by side: their verdicts, their figures, their tolerances and their densities."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from labqa.core.calculation import Subject
from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.report import plots, rounding
from labqa.disciplines.chain.report.analysis import OWN_WORDS, assumptions, warning_blocks
from labqa.disciplines.chain.report.parts import chain_section, verdict_banner
from labqa.disciplines.chain.report.rounding import Rounder, optional, rounder_for
from labqa.documents import Block, Column, Document, Heading, Number, Paragraph, Phrase, Table, Text, VerdictBanner
from labqa.text import joined
from labqa.text.caution import Caution
from labqa.text.wording import unit_symbol

_VERDICTS = {"pass": Phrase("pass"), "fail": Phrase("fail"), None: None}
_BASES = {
    "convolution": Phrase("Convolution"),
    "monte_carlo": Phrase("Monte Carlo"),
    "true_range": Phrase("True range of the formula"),
}


class ComparedChain(NamedTuple):
    """`label` is the name of its file, or its ID. `analyses` has one for each of its results."""

    label: str
    analyses: Sequence[Analysis]
    cautions: Sequence[Caution]
    stored: Subject | None


def comparison_report(chains: Sequence[ComparedChain]) -> Document:
    columns: list[tuple[Text, Analysis]] = [
        ((each.label, ", ", analysis.chain.printed(analysis.name)) if len(each.analyses) > 1 else each.label, analysis)
        for each in chains
        for analysis in each.analyses
    ]
    blocks: list[Block] = [_banner(each.label, analysis) for each in chains for analysis in each.analyses]
    blocks += [Heading(Phrase("The closing dimensions")), _figures_table(columns)]
    for each in chains:
        blocks += warning_blocks(each.analyses, each.cautions, each.label)
    blocks += _tolerances(columns)
    if drawn := [*plots.densities_side_by_side(columns), *plots.expansion_plot(columns)]:
        blocks += [Heading(Phrase("Density and expansion")), *drawn]
    for each in chains:
        chain = each.analyses[0].chain
        blocks += [Heading(joined([each.label, chain.definition.title], ": ")), *chain_section(chain, each.stored)]
    notes = {bool(analysis.chain.correlations): assumptions(analysis.chain) for _, analysis in columns}
    blocks.append(notes.get(True) or notes[False])
    return Document(Phrase("Comparison of tolerance chains"), blocks, joined(each.label for each in chains), OWN_WORDS)


def _banner(label: str, analysis: Analysis) -> VerdictBanner:
    own = verdict_banner(analysis)
    return VerdictBanner((label, " – ", own.headline), own.tone, own.detail)


def _figures_table(columns: Sequence[tuple[Text, Analysis]]) -> Table:
    """Chains of one unit share their rounding, so that their figures can be compared digit by digit."""
    finest: dict[str | None, Rounder] = {}
    for rounder in sorted((rounder_for(analysis) for _, analysis in columns), key=lambda each: each.places):
        finest[rounder.unit] = rounder
    figures = [_figures(analysis, finest[analysis.unit]) for _, analysis in columns]
    rows = [[row[0][0], *(cell for _, cell in row)] for row in zip(*figures, strict=True)]
    rows = [row for row in rows if any(row[1:])]
    has_a_verdict = any(analysis.verdict for _, analysis in columns)
    heads = [Column(""), *(Column(label) for label, _ in columns)]
    return Table(heads, rows, emphasised=[len(rows) - 1] if has_a_verdict else [])


def _figures(analysis: Analysis, rounder: Rounder) -> list[tuple[Text, Text | None]]:
    """The linear figures of a non-linear formula are left out."""
    linear, limits = None if analysis.is_nonlinear else analysis.linear, analysis.limits
    scatter = linear or analysis.simulation

    def rounded(value: float | None) -> Number | None:
        return None if value is None else rounder.without_unit(value)

    return [
        (Phrase("Unit"), unit_symbol(analysis.unit) or None),
        (Phrase("Nominal *N*_[0]"), rounded(analysis.nominal)),
        (Phrase("Middle *C*_[0]"), rounded(linear.mid if linear else None)),
        (Phrase("Maximum size, worst case"), rounded(analysis.true_range.reached.high)),
        (Phrase("Minimum size, worst case"), rounded(analysis.true_range.reached.low)),
        (Phrase("Worst case, *T*_[a]"), rounded(linear.arithmetic_tolerance if linear else None)),
        (Phrase("Statistical, *T*_[s]"), rounded(linear.statistical_tolerance if linear else None)),
        (Phrase("Expansion *T*_[a]/*T*_[s]"), optional(linear.expansion_factor if linear else None, 3)),
        (Phrase("Standard deviation *σ*_[0]"), Number.significant(scatter.sigma, 4) if scatter else None),
        (Phrase("Share to lie inside"), rounding.percent(analysis.chain.probability)),
        (Phrase("Upper end of that share"), rounded(analysis.expected.high)),
        (Phrase("Lower end of that share"), rounded(analysis.expected.low)),
        (Phrase("Found by"), _BASES[analysis.basis]),
        (Phrase("Upper limit"), rounded(limits.upper if limits else None)),
        (Phrase("Lower limit"), rounded(limits.lower if limits else None)),
        (Phrase("Capability *c*_[p]"), optional(analysis.cp if linear else None, 3)),
        (Phrase("Capability *c*_[pk]"), optional(analysis.cpk if linear else None, 3)),
        ((Phrase("Rejects"), " / ppm"), rounding.rejects_of(analysis)),
        (Phrase("Verdict"), _VERDICTS[analysis.verdict]),
    ]


def _tolerances(columns: Sequence[tuple[Text, Analysis]]) -> Iterator[Block]:
    """A row for each dimension, if the chains are variants of one another and so share names."""
    rows: dict[str, list[Text | None]] = {}
    for place, (_, analysis) in enumerate(columns, 1):
        shares = _shares(analysis)
        for link in analysis.chain.links:
            row = rows.setdefault(link.name, [analysis.chain.printed(link.name), *[None] * len(columns)])
            share = (" (", Number.fixed(shares[link.name], 0, "%"), ")") if link.name in shares else ""
            row[place] = (Number(rounding.tolerance(link.tolerance).digits, link.unit), share)
    if len(rows) < sum(len(analysis.chain.links) for _, analysis in columns):
        yield Heading(Phrase("The tolerances"))
        yield Table([Column(Phrase("Dimension")), *(Column(label) for label, _ in columns)], list(rows.values()))
        yield Paragraph(Phrase("Each tolerance is followed by that dimension's share of the variance."), "note")


def _shares(analysis: Analysis) -> dict[str, float]:
    if analysis.linear and not analysis.is_nonlinear:
        return {each.name: each.statistical for each in analysis.linear.contributors}
    return {effect.names[0]: effect.share for effect in analysis.effects if len(effect.names) == 1}
