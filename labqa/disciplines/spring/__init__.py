"""Compression springs: rate, stress and compensation, and the test of one spring or a batch."""

from labqa.core.discipline import Blank, Discipline, Lazy

DISCIPLINE = Discipline(
    name="spring",
    position=50,
    methods=[Lazy(f"{__name__}.method:METHOD", "spring")],
    calculations=[
        Lazy(f"{__name__}.calculations:RATE", "spring rate"),
        Lazy(f"{__name__}.calculations:COMPENSATE", "spring compensate"),
    ],
    commands={"spring": "Rate, stress and compensation of compression springs."},
    design_fields=Lazy(f"{__name__}.design_fields:DESIGN_FIELDS"),
    check_item=Lazy(f"{__name__}.register:check_item"),
    tables=Lazy(f"{__name__}.tables:TABLES"),
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={"springs": Lazy(f"{__name__}.demo:build")},
    blanks=[Blank("spring-design", "spring rate", takes_an_id=True)],
)
