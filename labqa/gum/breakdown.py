"""A result's uncertainty, broken down by elementary source, so that later calibrations can tell what they share."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from labqa.gum.budget import Budget, Estimate
from labqa.gum.correlation import Group
from labqa.gum.loadings import THIS_BUDGET, loadings_of, own_source
from labqa.gum.sources import NON_LINEAR, Components, ElementarySource, Gain, combined, raised_to, total


def components_of(budget: Budget, name: str) -> Components:
    """The components of the result `name`. What a non-linear model adds to them is a source of its own."""
    estimate = budget.results[name]
    contributions = {line.name: line.contribution or 0.0 for line in estimate.contributions}
    linear: dict[ElementarySource, float] = {}
    for groups in _clusters(budget.groups):
        inputs = {key: each for group in groups for key, each in zip(group.names, group.members, strict=True)}
        amounts = [contributions.get(key, 0.0) for key in inputs]
        if len(inputs) == 1:
            [(key, each)] = inputs.items()
            own = each.composition.direction if each.composition else {own_source(key, each): 1.0}
            linear |= combined([(-amounts[0] if each.negated else amounts[0], own)])
        elif any(amounts):
            sources, matrix = loadings_of(inputs, _side_by_side(groups))
            linear |= zip(sources, (np.array(amounts) @ matrix).tolist(), strict=True)
    if estimate.first_order_wrong:  # a source counts even where the slope is 0, as in z² at 0
        used = (line.input.composition for line in estimate.contributions)
        sources = (*linear, *(source for each in used if each for source in each.components))
        linear = {replace(source, altered=(None, "non-linear")): linear.get(source, 0.0) for source in sources}
    negligible = 1e-12 * max(map(abs, contributions.values()), default=0.0)
    kept = {source: amount for source, amount in linear.items() if abs(amount) > negligible or source.altered}
    return _with_nonlinearity(kept, estimate, name)


def gains_of(budget: Budget, name: str, gain: Gain) -> Components:
    """That `gain` for the components of the result `name`. An input that entered as stated adds its own rounding."""
    terms: list[tuple[float, Components]] = []
    for line in budget.results[name].contributions:
        if (composition := line.input.composition) and line.contribution:
            weight = -line.contribution if line.input.negated else line.contribution
            terms.append((weight, composition.gains(gain)))
            if gain == "rounding" and composition.is_rounded:
                terms.append((weight * (1 - 1 / composition.size), composition.components))
    negligible = 1e-12 * max((abs(weight) for weight, _ in terms), default=0.0)
    return {source: amount for source, amount in combined(terms).items() if abs(amount) > negligible}


def _clusters(groups: Sequence[Group]) -> Iterator[list[Group]]:
    """Groups that have standards are taken together, because a typed r = 0 can part inputs that share a source."""
    with_standards = [group for group in groups if any(each.composition for each in group.members)]
    if with_standards:
        yield with_standards
    yield from ([group] for group in groups if group not in with_standards)


def _side_by_side(groups: Sequence[Group]) -> np.ndarray:
    """The correlation matrix of all the groups' inputs."""
    ends = [0, *itertools.accumulate(len(group.names) for group in groups)]
    matrix = np.zeros((ends[-1], ends[-1]))
    for group, (start, end) in zip(groups, itertools.pairwise(ends), strict=True):
        matrix[start:end, start:end] = group.matrix
    return matrix


def _with_nonlinearity(linear: Components, estimate: Estimate, name: str) -> Components:
    """The components of a result that is stated from Monte Carlo trials.

    While first order holds, the probes give the non-linear part, because the scatter of the trials' u would show as a
    source that does not exist.
    """
    if not estimate.from_trials:
        return linear
    uncertainty = estimate.standard_uncertainty
    if not estimate.first_order_wrong and estimate.probed_uncertainty is not None:
        uncertainty = estimate.probed_uncertainty
    if uncertainty < total(linear):
        return combined([(uncertainty / total(linear), linear)])
    return raised_to(uncertainty, linear, ElementarySource(None, NON_LINEAR + name, THIS_BUDGET))
