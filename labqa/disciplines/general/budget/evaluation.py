"""A budget file, evaluated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from labqa import gum
from labqa.core.results import Limits, Result, worst
from labqa.core.rules import Rules
from labqa.core.schema import NonNegative, Positive, Real, Schema
from labqa.disciplines.general.budget.spec import BudgetSpec
from labqa.errors import located, suggestion
from labqa.gum import conformity, monte_carlo
from labqa.progress import Progress, unwatched


class LimitSpec(Schema):
    """A `[limits.NAME]` table. The spread of the process that makes such items gives the global risks."""

    lower: Real | None = None
    upper: Real | None = None
    process_standard_deviation: Positive | None = None
    process_mean: Real | None = None

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("give 'lower', 'upper' or both")
        conformity.check_limits(self.lower, self.upper)
        if self.process_mean is not None and not self.process_standard_deviation:
            raise ValueError("'process_mean' needs 'process_standard_deviation'. Add it")
        if self.process_standard_deviation and self.process_mean is None and None in (self.lower, self.upper):
            raise ValueError("with one limit, the process has no middle to lie in. Add 'process_mean'")
        return self


class BudgetFile(BudgetSpec):
    format: Literal[1] = 1
    title: str | None = None
    source: str | None = None
    limits: Mapping[str, LimitSpec] = Field(default_factory=dict)
    decision_rule: conformity.DecisionRule = "simple"
    guard_band: NonNegative = 1.0
    evaluation: Literal["first-order", "monte-carlo"] = "first-order"
    round_up: StrictBool = False

    @model_validator(mode="before")
    @classmethod
    def _is_no_job(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and "method" in keys:
            raise ValueError("this is a job file, since it has 'method'. Try it with: labqa calibrate FILE --dry-run")
        return keys

    @model_validator(mode="after")
    def _limits_have_results(self) -> Self:
        for name in self.limits:
            if name not in self.results:
                cure = suggestion(name, self.results) or " Add it to 'results'"
                raise ValueError(f"limits: '{name}' is not a result.{cure}")
        if "guard_band" in self.model_fields_set and self.decision_rule not in ("guarded", "four-state"):
            raise ValueError(f"'guard_band' has no effect under the decision rule '{self.decision_rule}'. Remove it")
        return self


@dataclass(frozen=True)
class EvaluatedBudget:
    file: BudgetFile
    budget: gum.Budget
    input_correlations: gum.Correlations
    results: Mapping[str, Result]
    risks: Mapping[str, conformity.GlobalRisk]

    def as_json(self) -> dict[str, Any]:
        return {
            "results": {name: result.model_dump(mode="json") for name, result in self.results.items()},
            "intermediates": {name: vars(each).copy() for name, each in self.budget.intermediates.items()},
            "correlations": [{"between": list(pair), "r": r} for pair, r in self.budget.correlations.items()],
            "verdict": worst(result.verdict for result in self.results.values()),
            "global_risk": {name: risk._asdict() for name, risk in self.risks.items()},
            "curves": {name: curve.as_json() for name, curve in self.file.fit_curves().items()},
        }


def evaluate_budget(
    file: BudgetFile,
    *,
    trials: int | Literal["auto"] | None = None,
    seed: int | None = None,
    round_up: bool = False,
    progress: Progress = unwatched,
) -> EvaluatedBudget:
    """With `trials`, Monte Carlo runs beside first order; the file's `evaluation` says which of the two is stated."""
    model, inputs, correlations = file.build_model(), file.build_inputs(), file.build_correlations()
    probability, factor = file.coverage_probability, file.coverage_factor
    if trials is None and file.evaluation == "first-order":
        budget = gum.propagate(model, inputs, correlations, coverage_probability=probability, coverage_factor=factor)
    else:
        budget = gum.simulate(
            model,
            inputs,
            correlations,
            trials=monte_carlo.DEFAULT_TRIALS if trials is None else trials,
            seed=monte_carlo.DEFAULT_SEED if seed is None else seed,
            coverage_probability=probability,
            coverage_factor=factor,
            from_trials=file.evaluation == "monte-carlo",
            progress=progress,
        )
    budget = replace(budget, warnings=(*budget.warnings, *file.curve_warnings(), *file.unit_warnings(inputs).values()))
    rules = Rules(decision_rule=file.decision_rule, guard_band=file.guard_band, round_up=round_up or file.round_up)
    results, risks = {}, {}
    for name in budget.results:
        spec, output = file.limits.get(name), file.output(name)
        limits = Limits(lower=spec.lower, upper=spec.upper) if spec else None
        results[name] = rules.state(budget, name, kind=output.kind, limits=limits, description=output.description)
        if spec and spec.process_standard_deviation:
            with located(f"limits.{name}"):
                risks[name] = _global_risk(spec, spec.process_standard_deviation, results[name], rules)
    return EvaluatedBudget(file, budget, correlations, results, risks)


def _global_risk(spec: LimitSpec, deviation: float, result: Result, rules: Rules) -> conformity.GlobalRisk:
    acceptance = rules.acceptance_limits(result)
    middle = (spec.lower or 0.0) / 2 + (spec.upper or 0.0) / 2
    return gum.global_risk(
        process_mean=middle if spec.process_mean is None else spec.process_mean,
        process_deviation=deviation,
        standard_uncertainty=result.standard_uncertainty,
        tolerance=(spec.lower, spec.upper),
        acceptance=(acceptance.lower, acceptance.upper),
    )
