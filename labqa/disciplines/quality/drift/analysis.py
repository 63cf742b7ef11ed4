"""An item's drift: the trend and forecast of each result, and the result that decides the interval."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from labqa.core.calculation import Occasion
from labqa.core.item import Item
from labqa.core.results import Limits
from labqa.disciplines.quality.drift.history import ResultHistory, histories_of
from labqa.disciplines.quality.drift.trend import Forecast, Trend, forecast, normalised_errors, trend_of
from labqa.errors import InField, InputError, LabqaError, suggestion
from labqa.text import Option
from labqa.text.caution import Caution


@dataclass(frozen=True)
class ResultDrift:
    history: ResultHistory
    trend: Trend | None
    forecast: Forecast | None

    def as_json(self) -> dict[str, Any]:
        history, trend, ahead = self.history, self.trend, self.forecast
        errors = normalised_errors(history.observations)
        return {
            "result": history.result,
            "at": history.at,
            "unit": history.unit,
            "limits": history.limits,
            "drift_per_year": trend and trend.per_year,
            "drift_standard_uncertainty": trend and trend.per_year_uncertainty,
            "birge_ratio": trend and trend.birge_ratio,
            "trend_since": trend and trend.since,
            **_forecast_json(ahead),
            "calibrations": [{**vars(each), "en": en} for each, en in zip(history.observations, errors, strict=True)],
        }


@dataclass(frozen=True)
class ItemDrift:
    item: Item
    drifts: Sequence[ResultDrift]

    @property
    def deciding(self) -> ResultDrift:
        """The result that needs the shortest interval. If none has limits, it is the one with the clearest drift."""

        def urgency(each: ResultDrift) -> tuple[float, datetime.date, float]:
            significance = abs(each.trend.per_year) / each.trend.per_year_uncertainty if each.trend else -1.0
            if each.forecast is None:
                return float("inf"), datetime.date.max, -significance
            return each.forecast.interval_months, each.forecast.at_the_earliest or datetime.date.max, -significance

        return min(self.drifts, key=urgency)

    @property
    def warnings(self) -> list[Caution]:
        if not self.deciding.trend:
            return [
                Caution(
                    "too-few-calibrations",
                    "A trend needs two calibrations on different days since the last repair or adjustment.",
                )
            ]
        if not self.deciding.forecast:
            return [
                Caution(
                    "no-limits",
                    "The results have no limits, so there is no forecast. Give limits with {lower} and {upper}.",
                    lower=Option("lower"),
                    upper=Option("upper"),
                )
            ]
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


def drift_of(item: Item, occasions: Sequence[Occasion], result: str | None, limits: Limits | None) -> ItemDrift:
    """The drift of every result, or only of the one named `result`. `limits` replace the stored ones."""
    histories = histories_of(occasions)
    _check_choice(item, list(dict.fromkeys(each.result for each in histories)), result, limits)
    drifts = []
    for stored in histories:
        if result in (None, stored.result):
            history = replace(stored, limits=limits or stored.limits)
            trend, ahead = trend_of(history), None
            if trend and history.limits:
                ahead = forecast(trend, history.limits, history.observations[-1], item.interval_months)
            drifts.append(ResultDrift(history, trend, ahead))
    return ItemDrift(item, drifts)


def _check_choice(item: Item, names: Sequence[str], result: str | None, limits: Limits | None) -> None:
    if not names:
        raise LabqaError(
            f"the calibrations of {item.id} have no result that can be followed over time.",
            "Record a calibration that states a value.",
            kind="missing",
        )
    if result is not None and result not in names:
        raise InputError(
            f"{item.id} has no result '{result}'.",
            f"{suggestion(result, names)} It has: {', '.join(names)}.".lstrip(),
            kind="unknown",
            place=InField("result"),
        )
    if limits and result is None and len(names) > 1:
        raise InputError(
            f"the limits could be meant for any of these results: {', '.join(names)}.",
            ("Name one with ", Option("result"), "."),
            kind="ambiguous",
        )
