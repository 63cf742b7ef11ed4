"""The keys of a budget file, and its evaluation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from labqa import gum
from labqa.core.fields import described
from labqa.core.job import guard_band_used_by_the_rule
from labqa.core.results import Limits, Result, worst
from labqa.core.rules import Rules
from labqa.core.schema import FileFormat, NonNegative, Positive, Real, Schema
from labqa.disciplines.general.budget import details
from labqa.disciplines.general.budget.curves import FittedCurve
from labqa.disciplines.general.budget.gaps import NO_GAPS, Gaps, validated
from labqa.disciplines.general.budget.input_warnings import input_warnings
from labqa.disciplines.general.budget.preparation import Prepared, prepare
from labqa.disciplines.general.budget.spec import BudgetSpec, require_a_limit
from labqa.disciplines.general.budget.unit_guesses import unit_guesses
from labqa.errors import Faults, InField, InputError, located
from labqa.gum import conformity, monte_carlo
from labqa.progress import Progress, unwatched
from labqa.text import Command, Option


class LimitSpec(Schema):
    """A `[limits.NAME]` table of a budget file."""

    lower: Annotated[Real | None, described("Lower limit", "The lower limit, in the result's unit.")] = None
    upper: Annotated[Real | None, described("Upper limit", "The upper limit, in the result's unit.")] = None
    process_standard_deviation: Annotated[
        Positive | None,
        described(
            "Standard deviation of the process",
            "How much the items scatter as they are made, in the result's unit. It adds the consumer's and the "
            "producer's risk to the report.",
        ),
    ] = None
    process_mean: Annotated[
        Real | None,
        described(
            "Mean of the process",
            "The mean of the items as they are made. Without it, it is midway between the limits.",
        ),
    ] = None

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        require_a_limit(self.lower, self.upper)
        with Faults() as faults:
            with faults.caught():
                conformity.check_limits(self.lower, self.upper)
            if self.process_mean is not None and not self.process_standard_deviation:
                raise InputError("'process_mean' needs 'process_standard_deviation'.", "Add it.", kind="missing")
            if self.process_standard_deviation and self.process_mean is None and None in (self.lower, self.upper):
                raise InputError(
                    "with only one limit, the mean of the process cannot be taken as midway between the limits.",
                    "Add 'process_mean'.",
                    kind="missing",
                )
        return self


class BudgetFile(BudgetSpec):
    format: FileFormat = 1
    title: Annotated[str | None, described("Title", "The title of the report.")] = None
    source: Annotated[str | None, described("Source", "Where the model or the figures come from.")] = None
    limits: Annotated[
        Mapping[str, LimitSpec], described("Limits", "The limits against which a result is judged, by its name.")
    ] = Field(default_factory=dict)
    decision_rule: Annotated[
        conformity.DecisionRule, described("Decision rule", "How the uncertainty is taken into account in a verdict.")
    ] = "simple"
    guard_band: Annotated[
        NonNegative, described("Guard band", "The width of the guard band, as a multiple of the expanded uncertainty.")
    ] = 1.0
    evaluation: Annotated[
        Literal["first-order", "monte-carlo"],
        described("Evaluation", "Whether the stated result comes from the law of propagation or from Monte Carlo."),
    ] = "first-order"
    round_up: Annotated[
        StrictBool,
        described("Round up", "True always rounds the expanded uncertainty up, and not to the nearest digit."),
    ] = False

    @model_validator(mode="wrap")
    @classmethod
    def _with_all_faults(cls, keys: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(keys, Mapping) and "method" in keys:
            raise InputError(
                "this is a job file, since it has 'method'.",
                ("Try it with: ", Command("calibrate", "FILE", Option("dry_run"))),
            )
        return validated(cls, keys, handler, cls.prepare)

    _guard_band_is_used = field_validator("guard_band")(guard_band_used_by_the_rule)

    def prepare(self, gaps: Gaps = NO_GAPS) -> Prepared:
        with Faults() as faults:
            with faults.caught():
                prepared = prepare(self, gaps)
            with faults.caught():
                self.check_are_results(self.limits)
            for name, limits in self.limits.items():
                if not gaps.at("limits", name):
                    with faults.caught(InField("limits", name)):  # a rule may need both limits
                        conformity.guard_width(self.decision_rule, Decimal(1), limits.lower, limits.upper)
        return prepared


@dataclass(frozen=True)
class EvaluatedBudget:
    file: BudgetFile
    budget: gum.Budget
    curves: Mapping[str, FittedCurve]
    input_correlations: gum.Correlations
    results: Mapping[str, Result]
    risks: Mapping[str, conformity.GlobalRisk]

    def as_json(self) -> dict[str, Any]:
        return {
            "results": {name: result.model_dump(mode="json") for name, result in self.results.items()},
            "intermediates": {name: each.model_dump() for name, each in details.intermediates_of(self.budget).items()},
            "correlations": [each.model_dump() for each in details.correlations_of(self.budget)],
            "verdict": worst(result.verdict for result in self.results.values()),
            "global_risk": {name: risk._asdict() for name, risk in self.risks.items()},
            "curves": {name: curve.details().model_dump() for name, curve in self.curves.items()},
        }


def evaluate_budget(
    file: BudgetFile,
    *,
    trials: int | Literal["auto"] | None = None,
    seed: int | None = None,
    round_up: bool = False,
    progress: Progress = unwatched,
) -> EvaluatedBudget:
    """Evaluate to first order, and with `trials` by Monte Carlo too. The file's `evaluation` says which is stated."""
    prepared = file.prepare()
    model, correlations = prepared.model, prepared.correlations(file.inputs)
    inputs = prepared.estimates | prepared.coefficients()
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
    warnings = (
        *budget.warnings,
        *prepared.curve_warnings(),
        *unit_guesses(prepared, inputs, budget).values(),
        *input_warnings(file.inputs, inputs),
    )
    budget = replace(budget, warnings=warnings)
    rules = Rules(decision_rule=file.decision_rule, guard_band=file.guard_band, round_up=round_up or file.round_up)
    results, risks = {}, {}
    for name in budget.results:
        spec, output = file.limits.get(name), file.output(name)
        limits = Limits(lower=spec.lower, upper=spec.upper) if spec else None
        results[name] = rules.state(budget, name, kind=output.kind, limits=limits, description=output.description)
        if spec and spec.process_standard_deviation:
            with located(InField("limits", name)):
                risks[name] = _global_risk(spec, spec.process_standard_deviation, results[name], rules)
    return EvaluatedBudget(file, budget, prepared.curves, correlations, results, risks)


def _global_risk(spec: LimitSpec, deviation: float, result: Result, rules: Rules) -> conformity.GlobalRisk:
    acceptance = rules.acceptance_limits(result)
    middle = (spec.lower or 0.0) / 2 + (spec.upper or 0.0) / 2
    return gum.global_risk(
        process_mean=middle if spec.process_mean is None else spec.process_mean,
        process_deviation=deviation,
        standard_uncertainty=result.standard_uncertainty,
        tolerance=(spec.lower, spec.upper),
        acceptance=(acceptance.lower, acceptance.upper),
        dof=result.dof,
    )
