"""Tolerance chains: analysis and allocation."""

from labqa.core.discipline import Discipline, Lazy

DISCIPLINE = Discipline(
    name="chain",
    position=30,
    commands={"chain": "Tolerance chains: analysis and allocation."},
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={"chains": Lazy(f"{__name__}.demo:build")},
)
