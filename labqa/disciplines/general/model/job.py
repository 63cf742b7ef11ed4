"""The keys of a `model` job: those of a budget, with standards, limits and points."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, Schema
from labqa.disciplines.general.budget.spec import AMOUNT_KEYS, Amount, BudgetSpec, InputSpec
from labqa.errors import suggestion
from labqa.gum.model import MAX_INPUTS


class ModelInput(InputSpec):
    """An input as in a budget, or one from a `standard`. `columns` hold its repeated readings at each point."""

    standard: Label | None = None
    result: Label | None = None
    at: Amount | None = None
    drift_per_year: Amount | None = None
    columns: tuple[Label, ...] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.standard is None:
            for key in ("result", "at", "drift_per_year"):
                if getattr(self, key) is not None:
                    raise ValueError(f"'{key}' belongs to an input from a standard. Add 'standard', or remove it")
        elif typed := [key for key in ("value", "columns") if getattr(self, key) is not None] + self.uncertainty_keys():
            raise ValueError(
                f"'{typed[0]}' cannot stand beside 'standard', whose certificate gives value and uncertainty. "
                "Remove it; a further effect is an input of its own"
            )
        if self.columns and self.readings:
            raise ValueError("has both 'columns' and 'readings'. Remove one")
        return self


class ModelLimits(Schema):
    """Each is a number in the result's unit, one with its own, a share of the point, or an expression in the inputs."""

    lower: Amount | None = None
    upper: Amount | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("give 'lower', 'upper' or both")
        return self


class ModelJob(Job, BudgetSpec):
    """`specification` names where the limits come from, for the statement of conformity.

    `along` names the input whose column is the place in the range.
    """

    inputs: Mapping[str, ModelInput] = Field(min_length=1, max_length=MAX_INPUTS)
    limits: Mapping[str, ModelLimits] = Field(default_factory=dict)
    specification: str | None = None
    points: ReadingsSource | None = None
    along: Label | None = None

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        for name in self.limits:
            if name not in self.results:
                cure = suggestion(name, self.results) or " Add it to 'results'"
                raise ValueError(f"limits: '{name}' is not a result.{cure}")
        if self.along and not self.points:
            raise ValueError("'along' names a column, and needs a table. Name it with 'points'")
        for name, spec in self.inputs.items():
            if spec.columns and not self.points:
                raise ValueError(f"inputs.{name}: 'columns' needs a table. Name it with 'points'")
        return self

    def amounts(self) -> list[str]:
        """Every piece of text, outside the equations, that may name an input or a column."""
        keys = ("at", "drift_per_year", *AMOUNT_KEYS)
        found: list[Any] = [getattr(spec, key) for spec in self.inputs.values() for key in keys]
        found += [limit for limits in self.limits.values() for limit in (limits.lower, limits.upper)]
        return [amount for amount in found if isinstance(amount, str)]
