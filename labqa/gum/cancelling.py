"""What an input must leave behind where its sources cancel in a result.

A stated uncertainty has three things that are no real source: the rounding of earlier certificates, the larger U that a
figure between two points gets, and the allowance by which the pieces of a stack add linearly. They are harmless until
the sources cancel, and would then decide the result. Whether they do depends on the model, through its sensitivities.
"""

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from labqa.gum.inputs import Input
from labqa.gum.sharing import unrounded
from labqa.gum.sources import GAINS, Components, Composition, ElementarySource, Gain, combined, total

_MOST_UNNOTICED = 0.05
"""The share by which u may differ from that of the sources alone, as it does when one U is rounded to two digits."""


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
    for gain in GAINS:
        if any(_matters(gain, compositions, own, each) for own, each in zip(weights, results, strict=True)):
            changed = {key: each.gaining(gain) for key, each in changed.items()}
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


def _matters(
    gain: Gain, compositions: Mapping[Hashable, Composition], weights: Mapping[Hashable, float], result: FirstOrder
) -> bool:
    gained = combined((weights[key], each.gains(gain)) for key, each in compositions.items())
    if not gained:
        return False
    # In a sum, the larger U is what the user asked for.
    if gain == "interpolated" and not any(_is_opposed(source, compositions, weights) for source in gained):
        return False
    net = _net(compositions, weights)
    uncertainty = total(net) if result.uncertainty is None else result.uncertainty
    change = math.fsum(amount * (amount + 2 * net.get(source, 0.0)) for source, amount in gained.items())
    right = math.sqrt(max(uncertainty**2 + change, 0.0))
    return abs(uncertainty - right) > _MOST_UNNOTICED * right


def _is_opposed(
    source: ElementarySource, compositions: Mapping[Hashable, Composition], weights: Mapping[Hashable, float]
) -> bool:
    amounts = [weights[key] * each.components.get(source, 0.0) for key, each in compositions.items()]
    return min(amounts) < 0 < max(amounts)


def _with_allowances_in_use(
    compositions: Mapping[Hashable, Composition], weights: Collection[Mapping[Hashable, float]]
) -> dict[Hashable, Composition]:
    """Each allowance is kept as far as the result that needs most of it does.

    A stack or a figure between two points whose sources are known needs none where any of them cancels, so the result
    is that of the sources alone. Any other allowance is needed as far as both of its parts remain.
    """
    nets = [_net(compositions, own) for own in weights]

    @cache
    def adds_up(key: Hashable) -> bool:
        """Whether some result has this quantity, and none of its sources cancels there."""
        users = [of_result for of_result in weights if of_result[key]]
        return not users or not all(
            any(_is_opposed(source, compositions, of_result) for source in compositions[key].components)
            for of_result in users
        )

    def needed(key: Hashable, allowance: ElementarySource) -> float:
        if allowance.tops_up_known_sources:
            return float(adds_up(key))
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
