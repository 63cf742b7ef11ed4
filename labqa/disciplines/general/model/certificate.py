"""The results section of a `model` calibration's certificate."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from labqa.core.blocks.evaluation import evaluation_blocks, kind_notes, usage_notes
from labqa.core.blocks.places import decimal_places, place_title
from labqa.core.blocks.result_plots import points_plot
from labqa.core.blocks.result_tables import points_table, readings_table, rounding_notes
from labqa.core.blocks.results import described, section_title
from labqa.core.item import Item
from labqa.core.method import Context, Notation
from labqa.core.results import Evaluation, Result
from labqa.disciplines.general.budget.notation import notation_of
from labqa.disciplines.general.model.details import ModelDetails, ModelPointDetails, SectionDetails, TakenDetails
from labqa.disciplines.general.model.job import ModelJob
from labqa.documents import Block, Column, Fields, Heading, Number, Phrase, Table, Text
from labqa.text.symbols import symbol
from labqa.units.floats import meant

_MOST_IN_THE_ROW = 5
"""So many single readings stand in the row of their point. More get a table of their own."""
_INDICATIONS = ("reading", "indication")


def describe(job: ModelJob, context: Context, evaluation: Evaluation) -> list[Block]:
    details, item = ModelDetails.model_validate(evaluation.details), context.item
    if not details.sections:
        return [
            *_results(job, item, evaluation, kind_notes(evaluation), plots=True),
            *rounding_notes(evaluation.points),
        ]
    blocks: list[Block] = []
    for section in details.sections:
        own, part = job.of_section(section.title.name), _part(evaluation, section.title.name)
        signs = [note for note in kind_notes(part) if note not in blocks]
        places = {next(iter(point.at.values())) for point in part.points if not point.details.get("position")}
        blocks.append(Heading(section_title(section.title)))
        blocks += [_table_of(section, job, item)] if section.columns else []
        blocks += _results(own, item, part, signs, plots=len(places) > 3)
        blocks += [Fields(list(map(_taken_row, section.taken)))] if section.taken else []
    return [*blocks, *rounding_notes(evaluation.points)]


def notation(job: ModelJob, evaluation: Evaluation, name: str) -> Notation:
    section = name.partition(".")[2]
    return notation_of(job.of_section(section) if section else job)


def _part(evaluation: Evaluation, section: str) -> Evaluation:
    """The results of one section. They no longer name it, since its heading does."""

    def own(results: Mapping[str, Result]) -> dict[str, Result]:
        found = {name: each for name, each in results.items() if each.section and each.section.name == section}
        return {name: each.model_copy(update={"section": None}) for name, each in found.items()}

    points = (point.model_copy(update={"results": own(point.results)}) for point in evaluation.points)
    measured = tuple(point for point in points if point.results)
    return Evaluation(results=own(evaluation.results), points=measured, details=evaluation.details)


def _results(job: ModelJob, item: Item, evaluation: Evaluation, signs: Sequence[Block], *, plots: bool) -> list[Block]:
    """`signs` are the notes on what the sign of a result means. They follow the figures."""
    points = evaluation.points
    chosen = {name: symbol(each) for name, each in job.chosen_symbols().items()}
    symbols = {name: chosen[own] for name in evaluation.results if (own := name.partition(".")[0]) in chosen}
    blocks = evaluation_blocks(evaluation.model_copy(update={"points": ()}), symbols=symbols)
    if not points:
        return [*blocks, *signs, *usage_notes(evaluation)]
    heads = {name: _head(job, name) for name in points[0].at}
    least = {name: _places_shown(item, name, points[0].at_units.get(name)) for name in heads}
    readings = [ModelPointDetails.model_validate(point.details).readings for point in points]
    in_rows = all(sum(map(len, each.values())) <= _MOST_IN_THE_ROW for each in readings)
    for number, name in enumerate(points[0].results):
        first = number == 0
        blocks.append(points_table(points, name, heads=heads, least_places=least, with_readings=in_rows and first))
        blocks += signs if first else []
        blocks += [points_plot(points, name, heads=heads)] if plots and len(points) > 1 else []
    blocks += usage_notes(evaluation)
    return blocks if in_rows else [*blocks, readings_table(points, heads, least)]


def _places_shown(item: Item, name: str, unit: str | None) -> int:
    """The decimal places of the item's resolution, for a column of its readings. A file may have lost their zeros."""
    is_its_reading = name in _INDICATIONS or name.rpartition(" ")[0] in _INDICATIONS
    if not (is_its_reading and item.resolution and unit == item.unit):
        return 0
    return decimal_places([float(item.resolution)])


def _table_of(section: SectionDetails, job: ModelJob, item: Item) -> Table:
    """The readings of a section that has no results of its own."""
    heads = [Column(_column_head(job, column.name), column.unit) for column in section.columns]
    cells: list[Sequence[Text]] = []
    for column in section.columns:
        typed = max(len(cell.partition(".")[2]) for cell in column.cells)
        places = max(typed, _places_shown(item, column.name, column.unit))
        cells.append([Number(f"{Decimal(cell):z.{places}f}") for cell in column.cells])
    if any(section.positions):
        heads.insert(0, Column(Phrase("Position")))
        cells.insert(0, [described(position) for position in section.positions])
    return Table(heads, list(zip(*cells, strict=True)))


def _column_head(job: ModelJob, name: str) -> Text:
    series, _, number = name.rpartition(" ")
    return Phrase("Reading {number}", number=number) if series == "reading" else _head(job, name)


def _taken_row(taken: TakenDetails) -> tuple[Text, Text]:
    figures = {"scatter": 2, "mean": 6}.get(taken.take, 8)
    number = Number.plain(meant(taken.value, figures), taken.unit)
    return described(taken.description) if taken.description else taken.name, number


def _head(job: ModelJob, name: str) -> Text:
    if name in job.inputs and (description := job.inputs[name].description):
        return described(description)
    if chosen := job.chosen_symbols().get(name):
        return symbol(chosen)
    return symbol(name) if len(name) <= 3 and name != "at" else place_title(name)
