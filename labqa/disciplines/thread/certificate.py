"""The results section of a thread gauge's certificate."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from labqa.core.blocks.evaluation import result_lines
from labqa.core.blocks.places import decimal_places
from labqa.core.blocks.result_tables import points_table, results_table, rounding_notes
from labqa.core.method import Assessed, Context
from labqa.core.results import Evaluation, Point
from labqa.disciplines.thread.details import ThreadGaugeDetails, ThreadPlaceDetails
from labqa.disciplines.thread.drawing import profile_drawing
from labqa.disciplines.thread.formulas import RESULT
from labqa.disciplines.thread.gauge_limits import GaugeLimits
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.probes import NOTABLE_APPROXIMATION
from labqa.disciplines.thread.register import stored_gauge
from labqa.disciplines.thread.shape import kind_of
from labqa.disciplines.thread.wording import (
    GAUGE_NAMES,
    LOWER_LIMIT,
    PROBE_DIAMETERS,
    UPPER_LIMIT,
    approximation_note,
    flank_angles,
    micrometres,
    millimetres,
    pitch_name,
    span,
)
from labqa.documents import (
    Band,
    Block,
    Column,
    Drawing,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
)
from labqa.text import joined

_JUDGED_AS = {"in-use": Phrase("a gauge in use, up to its wear limit"), "new": Phrase("a new gauge")}
_TECHNIQUES = {"ring": Phrase("Two-ball stylus"), "plug": Phrase("Three wires")}
_NEAREST_TO_WEAR = {
    "ring": Phrase("The largest is stated, because wear makes a ring larger."),
    "plug": Phrase("The smallest is stated, because wear makes a plug smaller."),
}
_LIMIT_HEADS = {"Lower limit": LOWER_LIMIT, "Upper limit": UPPER_LIMIT}


def describe(job: ThreadGaugeJob, context: Context, evaluation: Evaluation) -> list[Block]:
    details = ThreadGaugeDetails.model_validate(evaluation.details)
    # An evaluation of a single place has no points, and holds that place's details itself.
    points = evaluation.points or (Point(at={"place": 1}, results=evaluation.results),)
    places = [ThreadPlaceDetails.model_validate(point.details) for point in evaluation.points] or [details]
    blocks = result_lines(evaluation.results)
    if evaluation.points:
        note = Phrase(
            "This is the pitch diameter at position {place}. {choice} The positions differ by up to {variation}.",
            choice=_NEAREST_TO_WEAR[kind_of(details.gauge)],
            place=Number.plain(details.most_worn_place),
            variation=micrometres(details.variation),
        )
        blocks.append(Paragraph(note, "note"))
    blocks.append(_gauge(details))
    if evaluation.points:
        table = points_table(points, RESULT, heads={"place": Phrase("Position")})
        blocks += [_with_labels(_with_limits_of_size(table), places), *rounding_notes(points)]
    elif details.gauge_limits:
        blocks.append(_with_limits_of_size(results_table(evaluation.results)))
    if evaluation.points or details.gauge_limits:
        blocks.append(_plot(points, details.gauge_limits, in_use=details.judged_as == "in-use"))
    blocks += [Heading(Phrase("Measurement"), 2), _profile(context, evaluation, details)]
    blocks += [_conditions(job, details), _readings(places, details.gauge)]
    if abs(details.approximation) > NOTABLE_APPROXIMATION:
        blocks.append(Paragraph(approximation_note(details.approximation), "note"))
    return blocks


def summarise(evaluation: Evaluation) -> list[Block]:
    return [_gauge(ThreadGaugeDetails.model_validate(evaluation.details))]


def assessed(job: ThreadGaugeJob, context: Context, evaluation: Evaluation) -> Assessed:
    details, count = ThreadGaugeDetails.model_validate(evaluation.details), len(evaluation.points)
    name = Phrase("Pitch diameter")
    results = Phrase("{result} at {count} points", result=name, count=str(count)) if count else name
    caveat = Phrase(
        "The verdict is on the pitch diameter only. The gauge was judged as {gauge}.", gauge=_judged_as(details)
    )
    return Assessed(results, caveat)


def _judged_as(details: ThreadGaugeDetails) -> Phrase:
    return _JUDGED_AS[details.judged_as if details.gauge_limits and details.gauge_limits.worn else "new"]


def _gauge(details: ThreadGaugeDetails) -> Fields:
    rows: list[tuple[Text, Text | None]] = [
        (Phrase("Type of gauge"), GAUGE_NAMES[details.gauge]),
        (Phrase("Thread"), details.designation),
    ]
    if limits := details.gauge_limits:
        rows.append((Phrase("Limits when new"), span(limits.lower, limits.upper)))
        if limits.worn and (reserve := details.wear_reserve) is not None:
            label = Phrase("Left to the wear limit") if reserve >= 0 else Phrase("Worn beyond the limit by")
            rows += [(Phrase("Wear limit"), millimetres(limits.worn)), (label, micrometres(abs(reserve)))]
        rows.append((Phrase("Judged as"), _judged_as(details)))
    return Fields(rows)


def _with_limits_of_size(table: Table) -> Table:
    columns = [
        replace(column, head=_LIMIT_HEADS.get(column.head.english, column.head))
        if isinstance(column.head, Phrase)
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _profile(context: Context, evaluation: Evaluation, details: ThreadGaugeDetails) -> Drawing:
    """The place that represents the gauge, with the pitch and the flank angles that were used."""
    used = details.conditions
    shape = {"pitch": used.pitch, "flanks": (used.first_flank, used.second_flank)}
    thread = stored_gauge(context.item).thread.model_copy(update=shape)
    readings = [fmean(repeats) for repeats in zip(*details.readings, strict=True)]
    notes = [
        Phrase("The figures are those of position {place}.", place=Number.plain(details.most_worn_place))
        if evaluation.points
        else None,
        Phrase("Repeated readings are averaged.") if len(details.readings) > 1 else None,
    ]
    stated = Number(evaluation.results[RESULT].stated_value, "mm")
    return profile_drawing(thread, used.probe, stated, details.centre_distance, readings, joined(notes, " "))


def _with_labels(table: Table, places: Sequence[ThreadPlaceDetails]) -> Table:
    """Put each row's section and plane after its first cell. `places` has the place of each row."""
    labels = [
        (Phrase("Section"), [place.section for place in places]),
        (Phrase("Plane"), [place.plane for place in places]),
    ]
    used = [(head, cells) for head, cells in labels if any(cells)]
    rows = [[row[0], *(cells[index] for _, cells in used), *row[1:]] for index, row in enumerate(table.rows)]
    columns = [table.columns[0], *(Column(head) for head, _ in used), *table.columns[1:]]
    return Table(columns, rows, table.caption, table.emphasised)


