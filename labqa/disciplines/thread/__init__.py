"""Thread gauges: pitch diameters, limits and calibration."""

from labqa.core.discipline import Blank, Discipline, Lazy

DISCIPLINE = Discipline(
    name="thread",
    position=40,
    methods=[Lazy(f"{__name__}.method:METHOD", "thread-gauge")],
    calculations=[
        Lazy(f"{__name__}.diameter:DIAMETER", "thread diameter"),
        Lazy(f"{__name__}.limits:LIMITS", "thread limits"),
    ],
    commands={"thread": "Pitch diameters and limits of thread gauges."},
    design_fields=Lazy(f"{__name__}.design_fields:DESIGN_FIELDS"),
    check_item=Lazy(f"{__name__}.register:check_item"),
    tables=Lazy(f"{__name__}.tables:TABLES"),
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={"threads": Lazy(f"{__name__}.demo:build")},
    blanks=[Blank("thread-gauge", for_item=Lazy(f"{__name__}.blank:keys_to_leave_out"))],
)
