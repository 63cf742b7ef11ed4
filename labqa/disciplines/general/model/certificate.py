"""The results section of a `model` calibration's certificate."""

from collections.abc import Mapping, Sequence

from labqa.core.blocks import results as result_blocks
from labqa.core.blocks.equations import symbol
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point
from labqa.disciplines.general.model.details import ModelDetails, ModelPointDetails
from labqa.disciplines.general.model.job import ModelJob
from labqa.documents import Block, Column, Number, Paragraph, Phrase, Table, Text
from labqa.units.floats import tidy

_READINGS_PER_ROW = 8


def describe(job: ModelJob, context: Context, evaluation: Evaluation) -> list[Block]:
    points = evaluation.points
    heads = {name: _head(job, name) for point in points[:1] for name in point.at}
    blocks = [*result_blocks.kind_notes(evaluation), *result_blocks.evaluation_blocks(evaluation, heads)]
    for name, place in ModelDetails.model_validate(evaluation.details).places.items():
        if name in evaluation.results:
            title, at = (
                result_blocks.result_title(name, evaluation.results[name]),
                Number.plain(tidy(place.value), place.unit),
            )
            blocks.append(Paragraph(Phrase("{result}: found at {place}.", result=title, place=at)))
    blocks += result_blocks.usage_notes(evaluation)
    readings = [ModelPointDetails.model_validate(point.details).readings for point in points]
    for name in readings[0] if readings else ():
        blocks.append(_readings_table(points, name, [each[name] for each in readings], heads))
    return blocks


def _head(job: ModelJob, name: str) -> Text:
    if name in job.inputs and (description := job.inputs[name].description):
        return result_blocks.described(description)
    return symbol(name) if len(name) <= 3 and name != "at" else result_blocks.place_title(name)


def _readings_table(
    points: Sequence[Point], name: str, series: Sequence[Sequence[float]], heads: Mapping[str, Text]
) -> Table:
    """The single readings of one input, with a series for each point. A long series continues in the next rows."""
    width = min(_READINGS_PER_ROW, max(map(len, series)))
    places = result_blocks.decimal_places(reading for readings in series for reading in readings)
    key, at_units = next(iter(points[0].at)), points[0].at_units
    rows: list[list[Text | None]] = []
    for place, readings in zip(result_blocks.place_numbers(points, key), series, strict=True):
        for start in range(0, len(readings), width):
            cells = [Number.fixed(reading, places) for reading in readings[start : start + width]]
            rows.append([None if start else place, *cells, *[None] * (width - len(cells))])
    columns = [Column(heads[key], at_units.get(key))]
    columns += [Column(Phrase("Reading {number}", number=str(n + 1)), at_units.get(name)) for n in range(width)]
    return Table(columns, rows, Phrase("Single readings: {quantity}", quantity=heads[name]))
