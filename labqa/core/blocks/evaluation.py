"""All results of an evaluation as blocks, and the notes that go with them."""

from collections.abc import Mapping

from labqa.core.blocks.result_plots import points_plot
from labqa.core.blocks.result_tables import points_table, results_table, rounding_notes
from labqa.core.blocks.results import (
    NOT_ACCREDITED,
    any_unaccredited,
    result_title,
    section_title,
    stated,
)
from labqa.core.certified import single_places
from labqa.core.results import Evaluation, Result
from labqa.documents import (
    Block,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Text,
)
from labqa.isolation import isolated
from labqa.text.symbols import symbol
from labqa.units.floats import tidy


def result_lines(results: Mapping[str, Result], symbols: Mapping[str, Text] | None = None) -> list[Block]:
    """A line for each result: `Pitch diameter    D2 = (21.9989 ± 0.0042) mm, k = 2.00`."""
    rows: list[tuple[Text, Text]] = []
    for name, result in results.items():
        printed = (symbols or {}).get(name) or (symbol(name) if len(name) <= 4 else None)
        named = (printed, " = ") if printed and result.description else ""
        factor = Phrase("*k* = {k}", k=Number.fixed(result.coverage_factor, 2))
        rows.append((result_title(name, result), (named, stated(result), ", ", factor)))
    return [Fields(rows), *([Paragraph(NOT_ACCREDITED, "note")] if any_unaccredited(results.values()) else [])]


@isolated
def evaluation_blocks(
    evaluation: Evaluation,
    heads: Mapping[str, Text] | None = None,
    *,
    plots: bool = True,
    symbols: Mapping[str, Text] | None = None,
) -> list[Block]:
    """The tables and plots of all results of an `evaluation`. It suits a method that needs no layout of its own.

    `heads` gives column heads for the entries of `Point.at`. `plots` adds a plot for each result with several points.
    `symbols` has the printed symbols of results, by name.
    """
    blocks: list[Block] = []
    if evaluation.results:
        has_limits = any(result.limits or result.verdict for result in evaluation.results.values())
        few = len(evaluation.results) <= 4
        blocks += result_lines(evaluation.results, symbols) if few else []
        blocks += [results_table(evaluation.results)] if has_limits or not few else []
    for name in dict.fromkeys(name for point in evaluation.points for name in point.results):
        points = [point for point in evaluation.points if name in point.results]
        if section := points[0].results[name].section:
            blocks.append(Heading(section_title(section), 2))
        blocks.append(points_table(points, name, heads=heads))
        if plots and len(points) > 1:
            blocks.append(points_plot(evaluation.points, name, heads=heads))
    return [*blocks, *rounding_notes(evaluation.points)]


def kind_notes(evaluation: Evaluation) -> list[Block]:
    """What the sign of an error or a correction means."""
    meanings = {
        "error": Phrase("An error is the indication minus the true value."),
        "correction": Phrase("A correction is added to the indication to give the true value."),
    }
    kinds = {result.kind for _, result, _ in evaluation.every_result()}
    return [Paragraph(meaning, "note") for kind, meaning in meanings.items() if kind in kinds]


def usage_notes(evaluation: Evaluation) -> list[Block]:
    """What a reader must know before using a result."""
    notes: list[Block] = []
    for name, place in single_places(evaluation).items():
        if name in evaluation.results:
            title, at = result_title(name, evaluation.results[name]), Number.plain(tidy(place.value), place.unit)
            notes.append(Paragraph(Phrase("{result}: found at {place}.", result=title, place=at)))
    for name, result in {name: result for name, result, _ in evaluation.every_result()}.items():
        title = result_title(name, result)
        if result.usage and result.usage.separate:
            note = Phrase("{result}: each row is a separate artefact, so do not interpolate.", result=title)
            notes.append(Paragraph(note, "note"))
        if result.usage and result.usage.zero_corrected:
            note = Phrase("{result}: the reading at zero was subtracted, so zero the item before use.", result=title)
            notes.append(Paragraph(note, "note"))
    return notes
