"""The allocation report: the new tolerances, and the closing dimension before and after."""

from collections.abc import Sequence

from labqa.core.calculation import Subject
from labqa.disciplines.chain.allocation import Allocation
from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.report import plots, rounding
from labqa.disciplines.chain.report.analysis import OWN_WORDS, warning_blocks
from labqa.disciplines.chain.report.parts import centring_text, chain_section, verdict_banner
from labqa.disciplines.chain.report.rounding import Rounder, optional, rounder_for
from labqa.documents import Bars, Block, Column, Document, Heading, Number, Paragraph, Phrase, Table, Text
from labqa.text.caution import Caution
from labqa.text.wording import unit_symbol

_LINEARISED = Phrase(
    "The allocation and these figures are those of the linearised chain. Only the true range, the rejects and the "
    "verdict are those of the full formula."
)
_STATES = {
    "fixed": Phrase("fixed"),
    "no effect": Phrase("no effect"),
    "least": Phrase("at its least"),
    "greatest": Phrase("at its greatest"),
}


def allocation_report(allocation: Allocation, cautions: Sequence[Caution], stored: Subject | None) -> Document:
    before, after = allocation.before, allocation.after
    blocks: list[Block] = [
        Paragraph(_summary(allocation)),
        *(verdict_banner(analysis) for analysis in (after, *allocation.others)),
        *warning_blocks([after], cautions),
        Heading(Phrase("New tolerances")),
        _tolerances_table(allocation),
        Heading(Phrase("Closing dimension {name}", name=after.chain.printed(after.name))),
        _comparison_table(allocation),
        *(Paragraph(centring) for centring in [centring_text(after)] if centring),
        *([Paragraph(_LINEARISED, "note")] if before.is_nonlinear or after.is_nonlinear else []),
        *plots.densities_compared(before, after),
        *([] if before.is_nonlinear or after.is_nonlinear else [_shares(allocation)]),
        Heading(Phrase("The chain before allocation")),
        *chain_section(before.chain, stored),
    ]
    return Document(Phrase("Tolerance allocation"), blocks, before.chain.definition.title, OWN_WORDS)


def _summary(allocation: Allocation) -> Text:
    target = Number.plain(allocation.target, allocation.after.unit)
    rule = Phrase("at least cost") if _is_priced(allocation) else Phrase("in equal shares")
    if allocation.basis == "arithmetic":
        return Phrase(
            "A worst-case tolerance of {target} is allocated {rule}. With the new tolerances:", target=target, rule=rule
        )
    return Phrase(
        "A statistical tolerance of {target} is allocated {rule}. With the new tolerances:", target=target, rule=rule
    )


def _is_priced(allocation: Allocation) -> bool:
    return any(a.link.dimension.cost for a in allocation.allotments if a.state not in ("fixed", "no effect"))


def _tolerances_table(allocation: Allocation) -> Table:
    chain = allocation.after.chain
    unit = chain.common_unit
    heads = (Phrase("Nominal size"), Phrase("Before"), Phrase("After"), Phrase("Upper dev."), Phrase("Lower dev."))
    has_units = not unit and any(link.unit for link in chain.links)
    columns = [Column(Phrase("Dimension")), *([Column(Phrase("Unit"))] if has_units else [])]
    columns += [*(Column(head, unit) for head in heads), Column(Phrase("Factor"))]
    if any(allotment.state in _STATES for allotment in allocation.allotments):
        columns.append(Column(""))
    # In a non-linear formula, a dimension without a slope may still have a large effect.
    states = {**_STATES, "no effect": Phrase("slope 0")} if allocation.before.is_nonlinear else _STATES
    rows: list[list[Text | None]] = []
    for allotment, link in zip(allocation.allotments, chain.links, strict=True):
        rounded = Rounder(allotment.tolerance)
        rows.append(
            [
                chain.printed(link.name),
                *([unit_symbol(link.unit)] if has_units else []),
                Number.plain(link.nominal),
                rounding.tolerance(allotment.link.tolerance),
                rounded(allotment.tolerance),
                rounded(link.upper, signed=True),
                rounded(link.lower, signed=True),
                Number.fixed(allotment.factor, 2),
                states.get(allotment.state),
            ]
        )
    emphasised = []
    if not has_units:
        old, new = sum(a.link.tolerance for a in allocation.allotments), sum(link.tolerance for link in chain.links)
        emphasised.append(len(rows))
        rows.append(
            [Phrase("Sum"), None, rounding.tolerance(old), Rounder(new)(new), None, None, optional(new / old, 2), None]
        )
    return Table(columns, [row[: len(columns)] for row in rows], emphasised=emphasised)


def _comparison_table(allocation: Allocation) -> Table:
    rounded = rounder_for(allocation.after)
    before, after = (_figures(analysis, rounded) for analysis in (allocation.before, allocation.after))
    rows = [[label, old, new] for (label, old), (_, new) in zip(before, after, strict=True) if old or new]
    if costs := allocation.costs:
        rows.append([Phrase("Cost, the sum of *c*/*t*"), *(Number.significant(cost) for cost in costs)])
    return Table([Column(""), Column(Phrase("Before")), Column(Phrase("After"))], rows)


def _figures(analysis: Analysis, rounded: Rounder) -> list[tuple[Text, Text | None]]:
    assert analysis.linear
    linear = analysis.linear
    verdicts = {"pass": Phrase("pass"), "fail": Phrase("fail"), None: None}

    def in_unit(label: Text, unit: str | None = analysis.unit) -> Text:
        return (label, f" / {unit_symbol(unit)}") if unit else label

    return [
        (in_unit(Phrase("Worst case, *T*_[a]")), rounded.without_unit(linear.arithmetic_tolerance)),
        (in_unit(Phrase("True range of the formula")), rounded.without_unit(analysis.true_range.reached.width)),
        (in_unit(Phrase("Statistical, *T*_[s]")), rounded.without_unit(linear.statistical_tolerance)),
        (in_unit(Phrase("Convolution")), rounded.without_unit(linear.convolved.width)),
        (Phrase("Expansion *T*_[a]/*T*_[s]"), optional(linear.expansion_factor, 3)),
        (Phrase("Capability *c*_[p]"), optional(analysis.cp, 3)),
        (Phrase("Capability *c*_[pk]"), optional(analysis.cpk, 3)),
        (in_unit(Phrase("Rejects"), "ppm"), rounding.rejects_of(analysis)),
        (Phrase("Verdict"), verdicts[analysis.verdict]),
    ]


def _shares(allocation: Allocation) -> Bars:
    assert allocation.before.linear
    assert allocation.after.linear
    series: list[tuple[Text | None, list[float]]] = [
        (label, [getattr(contributor, allocation.basis) for contributor in linear.contributors])
        for label, linear in ((Phrase("Before"), allocation.before.linear), (Phrase("After"), allocation.after.linear))
    ]
    caption = Phrase("Share of the worst case") if allocation.basis == "arithmetic" else Phrase("Share of the variance")
    return plots.share_bars(
        [allocation.after.chain.printed(allotment.link.name) for allotment in allocation.allotments], series, caption
    )
