"""Pressure gauges: their calibration, and the linkage of a Bourdon gauge."""

from labqa.core.discipline import Discipline, Lazy

DISCIPLINE = Discipline(
    name="pressure",
    position=20,
    methods=[Lazy(f"{__name__}.method:METHOD", "pressure-gauge")],
    calculations=[
        Lazy(f"{__name__}.linkage.calculations:CHECK", "linkage check"),
        Lazy(f"{__name__}.linkage.calculations:ADJUST", "linkage adjust"),
        Lazy(f"{__name__}.linkage.calculations:ADVISE", "linkage advise"),
        Lazy(f"{__name__}.linkage.calculations:TABLE", "linkage table"),
    ],
    commands={"linkage": "Check and adjust a Bourdon gauge's linkage."},
    design_fields=Lazy(f"{__name__}.design_fields:DESIGN_FIELDS"),
    check_item=Lazy(f"{__name__}.register:check_item"),
    tables=Lazy(f"{__name__}.tables:TABLES"),
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={"pressure": Lazy(f"{__name__}.demo:build")},
)
