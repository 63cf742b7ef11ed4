"""The report on intervals by family."""

import datetime
from collections.abc import Sequence

from labqa.disciplines.quality.intervals.families import Family, Proposal
from labqa.disciplines.quality.intervals.formulas import LEAST_CONFIDENCE
from labqa.documents import (
    Block,
    Column,
    Document,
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
from labqa.text.scores import clear_of

_MOST_PLOTTED = 40

Rows = Sequence[tuple[Family, Proposal]]


def intervals_document(rows: Rows, target: float, today: datetime.date) -> Document:
    note = Phrase(
        "*R* is the share of as-found verdicts in tolerance, among the calibrations that came after 75 % to 125 % of "
        "the interval. Those at other times are not counted. The range of *R* is its 95 % confidence interval after "
        "Clopper and Pearson. Method A3 of NCSLI RP-1 changes an interval only if the confidence *Q* that *R* differs "
        "from the target is above 0.5, and by at most a factor of two. Nothing is proposed from fewer than ten "
        "calibrations. This report changes no interval."
    )
    # The families that need a decision come first.
    rows = sorted(rows, key=lambda row: (row[1].proposed_days is None, _change(*row) == 0, _change(*row)))
    blocks: list[Block] = [_banner(rows), *([_table(rows)] if rows else []), *_plot(rows, target)]
    subtitle = Phrase(
        "Target reliability {target}, records up to {date}", target=Number.plain(100 * target, "%"), date=today
    )
    return Document(Phrase("Intervals by family"), [*blocks, Paragraph(note, "note")], subtitle)


def _change(family: Family, proposal: Proposal) -> float:
    return (proposal.proposed_days or family.interval_days) / family.interval_days - 1


def _banner(rows: Rows) -> VerdictBanner:
    changes = [_change(*row) for row in rows if row[1].proposed_days]
    if not changes:
        detail = Phrase("No family has ten as-found verdicts at about its interval.")
        return VerdictBanner(Phrase("Too few calibrations for a proposal"), "neutral", detail)
    shorter, longer = sum(each < 0 for each in changes), sum(each > 0 for each in changes)
    detail = Phrase(
        "Families with a shorter interval: {shorter}; a longer one: {longer}; the same: {same}; too few "
        "calibrations: {few}.",
        shorter=str(shorter),
        longer=str(longer),
        same=str(len(changes) - shorter - longer),
        few=str(len(rows) - len(changes)),
    )
    if shorter:
        return VerdictBanner(Phrase("Shorter intervals are proposed"), "doubtful", detail)
    return VerdictBanner(Phrase("No shorter interval is proposed"), "good", detail)


def _table(rows: Rows) -> Table:
    columns = [
        Column(Phrase("No.")),
        Column(Phrase("Family")),
        Column(Phrase("In tolerance")),
        Column(Phrase("At other times")),
        Column(Phrase("*R*"), "%"),
        Column(Phrase("Range of *R*"), "%"),
        Column(Phrase("*Q*")),
        Column(Phrase("Interval in days")),
        Column(Phrase("Proposed days")),
    ]
    cells: list[list[Text | None]] = []
    for number, (family, it) in enumerate(rows, 1):
        shares = (it.reliability, it.reliability_lower, it.reliability_upper)
        percents = [Number.fixed(100 * share, 1) for share in shares if share is not None]
        cells.append(
            [
                str(number),
                family.family,
                f"{family.in_tolerance}/{family.calibrations}",
                Number(str(family.other_times)),
                percents[0] if percents else None,
                (percents[1], "–", percents[2]) if percents else None,
                None if it.confidence is None else clear_of(it.confidence, 2, LEAST_CONFIDENCE),
                Number(str(family.interval_days)),
                Number(str(it.proposed_days)) if it.proposed_days else None,
            ]
        )
    return Table(columns, cells, emphasised=[number for number, row in enumerate(rows) if _change(*row)])


def _plot(rows: Rows, target: float) -> list[Plot]:
    shown = [proposal for _, proposal in rows[:_MOST_PLOTTED] if proposal.proposed_days]
    if not shown:
        return []
    layers: list[Rule | Line | Points] = [Rule("y", 100 * target, Phrase("Target reliability"))]
    for number, each in enumerate(shown, 1):
        ends = [100 * (each.reliability_lower or 0), 100 * (each.reliability_upper or 0)]
        layers.append(Line([number, number], ends, Phrase("Range of *R*") if number == 1 else None))
    layers.append(Points(range(1, len(shown) + 1), [100 * (each.reliability or 0) for each in shown], Phrase("*R*")))
    x_range = (0.5, len(shown) + 0.5)
    return [Plot(Phrase("No. of the family"), (Phrase("*R*"), " / %"), layers, x_range=x_range, x_scale="count")]
