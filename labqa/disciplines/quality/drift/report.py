"""The drift report."""

import datetime
from collections.abc import Iterator

from labqa import gum
from labqa.core.blocks.results import described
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
from labqa.text import Reference, joined
from labqa.text.wording import in_english

_SIDES = {"lowest": Phrase("lowest"), "highest": Phrase("highest")}


def drift_document(drift: ItemDrift) -> Document:
    deciding, history = drift.deciding, drift.deciding.history
    blocks: list[Block] = [_banner(drift), Heading(Phrase("Trends")), _trends(drift), Heading(_title(deciding))]
    if history.description and history.description not in in_english(history.title):
        blocks.append(Paragraph(described(history.description)))
    blocks += [_plot(deciding), _observations(history)]
    notes = [
        Phrase(
            "The trend is a weighted straight line through the judged values since the last repair or adjustment. "
            "Its uncertainty (*k* = 2) treats the calibrations as independent, and is widened where they scatter more "
            "than their uncertainties allow. The proposed interval ends before that band meets a limit, and at most "
            "doubles the present one. |*E*_[n]| above 1 marks a change that the two uncertainties do not explain."
        )
    ]
    if any(each.side for each in drift.drifts):
        notes.append(
            Phrase(
                "Where a verdict is on several values, the lowest and the highest each have a trend, and the one that "
                "needs the shorter interval is shown."
            )
        )
    if any(each.trend and each.trend.earlier for each in drift.drifts):
        notes.append(
            Phrase(
                "The item has not come back since its last repair or adjustment. So the slope is that of the earlier "
                "periods, each from an as-left calibration to the next as-found one."
            )
        )
    blocks.append(Paragraph(joined(notes, " "), "note"))
    return Document(Phrase("Drift report"), blocks, f"{drift.item.id}, {drift.item.name}", explained=["failed"])


def _title(drift: ResultDrift) -> Text:
    history = drift.history
    places = [Number.plain(at, history.at_units.get(key)) for key, at in (history.at or {}).items()]
    place = (places[0], f" #{history.twin}" if history.twin else "") if places else None
    position = history.position and described(history.position)
    last = history.scaled_to
    scaled = Phrase("scaled to {place}", place=Number.plain(last.value, last.unit)) if last else None
    return joined([history.title, position or place, scaled, _SIDES[drift.side] if drift.side else None])


def _banner(drift: ItemDrift) -> VerdictBanner:
    """A failure comes before the proposal, and the banner is then never green."""
    proposal = _proposal(drift)
    if not drift.failures:
        return proposal
    headline = Phrase("Failed its calibration on {date}", date=drift.failures[-1].date)
    detail = joined([(proposal.headline, "."), proposal.detail, drift.warnings[0]], " ")
    return VerdictBanner(headline, "bad" if proposal.tone == "bad" else "doubtful", detail)


def _proposal(drift: ItemDrift) -> VerdictBanner:
    in_days = drift.item.interval_days
    proposed, present = drift.proposed_days if in_days else drift.proposed_months, in_days or drift.item.interval_months
    if proposed == 0:
        return VerdictBanner(Phrase("At or beyond its limit: adjust, repair or replace"), "bad", _when(drift))
    if drift.deciding.trend is None:
        return VerdictBanner(Phrase("Too few calibrations for a trend"), "neutral")
    if proposed is None:
        return VerdictBanner(Phrase("No limits to forecast against"), "neutral")
    if in_days:
        headline = Phrase("Proposed interval: {days} days", days=Number(str(proposed)))
    else:
        headline = Phrase("Proposed interval: {months} months", months=Number(str(proposed)))
    is_doubtful = drift.doubts or (present and proposed < present)
    return VerdictBanner(headline, "doubtful" if is_doubtful else "good", _when(drift))


def _when(drift: ItemDrift) -> Text:
    """When the limit is reached. A far date would mislead beside a failure that the trend does not explain."""
    reached = drift.limit_reached
    if reached and reached <= drift.deciding.history.observations[-1].date:
        return Phrase("It had reached the limit by {date}.", date=reached)
    if drift.deciding.forecast is None or drift.is_failing:
        return ""
    trend = (
        Phrase("The trend meets the limit on {date}.", date=reached)
        if reached
        else Phrase("The trend meets no limit within 100 years.")
    )
    earliest = drift.deciding.forecast.at_the_earliest
    # The proposed interval follows from this date, and would look too short beside the trend's date alone.
    return joined([trend, earliest and Phrase("Its uncertainty band meets a limit on {date}.", date=earliest)], " ")


