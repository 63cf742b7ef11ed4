"""Uncertainty budgets, from a file or from those that a lab has stored."""

from labqa.disciplines.general.budget.calculation import evaluate

__all__ = ["evaluate"]
