"""How a recorded certificate of another lab is shown."""

from labqa.core.blocks.results import evaluation_blocks, result_title, usage_notes
from labqa.core.method import Context
from labqa.core.results import Evaluation
from labqa.disciplines.general.external.job import ExternalJob
from labqa.documents import Block, Fields, Number, Phrase, Text


def describe(job: ExternalJob, context: Context, evaluation: Evaluation) -> list[Block]:
    blocks: list[Block] = [Fields([(Phrase("Issued by"), job.issuer), (Phrase("Certificate"), job.certificate)])]
    blocks += [_formula(name, evaluation) for name in evaluation.formulas]
    if correlations := _correlations(job):
        blocks.append(Fields(correlations))
    # No plot for formulas: a straight line between the ends of the range would be mistaken for the formula.
    return [*blocks, *evaluation_blocks(evaluation, plots=not evaluation.formulas), *usage_notes(evaluation)]


def _correlations(job: ExternalJob) -> list[tuple[Text, Text | None]]:
    rows: list[tuple[Text, Text | None]] = [
        (
            Phrase("Correlation of {first} and {second}", first=each.between[0], second=each.between[1]),
            Number.plain(each.r),
        )
        for each in job.correlations
    ]
    if job.correlation is not None:
        label = Phrase("Correlation of other figures") if rows else Phrase("Correlation of the figures")
        rows.append((label, Number.plain(job.correlation)))
    if job.correlation_across_zero is not None:
        rows.append((Phrase("Correlation across zero"), Number.plain(job.correlation_across_zero)))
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
