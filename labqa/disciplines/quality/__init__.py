"""Assuring the validity of results: how an item drifts from one calibration to the next."""

from labqa.core.discipline import Discipline, Lazy

DISCIPLINE = Discipline(
    name="quality",
    position=70,
    calculations=[
        Lazy(f"{__name__}.drift.calculation:DRIFT", "audit drift"),
        Lazy(f"{__name__}.intervals.calculation:INTERVALS", "audit intervals"),
        Lazy(f"{__name__}.chart.calculation:CHART", "check chart"),
        Lazy(f"{__name__}.studies.calculations:RR", "study rr"),
        Lazy(f"{__name__}.studies.calculations:TYPE1", "study type1"),
        Lazy(f"{__name__}.studies.calculations:ANOVA", "study anova"),
        Lazy(f"{__name__}.comparisons.calculation:COMPARISON", "comparison"),
    ],
    commands={
        "study": "Gauge studies: R&R, type 1 and the analysis of variance.",
        "comparison": "Evaluate a comparison between labs, or a proficiency test.",
    },
    demo={
        "studies": Lazy(f"{__name__}.studies.demo:build"),
        "comparison": Lazy(f"{__name__}.comparisons.demo:build"),
        "intervals": Lazy(f"{__name__}.intervals.demo:build"),
        "checks": Lazy(f"{__name__}.chart.demo:build"),
    },
    cases=Lazy(f"{__name__}.cases:CASES"),
)
