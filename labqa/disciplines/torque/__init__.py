"""Torque transducers: their design, their choice and their calibration."""

from labqa.core.discipline import Discipline, Lazy

DISCIPLINE = Discipline(
    name="torque",
    position=60,
    methods=[Lazy(f"{__name__}.method:METHOD", "torque-transducer")],
    calculations=[
        Lazy(f"{__name__}.design.calculations:CHECK", "torque check"),
        Lazy(f"{__name__}.design.calculations:SERIES", "torque series"),
        Lazy(f"{__name__}.design.calculations:SELECT", "torque select"),
        Lazy(f"{__name__}.design.calculations:RANK", "torque rank"),
    ],
    commands={"torque": "Design and choose torque transducers with a measuring shaft."},
    design_fields=Lazy(f"{__name__}.design_fields:DESIGN_FIELDS"),
    check_item=Lazy(f"{__name__}.register:check_item"),
    tables=Lazy(f"{__name__}.tables:TABLES"),
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={"torque": Lazy(f"{__name__}.demo:build"), "torque_choice": Lazy(f"{__name__}.demo:build_choice")},
)
