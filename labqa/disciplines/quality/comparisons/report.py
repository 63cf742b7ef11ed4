"""The report of a comparison."""

from collections.abc import Callable

from labqa import gum
from labqa.core.participation import OwnScore, line_in_words
from labqa.disciplines.quality.comparisons.analysis import Z_LIMIT, Z_WARNING, ScoredComparison, Scores
from labqa.disciplines.quality.comparisons.formulas import COVERAGE_FACTOR, SIGNIFICANCE
from labqa.disciplines.quality.measured_table import axis
from labqa.documents import (
    Band,
    Block,
    Column,
    Document,
    Fields,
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
from labqa.text import Reference, joined
from labqa.text.scores import clear_of, stated_score

_METHODS = {
    "assigned": Phrase("Assigned value"),
    "weighted-mean": Phrase("Weighted mean"),
    "dersimonian-laird": Phrase("Weighted mean after DerSimonian and Laird"),
    "mandel-paule": Phrase("Weighted mean after Mandel and Paule"),
    "algorithm-a": Phrase("Robust mean by Algorithm A"),
}


def comparison_document(
    scored: ScoredComparison, unit: str | None, own: OwnScore | None, name: str | None, subtitle: Text
) -> Document:
    blocks: list[Block] = [
        _banner(scored, own),
        Fields(_facts(scored, unit, own)),
        _plot(scored, unit, own),
        _table(scored, unit, own),
        Paragraph(_explanation(scored), "note"),
    ]
    return Document(Phrase("Comparison between labs"), blocks, joined([name, subtitle], " · "))


def _explanation(scored: ScoredComparison) -> Text:
    """A sentence for each kind of figure that the table has."""
    sentences = {
        "difference": Phrase("*d* is the difference from the reference value."),
        "difference_uncertainty": Phrase("*U*(*d*) is its expanded uncertainty."),
        "en": Phrase("A result is unsatisfactory if |*E*_[n]| = |*d*|/*U*(*d*) is above 1."),
        "zeta": Phrase("ζ is *d* divided by its standard uncertainty, and does not enter the verdict."),
        "z": Phrase("A result is questionable if |*z*| = |*d*|/σ is above 2, and unsatisfactory if it is 3 or more."),
    }
    shown = (text for name, text in sentences.items() if any(getattr(it, name) is not None for it in scored.scores))
    return joined(shown, " ")


def _banner(scored: ScoredComparison, own: OwnScore | None) -> VerdictBanner:
    count = sum(each.is_unsatisfactory for each in scored.scores)
    rated = sum(each.en is not None or each.z is not None for each in scored.scores)
    in_doubt = scored.is_inconsistent and scored.method == "weighted-mean"
    if own is None:
        overall = Phrase("Unsatisfactory results: {count} of {all}", count=str(count), all=str(rated))
        return VerdictBanner(overall, "doubtful" if count or in_doubt else "good")
    among_all = Phrase("Unsatisfactory among all participants: {count} of {all}.", count=str(count), all=str(rated))
    detail = (stated_score(own.en, own.z), ". ", among_all)
    if own.unsatisfactory:
        return VerdictBanner(Phrase("This lab's result is unsatisfactory"), "bad", detail)
    if abs(own.z or 0) > Z_WARNING:
        return VerdictBanner(Phrase("This lab's result is questionable"), "doubtful", detail)
    return VerdictBanner(Phrase("This lab's result is satisfactory"), "doubtful" if in_doubt else "good", detail)


def _facts(scored: ScoredComparison, unit: str | None, own: OwnScore | None) -> list[tuple[Text, Text | None]]:
    def deviation(size: float | None) -> Number | None:
        return None if size is None else Number.significant(size, 3, unit)

    value: Text = Number.plain(scored.value, unit)
    if scored.standard_uncertainty:
        stated = gum.round_result(scored.value, COVERAGE_FACTOR * scored.standard_uncertainty)
        value = Phrase(
            "{value}, *U* = {uncertainty} (*k* = 2)",
            value=value if scored.method == "assigned" else Number(stated.value, unit),
            uncertainty=Number(stated.uncertainty, unit),
        )
    consistency = None
    if scored.chi_squared is not None and scored.p is not None:
        consistency = Phrase(
            "χ² = {chi}, *p* = {p}: {finding}",
            chi=Number.fixed(scored.chi_squared, 2),
            p=clear_of(scored.p, 3, SIGNIFICANCE),
            finding=Phrase("inconsistent") if scored.is_inconsistent else Phrase("consistent"),
        )
    return [
        (Phrase("Reference value"), value),
        (Phrase("Method"), _METHODS[scored.method]),
        (Phrase("Results included"), str(scored.count) if scored.count else None),
        (Phrase("Consistency"), consistency),
        (Phrase("Excess scatter τ"), None if scored.method == "weighted-mean" else deviation(scored.tau)),
        (Phrase("Robust standard deviation"), deviation(scored.robust_deviation)),
        ((Phrase("Standard deviation for z"), ", σ"), deviation(scored.sigma)),
        (Phrase("This lab's entry"), joined([_participant(own.lab), _calibration(own), own.date]) if own else None),
        (Phrase("Line of the scope"), line_in_words(own.line) if own and own.line else None),
    ]


def _calibration(own: OwnScore) -> Text | None:
    return Reference("calibration", own.calibration) if own.calibration else None


def _table(scored: ScoredComparison, unit: str | None, own: OwnScore | None) -> Table:
    def uncertainty(size: float | None) -> Number | None:
        return Number(gum.round_result(0, size).uncertainty) if size else None

    def difference(each: Scores) -> Number:
        scale = each.difference_uncertainty or scored.sigma or abs(each.difference)
        return Number(gum.round_result(each.difference, scale).value)

    def score(size: float | None, *limits: float) -> Number | None:
        return None if size is None else clear_of(size, 2, *limits)

    cells: list[tuple[Column, Callable[[Scores], Text | None]]] = [
        (Column(Phrase("Participant")), lambda each: _participant(each.result.lab)),
        (Column(Phrase("Value"), unit), lambda each: Number.plain(each.result.value)),
        (Column(Phrase("*U*"), unit), lambda each: uncertainty(each.result.expanded_uncertainty)),
        (Column(Phrase("*d*"), unit), difference),
        (Column(Phrase("*U*(*d*)"), unit), lambda each: uncertainty(each.difference_uncertainty)),
        (Column(Phrase("*E*_[n]")), lambda each: score(each.en, 1)),
        (Column("ζ"), lambda each: score(each.zeta)),
        (Column(Phrase("*z*")), lambda each: score(each.z, Z_WARNING, Z_LIMIT)),
        (Column(Phrase("Remark")), lambda each: _remark(each, scored)),
    ]
    shown = [(column, cell) for column, cell in cells if any(map(cell, scored.scores))]
    rows = [[str(number), *(cell(each) for _, cell in shown)] for number, each in enumerate(scored.scores, 1)]
    ours = [row for row, each in enumerate(scored.scores) if own and each.result.lab == own.lab]
    return Table([Column(Phrase("No.")), *(column for column, _ in shown)], rows, emphasised=ours)


def _remark(scores: Scores, scored: ScoredComparison) -> Text | None:
    questionable = Phrase("questionable") if abs(scores.z or 0) > Z_WARNING else None
    left_out = None if scores.result.included or scored.method == "assigned" else Phrase("not included")
    return joined([Phrase("unsatisfactory") if scores.is_unsatisfactory else questionable, left_out]) or None


def _plot(scored: ScoredComparison, unit: str | None, own: OwnScore | None) -> Plot:
    """With U(d) as its bar, a result has |En| above 1 exactly where the bar misses zero."""
    ends = (0.5, len(scored.scores) + 0.5)
    layers: list[Band | Rule | Points] = []
    if scored.sigma:
        layers += [Band(ends, [-2 * scored.sigma] * 2, [2 * scored.sigma] * 2, "±2σ")]
    layers.append(Rule("y", 0, Phrase("Reference value")))
    has_bars = any(each.difference_uncertainty for each in scored.scores)
    for is_ours in (False, True):
        some = {n: it for n, it in enumerate(scored.scores, 1) if bool(own and it.result.lab == own.lab) == is_ours}
        label = Phrase("This lab") if is_ours else Phrase("*d* ± *U*(*d*)") if has_bars else None
        bars = [each.difference_uncertainty or 0.0 for each in some.values()] if has_bars else None
        differences = [each.difference for each in some.values()]
        layers += [Points(list(some), differences, label, "second" if is_ours else "main", bars)] if some else []
    return Plot(Phrase("No. of the participant"), axis(Phrase("*d*"), unit), layers, x_range=ends, x_scale="count")


def _participant(name: str) -> Text:
    """The name that labqa gives the lab's own entry is translated."""
    return Phrase("This lab") if name == "This lab" else name
