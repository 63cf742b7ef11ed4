"""Tolerance chains: analysis and allocation."""

from labqa.core.discipline import Blank, Discipline, Lazy

DISCIPLINE = Discipline(
    name="chain",
    position=30,
    calculations=[
        Lazy(f"{__name__}.calculations:ANALYSE", "chain analyse"),
        Lazy(f"{__name__}.calculations:ALLOCATE", "chain allocate"),
    ],
    commands={"chain": "Tolerance chains: analysis and allocation."},
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={"chains": Lazy(f"{__name__}.demo:build")},
    blanks=[
        Blank(
            "chain",
            "chain analyse",
            for_item=Lazy(f"{__name__}.blank:with_a_shim"),
            sheet=Lazy(f"{__name__}.blank:sheet"),
        )
    ],
)
