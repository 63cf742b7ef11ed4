"""The results section of a `model` calibration's certificate."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from labqa.core.blocks import results as result_blocks
from labqa.core.blocks.equations import symbol
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, Result
from labqa.disciplines.general.model.details import ModelDetails, ModelPointDetails, SectionDetails, TakenDetails
from labqa.disciplines.general.model.job import ModelJob
from labqa.documents import Block, Column, Fields, Heading, Number, Phrase, Table, Text
from labqa.units.floats import meant

_READINGS_PER_ROW = 8


def describe(job: ModelJob, context: Context, evaluation: Evaluation) -> list[Block]:
    details, blocks = ModelDetails.model_validate(evaluation.details), result_blocks.kind_notes(evaluation)
    if not details.sections:
        return [*blocks, *_results(job, evaluation, plots=True)]
    for section in details.sections:
        own, part = job.of_section(section.title.name), _part(evaluation, section.title.name)
        blocks.append(Heading(result_blocks.section_title(section.title)))
        blocks += [_table_of(section, job)] if section.columns else []
        blocks += _results(own, part, plots=len({next(iter(it.at.values())) for it in part.points}) > 3)
        blocks += [Fields(list(map(_taken_row, section.taken)))] if section.taken else []
    return blocks


def _part(evaluation: Evaluation, section: str) -> Evaluation:
    """The results of one section. They no longer name it, since its heading does."""

    def own(results: Mapping[str, Result]) -> dict[str, Result]:
        found = {name: each for name, each in results.items() if each.section and each.section.name == section}
        return {name: each.model_copy(update={"section": None}) for name, each in found.items()}

    points = (point.model_copy(update={"results": own(point.results)}) for point in evaluation.points)
    measured = tuple(point for point in points if point.results)
    return Evaluation(results=own(evaluation.results), points=measured, details=evaluation.details)


def _results(job: ModelJob, evaluation: Evaluation, *, plots: bool) -> list[Block]:
    points = evaluation.points
    heads = {name: _head(job, name) for point in points[:1] for name in point.at}
    blocks = result_blocks.evaluation_blocks(evaluation, heads, plots=plots)
    blocks += result_blocks.usage_notes(evaluation)
    readings = [ModelPointDetails.model_validate(point.details).readings for point in points]
    for name in readings[0] if readings else ():
        blocks.append(_readings_table(points, name, [each[name] for each in readings], heads))
    return blocks


def _table_of(section: SectionDetails, job: ModelJob) -> Table:
    """The readings of a section that has no results of its own."""
    heads = [Column(_column_head(job, column.name), column.unit) for column in section.columns]
    cells: list[Sequence[Text]] = []
    for column in section.columns:
        places = max(len(cell.partition(".")[2]) for cell in column.cells)
        cells.append([Number(f"{Decimal(cell):z.{places}f}") for cell in column.cells])
    if any(section.positions):
        heads.insert(0, Column(Phrase("Position")))
        cells.insert(0, [result_blocks.described(position) for position in section.positions])
    return Table(heads, list(zip(*cells, strict=True)))


def _column_head(job: ModelJob, name: str) -> Text:
    series, _, number = name.rpartition(" ")
    return Phrase("Reading {number}", number=number) if series == "reading" else _head(job, name)


def _taken_row(taken: TakenDetails) -> tuple[Text, Text]:
    number = Number.plain(meant(taken.value, 2 if taken.take == "scatter" else 8), taken.unit)
    return result_blocks.described(taken.description) if taken.description else taken.name, number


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
