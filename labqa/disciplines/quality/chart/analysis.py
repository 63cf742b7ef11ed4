"""A control chart: the limits of a series of checks, and the points that signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from labqa.core.checks.limits import ControlLimits, Signal, control_limits, side_beyond, signals_of
from labqa.core.checks.series import CheckSeries
from labqa.disciplines.quality.chart import formulas


@dataclass(frozen=True)
class ScatterChart:
    """The chart of s. `limits` has the lower limit, the centre and the upper limit for each number of readings."""

    pooled: float
    limits: dict[int, tuple[float, float, float]]
    signals: Sequence[Signal]


@dataclass(frozen=True)
class AverageChart:
    """The EWMA. At each point, its limits are the centre ± that point's half-width."""

    weight: float
    values: Sequence[float]
    half_widths: Sequence[float]
    steady_half_width: float
    signals: Sequence[Signal]


@dataclass(frozen=True)
class ControlChart:
    """`signals` are those of the four rules. `beyond_tolerance` has points, counted from 1."""

    series: CheckSeries
    limits: ControlLimits
    signals: Sequence[Signal]
    beyond_tolerance: Sequence[int]
    scatter: ScatterChart | None
    average: AverageChart | None

    @property
    def failed(self) -> list[int]:
        """The points that fail by these limits, or whose failure is on record."""
        beyond_limits = (signal.point for signal in self.signals if signal.rule == 1)
        return sorted({*beyond_limits, *self.beyond_tolerance, *(position + 1 for position in self.series.failed)})

    @property
    def baseline_deviation(self) -> float | None:
        baseline = [self.series.values[position].value for position in self.series.baseline]
        return formulas.standard_deviation(baseline) if len(baseline) > 1 else None

    def as_json(self) -> dict[str, Any]:
        centre, average, scatter = self.limits.centre, self.average, self.scatter
        of_values = _limits_as_json(self.limits.lower, self.limits.upper, self.signals)
        asked_for = average and _limits_as_json(
            centre - average.steady_half_width, centre + average.steady_half_width, average.signals
        )
        return {
            "chart": "ewma" if average else "means" if scatter else "individuals",
            "unit": self.series.unit,
            "centre": centre,
            "sigma": self.limits.sigma,
            **(asked_for or of_values),
            "individuals": of_values,
            "failed": self.failed,
            "baseline": len(self.series.baseline),
            "standard_deviation": self.baseline_deviation,
            "lambda": average and average.weight,
            "s_chart": scatter and _scatter_as_json(scatter),
            "points": self._points(),
        }

    def _points(self) -> list[dict[str, Any]]:
        series, centre = self.series, self.limits.centre
        columns: dict[str, Sequence[Any]] = {"point": range(1, len(series.values) + 1)}
        if series.ids:
            columns |= {"check": series.ids, "date": [day.isoformat() for day in series.dates]}
        columns["value"] = [each.value for each in series.values]
        if self.scatter:
            columns |= {"s": [each.s for each in series.values], "n": [each.size for each in series.values]}
        if self.average:
            columns["ewma"] = self.average.values
            columns["ewma_lower"] = [centre - half for half in self.average.half_widths]
            columns["ewma_upper"] = [centre + half for half in self.average.half_widths]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def chart_of(series: CheckSeries, weight: float | None = None) -> ControlChart:
    values = [each.value for each in series.values]
    limits = control_limits([values[position] for position in series.baseline], series.target, series.sigma)
    beyond_tolerance = [point for point, value in enumerate(values, start=1) if series.is_beyond_tolerance(value)]
    average = None if weight is None else _average_chart(values, limits, weight)
    return ControlChart(series, limits, signals_of(values, limits), beyond_tolerance, _scatter_chart(series), average)


def _scatter_chart(series: CheckSeries) -> ScatterChart | None:
    """With a given target and σ there is no baseline, and all checks set the limits of s."""
    baseline = [series.values[position] for position in series.baseline] or series.values
    repeated = [each for each in baseline if each.s is not None]
    deviations, sizes = [each.s or 0.0 for each in repeated], [each.size for each in repeated]
    if not any(deviations):
        return None
    within = formulas.sigma_within(deviations, sizes)
    limits = {size: formulas.limits_of_s(within, size) for size in {each.size for each in series.values} - {1}}
    signals = [
        Signal(point, 1)
        for point, each in enumerate(series.values, start=1)
        if each.s is not None and not limits[each.size][0] <= each.s <= limits[each.size][2]
    ]
    return ScatterChart(formulas.pooled_deviation(deviations, sizes), limits, signals)


def _average_chart(values: Sequence[float], limits: ControlLimits, weight: float) -> AverageChart:
    """Each average depends on those before it, so only the first rule applies to them."""
    averages = formulas.ewma(values, limits.centre, weight)
    half_widths = [formulas.ewma_half_width(limits.sigma, weight, point) for point in range(1, len(values) + 1)]
    signals = [
        Signal(point, 1)
        for point, (average, half_width) in enumerate(zip(averages, half_widths, strict=True), start=1)
        if side_beyond(average, limits.centre, half_width)
    ]
    return AverageChart(weight, averages, half_widths, formulas.steady_half_width(limits.sigma, weight), signals)


def _limits_as_json(lower: float | None, upper: float | None, signals: Sequence[Signal]) -> dict[str, Any]:
    return {"lower": lower, "upper": upper, "signals": [signal._asdict() for signal in signals]}


def _scatter_as_json(scatter: ScatterChart) -> dict[str, Any]:
    """The limits are left out if the checks differ in their number of readings."""
    lower, centre, upper = next(iter(scatter.limits.values())) if len(scatter.limits) == 1 else (None, None, None)
    return {"pooled_s": scatter.pooled, "centre": centre, **_limits_as_json(lower, upper, scatter.signals)}
