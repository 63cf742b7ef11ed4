"""An uncertainty budget from a file: its keys, its evaluation and its report."""

from labqa.methods.budget.equations import model_equations
from labqa.methods.budget.spec import Amount, BudgetSpec, InputSpec, OutputSpec
from labqa.methods.budget.tables import budget_table

__all__ = ["Amount", "BudgetSpec", "InputSpec", "OutputSpec", "budget_table", "model_equations"]
