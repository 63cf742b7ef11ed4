"""The tolerance report: the verdict, the chain, the density, the contributors, and what to tighten or relax."""

from collections.abc import Iterator, Sequence

from labqa.core.blocks.equations import model_equations
from labqa.disciplines.chain import numbers, plots
from labqa.disciplines.chain.advice import advise
from labqa.disciplines.chain.analysis import Analysis, Linearisation
from labqa.disciplines.chain.cautions import scale_of
from labqa.disciplines.chain.chain import Chain
from labqa.disciplines.chain.intervals import Interval
from labqa.disciplines.chain.report_parts import centring_text, optional, shape_text, verdict_banner
from labqa.documents import Block, Column, Document, Equations, Fields, Heading, Number, Paragraph, Phrase, Table, Text

_ACTIONS = {"tighten": Phrase("tighten"), "relax": Phrase("relax"), "keep": Phrase("keep")}


def analysis_report(analyses: Sequence[Analysis], cautions: Sequence[Text], record: Text | None = None) -> Document:
    """`record` says which stored chain this is."""
    chain = analyses[0].chain
    blocks: list[Block] = [verdict_banner(analysis) for analysis in analyses]
    blocks += [Paragraph(caution, "warning") for caution in cautions]
    blocks += [Heading(Phrase("The chain")), *chain_section(chain, record)]
    for analysis in analyses:
        blocks += _result_section(analysis)
    assumed = Phrase(
        "The dimensions are taken to vary independently. The verdict asks whether the stated share of assemblies, "
        "with equal tails, lies within the limits: by the convolution, or by Monte Carlo where the formula bends."
    )
    return Document(Phrase("Tolerance report"), [*blocks, Paragraph(assumed, "note")], chain.definition.title)


def chain_section(chain: Chain, record: Text | None) -> Iterator[Block]:
    if record or chain.definition.source:
        yield Fields([(Phrase("Stored chain"), record), (Phrase("Source"), chain.definition.source)])
    # The names of a chain with directions may hold spaces, so its sum is no expression to typeset.
    yield model_equations(chain.formula.equations) if chain.definition.closing else Equations(chain.formula.equations)
    unit = chain.common_unit
    columns = [
        Column(Phrase("Dimension")),
        Column(Phrase("Nominal size"), unit),
        Column(Phrase("Upper dev."), unit),
        Column(Phrase("Lower dev."), unit),
        Column(Phrase("Tolerance"), unit),
        Column(Phrase("Distribution")),
        Column(Phrase("*σ*"), unit),
    ]
    rows = [
        [
            chain.label(link),
            Number.plain(link.nominal),
            numbers.deviation(link.upper),
            numbers.deviation(link.lower),
            numbers.tolerance(link.tolerance),
            shape_text(link),
            Number.significant(link.sigma, 3),
        ]
        for link in chain.links
    ]
    yield Table(columns, rows)
    yield from (Paragraph(note, "note") for note in _link_notes(chain))


def _link_notes(chain: Chain) -> Iterator[Text]:
    for link in chain.links:
        if link.dimension.description:
            yield f"{link.name}: {link.dimension.description}"
        if link.dimension.item:
            yield Phrase(
                "{name} is the calibrated value of {item}, from certificate {certificate}; its deviations are ±*U*.",
                name=link.name,
                item=link.dimension.item,
                certificate=link.certificate or "",
            )
        if abs(shift := link.mean_offset - link.middle_offset) > 1e-6 * link.sigma:
            yield Phrase(
                "The mean of {name} lies {shift} from the middle of its tolerance.",
                name=link.name,
                shift=Number(numbers.deviation(shift).digits, link.unit),
            )


def _result_section(analysis: Analysis) -> Iterator[Block]:
    yield Heading(Phrase("Closing dimension {name}", name=analysis.name))
    yield _intervals_table(analysis)
    if analysis.bends and (simulation := analysis.simulation):
        moments = (scale_of(analysis)(simulation.mean), "; ", Number.significant(simulation.sigma, 3, analysis.unit))
        yield Fields([(Phrase("Mean and *σ* of the trials"), moments)])
    if analysis.bends and analysis.linear:
        yield Paragraph(Phrase("What follows is of the linearised chain, from which this formula departs."), "note")
    yield _key_figures(analysis)
    yield from plots.density_plot(analysis)
    if analysis.linear and (analysis.linear.sigma or analysis.linear.arithmetic_tolerance):
        yield Heading(Phrase("Contributors"), 2)
        yield plots.contributor_bars(analysis.linear)
        yield from _advice_section(analysis, analysis.linear)


