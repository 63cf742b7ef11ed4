"""Uncertainty budgets, from a file or from those that a lab has stored."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.disciplines.general.budget.calculation import BUDGET
    from labqa.lab.calculations.functions import python_function

__all__ = ["evaluate"]

evaluate = python_function(BUDGET, "evaluate")
