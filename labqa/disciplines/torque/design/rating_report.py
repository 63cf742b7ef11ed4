"""The report on a rating of concepts."""

from collections.abc import Sequence

from labqa.disciplines.torque.design.rating import Criterion, RatedConcept
from labqa.documents import (
    Bars,
    Block,
    Column,
    Document,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Table,
    Text,
    VerdictBanner,
)

_CONCEPTS_IN_A_TABLE = 6


def rating_document(rated: Sequence[RatedConcept], criteria: Sequence[Criterion], subtitle: str | None) -> Document:
    ranked = sorted(rated, key=lambda concept: (concept.ruled_out, -concept.overall_value))
    economic = any(criterion.economic for criterion in criteria)
    blocks: list[Block] = [_banner(ranked), Heading(Phrase("Ranking")), _ranking_table(ranked, economic)]
    blocks.append(_value_bars(ranked, economic))
    blocks.append(Heading(Phrase("Scores")))
    blocks += [_score_table(rated, criteria, first) for first in range(0, len(rated), _CONCEPTS_IN_A_TABLE)]
    rule: Text = Phrase(
        "Scores run from 0 to 4, and a concept's value is Σ *w*·score/(4·Σ *w*). "
        "A score of 0 on a required criterion rules the concept out."
    )
    if economic:
        rule = (rule, " ", Phrase("The overall value is the geometric mean of the technical and the economic value."))
    blocks.append(Paragraph(rule, "note"))
    blocks += [Heading(Phrase("Technical against economic value")), _strength_plot(ranked)] if economic else []
    return Document(Phrase("Rating of design concepts"), blocks, subtitle, explained=["all-ruled-out"])


def _three_places(value: float) -> Number:
    """A half is rounded up, so 0.8125 is shown as 0.813. Python's own rounding would give 0.812."""
    return Number.fixed(value + 1e-12, 3)


def _banner(ranked: Sequence[RatedConcept]) -> VerdictBanner:
    best = [concept for concept in ranked if concept.rank == 1]
    if not best:
        return VerdictBanner(Phrase("Every concept is ruled out"), "bad")
    return VerdictBanner(
        Phrase("Rated best: {concepts}", concepts="; ".join(concept.name for concept in best)),
        "neutral",
        Phrase("Value {value}, where an ideal concept has 1.", value=_three_places(best[0].overall_value)),
    )


def _values(ranked: Sequence[RatedConcept], economic: bool) -> list[tuple[Text, list[float]]]:
    technical = [concept.value for concept in ranked]
    if not economic:
        return [(Phrase("Technical value"), technical)]
    return [
        (Phrase("Technical value"), technical),
        (Phrase("Economic value"), [concept.economic_value or 0.0 for concept in ranked]),
        (Phrase("Overall value"), [concept.overall_value for concept in ranked]),
    ]


def _ranking_table(ranked: Sequence[RatedConcept], economic: bool) -> Table:
    columns: list[tuple[Text, list[Text]]] = [
        (Phrase("Rank"), [Number(str(concept.rank)) if concept.rank else "–" for concept in ranked]),
        (Phrase("Concept"), [concept.name for concept in ranked]),
    ]
    columns += [(head, list(map(_three_places, values))) for head, values in _values(ranked, economic)]
    if ranked[-1].ruled_out:
        columns.append((Phrase("Ruled out by"), ["; ".join(concept.ruled_out_by) for concept in ranked]))
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    best = [row for row, concept in enumerate(ranked) if concept.rank == 1]
    return Table([Column(head) for head, _ in columns], rows, emphasised=best)


def _value_bars(ranked: Sequence[RatedConcept], economic: bool) -> Bars:
    names = [Phrase("{concept} (ruled out)", concept=each.name) if each.ruled_out else each.name for each in ranked]
    series = _values(ranked, economic)[:2] if economic else [(None, [concept.value for concept in ranked])]
    return Bars(names, series, Phrase("Share of the ideal"))


def _strength_plot(ranked: Sequence[RatedConcept]) -> Plot:
    layers: list[Line | Points] = [Line([0, 1], [0, 1], Phrase("Balanced"), "faint")]
    for ruled_out, label in ((False, Phrase("Concepts")), (True, Phrase("Ruled out"))):
        names_at: dict[tuple[float, float], list[str]] = {}
        for concept in ranked:
            if concept.ruled_out == ruled_out:
                names_at.setdefault((concept.value, concept.economic_value or 0.0), []).append(concept.name)
        if names_at:
            x, y = zip(*names_at, strict=True)
            names = ["; ".join(together) for together in names_at.values()]
            layers.append(Points(x, y, label, "second" if ruled_out else "main", names=names))
    caption = Phrase("The ideal concept lies at the top right.")
    return Plot(Phrase("Technical value"), Phrase("Economic value"), layers, caption, (0, 1.05), (0, 1.05), tall=True)


def _score_table(rated: Sequence[RatedConcept], criteria: Sequence[Criterion], first: int) -> Table:
    shown = slice(first, first + _CONCEPTS_IN_A_TABLE)
    columns = [Column(Phrase("Criterion")), Column(Phrase("*w*")), *(Column(concept.name) for concept in rated[shown])]
    rows: list[list[Text]] = []
    for criterion in criteria:
        name: Text = criterion.name
        name = Phrase("{criterion} (economic)", criterion=name) if criterion.economic else name
        name = Phrase("{criterion} (required)", criterion=name) if criterion.required else name
        rows.append([name, Number.plain(criterion.weight), *map(Number.plain, criterion.scores[shown])])
    return Table(columns, rows)
