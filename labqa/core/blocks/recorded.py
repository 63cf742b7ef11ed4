"""The figures of another lab's certificate, with all that its record says about their use."""

from labqa.core.blocks.evaluation import evaluation_blocks, usage_notes
from labqa.core.blocks.results import result_title
from labqa.core.certified import CertificateDetails
from labqa.core.figure_correlations import FigureCorrelations
from labqa.core.results import Evaluation
from labqa.documents import Block, Fields, Number, Phrase, Text


def recorded_blocks(evaluation: Evaluation) -> list[Block]:
    # No plot for formulas: a straight line between the ends of the range would be mistaken for the formula.
    blocks = [*evaluation_blocks(evaluation, plots=not evaluation.formulas)]
    blocks += [_formula(name, evaluation) for name in evaluation.formulas]
    if correlations := CertificateDetails.model_validate(evaluation.details).figure_correlations:
        blocks.append(Fields(_correlations(correlations)))
    return [*blocks, *usage_notes(evaluation)]


def _correlations(stated: FigureCorrelations) -> list[tuple[Text, Text | None]]:
    rows: list[tuple[Text, Text | None]] = [
        (
            Phrase("Correlation of {first} and {second}", first=each.between[0], second=each.between[1]),
            Number.plain(each.r),
        )
        for each in stated.pairs
    ]
    if stated.others is not None:
        label = Phrase("Correlation of other figures") if rows else Phrase("Correlation of the figures")
        rows.append((label, Number.plain(stated.others)))
    if stated.across_zero is not None:
        rows.append((Phrase("Correlation across zero"), Number.plain(stated.across_zero)))
    return rows


def _formula(name: str, evaluation: Evaluation) -> Fields:
    formula = evaluation.formulas[name]
    result = next(point.results[name] for point in evaluation.points if name in point.results)
    low, high = Number.plain(formula.range[0]), Number.plain(formula.range[1], formula.range_unit)

    def in_unit(expression: str) -> Text:
        return f"({expression}) {result.unit}" if result.unit else expression

    return Fields(
        [
            (result_title(name, result), in_unit(formula.value)),
            (Phrase("*U*"), in_unit(formula.expanded_uncertainty)),
            (Phrase("Range of *x*"), Phrase("{low} to {high}", low=low, high=high)),
        ]
    )
