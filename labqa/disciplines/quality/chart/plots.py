"""The plots of a control chart. A long series is thinned, keeping the extremes of each stretch."""

from collections.abc import Iterator, Sequence

from labqa.disciplines.quality.chart.analysis import AverageChart, ControlChart, ScatterChart
from labqa.documents import Band, Line, Phrase, Plot, Points, Rule, Text
from labqa.documents.plots import Role

_MOST_DRAWN = 600
_MOST_MARKED = 120


def values_plot(chart: ControlChart) -> Plot:
    series, limits = chart.series, chart.limits
    values, failed = [each.value for each in series.values], chart.failed
    warned = sorted({signal.point for signal in chart.signals} - set(failed))
    ends, low, high = (0.5, len(values) + 0.5), limits.centre - 2 * limits.sigma, limits.centre + 2 * limits.sigma
    layers = [
        Band(ends, (low, low), (high, high), Phrase("Within 2σ")),
        Rule("y", limits.centre, Phrase("Centre line"), "faint"),
        Rule("y", limits.lower, Phrase("Control limits")),
        Rule("y", limits.upper),
        *_tolerance(chart, min(*values, limits.lower), max(*values, limits.upper)),
        *_end_of_baseline(chart),
        *_trace(values, {*warned, *failed}),
        *_marked(values, warned, Phrase("Warning"), "second"),
        *_marked(values, failed, Phrase("Failed check"), "limit"),
    ]
    return _plot(Phrase("Mean") if chart.scatter else Phrase("Value"), chart, layers)


def scatter_plot(chart: ControlChart, scatter: ScatterChart) -> Plot:
    checks = chart.series.values
    values, signals = [each.s or 0.0 for each in checks], [signal.point for signal in scatter.signals]
    repeated = [point for point in _evenly(range(1, len(checks) + 1)) if checks[point - 1].s is not None]
    lower, centre, upper = zip(*(scatter.limits[checks[point - 1].size] for point in repeated), strict=True)
    layers = [
        Line(repeated, centre, Phrase("Centre line"), "faint"),
        Line(repeated, upper, Phrase("Control limits"), "limit"),
        Line(repeated, lower, None, "limit"),
        *_trace(values, {*signals, *(point for point, each in enumerate(checks, start=1) if each.s is None)}),
        *_marked(values, signals, Phrase("Warning"), "second"),
    ]
    return _plot(Phrase("*s*"), chart, layers)


def average_plot(chart: ControlChart, average: AverageChart) -> Plot:
    centre, points = chart.limits.centre, _evenly(range(1, len(average.values) + 1))
    half_widths, signals = (
        [average.half_widths[point - 1] for point in points],
        [each.point for each in average.signals],
    )
    layers = [
        Rule("y", centre, Phrase("Centre line"), "faint"),
        Line(points, [centre + half for half in half_widths], Phrase("Control limits"), "limit"),
        Line(points, [centre - half for half in half_widths], None, "limit"),
        *_trace(average.values, set(signals)),
        *_marked(average.values, signals, Phrase("Warning"), "second"),
    ]
    return _plot(Phrase("EWMA"), chart, layers)


def _plot(quantity: Text, chart: ControlChart, layers: Sequence[Band | Line | Points | Rule]) -> Plot:
    unit, ends = chart.series.unit, (0.5, len(chart.series.values) + 0.5)
    y_label = (quantity, f" / {unit}" if unit else "")
    return Plot(Phrase("Number of the check"), y_label, layers, x_range=ends, x_scale="count")


def _tolerance(chart: ControlChart, lowest: float, highest: float) -> Iterator[Line]:
    """A tolerance far outside the values is left out, because it would flatten the chart."""
    series, span = chart.series, highest - lowest
    if series.nominal is not None and series.tolerance is not None:
        edges = (series.nominal - series.tolerance, series.nominal + series.tolerance)
        for number, edge in enumerate(each for each in edges if lowest - span / 2 <= each <= highest + span / 2):
            yield Line((0.5, len(series.values) + 0.5), (edge, edge), None if number else Phrase("Tolerance"), "third")


def _end_of_baseline(chart: ControlChart) -> Iterator[Rule]:
    baseline = chart.series.baseline
    if baseline and baseline[-1] + 1 == len(baseline) < len(chart.series.values):
        yield Rule("x", len(baseline) + 0.5, Phrase("End of the baseline"), "third")


def _trace(values: Sequence[float], unmarked: set[int]) -> Iterator[Line | Points]:
    points = _extremes(values, range(1, len(values) + 1))
    yield Line(points, [values[point - 1] for point in points])
    if len(values) <= _MOST_MARKED:
        yield from _marked(values, [point for point in points if point not in unmarked], None, "main")


def _marked(values: Sequence[float], points: Sequence[int], label: Text | None, role: Role) -> Iterator[Points]:
    if points := _extremes(values, points):
        yield Points(points, [values[point - 1] for point in points], label, role)


def _extremes(values: Sequence[float], points: Sequence[int]) -> Sequence[int]:
    if len(points) <= _MOST_DRAWN:
        return points
    step = -(-2 * len(points) // _MOST_DRAWN)
    stretches = (points[start : start + step] for start in range(0, len(points), step))
    return sorted({pick(some, key=lambda point: values[point - 1]) for some in stretches for pick in (min, max)})


def _evenly(points: range) -> list[int]:
    return sorted({*points[:: 1 + len(points) // _MOST_DRAWN], points[-1]})
