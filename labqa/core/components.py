"""The elementary sources of a result, in the form in which its record stores them."""

import math
from collections.abc import Sequence
from typing import Any

from labqa import gum
from labqa.core.results import Component, Result, SharedSources
from labqa.gum.breakdown import components_of, gains_of
from labqa.gum.coverage import truncated_dof
from labqa.gum.loadings import THIS_BUDGET
from labqa.gum.same_issuer import certificates_in
from labqa.gum.sharing import DerivedCorrelation, Pair, folded
from labqa.gum.sources import GAINS, LEAST, NON_LINEAR, Components, ElementarySource, Gain, Issued

_MOST_NAMED = 3
_LEAST_NAMED_SHARE = 0.01


def stored_components(budget: gum.Budget, name: str, least_uncertainty: float) -> tuple[Component, ...]:
    """The components of a budget's result. What a least expanded uncertainty adds to it is a source of its own."""
    estimate, components = budget.results[name], dict(components_of(budget, name))
    if least_uncertainty > estimate.expanded_uncertainty:
        added = math.sqrt(least_uncertainty**2 - estimate.expanded_uncertainty**2) / estimate.coverage_factor
        # It was divided by the result's k, so it needs the result's degrees of freedom to be expanded by that k again.
        dof = truncated_dof(estimate.dof) or math.inf
        components[ElementarySource(None, LEAST + name, THIS_BUDGET, dof)] = added
    rounding, interpolated = (gains_of(budget, name, gain) for gain in GAINS)
    components |= {source: 0.0 for source in (*rounding, *interpolated) if source not in components}
    stated = _stated_together(budget, name)
    return tuple(
        Component(
            record=source.record,
            name=source.name,
            budget=budget.serial if source.record is None and source.budget == THIS_BUDGET else source.budget,
            u=amount,
            dof=source.dof if math.isfinite(source.dof) else None,
            origin=source.origin,
            joint=source.joint,
            certificate=source.certificate,
            settled_by=source.settled_by,
            altered=source.altered,
            rounding=0.0 if source.altered else rounding.get(source, 0.0),
            interpolated=0.0 if source.altered else interpolated.get(source, 0.0),
            layout=source.layout,
            between=source.between,
            table=source.table,
            issued=_with_stated_correlations(source, stated),
            sense=source.sense,
            may_be_common=source.may_be_common,
        )
        for source, amount in components.items()
    )


def _stated_together(budget: gum.Budget, name: str) -> list[set[str]]:
    """For each correlation that the job states, the certificates of other labs on which its two inputs rest."""
    inputs = {line.name: line.input for line in budget.results[name].contributions}
    return [
        certificates_in(inputs[first]) | certificates_in(inputs[second])
        for first, second in budget.typed
        if first in inputs and second in inputs
    ]


def _with_stated_correlations(source: ElementarySource, stated: Sequence[set[str]]) -> Issued | None:
    """A later job must not be asked again about two certificates whose correlation this one has stated."""
    if not (source.issued and stated):
        return source.issued
    own = folded(source.certificate or "")
    others = set(source.issued.stated_with).union(*(together for together in stated if own in together))
    return source.issued._replace(stated_with=tuple(sorted(others - {own})))


def carried_rounding(budget: gum.Budget, name: str) -> float:
    """The effect on a result of the rounding of those standards that entered as stated.

    Their uncertainty covers it in this result, but not in a later one where that uncertainty cancels.
    """
    return 0.0 + math.fsum(
        (-1 if line.input.negated else 1) * line.input.composition.offset * line.contribution
        for line in budget.results[name].contributions
        if line.input.composition and line.contribution
    )


def sources_in(result: Result, record: str, origin: str, layout: str | None = None) -> Components:
    """The components of a stored result. Those that arose in its own calibration get the other arguments."""
    return {
        ElementarySource(
            each.record or record,
            each.name,
            each.budget,
            each.dof or math.inf,
            each.origin if each.record else origin,
            each.joint if each.record or not each.joint else f"{record} {each.joint}",
            each.certificate,
            each.settled_by,
            each.altered and (each.altered[0] or record, each.altered[1]),
            each.layout if each.record else layout,
            each.between,
            each.table,
            each.issued and Issued(*each.issued),
            each.sense,
            each.may_be_common,
        ): each.u
        for each in result.components
    }


def sign_of(result: Result) -> float:
    """−1 if the figure falls where the true value rises, as an error and an indication do."""
    is_indication = result.kind == "value" and result.usage and result.usage.indicated_values
    return -1.0 if result.kind == "error" or is_indication else 1.0


def belongs_to_the_result(source: str) -> bool:
    """Whether a source of this name is no input. It is stored without a sign, and gets `sign_of` when it is used."""
    return source.startswith((LEAST, NON_LINEAR))


def gains_in(result: Result, gain: Gain) -> Components:
    """That `gain` for a stored result's components. Only those from earlier calibrations have any."""
    amounts = {
        (each.record, each.name, each.budget): found for each in result.components if (found := getattr(each, gain))
    }
    if not amounts:
        return {}
    return {source: amounts[source.key] for source in sources_in(result, "", "") if source.key in amounts}


def number_budgets(evaluation: dict[str, Any]) -> None:
    """Number the budgets of a dumped evaluation from 1, so that evaluating the job again gives the same record."""
    numbers: dict[int, int] = {}
    for holder in (*evaluation["points"], evaluation):
        for result in holder["results"].values():
            for component in result["components"]:
                if component["record"] is None and component["budget"] is not None:
                    component["budget"] = numbers.setdefault(component["budget"], len(numbers) + 1)


def shared_sources(budget: gum.Budget, name: str) -> tuple[SharedSources, ...]:
    """The derived correlations between the inputs that contribute to a result."""
    contributing = {line.name for line in budget.results[name].contributions if line.contribution != 0}
    return tuple(named(pair, derived) for pair, derived in budget.derived.items() if contributing.issuperset(pair))


def named(pair: Pair, derived: DerivedCorrelation) -> SharedSources:
    """The correlation with the certificates that give most of it, the largest first."""
    shares: dict[str, float] = {}
    for source, amount in derived.by_source.items():
        origin = source.origin or source.name
        shares[origin] = shares.get(origin, 0.0) + abs(amount)
    largest = sorted(shares, key=lambda origin: -shares[origin])[:_MOST_NAMED]
    names = (origin for origin in largest if shares[origin] >= _LEAST_NAMED_SHARE * shares[largest[0]])
    return SharedSources(between=pair, r=derived.r, sources=tuple(names))