def _trends(drift: ItemDrift) -> Table:
    heads = (
        Phrase("Quantity"),
        Phrase("Drift per year"),
        Phrase("*U*"),
        Phrase("Unit"),
        Phrase("Limit reached"),
        Phrase("At the earliest"),
        Phrase("Interval in days") if drift.item.interval_days else Phrase("Interval in months"),
    )
    rows: list[list[Text | None]] = []
    for each in drift.drifts:
        rate = each.trend and gum.round_result(each.trend.per_year, COVERAGE_FACTOR * each.trend.per_year_uncertainty)
        figures = [Number(rate.value), Number(rate.uncertainty)] if rate else [None, None]
        ahead = each.forecast
        interval = ahead and (ahead.interval_days if drift.item.interval_days else ahead.interval_months)
        dates = [ahead.reached, _earliest(each), Number(str(interval))] if ahead else [None] * 3
        rows.append([_title(each), *figures, each.history.unit, *dates])
    emphasised = [drift.drifts.index(drift.deciding)] if len(rows) > 1 else []
    return Table([Column(head) for head in heads], rows, emphasised=emphasised)


def _earliest(drift: ResultDrift) -> datetime.date | None:
    """If only the last result is beyond a limit, the item may have crossed it on any day since the one before."""
    ahead = drift.forecast
    if ahead is None or ahead.at_the_earliest == ahead.reached == drift.history.observations[-1].date:
        return None
    return ahead.at_the_earliest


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
        origin = Phrase("taken over") if each.taken_over else None
        remark = joined([origin, Phrase("after repair or adjustment") if each.after_intervention else None]) or None
        shown_en = None if en is None else Number.fixed(en, 2)
        calibration = Reference("calibration", each.calibration)
        rows.append([calibration, each.date, Number(stated.value), Number(stated.uncertainty), shown_en, remark])
    return Table(columns, rows, emphasised=[row for row, en in enumerate(errors) if en and abs(en) > 1])


def _year(day: datetime.date) -> float:
    return day.year + years(day.timetuple().tm_yday - 1)


def _plot(drift: ResultDrift) -> Plot:
    history, seen = drift.history, drift.history.observations
    limits = (
        [limit for limit in (history.limits.lower, history.limits.upper) if limit is not None] if history.limits else []
    )
    dates = (drift.forecast.reached, _earliest(drift)) if drift.forecast else ()
    layers = [
        *(_trend_layers(drift.trend, seen[-1].date, *dates) if drift.trend else ()),
        *(Rule("y", limit, None if index else Phrase("Limits")) for index, limit in enumerate(limits)),
        Points(
            [_year(each.date) for each in seen],
            [each.value for each in seen],
            Phrase("Result ± *U*"),
            spread=[each.expanded_uncertainty for each in seen],
        ),
    ]
    return Plot(Phrase("Year"), (history.title, f" / {history.unit}" if history.unit else ""), layers, x_scale="year")


def _trend_layers(
    trend: Trend, last: datetime.date, reached: datetime.date | None = None, earliest: datetime.date | None = None
) -> Iterator[Band | Line | Rule]:
    """The line and its band. They go on to the limit, but for at most twice the time that the calibrations span."""
    known = (last - (trend.earlier[0][0].date if trend.earlier else trend.since)).days
    meets_limit = reached or earliest or last
    ahead = min(max(known // 4, (meets_limit - last).days * 11 // 10), 2 * known)
    days = [trend.since + datetime.timedelta(((last - trend.since).days + ahead) * step // 40) for step in range(41)]
    times, line = [_year(day) for day in days], [trend.on(day) for day in days]
    yield Band(times, [y - u for y, u in line], [y + u for y, u in line], Phrase("Uncertainty of the trend"))
    yield Line(times, [y for y, _ in line], Phrase("Trend"), "second")
    if earliest and days[0] <= earliest <= days[-1]:
        yield Rule("x", _year(earliest), Phrase("At the earliest"), "faint")
    for number, period in enumerate(trend.earlier):
        label = None if number else Phrase("Earlier periods")
        yield Line([_year(each.date) for each in period], [each.value for each in period], label, "faint")
