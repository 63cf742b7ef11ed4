"""An item's drift: every series with its trend and forecast, and the one that decides."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from labqa.core.calculation import Occasion
from labqa.core.item import Item
from labqa.core.results import Limits
from labqa.disciplines.quality.drift.series import Series, series_of
from labqa.disciplines.quality.drift.trend import Forecast, Trend, forecast, normalised_errors, trend_of
from labqa.errors import InputError, suggestion


@dataclass(frozen=True)
class SeriesDrift:
    series: Series
    trend: Trend | None
    forecast: Forecast | None

    def as_json(self) -> dict[str, Any]:
        series, trend, ahead = self.series, self.trend, self.forecast
        errors = normalised_errors(series.observations)
        return {
            "result": series.result,
            "at": series.at,
            "unit": series.unit,
            "limits": series.limits,
            "drift_per_year": trend and trend.per_year,
            "drift_standard_uncertainty": trend and trend.per_year_uncertainty,
            "birge_ratio": trend and trend.birge_ratio,
            "trend_since": trend and trend.since,
            **_forecast_json(ahead),
            "calibrations": [{**vars(each), "en": en} for each, en in zip(series.observations, errors, strict=True)],
        }


@dataclass(frozen=True)
class Drift:
    item: Item
    drifts: Sequence[SeriesDrift]

    @property
    def deciding(self) -> SeriesDrift:
        """The series that needs the shortest interval; with no limits, the one whose drift is the most certain."""

        def urgency(each: SeriesDrift) -> tuple[float, datetime.date, float]:
            significance = abs(each.trend.per_year) / each.trend.per_year_uncertainty if each.trend else -1.0
            if each.forecast is None:
                return float("inf"), datetime.date.max, -significance
            return each.forecast.interval_months, each.forecast.at_the_earliest or datetime.date.max, -significance

        return min(self.drifts, key=urgency)

    @property
    def warnings(self) -> list[str]:
        if not self.deciding.trend:
            return ["a trend needs two calibrations on different days since the last repair or adjustment."]
        if not self.deciding.forecast:
            return ["the results have no limits, so there is no forecast. Give them with --lower and --upper."]
        return []

    def as_json(self) -> dict[str, Any]:
        return {
            "item": self.item.id,
            "interval_months": self.item.interval_months,
            **_forecast_json(self.deciding.forecast),
            "series": [each.as_json() for each in self.drifts],
        }


def _forecast_json(ahead: Forecast | None) -> dict[str, Any]:
    return {
        "limit_reached": ahead and ahead.reached,
        "limit_reached_earliest": ahead and ahead.at_the_earliest,
        "proposed_interval_months": ahead and ahead.interval_months,
    }


def drift_of(item: Item, occasions: Sequence[Occasion], result: str | None, limits: Limits | None) -> Drift:
    every = series_of(occasions)
    names = list(dict.fromkeys(series.result for series in every))
    if result and result not in names:
        raise InputError(f"{item.id} has no result '{result}'.{suggestion(result, names)} It has: {', '.join(names)}.")
    if limits and not result and len(names) > 1:
        raise InputError(f"say with --result which result the limits are for: {', '.join(names)}.")
    if limits and limits.lower is not None and limits.upper is not None and limits.lower >= limits.upper:
        raise InputError("--lower is not below --upper. Correct them.")
    drifts = []
    for series in (replace(each, limits=limits or each.limits) for each in every if result in (None, each.result)):
        trend = trend_of(series)
        ahead = (
            forecast(trend, series.limits, series.observations[-1], item.interval_months)
            if trend and series.limits
            else None
        )
        drifts.append(SeriesDrift(series, trend, ahead))
    return Drift(item, drifts)
