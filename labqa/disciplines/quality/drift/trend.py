"""The weighted trend of one series, in the manner of ILAC G24's control chart."""

import datetime
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from labqa import gum
from labqa.core.results import Limits
from labqa.disciplines.quality.drift.series import Observation, Series

_DAYS_A_YEAR = 365.25
_HORIZON_YEARS = 100
_LONGEST_FIRST_INTERVAL = 60
COVERAGE_FACTOR = 2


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
        return self.curve.standard_uncertainties[1] * self.birge_ratio

    def on(self, day: datetime.date) -> tuple[float, float]:
        """The line's value, and its expanded uncertainty."""
        value, uncertainty = self.curve.predict((day - self.since).days / _DAYS_A_YEAR)
        return value, COVERAGE_FACTOR * uncertainty * self.birge_ratio


@dataclass(frozen=True)
class Forecast:
    """`reached` is when the line meets a limit, and `at_the_earliest` when its uncertainty band does."""

    reached: datetime.date | None
    at_the_earliest: datetime.date | None
    interval_months: int


def normalised_errors(observations: Sequence[Observation]) -> list[float | None]:
    """En against the observation before: the change over the root-sum-square of both U. None across an intervention."""
    errors: list[float | None] = [None]
    for before, after in pairwise(observations):
        combined = math.hypot(before.expanded_uncertainty, after.expanded_uncertainty)
        errors.append((after.value - before.value) / combined if combined and not after.after_intervention else None)
    return errors


def trend_of(series: Series) -> Trend | None:
    """None without two calibrations on different days, each with an uncertainty."""
    start = max((index for index, each in enumerate(series.observations) if each.after_intervention), default=0)
    run = series.observations[start:]
    if len({each.date for each in run}) < 2 or not all(each.expanded_uncertainty for each in run):
        return None
    curve = gum.fit_curve(
        [(each.date - run[0].date).days / _DAYS_A_YEAR for each in run],
        [each.value for each in run],
        [each.expanded_uncertainty / each.coverage_factor for each in run],
    )
    return Trend(run[0].date, curve, max(1.0, math.sqrt(curve.chi_squared / curve.dof)) if curve.dof else 1.0)


def forecast(trend: Trend, limits: Limits, last: Observation, interval_months: int | None) -> Forecast:
    """The proposed interval ends before the band meets a limit, and at most doubles the present one."""
    lower = -math.inf if limits.lower is None else limits.lower
    upper = math.inf if limits.upper is None else limits.upper

    def first_day_outside(start: datetime.date, *, with_band: bool) -> datetime.date | None:
        def is_outside(days: int) -> bool:
            value, expanded = trend.on(start + datetime.timedelta(days))
            return not lower + expanded * with_band <= value <= upper - expanded * with_band

        # The band's edges are convex, so once it has left the limits it stays outside.
        horizon = min(int(_HORIZON_YEARS * _DAYS_A_YEAR), (datetime.date.max - start).days)
        days = 0 if is_outside(0) else bisect_left(range(horizon), True, key=is_outside)
        return start + datetime.timedelta(days) if days < horizon else None

    outside_now = not lower <= trend.on(last.date)[0] <= upper
    reached = first_day_outside(trend.since if outside_now else last.date, with_band=False)
    is_within = lower <= last.value <= upper
    if not is_within:  # a sudden change, which the line follows only slowly
        reached = min(reached or last.date, last.date)
    earliest = min(filter(None, (first_day_outside(last.date, with_band=True), reached)), default=None)
    longest = 2 * interval_months if interval_months else _LONGEST_FIRST_INTERVAL
    safe = max(0, int((earliest - last.date).days * 12 / _DAYS_A_YEAR)) if earliest else longest
    return Forecast(reached, earliest, min(safe, longest) if is_within else 0)
