"""A sample discipline: balances, with a method, a calculation and a validation case."""

from pathlib import Path

from labqa.plugin import DesignField, Discipline, python_function

from .cases import CASES
from .method import METHOD
from .minimum_weight import MINIMUM_WEIGHT

DISCIPLINE = Discipline(
    name="balance",
    methods=[METHOD],
    calculations=[MINIMUM_WEIGHT],
    commands={"balance": "The smallest load that a balance may weigh."},
    design_fields=[DesignField("permissible_error", "Greatest permissible error of a balance", "mg", "positive")],
    cases=CASES,
    templates=Path(__file__).parent / "templates",
)

minimum_weight = python_function(MINIMUM_WEIGHT)
