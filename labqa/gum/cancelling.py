"""What an input must leave behind where its sources cancel in a result.

A stated uncertainty has two things that are no real source: the rounding of earlier certificates, and the allowance by
which the parts of a stack or of an interpolated figure add linearly. Both are harmless until the sources cancel. They
would then be all that is left, so they have to go with them. That depends on the model, through its sensitivities.
"""

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

from labqa.gum.inputs import Input
from labqa.gum.sharing import unrounded
from labqa.gum.sources import Components, Composition, ElementarySource, combined, total

_MOST_FROM_ROUNDING = 0.05
"""The share of u that rounding may add or take, as when one U is rounded to two digits."""


class FirstOrder(NamedTuple):
    """A result's `sensitivities` to the inputs, and its standard `uncertainty`.

    Without that, the result is judged by what the inputs that share a source give to it.
    """

    sensitivities: Mapping[str, float]
    uncertainty: float | None = None


def where_sources_cancel(sharing: Mapping[str, Input], results: Collection[FirstOrder]) -> dict[str, Input]:
    """Those of the inputs that must change for these results. `sharing` are all that share a source, unrounded."""
    compositions = {each.identity: each.composition for each in sharing.values() if each.composition}
    weights = [_weights(sharing, result) for result in results]
    changed = dict(compositions)
    if any(_rests_on_rounding(compositions, own, each.uncertainty) for own, each in zip(weights, results, strict=True)):
        changed = {key: each.without_rounding for key, each in changed.items()}
    if any(source.between for each in changed.values() for source in each.components):
        changed = _with_allowances_in_use(changed, weights)
    return {
        name: unrounded(replace(each, composition=changed[each.identity]))
        for name, each in sharing.items()
        if changed[each.identity] is not compositions[each.identity]
    }


def _weights(inputs: Mapping[str, Input], result: FirstOrder) -> dict[Hashable, float]:
    """What each quantity contributes to the result. Inputs with one identity are one quantity."""
    weights = dict.fromkeys((each.identity for each in inputs.values()), 0.0)
    for name, each in inputs.items():
        sign = -1 if each.negated else 1
        weights[each.identity] += sign * result.sensitivities.get(name, 0.0) * each.standard_uncertainty
    return weights


def _net(compositions: Mapping[Hashable, Composition], weights: Mapping[Hashable, float]) -> Components:
    return combined((weights[key], each.components) for key, each in compositions.items())


def _rests_on_rounding(
    compositions: Mapping[Hashable, Composition], weights: Mapping[Hashable, float], uncertainty: float | None
) -> bool:
    rounding = combined((weights[key], each.rounding) for key, each in compositions.items())
    if not rounding:
        return False
    net = _net(compositions, weights)
    uncertainty = total(net) if uncertainty is None else uncertainty
    change = math.fsum(amount * (amount + 2 * net.get(source, 0.0)) for source, amount in rounding.items())
    without = math.sqrt(max(uncertainty**2 + change, 0.0))
    return abs(uncertainty - without) > _MOST_FROM_ROUNDING * without


def _with_allowances_in_use(
    compositions: Mapping[Hashable, Composition], weights: Collection[Mapping[Hashable, float]]
) -> dict[Hashable, Composition]:
    """Each allowance is kept as far as both of its parts remain, in the result that needs most of it."""
    nets = [_net(compositions, own) for own in weights]

    def needed(key: Hashable, allowance: ElementarySource) -> float:
        own = compositions[key].components
        parts = [part for each in allowance.between or () if own.get(part := ElementarySource(*each))]
        shares = (
            math.prod(_clipped(net[part] / (of_result[key] * own[part])) for part in parts)
            for of_result, net in zip(weights, nets, strict=True)
            if of_result[key]
        )
        return math.sqrt(max(shares, default=1.0))

    found = dict(compositions)
    for key, each in compositions.items():
        shares = {source: share for source in each.components if source.between and (share := needed(key, source)) < 1}
        if shares:
            found[key] = replace(
                each, components=_scaled(each.components, shares), rounding=_scaled(each.rounding, shares)
            )
    return found


def _clipped(share: float) -> float:
    """Between 0 and 1. What floating point leaves beside either end would grow in a square root."""
    return min(max(round(share, 12), 0.0), 1.0)


def _scaled(components: Components, shares: Mapping[ElementarySource, float]) -> Components:
    return {source: amount * shares.get(source, 1.0) for source, amount in components.items()}
