"""What any lab needs: uncertainty budgets, calibrations with a model of the lab's own, and other labs' certificates."""

from labqa.core.discipline import Discipline, Lazy

DISCIPLINE = Discipline(
    name="general",
    position=10,
    methods=[Lazy(f"{__name__}.model.method:METHOD", "model"), Lazy(f"{__name__}.external.method:METHOD", "external")],
    calculations=[Lazy(f"{__name__}.budget.calculation:BUDGET", "budget")],
    commands={"budget": "An uncertainty budget after the GUM."},
    design_fields=Lazy(f"{__name__}.design_fields:DESIGN_FIELDS"),
    cases=Lazy(f"{__name__}.cases:CASES"),
    demo={
        "thread_ring": Lazy(f"{__name__}.demo.thread_ring:build"),
        "history": Lazy(f"{__name__}.demo.history:build"),
        "budgets": Lazy(f"{__name__}.demo.budgets:build"),
        "multi_point": Lazy(f"{__name__}.demo.multi_point:build"),
        "mass_voltage": Lazy(f"{__name__}.demo.mass_voltage:build"),
        "hand_tools": Lazy(f"{__name__}.demo.hand_tools:build"),
    },
)