def _plot(points: Sequence[Point], limits: GaugeLimits | None, *, in_use: bool) -> Plot:
    results = [point.results[RESULT] for point in points]
    across = (0.5, len(points) + 0.5)
    layers: list[Band | Rule | Points] = []
    if limits:
        layers.append(Band(across, [limits.lower] * 2, [limits.upper] * 2, Phrase("Limits when new")))
        if limits.worn and in_use:
            start = min(max(limits.worn, limits.lower), limits.upper)
            layers.append(Band(across, [start] * 2, [limits.worn] * 2, Phrase("Permitted wear"), "third"))
        if limits.worn:
            layers.append(Rule("y", limits.worn, Phrase("Wear limit")))
    layers.append(
        Points(
            [point.at["place"] for point in points],
            [float(result.stated_value) for result in results],
            Phrase("Result ± *U*"),
            spread=[float(result.stated_uncertainty) for result in results],
        )
    )
    return Plot(Phrase("Position"), Phrase("Pitch diameter in mm"), layers, x_range=across, x_scale="count")


def _conditions(job: ThreadGaugeJob, details: ThreadGaugeDetails) -> Fields:
    used, constant = details.conditions, details.stylus_constant

    def with_origin(value: Text, *, measured: bool) -> Phrase:
        return Phrase("{value}, measured", value=value) if measured else Phrase("{value}, nominal", value=value)

    def celsius(temperature: float | None) -> Number | None:
        return None if temperature is None else Number.fixed(temperature, 2, "°C")

    force = Phrase(
        "{force}; corrected by {correction}",
        force=Number.plain(used.force, "N"),
        correction=micrometres(details.force_correction, 2, signed=True),
    )
    first, second = used.first_setting_reading, used.second_setting_reading
    setting = None if first is None or second is None else (millimetres(first), " / ", millimetres(second))
    flanks = flank_angles(used.first_flank, used.second_flank)
    return Fields(
        [
            (Phrase("Measured with"), (_TECHNIQUES[kind_of(details.gauge)], f", {job.machine}")),
            (PROBE_DIAMETERS[kind_of(details.gauge)], millimetres(used.probe)),
            (Phrase("Readings in the setting ring"), setting),
            (Phrase("Stylus constant"), None if constant is None else Number.fixed(constant, 4, "mm")),
            (pitch_name(details.starts), with_origin(Number.plain(used.pitch, "mm"), measured=job.pitch is not None)),
            (Phrase("Starts"), Number.plain(details.starts) if details.starts > 1 else None),
            (Phrase("Flank angles"), with_origin(flanks, measured=job.flanks is not None)),
            (Phrase("Probing force"), force),
            (
                Phrase("Temperature of the gauge"),
                Phrase("{value}; results refer to 20 °C", value=Number.fixed(used.gauge_temperature, 2, "°C")),
            ),
            (Phrase("Temperature of the scale"), celsius(used.scale_temperature)),
            (Phrase("Temperature of the setting ring"), celsius(used.setting_ring_temperature)),
        ]
    )


def _readings(places: Sequence[ThreadPlaceDetails], gauge_type: str) -> Table:
    heads: list[Text] = [Phrase("Distance over the wires")]
    if kind_of(gauge_type) == "ring":
        heads = [Phrase("*A*_[1]"), Phrase("*A*_[2]"), Phrase("*A*_[3]")]
    numbered = [(number, place, row) for number, place in enumerate(places, start=1) for row in place.readings]
    decimals = max(4, decimal_places(value for _, _, row in numbered for value in row))
    rows = [[Number.plain(number), *(Number.fixed(value, decimals) for value in row)] for number, _, row in numbered]
    table = Table(
        [Column(Phrase("Position")), *(Column(head, "mm") for head in heads)], rows, Phrase("Readings as taken")
    )
    return _with_labels(table, [place for _, place, _ in numbered])
