"""Each budget of a calibration as a document of its own, and its figures in brief."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from labqa.core.blocks.budget_table import budget_table, equations_of, expanded_and_stated
from labqa.core.blocks.evaluation import result_lines
from labqa.core.blocks.places import place_numbers
from labqa.core.blocks.results import described, result_title, stated, verdict_text
from labqa.core.method import Notation, full_name, notations_of
from labqa.core.registry import find_method
from labqa.core.results import Evaluation, Point, Result
from labqa.core.schema import parse
from labqa.core.standard import Standard
from labqa.documents import Block, Column, Paragraph, Phrase, Table, Text
from labqa.errors import LabqaError
from labqa.text import Reference, joined

if TYPE_CHECKING:
    from labqa.lab.calibrations.records import Calibration


class BudgetView(NamedTuple):
    """`position` counts the results of the evaluation from 1."""

    position: int
    result: Result
    title: Text
    stated: Text
    blocks: Sequence[Block]


def notations_in(calibration: "Calibration") -> dict[str, Notation]:
    try:
        method = find_method(calibration.method)
        return (
            notations_of(method, parse(method.input_model, calibration.job), calibration.evaluation)
            if method.notation
            else {}
        )
    except LabqaError:  # a stored result can be shown without its method's package
        return {}


def budget_views(
    evaluation: Evaluation, standards: Sequence[Standard], notations: Mapping[str, Notation]
) -> Iterator[BudgetView]:
    """A line from one of the `standards` names that standard's certificate."""
    certificates = {each.item.id: certificate_of(each) for each in standards}
    places = _places(evaluation)
    for position, (name, result, point) in enumerate(evaluation.every_result(), 1):
        if not result.contributions:
            continue
        table, *notes = budget_table(result, name, notations.get(full_name(name, result)))
        cells = [certificates.get(line.standard or "") for line in result.contributions]
        if any(cells) and isinstance(table, Table):
            cells += [None] * (len(table.rows) - len(cells))
            rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
            table = replace(table, columns=[*table.columns, Column(Phrase("Certificate"))], rows=rows)
        title = joined([result_title(name, result), places.get((name, id(point)))], ", ")
        unlinked = result.model_copy(update={"contributions": ()})
        blocks = [
            *equations_of(result, notations.get(full_name(name, result))),
            table,
            *notes,
            expanded_and_stated(result),
        ]
        yield BudgetView(position, result, title, stated(unlinked), blocks)


def certificate_of(standard: Standard) -> Text | None:
    if standard.calibration is None:
        return None
    return Reference("calibration", standard.calibration, standard.certificate)


def figures_in_brief(evaluation: Evaluation) -> list[Block]:
    """Each stated figure with its place, narrow enough to stand beside another result."""
    blocks = result_lines(evaluation.results) if evaluation.results else []
    places = _places(evaluation)
    for name in dict.fromkeys(name for point in evaluation.points for name in point.results):
        points = [point for point in evaluation.points if name in point.results]
        rows = [[places[name, id(point)], stated(point.results[name])] for point in points]
        caption = result_title(name, points[0].results[name])
        blocks.append(Table([Column(Phrase("Point")), Column(Phrase("Result ± *U*"))], rows, caption))
    return blocks


def changed_figures(before: Evaluation, after: Evaluation) -> list[Block]:
    """The stated figures and verdicts in which a revision differs from the calibration that it revises."""
    old, new = _by_position(before), _by_position(after)
    rows = [
        [(new.get(key) or old[key])[0], *(each[key][1] if key in each else "–" for each in (old, new))]
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    if not rows:
        return [Paragraph(Phrase("The stated results are the same."))]
    return [Table([Column(Phrase("Result")), Column(Phrase("Before")), Column(Phrase("After"))], rows)]


def _by_position(evaluation: Evaluation) -> dict[tuple[str, int], tuple[Text, Text]]:
    """The title and the statement of each result, by its name and its position among those of that name."""
    places, counts = _places(evaluation), Counter[str]()
    found = {}
    for name, result, point in evaluation.every_result():
        counts[name] += 1
        title = joined([result_title(name, result), places.get((name, id(point)))])
        found[name, counts[name]] = title, joined([stated(result), result.verdict and verdict_text(result.verdict)])
    return found


def _places(evaluation: Evaluation) -> dict[tuple[str, int], Text]:
    """The place of each result that has a point, rounded as in its table, by its name and the `id` of the point."""
    places: dict[tuple[str, int], Text] = {}
    for name in dict.fromkeys(name for point in evaluation.points for name in point.results):
        points = [point for point in evaluation.points if name in point.results]
        key = next(iter(points[0].at), "")
        for point, number in zip(points, place_numbers(points, key), strict=True):
            places[name, id(point)] = joined(
                [_position(point), number and replace(number, unit=point.at_units.get(key))]
            )
    return places


def _position(point: Point) -> Text | None:
    position = point.details.get("position")
    return described(position) if isinstance(position, str) else None
