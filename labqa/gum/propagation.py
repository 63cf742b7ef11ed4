"""The law of propagation of uncertainty (JCGM 100, clause 5), with the Welch–Satterthwaite formula."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labqa.errors import Faults, InputError, shortened
from labqa.gum import cautions, coverage
from labqa.gum.budget import Budget, BudgetLine, Estimate, Intermediate
from labqa.gum.cancelling import FirstOrder, where_sources_cancel
from labqa.gum.correlation import Correlations, Group, dependence_of
from labqa.gum.distributions import Array
from labqa.gum.doubtful_pairs import doubtful_pairs
from labqa.gum.inputs import Input
from labqa.gum.linearity import Probes
from labqa.gum.model import Evaluator, Model
from labqa.gum.source_warnings import source_warnings
from labqa.gum.sources import welch_satterthwaite
from labqa.text.caution import Caution

MAX_RESULTS = 100


@dataclass(frozen=True)
class _Spread:
    """The uncertainty of one output, broken down in three ways.

    `by_cause` has a signed term for each independent cause, `by_group` the standard uncertainty that each group of
    correlated inputs adds, and `contributions` the product of sensitivity and standard uncertainty for each input.
    """

    by_cause: Array
    by_group: Mapping[Group, float]
    contributions: Mapping[str, float]

    @property
    def total(self) -> float:
        return math.hypot(*self.by_group.values())


def propagate(
    model: Model,
    inputs: Mapping[str, Input],
    correlations: Correlations | None = None,
    *,
    coverage_probability: float | None = None,
    coverage_factor: float | None = None,
) -> Budget:
    """The first-order budget, for a coverage probability of 95.45 % unless a probability or a factor is given."""
    budget = first_order(model, inputs, correlations, coverage_probability, coverage_factor)
    with Faults() as faults:
        for name, estimate in budget.results.items():
            if not estimate.has_derivatives:
                lacking = shortened(
                    ", ".join(line.name for line in estimate.contributions if line.contribution is None)
                )
                cause = f"{name} has no derivative by {lacking} at these values, so first order gives no uncertainty."
                faults.add(InputError(cause, cautions.USE_MONTE_CARLO, kind="no-solution"))
    warnings = [
        cautions.first_order_wrong(name, estimate, has_trials=False)
        for name, estimate in budget.results.items()
        if estimate.first_order_wrong
    ]
    return replace(budget, warnings=(*budget.warnings, *warnings))


def first_order(
    model: Model,
    inputs: Mapping[str, Input],
    correlations: Correlations | None,
    probability: float | None,
    factor: float | None,
) -> Budget:
    """Like `propagate`, but a result with no derivative is marked and not refused, so Monte Carlo can fill it in."""
    if factor is not None and probability is not None:
        cause = "both a coverage probability and a coverage factor are given."
        raise InputError(cause, "Give either one or the other.", kind="conflict")
    if factor is not None and not 0 < factor <= 1000:
        raise InputError(f"the coverage factor is {factor:g}.", "Give one above 0 and up to 1000.", kind="out-of-range")
    if len(model.results) > MAX_RESULTS:
        raise InputError(f"the model has more than {MAX_RESULTS} results.", "Split it.", kind="too-large")
    if factor is None and probability is None:
        probability = coverage.DEFAULT_PROBABILITY
    evaluator = model.bind(inputs)
    inputs, groups, derived = dependence_of(inputs, correlations)
    values, gradients = _gradients(evaluator, inputs)
    spreads = {name: _spread(name, gradient, inputs, groups) for name, gradient in gradients.items()}
    sharing = {name: inputs[name] for pair in derived for name in pair}
    known = [FirstOrder(gradients[name], spread.total) for name in model.results if (spread := spreads[name])]
    if sharing and (changed := where_sources_cancel(sharing, known)):
        inputs, groups, derived = dependence_of({**inputs, **changed}, correlations)
        spreads = {name: _spread(name, gradient, inputs, groups) for name, gradient in gradients.items()}
    probes = Probes(evaluator, inputs, groups)
    used = {name for result in model.results for name in gradients[result]}
    warnings = list(evaluator.warnings)
    results = {}
    for name in model.results:
        spread, gradient = spreads[name], gradients[name]
        uncertainty = spread.total if spread else 0.0
        dof = _effective_dof(spread, inputs, warnings) if spread else math.inf
        linearity = probes.judge(name, gradient, uncertainty)
        lines = tuple(
            _line(key, each, gradient.get(key, 0.0), uncertainty if spread else None, key in linearity.nonlinear_inputs)
            for key, each in inputs.items()
            if key in gradient or key not in used
        )
        correlated = uncertainty and any(len(group.names) > 1 for group in (spread.by_group if spread else ()))
        results[name] = Estimate(
            value=values[name],
            unit=evaluator.units.get(name),
            standard_uncertainty=uncertainty,
            dof=dof,
            coverage_factor=factor if probability is None and factor else _factor(dof, probability),
            coverage_probability=probability,
            contributions=lines,
            correlation_index=round(100 - math.fsum(line.index or 0 for line in lines), 10) + 0.0
            if correlated
            else 0.0,
            has_derivatives=spread is not None,
            first_order_wrong=spread is None or linearity.first_order_wrong,
            probed_uncertainty=linearity.probed_uncertainty,
            difference=evaluator.differences.get(name),
        )
    intermediates = {
        name: Intermediate(values[name], evaluator.units.get(name), spread.total if spread else None)
        for name, spread in spreads.items()
        if name not in results
    }
    between = _correlations({name: spreads[name] for name in results})
    meeting = [
        {line.name: line.input for line in result.contributions if line.contribution != 0}
        for result in results.values()
    ]
    typed = tuple(correlations or ())
    warnings += (warning for _, warning in doubtful_pairs(meeting, correlations or {}))
    for name, result in results.items():
        if result.has_derivatives:
            found = source_warnings(name, result.standard_uncertainty, inputs, gradients[name], correlations or {})
            warnings += (warning for _, warning in found)
    warnings[:0] = (warning for name, each in inputs.items() for warning in _that_matter(name, each, results))
    return Budget(results, intermediates, between, tuple(dict.fromkeys(warnings)), groups, derived, typed=typed)


def _that_matter(name: str, taken: Input, results: Mapping[str, Estimate]) -> Sequence[Caution]:
    """The input's warnings, without those on an error that moves no result by more than half its u."""
    negligible = {
        kind
        for kind, size in taken._error_sizes
        if all(
            line.contribution is not None
            and not line.nonlinear
            and size * abs(line.contribution) <= result.standard_uncertainty / 2
            for result in results.values()
            for line in result.contributions
            if line.name == name
        )
    }
    exposed = (
        warning
        for warning, size in taken._small_errors
        for result in results.values()
        for line in result.contributions
        if line.name == name and size * abs(line.contribution or 0.0) > result.standard_uncertainty > 0
    )
    return [*(warning for warning in taken.warnings if warning.kind not in negligible), *dict.fromkeys(exposed)]


