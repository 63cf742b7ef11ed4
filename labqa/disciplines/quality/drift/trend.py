"""The trend of one result over time, and the forecast of when it reaches a limit."""

import datetime
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from labqa import gum
from labqa.core.results import Limits
from labqa.disciplines.quality.drift import formulas
from labqa.disciplines.quality.drift.history import Observation, ResultHistory

_HORIZON_DAYS = int(100 * formulas.DAYS_A_YEAR)


@dataclass(frozen=True)
class Trend:
    """A straight line through the observations since the last repair or adjustment.

    Where they scatter more than their uncertainties allow, `birge_ratio` is above 1 and widens the line's uncertainty.
    """

    since: datetime.date
    curve: gum.Curve
    birge_ratio: float

    @property
    def per_year(self) -> float:
        return self.curve.coefficients[1]

    @property
    def per_year_uncertainty(self) -> float:
        return formulas.drift_uncertainty(self.curve.standard_uncertainties[1], self.birge_ratio)

    def on(self, day: datetime.date) -> tuple[float, float]:
        """The line's value, and its expanded uncertainty."""
        value, uncertainty = self.curve.predict(formulas.years((day - self.since).days))
        return value, formulas.band_half_width(uncertainty, self.birge_ratio)


@dataclass(frozen=True)
class Forecast:
    """`reached` is when the line meets a limit, and `at_the_earliest` when its uncertainty band does."""

    reached: datetime.date | None
    at_the_earliest: datetime.date | None
    interval_months: int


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
    """The trend since the last repair or adjustment.

    It is None unless there have been calibrations on at least two days since then, and each has an uncertainty.
    """
    start = max((index for index, each in enumerate(history.observations) if each.after_intervention), default=0)
    recent = history.observations[start:]
    if len({each.date for each in recent}) < 2 or not all(each.expanded_uncertainty for each in recent):
        return None
    curve = formulas.trend_line(
        [formulas.years((each.date - recent[0].date).days) for each in recent],
        [each.value for each in recent],
        [formulas.standard_uncertainty(each.expanded_uncertainty, each.coverage_factor) for each in recent],
    )
    return Trend(recent[0].date, curve, formulas.birge_ratio(curve.chi_squared, curve.dof))


def forecast(trend: Trend, limits: Limits, last: Observation, interval_months: int | None) -> Forecast:
    """When the trend reaches a limit, and an interval from the `last` calibration that ends before its band does.

    `interval_months` is the item's present interval.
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
    earliest = min(filter(None, (first_day_outside(last.date, with_band=True), reached)), default=None)
    longest = formulas.longest_interval(interval_months)
    safe = formulas.whole_months((earliest - last.date).days) if earliest else longest
    return Forecast(reached, earliest, min(safe, longest) if is_within else 0)
