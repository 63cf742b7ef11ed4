"""Assuring the validity of results: how an item drifts from one calibration to the next."""

from labqa.core.discipline import Discipline, Lazy

DISCIPLINE = Discipline(
    name="quality",
    position=70,
    calculations=[Lazy(f"{__name__}.drift.calculation:DRIFT", "audit drift")],
    cases=Lazy(f"{__name__}.cases:CASES"),
)
