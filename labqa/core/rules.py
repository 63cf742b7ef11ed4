"""How a job evaluates, rounds and judges its results. The rules are stored with each calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from labqa import gum, units
from labqa.core.cancelled_drift import cancelled_drifts
from labqa.core.components import carried_rounding, shared_sources, stored_components
from labqa.core.fields import described
from labqa.core.found_elsewhere import found_elsewhere
from labqa.core.results import Contribution, Kind, Limits, MonteCarloResult, Result, Verdict
from labqa.core.schema import Label, NonNegative, Real, Schema
from labqa.errors import InField, InputError, located
from labqa.gum import conformity, monte_carlo, rounding
from labqa.gum.budget import BudgetLine
from labqa.gum.simulation import Simulation
from labqa.text import Phrase
from labqa.text.parts import Key
from labqa.units.floats import meant

Level = tuple[float, str | None]
"""A place in a range, with its unit, such as (10.0, "bar")."""


class ScopeEntry(Schema):
    """One line of the lab's accredited scope."""

    quantity: Annotated[Label, described("Quantity", "The quantity as the accreditation names it, such as Pressure.")]
    unit: Annotated[Label | None, described("Unit", "The unit of the range, such as bar or mm.")] = None
    range_min: Annotated[Real, described("Start of range", "The start of the accredited range, in the line's unit.")]
    range_max: Annotated[Real, described("End of range", "The end of the accredited range, in the line's unit.")]
    least_uncertainty: Annotated[
        Label | NonNegative,
        described(
            "Least uncertainty",
            "The least expanded uncertainty that the lab may state. It is a number in the line's unit, an amount "
            'such as "0.5 µm" or "0.02 %", or an expression in x, which is the measured value in the line\'s unit.',
        ),
    ]
    method: Annotated[Label | None, described("Method", "If given, the line covers only this method.")] = None
    result: Annotated[Label | None, described("Result", "If given, the line covers only results of this name.")] = None

    @field_validator("range_max")
    @classmethod
    def _range_rises(cls, range_max: float, info: ValidationInfo) -> float:
        if (range_min := info.data.get("range_min", range_max)) > range_max:
            cause = Phrase(
                "{lower_key} ({lower}) is above {upper_key} ({upper}).",
                lower_key=Key("range_min"),
                lower=f"{range_min:g}",
                upper_key=Key("range_max"),
                upper=f"{range_max:g}",
            )
            raise InputError(cause, Phrase("Exchange them."), kind="conflict")
        return range_max

    @model_validator(mode="after")
    def _least_uncertainty_has_a_value(self) -> Self:
        with located(InField("least_uncertainty")):
            self.least_at(self.range_min)
            self.least_at(self.range_max)
        return self

    def least_at(self, x: float) -> float:
        """The least uncertainty at the measured value `x`. Both are in the line's unit."""
        least = gum.resolve_amount(self.least_uncertainty, unit=self.unit, relative_to=x, values={"x": x})
        if least < 0:
            raise InputError(
                Phrase(
                    "'{least_uncertainty}' is negative at x = {x}.",
                    least_uncertainty=str(self.least_uncertainty),
                    x=f"{x:g}",
                ),
                Phrase("Correct it. It may need abs(x) in place of x."),
                kind="out-of-range",
            )
        return least

    def floor(self, level: Level, unit: str | None) -> float | None:
        """The least uncertainty of a result in `unit` at this level, or None where the line does not cover it."""
        if not _same_kind(level[1], self.unit):
            return None
        x = units.convert(*level, self.unit)
        slack = 1e-12 * max(abs(self.range_min), abs(self.range_max))
        if not self.range_min - slack <= x <= self.range_max + slack:
            return None
        least = self.least_at(min(max(x, self.range_min), self.range_max))
        if _same_kind(self.unit, unit):
            return units.convert_difference(least, self.unit, unit)
        if x and unit in ("%", "ppm"):  # a result relative to its level
            return units.convert_difference(least / abs(x), None, unit)
        return None


