"""The reference cases of the control chart. Their data are from the NIST/SEMATECH e-Handbook of Statistical Methods."""

from collections.abc import Iterator, Sequence

from labqa.core.case import Case, Check
from labqa.core.checks.series import CheckSeries, CheckValue
from labqa.disciplines.quality.chart.analysis import chart_of

_FLOW = "49.6 47.6 49.9 51.3 47.8 51.2 52.6 52.4 53.6 52.1"
_EWMA_VALUES = f"52.0 47.0 53.0 49.3 50.1 47.0 51.0 50.1 51.2 50.5 {_FLOW}"
_EWMA_PRINTED = (
    "50.60 49.52 50.56 50.18 50.16 49.21 49.75 49.85 50.26 50.33 50.11 49.36 49.52 50.05 49.38 49.92 50.73 51.23 51.94 "
    "51.99"
)
_RESISTIVITY_MEANS = (
    "97.070 97.049 97.048 97.084 97.106 97.014 97.047 97.078 97.065 97.061 97.060 97.102 97.096 97.035 97.114 97.069 "
    "97.095 97.088 97.079 97.016 97.051 97.070 97.065 97.111 97.073"
)
_RESISTIVITY_S = (
    "0.085 0.052 0.038 0.036 0.049 0.036 0.052 0.117 0.085 0.052 0.060 0.048 0.026 0.088 0.031 0.037 0.032 0.056 0.067 "
    "0.116 0.046 0.078 0.040 0.038 0.039"
)


def _single(values: str, target: float | None = None, sigma: float | None = None) -> CheckSeries:
    checks = [CheckValue(float(value)) for value in values.split()]
    return CheckSeries(name="", unit=None, values=checks, baseline=range(len(checks)), target=target, sigma=sigma)


def _flow() -> Iterator[Check]:
    limits = chart_of(_single(_FLOW)).limits
    yield Check("centre line", "50.81", limits.centre)
    yield Check("lower limit", "45.8159", limits.lower)
    yield Check("upper limit", "55.8041", limits.upper)


def _ewma() -> Iterator[Check]:
    if average := chart_of(_single(_EWMA_VALUES, 50, 2.0539), 0.3).average:
        for point, (printed, value) in enumerate(zip(_EWMA_PRINTED.split(), average.values, strict=True), start=1):
            yield Check(f"EWMA at point {point}", printed, value)
        yield Check("steady lower limit", "47.412", 50 - average.steady_half_width)
        yield Check("steady upper limit", "52.588", 50 + average.steady_half_width)


def _resistivity() -> Iterator[Check]:
    pairs = zip(_RESISTIVITY_MEANS.split(), _RESISTIVITY_S.split(), strict=True)
    checks = [CheckValue(float(mean), float(s), 6) for mean, s in pairs]
    chart = chart_of(CheckSeries(name="", unit=None, values=checks, baseline=range(len(checks))))
    yield Check("mean", "97.0698", chart.limits.centre, unit="Ω·cm")
    yield Check("pooled s", "0.06139", chart.scatter.pooled if chart.scatter else 0, unit="Ω·cm")
    yield Check("s of the means", "0.02680", chart.baseline_deviation or 0, unit="Ω·cm")


def _rules() -> Iterator[Check]:
    """With the centre 0 and σ = 1, each rule is completed once. The first value is on the limit, not beyond it."""
    values = "3.0 0 -3.1 0 2.5 0 2.1 0 0 -1.5 -1.2 0.2 -1.1 -1.3 0.1 0.2 0.3 0.1 0.2 0.3 0.1 0.2"
    signals = chart_of(_single(values, 0, 1)).signals
    yield Check("number of signals", "4", len(signals))
    for rule, point in enumerate(("3", "7", "14", "22"), start=1):
        yield Check(
            f"point that completes rule {rule}", point, sum(each.point for each in signals if each.rule == rule)
        )


_HANDBOOK = "NIST/SEMATECH e-Handbook of Statistical Methods"
CHART_CASES: Sequence[Case] = (
    Case("check chart", "Individual values of a flow rate", f"{_HANDBOOK}, 6.3.2.2", "second-hand", _flow),
    Case("check chart", "An EWMA with λ = 0.3", f"{_HANDBOOK}, 6.3.2.4", "second-hand", _ewma),
    Case(
        "check chart",
        "Means of six readings of a resistivity check standard",
        f"{_HANDBOOK}, 2.6.2. The data are by C. Croarkin, from NIST's Dataplot, and the results are recalled",
        "recalled",
        _resistivity,
    ),
    Case(
        "check chart",
        "The four rules",
        "No published reference: the values are chosen so that each rule is completed once",
        "derived",
        _rules,
    ),
)
