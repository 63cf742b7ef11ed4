"""How a typed budget is printed: its equations, the symbols that it chooses, and what its intermediate results mean."""

from labqa.core.blocks.results import described
from labqa.core.method import Notation
from labqa.disciplines.general.budget.spec import BudgetSpec


def notation_of(spec: BudgetSpec) -> Notation:
    intermediates = {name: spec.output(name).description for name in spec.left_hand_names() if name not in spec.results}
    return Notation(
        spec.chosen_symbols(), spec.model, {name: described(text) for name, text in intermediates.items() if text}
    )
