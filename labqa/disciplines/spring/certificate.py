"""The results section of a spring's certificate."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from labqa.core.blocks.places import decimal_places
from labqa.core.blocks.result_plots import points_plot
from labqa.core.blocks.result_tables import results_table
from labqa.core.blocks.results import result_title, stated_figures, verdict_text
from labqa.core.method import Assessed, Context
from labqa.core.results import Evaluation, Point
from labqa.disciplines.spring.details import SpecifiedLoad, SpecimenDetails, SpringBatch, SpringTestDetails
from labqa.disciplines.spring.dimensions import dimensions
from labqa.disciplines.spring.drawing import spring_drawing
from labqa.disciplines.spring.evaluate import FEW_FOR_CPK
from labqa.disciplines.spring.formulas import FORCES, RATE
from labqa.disciplines.spring.job import SpringJob, spring_to_test
from labqa.documents import Block, Column, Heading, Line, Number, Paragraph, Phrase, Plot, Points, Rule, Table, Text
from labqa.text import joined

_SYMBOLS = {FORCES[0]: Phrase("*F*_[1]"), FORCES[1]: Phrase("*F*_[2]"), RATE: Phrase("*R*")}
_READING_HEADS = (Phrase("*L*_[1]"), Phrase("*F*_[1]")), (Phrase("*L*_[2]"), Phrase("*F*_[2]"))


def describe(job: SpringJob, context: Context, evaluation: Evaluation) -> list[Block]:
    details = SpringTestDetails.model_validate(evaluation.details)
    spring = spring_to_test(context.item)
    blocks: list[Block] = [
        results_table(evaluation.results),
        Heading(Phrase("The spring as drawn"), 2),
        Paragraph(Phrase("These dimensions are those of the specification. Only the forces were tested."), "note"),
        *spring_drawing(spring),
        dimensions(spring),
        _specified(details),
    ]
    if not evaluation.points:
        return [
            *blocks,
            Heading(Phrase("Measurement"), 2),
            _deviation_plot(evaluation, details.loads),
            _readings(details),
        ]
    points, heads = evaluation.points, {"spring": Phrase("Spring")}
    blocks += summarise(evaluation)
    for name in FORCES[: len(details.loads)]:
        blocks.append(replace(points_plot(points, name, heads=heads), x_range=(0.0, len(points) + 1.0)))
    return [*blocks, Heading(Phrase("Each spring"), 2), _springs(points)]


def summarise(evaluation: Evaluation) -> list[Block]:
    batch = SpringTestDetails.model_validate(evaluation.details).batch
    return [Heading(Phrase("The batch"), 2), *_statistics(evaluation.points[0], batch)] if batch else []


def assessed(job: SpringJob, context: Context, evaluation: Evaluation) -> Assessed:
    forces = joined([_SYMBOLS[name] for name in FORCES if name in evaluation.results])
    if not evaluation.points:
        return Assessed(Phrase("Force at each specified length: {forces}", forces=forces))
    count = Number.plain(len(evaluation.points))
    results = Phrase(
        "Force at each specified length, for each of the {count} springs: {forces}", count=count, forces=forces
    )
    return Assessed(results, Phrase("The verdict is that of the least favourable of the springs that were tested."))


def _specified(details: SpringTestDetails) -> Table:
    rows = [
        [
            Number.plain(number),
            Number.plain(load.length),
            Number.plain(load.force),
            Number.plain(load.tolerance),
        ]
        for number, load in enumerate(details.loads, start=1)
    ]
    caption = Phrase("As specified")
    if details.grade:
        caption = Phrase("As specified; tolerances left open follow grade {grade}", grade=str(details.grade))
    heads = [Column(Phrase("Length"), "mm"), Column(Phrase("Force"), "N"), Column(Phrase("Tolerance ±"), "N")]
    return Table([Column(Phrase("Load")), *heads], rows, caption)


def _deviation_plot(evaluation: Evaluation, loads: Sequence[SpecifiedLoad]) -> Plot:
    results = [evaluation.results[name] for name in FORCES[: len(loads)]]
    lengths = [load.length for load in loads]
    half = max(max(lengths) - min(lengths), 0.2 * lengths[0]) / 8
    layers: list[Rule | Line | Points] = [Rule("y", 0.0, role="faint")]
    for load in loads:
        for sign in (1, -1):
            label = Phrase("Limits") if len(layers) == 1 else None
            across = [load.length - half, load.length + half]
            layers.append(Line(across, [sign * load.tolerance] * 2, label, "limit"))
    deviations = [float(result.stated_value) - load.force for result, load in zip(results, loads, strict=True)]
    spread = [float(result.stated_uncertainty) for result in results]
    layers.append(Points(lengths, deviations, Phrase("Result ± *U*"), spread=spread))
    return Plot(Phrase("Length in mm"), Phrase("Force less the specified, in N"), layers)


def _statistics(first: Point, batch: SpringBatch) -> list[Block]:
    rows = []
    for (name, result), found in zip(first.results.items(), batch.statistics, strict=True):
        places = len(result.stated_uncertainty.partition(".")[2])
        figures = [Number.fixed(value, places) for value in (found.standard_deviation, found.minimum, found.maximum)]
        cpk = None if found.cpk is None else Number.fixed(found.cpk, 2)
        rows.append([result_title(name, result), result.unit, *figures, cpk])
    heads = Phrase("Standard deviation"), Phrase("Smallest"), Phrase("Largest"), Phrase("*C*_[pk]")
    count = Number.plain(batch.count)
    blocks: list[Block] = [
        Paragraph(Phrase("{passed} of {count} springs pass.", passed=Number.plain(batch.passed), count=count)),
        Table([Column(Phrase("Quantity")), Column(Phrase("Unit")), *map(Column, heads)], rows),
    ]
    if batch.count < FEW_FOR_CPK:
        blocks.append(Paragraph(Phrase("From only {count} springs, *C*_[pk] is a rough figure.", count=count), "note"))
    return blocks


def _springs(points: Sequence[Point]) -> Table:
    """A row for each spring. If all results share one k it stands in the caption, and otherwise beside each result."""
    results = [result for point in points for result in point.results.values()]
    factors = {Number.fixed(result.coverage_factor, 2) for result in results}
    columns = [Column(Phrase("Spring"))]
    for name, result in points[0].results.items():
        columns += [Column(_SYMBOLS[name], result.unit), Column(Phrase("*U*"), result.unit)]
        columns += [Column(Phrase("*k*"))] * (len(factors) > 1)
    rows = []
    for point in points:
        row: list[Text] = [_name(point)]
        for result in point.results.values():
            value, uncertainty = stated_figures(result)
            row += [value, (uncertainty, " †") if result.accredited is False else uncertainty]
            row += [Number.fixed(result.coverage_factor, 2)] * (len(factors) > 1)
        rows.append([*row, verdict_text(point.verdict)])
    caption: list[Text] = [Phrase("Each result with its expanded uncertainty *U*")]
    if len(factors) == 1:
        caption += [", ", Phrase("*k* = {k}", k=factors.pop())]
    if any(result.accredited is False for result in results):
        caption += [". † ", Phrase("Outside the accredited scope.")]
    failed = [row for row, point in enumerate(points) if point.verdict in ("fail", "conditional fail")]
    return Table([*columns, Column(Phrase("Verdict"))], rows, tuple(caption), failed)


def _readings(read: SpecimenDetails) -> Table:
    columns, cells = [], []
    for heads, lengths, forces in zip(_READING_HEADS, read.lengths, read.forces, strict=False):
        columns += [Column(heads[0], "mm"), Column(heads[1], "N")]
        cells += [_with_equal_places(lengths), _with_equal_places(forces)]
    return Table(columns, list(zip_longest(*cells)), Phrase("Readings as taken"))


def _with_equal_places(values: Sequence[float]) -> list[Number]:
    places = decimal_places(values)
    return [Number.fixed(value, places) for value in values]


def _name(point: Point) -> str:
    return SpecimenDetails.model_validate(point.details).name or f"{point.at['spring']:.0f}"
