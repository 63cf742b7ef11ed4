"""The report of a control chart."""

from collections import defaultdict
from collections.abc import Iterator

from labqa.core.checks.limits import RULE_TEXTS
from labqa.core.checks.series import decimal_places
from labqa.core.item import Item
from labqa.disciplines.quality.chart.analysis import ControlChart
from labqa.disciplines.quality.chart.plots import average_plot, scatter_plot, values_plot
from labqa.documents import (
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Number,
    Paragraph,
    Phrase,
    Table,
    Text,
    VerdictBanner,
)
from labqa.text import joined

_MOST_SIGNALS_LISTED = 30


def chart_document(chart: ControlChart, item: Item | None, *, is_doubtful: bool) -> Document:
    """`item` is None for the checks in a file. With `is_doubtful`, the banner is never green."""
    findings = _findings(chart)
    blocks: list[Block] = [_banner(chart, len(findings), is_doubtful=is_doubtful), _figures(chart), values_plot(chart)]
    if item and chart.series.failed:
        doubt = Phrase("A failed check puts the calibrations in doubt that used the item since its last good check.")
        blocks.insert(1, Paragraph(doubt))
    if scatter := chart.scatter:
        rows: list[tuple[Text, Text | None]] = [(Phrase("Pooled *s*"), _spread(chart, scatter.pooled))]
        for size, (lower, _, upper) in sorted(scatter.limits.items()):
            between = Phrase("{lower} to {upper}", lower=_spread(chart, lower), upper=_spread(chart, upper))
            rows.append((Phrase("Limits for {count} readings", count=str(size)), between))
        blocks += [Heading(Phrase("Scatter within a check")), scatter_plot(chart, scatter), Fields(rows)]
    if average := chart.average:
        centre, half = chart.limits.centre, average.steady_half_width
        rows = [
            (Phrase("Weight λ"), Number.plain(average.weight)),
            (Phrase("Limits in the long run"), _between(chart, centre - half, centre + half)),
        ]
        blocks += [Heading(Phrase("Moving average (EWMA)")), average_plot(chart, average), Fields(rows)]
        meaning = Phrase(
            "The exponentially weighted moving average (EWMA) gives the newest check the weight λ, and the average "
            "before it the rest. It shows a slow drift sooner than the single checks do."
        )
        blocks.append(Paragraph(meaning, "note"))
    blocks += _signals(chart, findings) if findings else ()
    note = Phrase(
        "The control limits are the centre line ± 3σ. Unless it is given, σ is the mean moving range of the baseline "
        "divided by 1.128. A value beyond these limits or the tolerance is a failed check. The other signals warn."
    )
    subtitle = joined([f"{item.id}, {item.name}" if item else None, chart.series.name], ": ")
    return Document(Phrase("Control chart"), [*blocks, Paragraph(note, "note")], subtitle)


def _findings(chart: ControlChart) -> dict[int, list[Text]]:
    """What signals at each point."""
    found: dict[int, list[Text]] = defaultdict(list)
    for point in chart.beyond_tolerance:
        found[point].append(Phrase("beyond the tolerance"))
    for point, rule in chart.signals:
        found[point].append(RULE_TEXTS[rule])
    for other, text in (
        (chart.scatter, Phrase("*s* beyond its limits")),
        (chart.average, Phrase("EWMA beyond its limits")),
    ):
        for signal in other.signals if other else ():
            found[signal.point].append(text)
    for position in chart.series.failed:
        found[position + 1].append(Phrase("recorded as failed"))
    return found


def _banner(chart: ControlChart, signalling: int, *, is_doubtful: bool) -> VerdictBanner:
    total = str(len(chart.series.values))
    if failed := chart.failed:
        detail = Phrase(
            "Failed checks: {count} of {total}. The first is number {point}.",
            count=str(len(failed)),
            total=total,
            point=str(failed[0]),
        )
        return VerdictBanner(Phrase("Out of control"), "bad", detail)
    if signalling:
        detail = Phrase("Checks with a warning: {count} of {total}.", count=str(signalling), total=total)
        return VerdictBanner(Phrase("No failed check, but warnings"), "doubtful", detail)
    if is_doubtful:
        return VerdictBanner(Phrase("No signal, but see the warnings"), "neutral")
    return VerdictBanner(Phrase("In control"), "good", Phrase("No rule signals at any check."))


def _figures(chart: ControlChart) -> Fields:
    series, limits = chart.series, chart.limits
    given = (" (", Phrase("given"), ")")
    dates = Phrase("{lower} to {upper}", lower=series.dates[0], upper=series.dates[-1]) if series.dates else None
    tolerance = None
    if series.nominal is not None and series.tolerance is not None:
        tolerance = (Number.plain(series.nominal), " ± ", Number.plain(series.tolerance, series.unit))
    deviation = chart.baseline_deviation if chart.scatter else None
    return Fields(
        [
            (Phrase("Checks"), str(len(series.values))),
            (Phrase("Period"), dates),
            (Phrase("Checks in the baseline"), str(len(series.baseline)) if series.baseline else None),
            (
                Phrase("Centre line"),
                (_value(chart, limits.centre, series.unit), "" if series.target is None else given),
            ),
            (
                (Phrase("Standard deviation"), " σ"),
                (_spread(chart, limits.sigma), "" if series.sigma is None else given),
            ),
            (Phrase("Control limits"), _between(chart, limits.lower, limits.upper)),
            (Phrase("Tolerance"), tolerance),
            (Phrase("*s* of the means"), None if deviation is None else _spread(chart, deviation)),
        ]
    )


def _signals(chart: ControlChart, findings: dict[int, list[Text]]) -> Iterator[Block]:
    series, failed = chart.series, set(chart.failed)
    # Where there are too many to list, failures come before warnings, and later ones before earlier ones.
    listed = sorted(sorted(findings, key=lambda point: (point in failed, point))[-_MOST_SIGNALS_LISTED:])
    of_records = [Column(Phrase("Intermediate check")), Column(Phrase("Date"))] if series.ids else []
    columns = [Column(Phrase("No.")), *of_records, Column(Phrase("Value"), series.unit), Column(Phrase("Signal"))]
    rows: list[list[Text | None]] = [
        [
            Number(str(point)),
            *((series.ids[point - 1], series.dates[point - 1]) if series.ids else ()),
            _value(chart, series.values[point - 1].value),
            joined(findings[point], "; "),
        ]
        for point in listed
    ]
    yield Heading(Phrase("Signals"))
    yield Table(columns, rows, emphasised=[row for row, point in enumerate(listed) if point in failed])
    if left_out := len(findings) - len(listed):
        yield Paragraph(Phrase("Further checks with a signal: {count}.", count=str(left_out)), "note")


def _value(chart: ControlChart, value: float, unit: str | None = None) -> Number:
    return Number.fixed(value, decimal_places(chart.limits.sigma), unit)


def _spread(chart: ControlChart, value: float) -> Number:
    return Number.significant(value, 4, chart.series.unit)


def _between(chart: ControlChart, lower: float, upper: float) -> Phrase:
    return Phrase("{lower} to {upper}", lower=_value(chart, lower), upper=_value(chart, upper, chart.series.unit))
