"""The reference cases. That of the drift report is derived from the formulas, because no published one was at hand."""

import datetime
from collections.abc import Iterator, Sequence

from labqa.core.calculation import Occasion
from labqa.core.case import Case, Check
from labqa.core.item import Item
from labqa.core.results import Evaluation, Limits, Result
from labqa.disciplines.quality.chart.cases import CHART_CASES
from labqa.disciplines.quality.comparisons.cases import COMPARISON_CASES
from labqa.disciplines.quality.drift.analysis import drift_of
from labqa.disciplines.quality.drift.trend import normalised_errors
from labqa.disciplines.quality.intervals.cases import INTERVAL_CASES
from labqa.disciplines.quality.studies.cases import STUDY_CASES

_FIRST_DAY = datetime.date(2014, 3, 1)


def _calibration(years: int, diameter: str) -> Occasion:
    result = Result(
        value=float(diameter),
        unit="mm",
        standard_uncertainty=0.0003,
        coverage_factor=2,
        expanded_uncertainty=0.0006,
        stated_value=diameter,
        stated_uncertainty="0.0006",
        limits=Limits(lower=24.995, upper=25.005),
    )
    day = _FIRST_DAY.replace(year=_FIRST_DAY.year + years)
    return Occasion(str(day), day, Evaluation(results={"diameter": result}), after_intervention=False)


def _straight_line() -> Iterator[Check]:
    """A ring grows by 1 µm in every 4 years, which are exactly 1461 days. Each result has u = 0.3 µm.

    The drift is 0.25 µm a year, and its u is 0.3/√Σ(t − 4)² = 0.3/√32 = 0.053033 µm a year. En = 1/√(2·0.6²) = 1.1785.
    The line reaches the limit, 5 µm above the first result, at t = 20. Its band does where
    0.25·t + 0.6·√(1/3 + (t − 4)²/32) = 5, that is 0.05125·t² − 2.41·t + 24.7 = 0, so at t = 15.095.
    That is 85.1 months after the last calibration, and less than twice the present interval of 48 months.
    """
    ring = Item(id="R", kind="gauge", name="Sample ring", interval_months=48)
    calibrations = [_calibration(0, "25.0000"), _calibration(4, "25.0010"), _calibration(8, "25.0020")]
    found = drift_of(ring, calibrations, result=None, limits=None).deciding
    if not (found.trend and found.forecast and found.forecast.reached and found.forecast.at_the_earliest):
        return  # a case without checks fails
    yield Check("drift per year", "0.000250000", found.trend.per_year, unit="mm")
    yield Check("u of the drift per year", "0.000053033", found.trend.per_year_uncertainty, unit="mm")
    yield Check("En of the last calibration", "1.1785", normalised_errors(found.history.observations)[-1] or 0.0)
    for name, years, day in (
        ("line", "20.000", found.forecast.reached),
        ("band", "15.095", found.forecast.at_the_earliest),
    ):
        # The forecast is a whole day, which is 0.003 years.
        yield Check(f"years until the {name} meets the limit", years, (day - _FIRST_DAY).days / 365.25, tolerance=0.004)
    yield Check("proposed interval in months", "85", found.forecast.interval_months)


CASES: Sequence[Case] = (
    Case(
        "drift",
        "A ring that wears in a straight line",
        "No published reference: the figures are derived from the formulas of a weighted straight line",
        "derived",
        _straight_line,
    ),
    *STUDY_CASES,
    *COMPARISON_CASES,
    *INTERVAL_CASES,
    *CHART_CASES,
)