def _factor(dof: float, probability: float | None) -> float:
    return coverage.coverage_factor(dof, coverage.DEFAULT_PROBABILITY if probability is None else probability)


def _gradients(
    evaluator: Evaluator, inputs: Mapping[str, Input]
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    at = {name: each.value for name, each in inputs.items()}
    values, gradients = evaluator.gradients(at)
    if not all(math.isfinite(slope) for gradient in gradients.values() for slope in gradient.values()):
        # An infinite derivative by a constant input must not turn the derivatives by other inputs into nan.
        constants = {name for name, each in inputs.items() if not each.standard_uncertainty}
        for name, gradient in evaluator.gradients(at, fixed=constants)[1].items():
            gradients[name].update({key: gradient.get(key, 0.0) for key in gradients[name].keys() - constants})
    return values, gradients


def _spread(
    output: str, gradient: Mapping[str, float], inputs: Mapping[str, Input], groups: Sequence[Group]
) -> _Spread | None:
    uncertainties = {name: inputs[name].standard_uncertainty for name in gradient}
    if not all(math.isfinite(gradient[name]) for name, uncertainty in uncertainties.items() if uncertainty):
        return None
    contributions = {name: gradient[name] * uncertainty for name, uncertainty in uncertainties.items() if uncertainty}
    if not all(abs(contribution) < 1e150 for contribution in contributions.values()):
        raise InputError(
            f"the uncertainty of {output} is too large a number.",
            "Check the inputs and their units.",
            kind="out-of-range",
        )
    by_cause: list[float] = []
    by_group = {}
    for group in groups:
        own = [contributions.get(name, 0.0) for name in group.names]
        causes = own if len(own) == 1 else list(np.array(own) @ group.factor)
        if math.hypot(*causes) < 1e-13 * math.hypot(*own):  # only rounding errors are left of a cause that cancels
            causes = [0.0] * len(causes)
        by_cause += causes
        if any(own):
            by_group[group] = math.hypot(*causes)
    return _Spread(np.array(by_cause), by_group, contributions)


def _effective_dof(spread: _Spread, inputs: Mapping[str, Input], warnings: list[Caution]) -> float:
    """The Welch–Satterthwaite formula.

    For inputs that share sources it runs over those sources. Other correlated inputs count as one term, with their
    least degrees of freedom.
    """
    terms: list[tuple[float, float]] = []
    for group, uncertainty in spread.by_group.items():
        if not group.terms:
            dofs = {inputs[name].dof for name in group.names if spread.contributions.get(name)}
            if len(dofs) > 1:
                warnings.append(cautions.unequal_dof(group.names, min(dofs)))
            terms.append((uncertainty, min(dofs)))
        elif uncertainty:
            own = np.array([spread.contributions.get(name, 0.0) for name in group.names])
            parts = ((math.hypot(*(own @ term.factor)), term.dof) for term in group.terms)
            terms += [(part, dof) for part, dof in parts if part > 1e-13 * math.hypot(*own)]  # the others cancel
    return welch_satterthwaite(terms, spread.total)


def _line(name: str, each: Input, slope: float, total: float | None, nonlinear: bool) -> BudgetLine:
    sensitivity = slope if math.isfinite(slope) else None
    if sensitivity is None and each.standard_uncertainty:
        return BudgetLine(name, each, None, None, None, nonlinear)
    contribution = (sensitivity or 0.0) * each.standard_uncertainty + 0.0
    index = None if total is None else 100 * min(abs(contribution) / total, 1e100) ** 2 if total else 0.0
    return BudgetLine(name, each, sensitivity, contribution, index, nonlinear)


def _correlations(spreads: Mapping[str, _Spread | None]) -> dict[tuple[str, str], float]:
    directions = {name: spread.by_cause / spread.total for name, spread in spreads.items() if spread and spread.total}
    return {
        (first, second): float(np.clip(directions[first] @ directions[second], -1, 1)) + 0.0
        for first, second in itertools.combinations(directions, 2)
    }
