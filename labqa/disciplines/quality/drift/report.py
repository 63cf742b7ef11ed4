"""The drift report."""

import datetime
from collections.abc import Iterator

from labqa import gum
from labqa.disciplines.quality.drift.analysis import ItemDrift, ResultDrift
from labqa.disciplines.quality.drift.formulas import COVERAGE_FACTOR, years
from labqa.disciplines.quality.drift.history import ResultHistory
from labqa.disciplines.quality.drift.trend import Trend, normalised_errors
from labqa.documents import (
    Band,
    Block,
    Column,
    Document,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)


def drift_document(drift: ItemDrift) -> Document:
    deciding = drift.deciding
    blocks: list[Block] = [_banner(drift), Heading(Phrase("Trends")), _trends(drift), Heading(_title(deciding.history))]
    blocks += [_plot(deciding), _observations(deciding.history)]
    note = Phrase(
        "The trend is a weighted straight line through the stated results since the last repair or adjustment. "
        "Its uncertainty (*k* = 2) treats the calibrations as independent, and is widened where they scatter more "
        "than their uncertainties allow. The proposed interval ends before that band meets a limit, and at most "
        "doubles the present one. |*E*_[n]| above 1 marks a change that the two uncertainties do not explain."
    )
    return Document(Phrase("Drift report"), [*blocks, Paragraph(note, "note")], f"{drift.item.id}, {drift.item.name}")


def _title(history: ResultHistory) -> Text:
    places = [(", ", Number.plain(at, history.at_units.get(key))) for key, at in (history.at or {}).items()]
    return (history.result, *places[:1])


def _banner(drift: ItemDrift) -> VerdictBanner:
    ahead, present = drift.deciding.forecast, drift.item.interval_months
    if drift.deciding.trend is None:
        return VerdictBanner(Phrase("Too few calibrations for a trend"), "neutral")
    if ahead is None:
        return VerdictBanner(Phrase("No limits to forecast against"), "neutral")
    if ahead.reached is None:
        when = Phrase("The trend meets no limit within 100 years.")
    elif ahead.reached <= drift.deciding.history.observations[-1].date:
        when = Phrase("It had reached the limit by {date}.", date=ahead.reached)
    else:
        when = Phrase("The trend meets the limit on {date}.", date=ahead.reached)
    if ahead.interval_months == 0:
        return VerdictBanner(Phrase("At or beyond its limit: adjust, repair or replace"), "bad", when)
    headline = Phrase("Proposed interval: {months} months", months=Number(str(ahead.interval_months)))
    return VerdictBanner(headline, "doubtful" if present and ahead.interval_months < present else "good", when)


def _trends(drift: ItemDrift) -> Table:
    heads = (
        Phrase("Quantity"),
        Phrase("Drift per year"),
        Phrase("*U*"),
        Phrase("Unit"),
        Phrase("Limit reached"),
        Phrase("At the earliest"),
        Phrase("Interval in months"),
    )
    rows: list[list[Text | None]] = []
    for each in drift.drifts:
        rate = each.trend and gum.round_result(each.trend.per_year, COVERAGE_FACTOR * each.trend.per_year_uncertainty)
        figures = [Number(rate.value), Number(rate.uncertainty)] if rate else [None, None]
        ahead = each.forecast
        dates = [ahead.reached, ahead.at_the_earliest, Number(str(ahead.interval_months))] if ahead else [None] * 3
        rows.append([_title(each.history), *figures, each.history.unit, *dates])
    emphasised = [drift.drifts.index(drift.deciding)] if len(rows) > 1 else []
    return Table([Column(head) for head in heads], rows, emphasised=emphasised)


def _observations(history: ResultHistory) -> Table:
    columns = [
        Column(Phrase("Calibration")),
        Column(Phrase("Date")),
        Column(Phrase("Value"), history.unit),
        Column(Phrase("*U*"), history.unit),
        Column(Phrase("*E*_[n]")),
        Column(Phrase("Remark")),
    ]
    errors = normalised_errors(history.observations)
    rows: list[list[Text | None]] = []
    for each, en in zip(history.observations, errors, strict=True):
        stated = gum.round_result(each.value, each.expanded_uncertainty)
        remark = Phrase("after repair or adjustment") if each.after_intervention else None
        shown_en = None if en is None else Number.fixed(en, 2)
        rows.append([each.calibration, each.date, Number(stated.value), Number(stated.uncertainty), shown_en, remark])
    return Table(columns, rows, emphasised=[row for row, en in enumerate(errors) if en and abs(en) > 1])


def _year(day: datetime.date) -> float:
    return day.year + years(day.timetuple().tm_yday - 1)


def _plot(drift: ResultDrift) -> Plot:
    history, seen = drift.history, drift.history.observations
    limits = (
        [limit for limit in (history.limits.lower, history.limits.upper) if limit is not None] if history.limits else []
    )
    reached = drift.forecast.reached if drift.forecast else None
    layers = [
        *(_trend_layers(drift.trend, seen[-1].date, reached) if drift.trend else ()),
        *(Rule("y", limit, None if index else Phrase("Limits")) for index, limit in enumerate(limits)),
        Points(
            [_year(each.date) for each in seen],
            [each.value for each in seen],
            Phrase("Result ± *U*"),
            spread=[each.expanded_uncertainty for each in seen],
        ),
    ]
    return Plot(Phrase("Year"), (history.result, f" / {history.unit}" if history.unit else ""), layers, x_scale="year")


def _trend_layers(trend: Trend, last: datetime.date, reached: datetime.date | None) -> Iterator[Band | Line]:
    """The line and its band. They go on to the limit, but for at most twice the time that the calibrations span."""
    known = (last - trend.since).days
    ahead = min(max(known // 4, (reached - last).days * 11 // 10 if reached else 0), 2 * known)
    days = [trend.since + datetime.timedelta((known + ahead) * step // 40) for step in range(41)]
    times, line = [_year(day) for day in days], [trend.on(day) for day in days]
    yield Band(times, [y - u for y, u in line], [y + u for y, u in line], Phrase("Uncertainty of the trend"))
    yield Line(times, [y for y, _ in line], Phrase("Trend"), "second")
