"""The tolerance report: the verdict, the chain, the density, the contributors, and what to tighten or relax."""

from collections.abc import Iterator, Sequence

from labqa.core.calculation import Subject
from labqa.disciplines.chain.allocation import advise
from labqa.disciplines.chain.analysis.analysis import Analysis, Linearisation
from labqa.disciplines.chain.report import plots, rounding
from labqa.disciplines.chain.report.parts import centring_text, chain_section, verdict_banner
from labqa.disciplines.chain.report.rounding import optional, rounder_for
from labqa.disciplines.chain.true_range.intervals import Interval
from labqa.documents import Block, Column, Document, Fields, Heading, Number, Paragraph, Phrase, Table, Text

_ACTIONS = {"tighten": Phrase("tighten"), "relax": Phrase("relax"), "keep": Phrase("keep")}


def analysis_report(analyses: Sequence[Analysis], cautions: Sequence[Text], stored: Subject | None) -> Document:
    """`stored` says which stored chain this is."""
    chain = analyses[0].chain
    blocks: list[Block] = [verdict_banner(analysis) for analysis in analyses]
    blocks += [Paragraph(caution, "warning") for caution in cautions]
    blocks += [Heading(Phrase("The chain")), *chain_section(chain, stored)]
    for analysis in analyses:
        blocks += _result_section(analysis)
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
    return Document(Phrase("Tolerance report"), [*blocks, Paragraph(assumed, "note")], chain.definition.title)


def _result_section(analysis: Analysis) -> Iterator[Block]:
    yield Heading(Phrase("Closing dimension {name}", name=analysis.name))
    yield _intervals_table(analysis)
    if analysis.is_nonlinear and (simulation := analysis.simulation):
        moments = (rounder_for(analysis)(simulation.mean), "; ", Number.significant(simulation.sigma, 3, analysis.unit))
        yield Fields([(Phrase("Mean and *σ* of the trials"), moments)])
    if analysis.is_nonlinear and analysis.linear:
        yield Paragraph(
            Phrase("The following figures are those of the linearised chain, which differs from the full formula."),
            "note",
        )
    yield _key_figures(analysis)
    yield from plots.density_plot(analysis)
    if analysis.linear and (analysis.linear.sigma or analysis.linear.arithmetic_tolerance):
        yield Heading(Phrase("Contributors"), 2)
        yield plots.contributor_bars(analysis.linear)
        yield from _advice_section(analysis, analysis.linear)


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
    if simulation:
        label = Phrase("Monte Carlo, {trials} trials", trials=Number.plain(simulation.trials))
        counted = None if simulation.rejects is None else Number.significant(simulation.rejects, 3)
        found["monte_carlo"] = (label, simulation.interval, counted)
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
    heads = (Phrase("Minimum"), Phrase("Maximum"), Phrase("Width"))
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
    if linear:
        rows += [
            (Phrase("Middle *C*_[0]"), rounded(linear.mid)),
            (Phrase("Mean"), None if rounded(linear.mean) == rounded(linear.mid) else rounded(linear.mean)),
            (Phrase("Standard deviation *σ*_[0]"), Number.significant(linear.sigma, 4, analysis.unit)),
            (Phrase("Capability *c*_[p]"), optional(analysis.cp, 3)),
            (Phrase("Capability *c*_[pk]"), optional(analysis.cpk, 3)),
            (Phrase("Expansion *T*_[a]/*T*_[s]"), optional(linear.expansion_factor, 3)),
        ]
    return Fields(rows)


def _advice_section(analysis: Analysis, linear: Linearisation) -> Iterator[Block]:
    advice, chain = advise(analysis), analysis.chain
    if advice.allotments:
        yield Heading(Phrase("What to tighten or relax"), 2)
        target = rounder_for(analysis)(advice.target)
        yield Paragraph(
            Phrase("The proposed tolerances share the {target} that the limits leave room for.", target=target)
            if advice.fills_limits
            else Phrase("The proposed tolerances keep the statistical tolerance at {target}.", target=target)
        )
        if advice.needs_centring:
            yield Paragraph(Phrase("They meet the limits only once the mean is centred between them."), "warning")
    columns = [
        Column(Phrase("Dimension")),
        Column(Phrase("*α*")),
        Column(Phrase("Arithmetic"), "%"),
        Column(Phrase("Statistical"), "%"),
        Column(Phrase("Tolerance"), chain.common_unit),
    ]
    rows: dict[str, list[Text]] = {
        link.name: [
            chain.label(link),
            Number.significant(linear.coefficients[link.name], 4),
            Number.fixed(contributor.arithmetic, 1),
            Number.fixed(contributor.statistical, 1),
            rounding.tolerance(link.tolerance),
        ]
        for link, contributor in zip(chain.links, linear.contributors, strict=True)
    }
    if advice.allotments:
        columns += [Column(Phrase("Proposed"), chain.common_unit), Column(Phrase("Advice"))]
        rows = {
            allotment.link.name: [
                *rows[allotment.link.name],
                Number.significant(allotment.tolerance, 3),
                _ACTIONS[allotment.action],
            ]
            for allotment in advice.allotments
        }
    yield Table(columns, list(rows.values()))
    if centring := centring_text(analysis):
        yield Paragraph(centring)
    if linear.best_expansion_factor and not analysis.is_nonlinear:
        yield Paragraph(
            Phrase(
                "With equal shares, and every dimension normal at *c*_[p] = 1.33, the expansion would be {best}.",
                best=Number.fixed(linear.best_expansion_factor, 2),
            )
        )
