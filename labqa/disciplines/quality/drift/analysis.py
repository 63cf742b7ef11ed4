"""An item's drift: the trend and forecast of each result, its failures, and the result that decides the interval."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from labqa.core.blocks.results import verdict_text
from labqa.core.calculation import Occasion
from labqa.core.item import Item
from labqa.core.results import Limits, Side
from labqa.disciplines.quality.drift import formulas
from labqa.disciplines.quality.drift.history import ResultHistory, as_judged, histories_of
from labqa.disciplines.quality.drift.names import later_names, with_names
from labqa.disciplines.quality.drift.places import Place, label_of
from labqa.disciplines.quality.drift.trend import (
    Forecast,
    Trend,
    forecast,
    is_near_a_limit,
    normalised_errors,
    recent_jump,
    trend_of,
)
from labqa.errors import InField, InputError, LabqaError, suggestion
from labqa.text import Number, Option, joined
from labqa.text.caution import Caution

_FAILED = ("fail", "conditional fail")
_SIDES: tuple[Side, Side] = ("lowest", "highest")


@dataclass(frozen=True)
class ResultDrift:
    """Where a verdict is on several values, such as single readings, `side` says which of them are followed."""

    history: ResultHistory
    trend: Trend | None
    forecast: Forecast | None
    side: Side | None = None

    @property
    def urgency(self) -> tuple[float, datetime.date, float, float]:
        """It is least for the shortest interval. Failing that, it is least for the clearest drift."""
        significance = abs(self.trend.per_year) / self.trend.per_year_uncertainty if self.trend else -1.0
        months = self.forecast.interval_months if self.forecast else math.inf
        earliest = self.forecast and self.forecast.at_the_earliest
        return months, earliest or datetime.date.max, -significance, self._least_margin

    @property
    def reached(self) -> datetime.date:
        return (self.forecast and self.forecast.reached) or datetime.date.max

    @property
    def _least_margin(self) -> float:
        """How close the result has ever been to a limit. It is negative beyond a limit."""
        limits, values = self.history.limits or Limits(), [each.value for each in self.history.observations]
        above = math.inf if limits.upper is None else limits.upper - max(values)
        return above if limits.lower is None else min(above, min(values) - limits.lower)

    def as_json(self) -> dict[str, Any]:
        history, trend, ahead = self.history, self.trend, self.forecast
        errors = normalised_errors(history.observations)
        return {
            "result": history.result,
            "description": history.description,
            "side": self.side,
            "at": history.at,
            "piece": history.twin,
            "scaled_to": history.scaled_to,
            "unit": history.unit,
            "limits": history.limits,
            "drift_per_year": trend and trend.per_year,
            "drift_standard_uncertainty": trend and trend.per_year_uncertainty,
            "birge_ratio": trend and trend.birge_ratio,
            "trend_since": trend and trend.since,
            "earlier_periods": trend and len(trend.earlier),
            **_forecast_json(ahead),
            "calibrations": [{**vars(each), "en": en} for each, en in zip(history.observations, errors, strict=True)],
        }


@dataclass(frozen=True)
class ItemDrift:
    """`failures` are the calibrations that the item failed. `is_failing` says that its last calibration is one.

    `renamed` has the present name of each followed result that once had another. `reservations` say why the last
    results do not allow the longer interval that the trends would.
    """

    item: Item
    drifts: Sequence[ResultDrift]
    failures: Sequence[Occasion]
    is_failing: bool
    renamed: Mapping[str, str]
    reservations: Sequence[Caution] = ()

    @property
    def deciding(self) -> ResultDrift:
        return min(self.drifts, key=lambda each: each.urgency)

    @property
    def limit_reached(self) -> datetime.date | None:
        """When the first trend meets a limit. It need not be the deciding one, which may only have a wide band."""
        first = min(each.reached for each in self.drifts)
        return None if first == datetime.date.max else first

    @property
    def proposed_months(self) -> int | None:
        if self.is_failing:
            return 0
        return self.deciding.forecast.interval_months if self.deciding.forecast else None

    @property
    def proposed_days(self) -> int | None:
        """The proposal for an item whose interval is in days."""
        if self.is_failing and self.item.interval_days:
            return 0
        return self.deciding.forecast.interval_days if self.deciding.forecast else None

    @property
    def warnings(self) -> list[Caution]:
        return [*self._failure_warnings(), *self._forecast_warnings(), *self.doubts, *self._renaming_warnings()]

    @property
    def doubts(self) -> list[Caution]:
        """The warnings on trends that cannot justify a longer interval."""
        histories = [each.history for each in self.drifts if each.trend]
        outdated = [
            Caution(
                "not-in-last-calibration",
                "The last calibration has no result '{name}', so that trend does not lengthen the interval. If the "
                "result was renamed, revise the calibrations to use one name. If it no longer matters, choose another "
                "with {result}.",
                name=name,
                result=Option("result"),
            )
            for name in dict.fromkeys(each.result for each in histories if not each.is_current)
        ]
        moved = {each.result: each.at is None for each in histories if each.places_differ}
        incomplete = [
            Caution(
                "not-comparable",
                "The trend of '{name}' leaves out {calibrations}, where it is another kind of figure or has another "
                "kind of unit. So it does not lengthen the interval. Revise those calibrations to state it alike.",
                name=name,
                calibrations=", ".join(left_out),
            )
            for name, left_out in {each.result: each.left_out for each in histories if each.left_out}.items()
        ]
        return [*outdated, *incomplete, *map(_places_differ, moved, moved.values()), *self.reservations]

    def _renaming_warnings(self) -> list[Caution]:
        return [
            Caution("renamed-result", "The earlier result '{former}' is followed as '{name}'.", former=old, name=name)
            for old, name in self.renamed.items()
        ]

    def _failure_warnings(self) -> list[Caution]:
        listed = [
            (each.calibration, ", ", each.date, ": ", verdict_text(each.evaluation.verdict)) for each in self.failures
        ]
        text = Caution(
            "failed",
            "The item has failed a calibration, so its interval is not lengthened ({failures}).",
            failures=joined(listed, "; "),
        )
        return [text] if listed else []

    def _forecast_warnings(self) -> list[Caution]:
        if not self.deciding.trend:
            return [
                Caution(
                    "too-few-calibrations",
                    "A trend needs two calibrations on different days, with no repair or adjustment between them.",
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
            "failures": [
                {
                    "calibration": each.calibration,
                    "date": each.date,
                    "stage": each.stage,
                    "verdict": each.evaluation.verdict,
                }
                for each in self.failures
            ],
            "interval_months": self.item.interval_months,
            "interval_days": self.item.interval_days,
            **_forecast_json(self.deciding.forecast),
            "limit_reached": self.limit_reached,
            "proposed_interval_months": self.proposed_months,
            "proposed_interval_days": self.proposed_days,
            "series": [each.as_json() for each in self.drifts],
        }


def _places_differ(name: str, is_single: bool) -> Caution:
    if is_single:
        return Caution(
            "places-differ",
            "'{name}' was found at different places, so its trend mixes drift with the change along the range. It "
            "does not lengthen the interval. Calibrate at the same place each time.",
            name=name,
        )
    return Caution(
        "places-differ",
        "'{name}' was measured at slightly different places, and its trend includes the change that this "
        "causes. So it does not lengthen the interval. State it as an error, or at the same places each time.",
        name=name,
    )


def _jump_warnings(histories: Sequence[ResultHistory]) -> list[Caution]:
    """The largest recent jump of each result."""
    jumps = [(each.result, *jump) for each in histories if not each.places_differ and (jump := recent_jump(each))]
    largest = {name: (after, en) for name, after, en in sorted(jumps, key=lambda jump: abs(jump[2]))}
    return [
        Caution(
            "jump",
            "'{name}' jumped on {date}, with En = {en}, and its earlier trend does not explain that. The trend may "
            "understate its drift, so the interval is not lengthened. Look for the cause, and consider a shorter one.",
            name=name,
            date=after.date,
            en=Number.fixed(en, 2),
        )
        for name, (after, en) in largest.items()
    ]


def _near_limit_warnings(histories: Sequence[ResultHistory]) -> list[Caution]:
    return [
        Caution(
            "near-limit",
            "The last result for '{name}', with its uncertainty, is near a limit or reaches it. So the interval is "
            "not lengthened.",
            name=name,
        )
        for name in dict.fromkeys(each.result for each in histories if is_near_a_limit(each))
    ]


def _unfollowed_places_warnings(occasions: Sequence[Occasion], judged: Sequence[ResultHistory]) -> list[Caution]:
    """The results with a part of their range that has limits and no trend, so that it could drift unseen."""
    last, names = occasions[-1], dict.fromkeys(each.result for each in judged)
    before = next((each.evaluation for each in reversed(occasions) if each.date < last.date), last.evaluation)
    changed = {each.result for each in judged if len({it.date for it in each.observations}) == 1}
    changed |= {
        name
        for name, result, point in before.every_result()
        if point and result.limits and label_of(point) is not None
        if not Place(name, point, before.points).among(last.evaluation.points)
    }
    return [
        Caution(
            "formula-followed-at-its-ends",
            "'{name}' is certified as a formula, which is followed only at the ends of its range. It may meet a limit "
            "sooner in between, so the interval is not lengthened.",
            name=name,
        )
        if name in last.evaluation.formulas
        else Caution(
            "points-changed",
            "The last calibration has '{name}' at other points than the one before it, so a part of the range has no "
            "trend, and may meet a limit sooner. The interval is not lengthened.",
            name=name,
        )
        for name in names
        if name in changed or name in last.evaluation.formulas
    ]


def _forecast_json(ahead: Forecast | None) -> dict[str, Any]:
    return {
        "limit_reached": ahead and ahead.reached,
        "limit_reached_earliest": ahead and ahead.at_the_earliest,
        "proposed_interval_months": ahead and ahead.interval_months,
        "proposed_interval_days": ahead and ahead.interval_days,
    }


def drift_of(item: Item, occasions: Sequence[Occasion], result: str | None, limits: Limits | None) -> ItemDrift:
    """The drift of every result, or only of the one named `result`. `limits` replace the stored ones."""
    names = later_names(occasions)
    stated = {each.result: each.title for each in histories_of(list(map(with_names, occasions, names)))}
    renamed = {old: name for each in names for old, name in each.items()}
    if result in renamed and result not in stated:
        result = _present_name(result, renamed[result], limits)
    is_judged = bool(limits) or any(each.evaluation.verdict for each in occasions)
    pairs = _lowest_and_highest(occasions, names, judged=is_judged)
    _check_choice(item, list(stated), list(dict.fromkeys(each.result for each, _ in pairs)), result, limits)
    failures = [each for each in occasions if each.evaluation.verdict in _FAILED]
    chosen = []
    for pair in pairs:
        name = pair[0].result
        # A quantity that is judged but not stated, such as a hysteresis, is left out if it has always been zero.
        if name == result or (result is None and (name in stated or any(each.value for each in pair[1].observations))):
            own_limits = limits if name == result or name in stated else None
            title = stated.get(name, pair[0].title)
            chosen.append([replace(each, limits=own_limits or each.limits, title=title) for each in pair])
    drifts, reservations = _forecasts(item, occasions, chosen, has_failed=bool(failures))
    drifts.sort(key=lambda each: each.history.result not in stated)
    # The stored verdict says nothing on how the last results compare with other limits.
    is_failing = not limits and occasions[-1].evaluation.verdict in _FAILED
    followed = {old: name for old, name in renamed.items() if result in (None, name)}
    return ItemDrift(item, drifts, failures, is_failing, followed, reservations)


def _forecasts(
    item: Item, occasions: Sequence[Occasion], pairs: Sequence[Sequence[ResultHistory]], *, has_failed: bool
) -> tuple[list[ResultDrift], list[Caution]]:
    """The drifts, and the reservations against a longer interval.

    A reservation holds for the whole item, because it may come from a place that is new and has no trend.
    """
    longest, present = (_longest_interval(item, occasions, may_lengthen=each) for each in (True, False))

    def drifts(*, may_lengthen: bool) -> list[ResultDrift]:
        found = []
        for pair in pairs:
            is_sound = may_lengthen and pair[0].is_current and not (pair[0].places_differ or pair[0].left_out)
            found += _telling_sides(pair, longest if is_sound else present)
        return found

    if has_failed:
        return drifts(may_lengthen=False), []
    judged = [each for pair in pairs for each in pair if each.limits and each.is_current]
    free, reservations = drifts(may_lengthen=True), _jump_warnings(judged)
    proposals = [(each.forecast.interval_months, each.forecast.interval_days or 0) for each in free if each.forecast]
    if (0, 0) in proposals:  # the report asks for an adjustment or a repair
        return free, []
    if proposals and min(proposals) > (present[0], present[1] or 0):
        reservations += _near_limit_warnings(judged) or _unfollowed_places_warnings(occasions, judged)
    return drifts(may_lengthen=False) if reservations else free, reservations


def _present_name(former: str, name: str, limits: Limits | None) -> str:
    """Limits that are given for a former name could have another sign or unit than the result has now."""
    if limits:
        raise InputError(
            f"the result '{former}' is now called '{name}', and may have another sign or unit.",
            ("Give ", Option("result", name), ", with the limits that apply to it."),
            kind="ambiguous",
        )
    return name


def _lowest_and_highest(
    occasions: Sequence[Occasion], names: Sequence[Mapping[str, str]], *, judged: bool
) -> list[tuple[ResultHistory, ResultHistory]]:
    """The two histories of each result and place. They are the same where the verdict is on the stated result."""
    lowest, highest = (
        list(map(with_names, (as_judged(each, side) if judged else each for each in occasions), names))
        for side in _SIDES
    )
    histories = histories_of(lowest)
    return list(zip(histories, histories if highest == lowest else histories_of(highest), strict=True))


def _telling_sides(pair: Sequence[ResultHistory], longest: tuple[int, int | None]) -> list[ResultDrift]:
    """The side that needs the shorter interval, and the other too if its line meets a limit sooner.

    Each side has its own trend, because a worst value that changes sides would look like drift. An error that was
    found at different places may be an offset or a gain, so it is also followed as a gain if that is more urgent.
    """

    def followed(history: ResultHistory, side: Side | None) -> ResultDrift:
        trend, ahead = trend_of(history), None
        if trend and history.limits:
            ahead = forecast(trend, history.limits, history.observations[-1], *longest)
        return ResultDrift(history, trend, ahead, side)

    if pair[0] == pair[1]:
        found = [followed(pair[0], None)]
        if pair[0].as_gain:
            place, observations = pair[0].as_gain
            scaled = followed(replace(pair[0], observations=observations, scaled_to=place), None)
            found += [scaled] if scaled.urgency < found[0].urgency else []
        return found
    urgent, other = sorted(map(followed, pair, _SIDES), key=lambda each: each.urgency)
    return [urgent, other] if other.reached < urgent.reached else [urgent]


def _longest_interval(item: Item, occasions: Sequence[Occasion], *, may_lengthen: bool) -> tuple[int, int | None]:
    """The longest interval to propose in whole months, and in days if the item's interval is in days."""
    if item.interval_days:
        days = formulas.longest_interval(item.interval_days) if may_lengthen else item.interval_days
        return formulas.whole_months(days), days
    if may_lengthen:
        return formulas.longest_interval(item.interval_months), None
    last_days = sorted({each.date for each in occasions})[-2:]
    return formulas.present_interval(item.interval_months, (last_days[-1] - last_days[0]).days), None


def _check_choice(
    item: Item, stated: Sequence[str], names: Sequence[str], result: str | None, limits: Limits | None
) -> None:
    """`names` are all that can be followed, and `stated` those of them that the certificates state as results."""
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
    if limits and result is None and len(stated) > 1:
        raise InputError(
            f"the limits could be meant for any of these results: {', '.join(stated)}.",
            ("Name one with ", Option("result"), "."),
            kind="ambiguous",
        )