def _intervals_table(analysis: Analysis) -> Table:
    scale, linear, simulation = scale_of(analysis), analysis.linear, analysis.simulation
    found: dict[str, tuple[Text, Interval | None, Text | None]] = {
        "worst_case": (Phrase("Worst case, *T*_[a]"), linear.worst_case if linear else None, None),
        "true_range": (Phrase("True range of the formula"), analysis.true_range.reached, None),
        "statistical": (Phrase("Statistical, *T*_[s]"), linear.statistical if linear else None, None),
        "convolution": (
            Phrase("Convolution"),
            linear.convolved if linear else None,
            None if analysis.convolved_rejects is None else numbers.rejects(analysis.convolved_rejects),
        ),
    }
    if simulation:
        label = Phrase("Monte Carlo, {trials} trials", trials=Number.plain(simulation.trials))
        counted = None if simulation.rejects is None else Number.significant(simulation.rejects, 3)
        found["monte_carlo"] = (label, simulation.interval, counted)
    rows: dict[str, list[Text | None]] = {
        key: [label, scale.bare(interval.low), scale.bare(interval.high), scale.bare(interval.width), rejects]
        for key, (label, interval, rejects) in found.items()
        if interval
    }
    heads = (Phrase("Minimum"), Phrase("Maximum"), Phrase("Width"))
    columns = [Column(""), *(Column(head, analysis.unit) for head in heads)]
    if limits := analysis.limits:
        ends = [None if end is None else scale.bare(end) for end in (limits.lower, limits.upper, limits.span)]
        rows["limits"] = [Phrase("Limits"), *ends, None]
        columns.append(Column(Phrase("Rejects"), "ppm"))
    return Table(columns, [row[: len(columns)] for row in rows.values()], emphasised=[list(rows).index(analysis.basis)])


def _key_figures(analysis: Analysis) -> Fields:
    scale, linear, chain = scale_of(analysis), analysis.linear, analysis.chain
    required = Phrase(
        "{share} (*u* = {quantile}, *c*_[p] = {cp})",
        share=numbers.percent(chain.probability),
        quantile=Number.fixed(chain.quantile, 2),
        cp=Number.fixed(chain.quantile / 3, 2),
    )
    rows: list[tuple[Text, Text | None]] = [
        (Phrase("Share to lie inside"), required),
        (Phrase("Nominal *N*_[0]"), scale(analysis.nominal)),
    ]
    if linear:
        rows += [
            (Phrase("Middle *C*_[0]"), scale(linear.mid)),
            (Phrase("Mean"), None if scale(linear.mean) == scale(linear.mid) else scale(linear.mean)),
            (Phrase("Standard deviation *σ*_[0]"), Number.significant(linear.sigma, 4, analysis.unit)),
            (Phrase("Capability *c*_[p]"), optional(analysis.cp, 3)),
            (Phrase("Capability *c*_[pk]"), optional(analysis.cpk, 3)),
            (Phrase("Expansion *T*_[a]/*T*_[s]"), optional(linear.expansion_factor, 3)),
        ]
    return Fields(rows)


def _advice_section(analysis: Analysis, linear: Linearisation) -> Iterator[Block]:
    advice, chain = advise(analysis), analysis.chain
    if advice.steps:
        yield Heading(Phrase("What to tighten or relax"), 2)
        target = scale_of(analysis)(advice.target)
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
            numbers.tolerance(link.tolerance),
        ]
        for link, contributor in zip(chain.links, linear.contributors, strict=True)
    }
    if advice.steps:
        columns += [Column(Phrase("Proposed"), chain.common_unit), Column(Phrase("Advice"))]
        rows = {
            step.allotment.link.name: [
                *rows[step.allotment.link.name],
                Number.significant(step.allotment.tolerance, 3),
                _ACTIONS[step.action],
            ]
            for step in advice.steps
        }
    yield Table(columns, list(rows.values()))
    if centring := centring_text(analysis):
        yield Paragraph(centring)
    if linear.best_expansion_factor and not analysis.bends:
        yield Paragraph(
            Phrase(
                "With equal shares, and every dimension normal at *c*_[p] = 1.33, the expansion would be {best}.",
                best=Number.fixed(linear.best_expansion_factor, 2),
            )
        )