def _same_kind(first: str | None, second: str | None) -> bool:
    """Whether two units measure one kind of quantity. Angles, mV/V and plain numbers do not, although they convert."""
    if not units.compatible(first, second):
        return False
    if not units.compatible(first, None) or units.normalise(first or "") == units.normalise(second or ""):
        return True
    return all(units.is_angle(unit) for unit in (first, second))


class Rules(Schema):
    """The job's decision rule and kind of evaluation, with the lab's rounding and accredited scope."""

    decision_rule: conformity.DecisionRule = "simple"
    guard_band: NonNegative = 1.0
    evaluation: Literal["first-order", "monte-carlo"] = "first-order"
    trials: int | None = Field(default=None, gt=0)
    seed: int | None = Field(default=None, ge=0)
    round_up: bool = False
    method: str | None = None
    scope: tuple[ScopeEntry, ...] = ()

    def evaluate(
        self,
        model: gum.Model,
        inputs: Mapping[str, gum.Input],
        correlations: gum.Correlations | None = None,
        *,
        coverage_probability: float | None = None,
        coverage_factor: float | None = None,
    ) -> gum.Budget:
        """The budget, to first order or by Monte Carlo. Pass its `warnings` on with the evaluation.

        `correlations` has a coefficient for each pair of correlated inputs. The coverage probability is 95.45 %, unless
        `coverage_probability` or `coverage_factor` is given.
        """
        if self.evaluation == "first-order":
            budget = gum.propagate(
                model, inputs, correlations, coverage_probability=coverage_probability, coverage_factor=coverage_factor
            )
        else:
            budget = gum.simulate(
                model,
                inputs,
                correlations,
                trials=self.trials or monte_carlo.DEFAULT_TRIALS,
                seed=monte_carlo.DEFAULT_SEED if self.seed is None else self.seed,
                coverage_probability=coverage_probability,
                coverage_factor=coverage_factor,
                from_trials=True,
            )
        return replace(
            budget, warnings=(*budget.warnings, *dict.fromkeys([*cancelled_drifts(budget), *found_elsewhere(budget)]))
        )

    def state(
        self,
        budget: gum.Budget,
        name: str,
        *,
        kind: Kind = "value",
        limits: Limits | None = None,
        least_uncertainty: float = 0.0,
        level: Level | None = None,
        per_level: float | None = None,
        description: str | None = None,
    ) -> Result:
        """One result of a budget as a certificate states it, with the verdict that follows from the stated figures.

        `name` is the result's name in the budget. `limits` and `least_uncertainty` are in the result's unit; the latter
        is the least U that the method itself allows.

        `level` is the place at which the accredited scope is looked up. By default it is the result's value, so an
        error or a correction must give the place at which it was measured. Where the result is another kind of quantity
        than the level, `per_level` is the factor between them, such as the signal per unit of torque.
        """
        estimate = budget.results[name]
        _, scope_floor = self._scope_at(budget, name, level, per_level) or (None, None)
        floor = max(least_uncertainty, scope_floor or 0.0)
        stated = gum.round_result(estimate.value, estimate.expanded_uncertainty, up=self.round_up, floor=floor)
        result = Result(
            value=estimate.value,
            unit=estimate.unit,
            standard_uncertainty=estimate.standard_uncertainty,
            dof=_finite(estimate.dof),
            coverage_factor=estimate.coverage_factor,
            coverage_probability=estimate.coverage_probability,
            expanded_uncertainty=estimate.expanded_uncertainty,
            stated_value=stated.value,
            stated_uncertainty=stated.uncertainty,
            contributions=tuple(map(_contribution, estimate.contributions)),
            correlation_index=estimate.correlation_index,
            derived_correlations=shared_sources(budget, name),
            components=stored_components(budget, name, floor)
            if self.method
            else (),  # only a record has a use for them
            carried_rounding=carried_rounding(budget, name),
            monte_carlo=_monte_carlo(estimate.simulation) if estimate.simulation else None,
            evaluation="monte-carlo" if estimate.from_trials else "first-order",
            first_order_wrong=estimate.first_order_wrong and not estimate.from_trials,
            description=description,
            kind=kind,
            difference=estimate.difference if kind == "value" else None,
            accredited=scope_floor is not None if self.scope else None,
        )
        if limits is None or (limits.lower is None and limits.upper is None):
            return result
        with located(f"limits of {name}"):
            verdict = self.judge(estimate.value, result, limits)
        expanded = max(estimate.expanded_uncertainty, floor)
        judged = {
            "limits": limits,
            "verdict": verdict,
            "probability_of_conformity": _probability(estimate, expanded, limits),
            "tur": conformity.uncertainty_ratio(limits.lower, limits.upper, expanded),
        }
        return result.model_copy(update=judged)

    def judge(
        self, value: float | Decimal, result: Result, limits: Limits | None = None, *, as_stated: bool = False
    ) -> Verdict | None:
        """The verdict on another value, such as the worst single reading, with the stated U of `result`.

        The value is first rounded like the result. With `as_stated` it is judged with the digits that it has.
        """
        limits = limits or result.limits or Limits()
        uncertainty = Decimal(result.stated_uncertainty)
        stated = Decimal(str(value)) if as_stated else rounding.round_value(float(value), uncertainty)
        if limits.largest_uncertainty is not None and uncertainty > meant(limits.largest_uncertainty, 12):
            return "fail"
        return gum.decide(stated, uncertainty, limits.lower, limits.upper, self.decision_rule, self.guard_band)

    def acceptance_limits(self, result: Result) -> Limits:
        """The result's limits, reduced by the guard band."""
        lower, upper = (result.limits.lower, result.limits.upper) if result.limits else (None, None)
        uncertainty = Decimal(result.stated_uncertainty)
        width = float(conformity.guard_width(self.decision_rule, uncertainty, lower, upper, self.guard_band))
        return Limits(lower=None if lower is None else lower + width, upper=None if upper is None else upper - width)

    def _scope_at(
        self, budget: gum.Budget, name: str, level: Level | None, per_level: float | None
    ) -> tuple[ScopeEntry, float] | None:
        """The line of the scope that covers a result, and its least U in the result's unit."""
        estimate = budget.results[name]
        found = self._scope_floor(name, level or (estimate.value, estimate.unit), estimate.unit)
        if found is None and level and per_level is not None and (at_level := self._scope_floor(name, level, level[1])):
            return at_level[0], at_level[1] * abs(per_level)
        return found

    def _scope_floor(self, name: str, level: Level, unit: str | None) -> tuple[ScopeEntry, float] | None:
        """The line and the least U that it allows, or None if no line covers the result.

        Lines that name the method or the result come first. Among equally specific lines, the largest U counts.
        """
        covering = [
            ((entry.method is not None) + (entry.result is not None), floor, entry)
            for entry in self.scope
            if entry.method in (None, self.method) and entry.result in (None, name)
            if (floor := entry.floor(level, unit)) is not None
        ]
        best = max(covering, key=lambda each: each[:2], default=None)
        return best and (best[2], best[1])


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _probability(estimate: gum.Estimate, expanded_uncertainty: float, limits: Limits) -> float:
    """The probability of conformity. Where a least uncertainty has raised U, the distribution is widened with it."""
    if estimate.from_trials and estimate.simulation and estimate.expanded_uncertainty:
        narrowing = estimate.expanded_uncertainty / expanded_uncertainty
        lower, upper = (
            None if limit is None else estimate.value + (limit - estimate.value) * narrowing
            for limit in (limits.lower, limits.upper)
        )
        return estimate.simulation.share_within(lower, upper)
    uncertainty = expanded_uncertainty / estimate.coverage_factor
    return gum.probability_of_conformity(estimate.value, uncertainty, limits.lower, limits.upper, estimate.dof)


def _contribution(line: BudgetLine) -> Contribution:
    return Contribution(
        name=line.name,
        description=line.input.description,
        value=line.input.value,
        unit=line.input.unit,
        standard_uncertainty=line.input.standard_uncertainty,
        distribution=line.input.distribution.name,
        dof=_finite(line.input.dof),
        sensitivity=line.sensitivity,
        contribution=line.contribution,
        index=line.index,
        nonlinear=line.nonlinear,
        standard=line.input.standard,
    )


def _monte_carlo(simulation: Simulation) -> MonteCarloResult:
    return MonteCarloResult(**{name: getattr(simulation, name) for name in MonteCarloResult.model_fields})
