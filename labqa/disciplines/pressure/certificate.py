"""The results section of a pressure gauge's certificate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import TYPE_CHECKING, Any

from labqa.core.blocks.results import points_plot, verdict_text
from labqa.documents import Block, Column, Fields, Line, Number, Paragraph, Phrase, Plot, Points, Table, Text

if TYPE_CHECKING:
    from labqa.core import method as contract
    from labqa.core.item import Item
    from labqa.core.results import Evaluation, Point
    from labqa.disciplines.pressure.job import PressureGaugeJob

_MEDIA = {
    "water": Phrase("water"),
    "oil": Phrase("oil"),
    "liquid": Phrase("liquid"),
    "air": Phrase("air"),
    "nitrogen": Phrase("nitrogen"),
    "gas": Phrase("gas"),
}
_Columns = list[tuple[Column, Sequence[Text | None]]]


def describe(job: PressureGaugeJob, context: contract.Context, evaluation: Evaluation) -> list[Block]:
    points, details = evaluation.points, evaluation.details
    return [
        _conditions(details, points),
        _results(points),
        Paragraph(_explanation(details, points), "note"),
        _plot(points, details, context.item),
        _raw_series(points),
    ]


def _conditions(details: Mapping[str, Any], points: Sequence[Point]) -> Fields:
    unit, zero_deviation = points[0].results["error"].unit, details["zero_deviation"]
    sequence = Phrase(
        "{name}: {series} series at {points} points",
        name=details["sequence"],
        series=str(len(points[0].details["readings"])),
        points=str(len(points)),
    )
    zero = Phrase("applied to each cycle") if details["zero_corrected"] else Phrase("not applied")
    return Fields(
        [
            (Phrase("Calibration sequence"), sequence),
            (Phrase("Kind of pressure"), Phrase("absolute pressure") if details["absolute"] else None),
            (Phrase("Zero correction"), zero),
            (
                Phrase("Zero deviation *f*_[0]"),
                None if zero_deviation is None else _rounded(zero_deviation, _reading_places(points), unit),
            ),
            (Phrase("Head correction"), _head(details) if details["head"] else None),
        ]
    )


def _head(details: Mapping[str, Any]) -> Text:
    head = details["head"]
    height = Number.plain(abs(head["height_difference"]), "m")
    place = (
        Phrase("gauge {height} below the reference", height=height)
        if head["height_difference"] >= 0
        else Phrase("gauge {height} above the reference", height=height)
    )
    zeroed = details["zero_corrected"] and head["at_zero"]
    taken_off: Text = ("; ", Phrase("the zero correction takes off the head at zero")) if zeroed else ""
    return (place, ", ", _MEDIA[head["medium"]], ", ", Number.plain(head["density"], "kg/m³"), taken_off)


def _results(points: Sequence[Point]) -> Table:
    results = [point.results["error"] for point in points]
    pressure_unit, unit = points[0].at_units["reference"], results[0].unit
    places = [
        max(_places(result.stated_value), _places(point.details["reference_reading"]), _reading_places([point]))
        for point, result in zip(points, results, strict=True)
    ]
    columns: _Columns = [
        (
            Column(Phrase("Reference"), pressure_unit),
            [_rounded(point.at["reference"], place) for point, place in zip(points, places, strict=True)],
        ),
        (
            Column(Phrase("Mean"), pressure_unit),
            [_rounded(point.details["mean"], place) for point, place in zip(points, places, strict=True)],
        ),
        (Column(Phrase("Deviation"), unit), [Number(result.stated_value) for result in results]),
        (Column(Phrase("*U* (*k* = 2)"), unit), [Number(result.stated_uncertainty) for result in results]),
        (Column(Phrase("Error span"), unit), [Number(point.details["stated_error_span"]) for point in points]),
    ]
    if limits := [result.limits.upper for result in results if result.limits and result.limits.upper]:
        limit_places = max(_places(Number.plain(limit).digits) for limit in limits)
        columns += [
            (Column(Phrase("Worst error"), unit), [Number(point.details["stated_worst_error"]) for point in points]),
            (Column(Phrase("Limit ±"), unit), [_rounded(limit, limit_places) for limit in limits]),
            (Column(Phrase("Verdict")), [_verdict(point) for point in points]),
        ]
    caption: Text | None = None
    if any(result.accredited is False for result in results):
        columns.append((Column(""), ["†" if result.accredited is False else None for result in results]))
        caption = ("† ", Phrase("Outside the accredited scope."))
    failed = [row for row, point in enumerate(points) if point.verdict in ("fail", "conditional fail")]
    return replace(_table(columns, caption), emphasised=failed)


def _verdict(point: Point) -> Text:
    limits = point.results["error"].limits
    if limits and limits.upper and point.details["hysteresis"] > limits.upper:
        return Phrase("fail: hysteresis")
    return verdict_text(point.verdict)


def _explanation(details: Mapping[str, Any], points: Sequence[Point]) -> Text:
    unit = points[0].results["error"].unit
    sentences: list[Text] = [
        Phrase(
            "The deviation is the mean indication minus the corrected reference. The error span is the size of the "
            "deviation plus the calculated *U*."
        )
    ]
    if details["least_uncertainty"] or details["least_error_span"]:
        floors = Phrase(
            "*U* is stated as no less than {uncertainty}, and the error span as no less than {span}.",
            uncertainty=Number.plain(details["least_uncertainty"], unit),
            span=Number.plain(details["least_error_span"], unit),
        )
        sentences += [" ", floors]
    if details["specification"]:
        verdicts = Phrase(
            "Each verdict is on the worst error of a single reading before zero correction; hysteresis above the limit "
            "fails too."
        )
        sentences += [" ", verdicts]
    return tuple(sentences)


def _plot(points: Sequence[Point], details: Mapping[str, Any], item: Item) -> Plot:
    plot = points_plot(points, "error", Phrase("Error curve"))
    if not details["specification"]:
        return plot
    layers = list(plot.layers)
    if len(set(details["limit_percent"])) > 1 and item.range_min is not None and item.range_max is not None:
        # The limits of a grade change in steps at the quarters, not along lines between the points.
        start, span = float(item.range_min), float(item.range_max - item.range_min)
        x = [start + span * share for share in (0, 0.25, 0.25, 0.75, 0.75, 1)]
        y = [span * percent / 100 for percent in details["limit_percent"] for _ in range(2)]
        layers = [layer for layer in layers if layer.role != "limit"]
        layers += [Line(x, y, Phrase("Limits"), "limit"), Line(x, [-limit for limit in y], None, "limit")]
    pressures = [point.at["reference"] for point in points]
    worst = Points(pressures, [point.details["worst_error"] for point in points], Phrase("Worst error"), "second")
    return replace(plot, layers=[*layers, worst])


def _raw_series(points: Sequence[Point]) -> Table:
    pressure_unit, unit = points[0].at_units["reference"], points[0].results["error"].unit
    series = list(zip(*(point.details["readings"] for point in points), strict=True))
    references = [point.details["reference_reading"] for point in points]
    reference_places, places = max(map(_places, references)), _reading_places(points)
    columns: _Columns = [
        (Column(Phrase("Reference as read"), pressure_unit), [_rounded(each, reference_places) for each in references])
    ]
    for number, readings in enumerate(series, start=1):
        head = (
            Phrase("M{number} up", number=str(number)) if number % 2 else Phrase("M{number} down", number=str(number))
        )
        columns.append((Column(head, pressure_unit), [_rounded(reading, places) for reading in readings]))
    derived = {"hysteresis": Phrase("*h*"), "repeatability": Phrase("*b*′"), "reproducibility": Phrase("*b*")}
    names = {
        "hysteresis": Phrase("hysteresis"),
        "repeatability": Phrase("repeatability"),
        "reproducibility": Phrase("reproducibility"),
    }
    caption: list[Text] = [Phrase("The series as read, before any correction")]
    for name, symbol in derived.items():
        if points[0].details[name] is not None:
            averaged = name == "hysteresis" and len(series) > 3
            columns.append((Column(symbol, unit), [_rounded(each.details[name], places + averaged) for each in points]))
            caption += ["; ", symbol, " ", names[name]]
    return _table(columns, tuple(caption))


def _table(columns: _Columns, caption: Text | None) -> Table:
    return Table([column for column, _ in columns], list(zip(*(cells for _, cells in columns), strict=True)), caption)


def _places(digits: str) -> int:
    """Capped, since a reading converted from another unit has the many digits of its factor."""
    return min(len(digits.partition(".")[2]), max(8 - Decimal(digits).adjusted(), 0))


def _reading_places(points: Sequence[Point]) -> int:
    return max(_places(reading) for point in points for reading in point.details["readings"])


def _rounded(value: float | str, places: int, unit: str | None = None) -> Number:
    """Half away from zero, like every stated figure."""
    return Number.plain(Decimal(str(value)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(1000)), unit)
