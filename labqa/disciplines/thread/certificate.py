"""The results section of a thread gauge's certificate."""

from collections.abc import Mapping, Sequence
from typing import Any

from labqa.core.blocks.results import decimal_places, points_table, result_lines, results_table
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.limits import kind_of
from labqa.disciplines.thread.model import RESULT
from labqa.disciplines.thread.probes import NOTABLE_APPROXIMATION
from labqa.disciplines.thread.wording import (
    GAUGE_NAMES,
    approximation_note,
    flank_angles,
    micrometres,
    millimetres,
    span,
)
from labqa.documents import (
    Band,
    Block,
    Column,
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

_JUDGED_AS = {"in-use": Phrase("a gauge in use, up to its wear limit"), "new": Phrase("a new gauge")}
_TECHNIQUES = {"ring": Phrase("Two-ball stylus"), "plug": Phrase("Three wires")}


def describe(job: ThreadGaugeJob, context: Context, evaluation: Evaluation) -> list[Block]:
    details = evaluation.details
    points = evaluation.points or (Point(at={"place": 1}, results=evaluation.results, details=details),)
    blocks = result_lines(evaluation.results)
    if evaluation.points:
        note = Phrase(
            "This is the pitch diameter at position {place}, the nearest to wear. The positions differ by {variation}.",
            place=Number.plain(details["most_worn_place"]),
            variation=micrometres(details["variation"]),
        )
        blocks.append(Paragraph(note, "note"))
    blocks.append(_gauge(details))
    if evaluation.points:
        blocks.append(_with_labels(points_table(points, RESULT, heads={"place": Phrase("Position")}), points))
    elif details["gauge_limits"]:
        blocks.append(results_table(evaluation.results))
    if evaluation.points or details["gauge_limits"]:
        blocks.append(_plot(points, details["gauge_limits"]))
    blocks += [Heading(Phrase("Measurement"), 2), _conditions(job, details), _readings(points, details["gauge"])]
    if abs(details["approximation"]) > NOTABLE_APPROXIMATION:
        blocks.append(Paragraph(approximation_note(details["approximation"]), "note"))
    return blocks


def summarise(evaluation: Evaluation) -> list[Block]:
    return [_gauge(evaluation.details)]


def _gauge(details: Mapping[str, Any]) -> Fields:
    rows: list[tuple[Text, Text | None]] = [
        (Phrase("Type of gauge"), GAUGE_NAMES[details["gauge"]]),
        (Phrase("Thread"), details["designation"]),
    ]
    if limits := details["gauge_limits"]:
        rows.append((Phrase("Limits when new"), span(limits["lower"], limits["upper"])))
        if limits["worn"]:
            reserve = details["wear_reserve"]
            label = Phrase("Left to the wear limit") if reserve >= 0 else Phrase("Worn beyond the limit by")
            rows += [(Phrase("Wear limit"), millimetres(limits["worn"])), (label, micrometres(abs(reserve)))]
        rows.append((Phrase("Judged as"), _JUDGED_AS[details["judged_as"] if limits["worn"] else "new"]))
    return Fields(rows)


def _with_labels(table: Table, points: Sequence[Point]) -> Table:
    """Put each row's section and plane after its first cell."""
    heads = {"section": Phrase("Section"), "plane": Phrase("Plane")}
    used = [key for key in heads if any(point.details[key] for point in points)]
    rows = [
        [row[0], *(point.details[key] for key in used), *row[1:]] for row, point in zip(table.rows, points, strict=True)
    ]
    columns = [table.columns[0], *(Column(heads[key]) for key in used), *table.columns[1:]]
    return Table(columns, rows, table.caption, table.emphasised)


def _plot(points: Sequence[Point], limits: Mapping[str, Any] | None) -> Plot:
    results = [point.results[RESULT] for point in points]
    across = (0.0, len(points) + 1.0)
    layers: list[Band | Rule | Points] = []
    if limits:
        layers.append(Band(across, [limits["lower"]] * 2, [limits["upper"]] * 2, Phrase("Limits when new")))
        if limits["worn"]:
            layers.append(Rule("y", limits["worn"], Phrase("Wear limit")))
    layers.append(
        Points(
            [point.at["place"] for point in points],
            [float(result.stated_value) for result in results],
            Phrase("Result ± *U*"),
            spread=[float(result.stated_uncertainty) for result in results],
        )
    )
    return Plot(Phrase("Position"), Phrase("Pitch diameter in mm"), layers, x_range=across, x_scale="count")


def _conditions(job: ThreadGaugeJob, details: Mapping[str, Any]) -> Fields:
    used, constant = details["conditions"], details.get("stylus_constant")

    def origin(value: Text, *, measured: bool) -> Phrase:
        return Phrase("{value}, measured", value=value) if measured else Phrase("{value}, nominal", value=value)

    def celsius(name: str) -> Number | None:
        return Number.fixed(used[name], 2, "°C") if name in used else None

    force = Phrase(
        "{force}; corrected by {correction}",
        force=Number.plain(used["F"], "N"),
        correction=micrometres(details["force_correction"], 2, signed=True),
    )
    setting = None if constant is None else (millimetres(used["E1"]), " / ", millimetres(used["E2"]))
    return Fields(
        [
            (Phrase("Measured with"), (_TECHNIQUES[kind_of(details["gauge"])], f", {job.machine}")),
            (Phrase("Probe diameter"), millimetres(used["dD"])),
            (Phrase("Readings in the setting ring"), setting),
            (Phrase("Stylus constant"), None if constant is None else Number.fixed(constant, 4, "mm")),
            (Phrase("Pitch"), origin(Number.plain(used["P"], "mm"), measured=job.pitch is not None)),
            (Phrase("Starts"), Number.plain(details["starts"]) if details["starts"] > 1 else None),
            (Phrase("Flank angles"), origin(flank_angles(used["β"], used["γ"]), measured=job.flanks is not None)),
            (Phrase("Probing force"), force),
            (
                Phrase("Temperature of the gauge"),
                Phrase("{value}; results refer to 20 °C", value=celsius("t_gauge") or ""),
            ),
            (Phrase("Temperature of the scale"), celsius("t_scale")),
            (Phrase("Temperature of the setting ring"), celsius("t_set")),
        ]
    )


def _readings(points: Sequence[Point], gauge: str) -> Table:
    heads: list[Text] = [Phrase("Distance over the wires")]
    if kind_of(gauge) == "ring":
        heads = [Phrase("*A*_[1]"), Phrase("*A*_[2]"), Phrase("*A*_[3]")]
    repeated = [(point, row) for point in points for row in point.details["readings"]]
    places = max(4, decimal_places(value for _, row in repeated for value in row))
    rows = [[Number.plain(point.at["place"]), *(Number.fixed(x, places) for x in row)] for point, row in repeated]
    table = Table(
        [Column(Phrase("Position")), *(Column(head, "mm") for head in heads)], rows, Phrase("Readings as taken")
    )
    return _with_labels(table, [point for point, _ in repeated])
