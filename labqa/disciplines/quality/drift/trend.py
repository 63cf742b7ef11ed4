"""The trend of one result over time, and the forecast of when it reaches a limit."""

import datetime
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from labqa.core.results import Limits
from labqa.disciplines.quality.drift import formulas
from labqa.disciplines.quality.drift.history import Observation, ResultHistory

_HORIZON_DAYS = int(100 * formulas.DAYS_A_YEAR)
_RECENT_STEPS = 2
"""A jump counts until this many later calibrations have shown how the item goes on."""
_NEAR_A_LIMIT = 0.2


@dataclass(frozen=True)
class Trend:
    """A straight line through the observations since the last repair or adjustment, which begin on the day `since`.

    If those are all of one day, the slope is that of the `earlier` periods, each from an as-left calibration to the
    next as-found one. Where the observations scatter more than their uncertainties allow, `birge_ratio` is above 1 and
    widens the line's uncertainty.
    """

    since: datetime.date
    centre: formulas.Sample
    per_year: float
    slope_uncertainty: float
    birge_ratio: float
    earlier: Sequence[Sequence[Observation]]

    @property
    def per_year_uncertainty(self) -> float:
        return formulas.drift_uncertainty(self.slope_uncertainty, self.birge_ratio)

    def on(self, day: datetime.date) -> tuple[float, float]:
        """The line's value, and its expanded uncertainty."""
        time = formulas.years((day - self.since).days)
        value, uncertainty = formulas.line_at(time, self.centre, self.per_year, self.slope_uncertainty)
        return value, formulas.band_half_width(uncertainty, self.birge_ratio)


@dataclass(frozen=True)
class Forecast:
    """`reached` is when the line meets a limit, and `at_the_earliest` when its uncertainty band does.

    `interval_days` is the proposal for an item whose interval is in days.
    """

    reached: datetime.date | None
    at_the_earliest: datetime.date | None
    interval_months: int
    interval_days: int | None = None


def normalised_errors(observations: Sequence[Observation]) -> list[float | None]:
    """En of each observation against the one before it.

    It is None for the first observation, after a repair or adjustment, and where neither has an uncertainty.
    """
    errors: list[float | None] = [None]
    for before, after in pairwise(observations):
        uncertainties = before.expanded_uncertainty, after.expanded_uncertainty
        comparable = any(uncertainties) and not after.after_intervention
        errors.append(formulas.normalised_error(after.value - before.value, *uncertainties) if comparable else None)
    return errors


def trend_of(history: ResultHistory) -> Trend | None:
    """It is None unless some period without a repair or adjustment has calibrations on two days, each with a U."""
    *before, present = _periods(history.observations)
    earlier = [] if _shows_drift(present) else [period for period in before if _shows_drift(period)]
    if not (earlier or _shows_drift(present)) or not all(each.expanded_uncertainty for each in present):
        return None
    since = present[0].date
    periods = [[_sample(each, since) for each in period] for period in (*earlier, present)]
    samples = formulas.centred(periods)
    per_year, uncertainty = formulas.slope(samples)
    ratio = formulas.birge_ratio(samples, per_year, len(periods))
    return Trend(since, formulas.centre(periods[-1]), per_year, uncertainty, ratio, earlier)


def recent_jump(history: ResultHistory) -> tuple[Observation, float] | None:
    """A recent observation, with its En, that agrees neither with the one before it nor with the trend until then."""
    errors = normalised_errors(history.observations)
    for position, after in reversed(list(enumerate(history.observations))[-_RECENT_STEPS:]):
        if (en := errors[position]) is None or abs(en) <= 1:
            continue
        if before := trend_of(replace(history, observations=history.observations[:position])):
            expected, band = before.on(after.date)
            if abs(formulas.normalised_error(after.value - expected, band, after.expanded_uncertainty)) > 1:
                return after, en
    return None


def is_near_a_limit(history: ResultHistory) -> bool:
    """Whether the last result with its U reaches into the outer fifth of the way to a limit.

    That way starts midway between two limits. With one limit, it starts at 0 for an error. For a value, U alone counts.
    """
    last, limits = history.observations[-1], history.limits or Limits()
    given = [each for each in (limits.lower, limits.upper) if each is not None]
    if len(given) == 2:
        room = _NEAR_A_LIMIT * (given[1] - given[0]) / 2
    else:
        room = _NEAR_A_LIMIT * abs(given[0]) if given and history.is_deviation else 0.0
    reach = last.expanded_uncertainty + room
    return (limits.lower is not None and last.value - reach < limits.lower) or (
        limits.upper is not None and last.value + reach > limits.upper
    )


def _periods(observations: Sequence[Observation]) -> list[list[Observation]]:
    """Each repair or adjustment starts a new period."""
    periods: list[list[Observation]] = []
    for each in observations:
        if each.after_intervention or not periods:
            periods.append([])
        periods[-1].append(each)
    return periods


def _shows_drift(period: Sequence[Observation]) -> bool:
    return len({each.date for each in period}) > 1 and all(each.expanded_uncertainty for each in period)


def _sample(observation: Observation, origin: datetime.date) -> formulas.Sample:
    uncertainty = formulas.standard_uncertainty(observation.expanded_uncertainty, observation.coverage_factor)
    return formulas.Sample(formulas.years((observation.date - origin).days), observation.value, uncertainty**-2)


def forecast(
    trend: Trend, limits: Limits, last: Observation, longest: int, longest_days: int | None = None
) -> Forecast:
    """When the trend reaches a limit, and an interval from the `last` calibration that ends before its band does.

    The interval is at most `longest` months. With `longest_days`, it is given in days too.
    """
    lower = -math.inf if limits.lower is None else limits.lower
    upper = math.inf if limits.upper is None else limits.upper

    def first_day_outside(start: datetime.date, *, with_band: bool) -> datetime.date | None:
        def is_outside(days: int) -> bool:
            value, expanded = trend.on(start + datetime.timedelta(days))
            return not lower + expanded * with_band <= value <= upper - expanded * with_band

        # The band's edges are convex, so once it has left the limits it stays outside.
        horizon = min(_HORIZON_DAYS, (datetime.date.max - start).days)
        days = 0 if is_outside(0) else bisect_left(range(horizon), True, key=is_outside)
        return start + datetime.timedelta(days) if days < horizon else None

    outside_now = not lower <= trend.on(last.date)[0] <= upper
    reached = first_day_outside(trend.since if outside_now else last.date, with_band=False)
    is_within = lower <= last.value <= upper
    if not is_within:  # after a sudden change, the last result can be beyond a limit while the line is not
        reached = min(reached or last.date, last.date)
    band_reached = first_day_outside(trend.since if outside_now else last.date, with_band=True)
    earliest = min(filter(None, (band_reached, reached)), default=None)
    safe = formulas.whole_months((earliest - last.date).days) if earliest else longest
    days = longest_days and min(longest_days, max(0, (earliest - last.date).days) if earliest else longest_days)
    return Forecast(reached, earliest, min(safe, longest) if is_within else 0, days if is_within else days and 0)
