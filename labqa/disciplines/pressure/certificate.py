"""The results section of a pressure gauge's certificate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from typing import TYPE_CHECKING

from labqa.core.blocks.result_plots import points_plot
from labqa.core.blocks.results import stated_figures, verdict_text
from labqa.disciplines.pressure import formulas
from labqa.disciplines.pressure.details import HeadDetails, PressureDetails, PressurePointDetails
from labqa.disciplines.pressure.judged import fails_by_hysteresis
from labqa.documents import Block, Column, Fields, Line, Number, Paragraph, Phrase, Plot, Points, Table, Text
from labqa.gum.rounding import EXACT
from labqa.units.floats import meant

if TYPE_CHECKING:
    from labqa.core import method as contract
    from labqa.core.item import Item
    from labqa.core.results import Evaluation, Point, Result
    from labqa.disciplines.pressure.job import PressureGaugeJob

_MEDIA = {
    "water": Phrase("water"),
    "oil": Phrase("oil"),
    "liquid": Phrase("liquid"),
    "air": Phrase("air"),
    "nitrogen": Phrase("nitrogen"),
    "gas": Phrase("gas"),
}
_STAGES = {"as-found": Phrase("as found"), "as-left": Phrase("as left")}
_Columns = list[tuple[Column, Sequence[Text | None]]]


def describe(job: PressureGaugeJob, context: contract.Context, evaluation: Evaluation) -> list[Block]:
    details, points = PressureDetails.model_validate(evaluation.details), evaluation.points
    rows = [PressurePointDetails.of(point) for point in points]
    pressure_unit, unit = points[0].at_units["reference"], points[0].results["error"].unit
    # The plot and the series can fall on the page of the other stage's heading, so they name their own.
    stage: Text = (" (", _STAGES[job.stage], ")") if job.stage else ""
    return [
        _conditions(details, rows, unit),
        _results(points, rows, pressure_unit, unit),
        Paragraph(_explanation(details, unit), "note"),
        _plot(points, rows, details, context.item, stage),
        _series_as_read(rows, pressure_unit, unit, stage),
    ]


def _conditions(details: PressureDetails, rows: Sequence[PressurePointDetails], unit: str | None) -> Fields:
    sequence = Phrase(
        "{name}: {series} series at {points} points",
        name=details.sequence,
        series=str(len(rows[0].readings)),
        points=str(len(rows)),
    )
    zero = Phrase("applied to each cycle") if details.zero_corrected else Phrase("not applied")
    return Fields(
        [
            (Phrase("Calibration sequence"), sequence),
            (Phrase("Kind of pressure"), Phrase("absolute pressure") if details.absolute else None),
            (Phrase("Zero correction"), zero),
            (Phrase("Zero deviation *f*_[0]"), _rounded(details.zero_deviation, _reading_places(rows), unit)),
            (Phrase("Head correction"), _head(details.head, details.zero_corrected) if details.head else None),
        ]
    )


def _head(head: HeadDetails, zero_corrected: bool) -> Text:
    height = Number.plain(abs(head.height_difference), "m")
    place = (
        Phrase("gauge {height} below the reference", height=height)
        if head.height_difference >= 0
        else Phrase("gauge {height} above the reference", height=height)
    )
    zeroed = zero_corrected and head.at_zero
    taken_off: Text = ("; ", Phrase("the zero correction takes off the head at zero")) if zeroed else ""
    density: Text = Number.plain(head.density, "kg/m³")
    if head.medium in ("air", "nitrogen", "gas"):
        density = Phrase("{density} at one atmosphere", density=density)
    return (place, ", ", _MEDIA[head.medium], ", ", density, taken_off)


def _results(
    points: Sequence[Point], rows: Sequence[PressurePointDetails], pressure_unit: str, unit: str | None
) -> Table:
    results = [point.results["error"] for point in points]
    places = [
        max(_places(result.stated_value), _places(row.reference_reading), _reading_places([row]))
        for row, result in zip(rows, results, strict=True)
    ]
    columns: _Columns = [
        (
            Column(Phrase("Reference"), pressure_unit),
            [_rounded(point.at["reference"], place) for point, place in zip(points, places, strict=True)],
        ),
        (
            Column(Phrase("Mean"), pressure_unit),
            [_rounded(row.mean, place) for row, place in zip(rows, places, strict=True)],
        ),
        (Column(Phrase("Deviation"), unit), [stated_figures(result)[0] for result in results]),
        *_uncertainty_columns(results, unit),
        (Column(Phrase("Error span"), unit), [Number(row.stated_error_span) for row in rows]),
    ]
    if limits := [result.limits.upper for result in results if result.limits and result.limits.upper]:
        limit_places = max(_places(Number.plain(limit).digits) for limit in limits)
        columns += [
            (Column(Phrase("Worst error"), unit), [Number(row.stated_worst_error) for row in rows]),
            (Column(Phrase("Limit ±"), unit), [_rounded(limit, limit_places) for limit in limits]),
            (Column(Phrase("Verdict")), list(map(_verdict, points))),
        ]
    caption: Text | None = None
    if any(result.accredited is False for result in results):
        columns.append((Column(""), ["†" if result.accredited is False else None for result in results]))
        caption = ("† ", Phrase("Outside the accredited scope."))
    failed = [index for index, point in enumerate(points) if point.verdict in ("fail", "conditional fail")]
    return replace(_table(columns, caption), emphasised=failed)


def _verdict(point: Point) -> Text:
    """The stored verdict. A failure by hysteresis is named, because the worst error beside it does not explain it."""
    if fails_by_hysteresis(point):
        return Phrase("fail: hysteresis")
    return verdict_text(point.verdict)


def _explanation(details: PressureDetails, unit: str | None) -> Text:
    sentences: list[Text] = [
        Phrase(
            "The deviation is the mean indication minus the corrected reference. The error span is the size of the "
            "deviation plus the calculated *U*."
        )
    ]
    if details.least_uncertainty or details.least_error_span:
        floors = Phrase(
            "*U* is stated as no less than {uncertainty}, and the error span as no less than {span}.",
            uncertainty=Number.plain(details.least_uncertainty, unit),
            span=Number.plain(details.least_error_span, unit),
        )
        sentences += [" ", floors]
    if details.specification:
        verdicts = Phrase(
            "Each verdict is on the worst error of a single reading before zero correction; hysteresis above the limit "
            "fails too."
        )
        sentences += [" ", verdicts]
    return tuple(sentences)


def _plot(
    points: Sequence[Point], rows: Sequence[PressurePointDetails], details: PressureDetails, item: Item, stage: Text
) -> Plot:
    plot = points_plot(points, "error", (Phrase("Error curve"), stage))
    if not details.limit_percent:
        return plot
    layers = list(plot.layers)
    if len(set(details.limit_percent)) > 1 and item.range_min is not None and item.range_max is not None:
        # The limits of a grade change in steps at the quarters, not along lines between the points.
        start, span = float(item.range_min), item.range_max - item.range_min
        limits = [float(formulas.percent_of_span(meant(percent), span)) for percent in details.limit_percent]
        x = [start + float(span) * fraction for fraction in (0, 0.25, 0.25, 0.75, 0.75, 1)]
        y = [limit for limit in limits for _ in range(2)]
        layers = [layer for layer in layers if layer.role != "limit"]
        layers += [Line(x, y, Phrase("Limits"), "limit"), Line(x, [-limit for limit in y], None, "limit")]
    pressures = [point.at["reference"] for point in points]
    worst = Points(pressures, [row.worst_error for row in rows], Phrase("Worst error"), "second")
    return replace(plot, layers=[*layers, worst])


def _series_as_read(rows: Sequence[PressurePointDetails], pressure_unit: str, unit: str | None, stage: Text) -> Table:
    series = list(zip(*(row.readings for row in rows), strict=True))
    references = [row.reference_reading for row in rows]
    reference_places, places = max(map(_places, references)), _reading_places(rows)
    columns: _Columns = [
        (Column(Phrase("Reference as read"), pressure_unit), [_rounded(each, reference_places) for each in references])
    ]
    for number, readings in enumerate(series, start=1):
        header = (
            Phrase("M{number} up", number=str(number)) if number % 2 else Phrase("M{number} down", number=str(number))
        )
        columns.append((Column(header, pressure_unit), [_rounded(reading, places) for reading in readings]))
    # From four series on, the hysteresis is a mean of several cycles, and gets one more decimal place.
    derived: list[tuple[Phrase, Phrase, Sequence[float | None], int]] = [
        (Phrase("*h*"), Phrase("hysteresis"), [row.hysteresis for row in rows], places + (len(series) > 3)),
        (Phrase("*b*′"), Phrase("repeatability"), [row.repeatability for row in rows], places),
        (Phrase("*b*"), Phrase("reproducibility"), [row.reproducibility for row in rows], places),
    ]
    caption: list[Text] = [Phrase("The series as read, before any correction"), stage]
    for symbol, name, values, value_places in derived:
        if values[0] is not None:
            columns.append((Column(symbol, unit), [_rounded(value, value_places) for value in values]))
            caption += ["; ", symbol, ": ", name]
    return _table(columns, tuple(caption))


def _table(columns: _Columns, caption: Text | None) -> Table:
    return Table([column for column, _ in columns], list(zip(*(cells for _, cells in columns), strict=True)), caption)


def _places(digits: str) -> int:
    """A number's decimal places, up to nine significant digits. A reading that was converted can have many more."""
    return min(len(digits.partition(".")[2]), max(8 - Decimal(digits).adjusted(), 0))


def _reading_places(rows: Sequence[PressurePointDetails]) -> int:
    return max(_places(reading) for row in rows for reading in row.readings)


def _rounded(value: float | str | None, places: int, unit: str | None = None) -> Number | None:
    """The value to this many decimal places. A half is rounded away from zero, as in every stated figure."""
    if value is None:
        return None
    return Number.plain(Decimal(str(value)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT), unit)


def _uncertainty_columns(results: Sequence[Result], unit: str | None) -> _Columns:
    stated = [stated_figures(result)[1] for result in results]
    if all(round(result.coverage_factor, 2) == 2 for result in results):
        return [(Column(Phrase("*U* (*k* = 2)"), unit), stated)]
    factors = [Number.fixed(result.coverage_factor, 2) for result in results]
    return [(Column(Phrase("*U*"), unit), stated), (Column(Phrase("*k*")), factors)]
