"""The warnings that follow from what each elementary source gives to a result."""

import math
from collections.abc import Collection, Iterator, Mapping

from labqa.gum.inputs import Input
from labqa.gum.same_issuer import same_issuer_warnings
from labqa.gum.sharing import Pair
from labqa.gum.sources import Components, combined, total
from labqa.text import joined
from labqa.text.caution import Caution

_NOTICEABLE = 1.01


def source_warnings(
    name: str,
    uncertainty: float,
    inputs: Mapping[str, Input],
    sensitivities: Mapping[str, float],
    typed: Collection[Pair] = (),
) -> Iterator[tuple[str, Caution]]:
    """Each warning on the result `name`, which has this standard `uncertainty`, with the first input that it is about.

    `typed` are the pairs of inputs whose correlation the job states.
    """
    by_input = {
        key: combined([(-contribution if each.negated else contribution, each.composition.direction)])
        for key, each in inputs.items()
        if each.composition and (contribution := sensitivities.get(key, 0.0) * each.standard_uncertainty)
    }
    yield from _linear_stacks(name, uncertainty, by_input)
    yield from same_issuer_warnings(name, uncertainty, by_input, typed)


def _linear_stacks(name: str, uncertainty: float, by_input: Mapping[str, Components]) -> Iterator[tuple[str, Caution]]:
    allowances = {
        key: own
        for key, components in by_input.items()
        if (own := {source: amount for source, amount in components.items() if source.adds_a_stack and amount})
    }
    added = total(combined((1.0, own) for own in allowances.values()))
    if allowances and uncertainty > _NOTICEABLE * math.sqrt(max(uncertainty**2 - added**2, 0.0)):
        warning = Caution(
            "linear-stack",
            "The uncertainties of the stacked pieces behind {inputs} are added linearly, although the records show "
            "that the pieces are not fully correlated. So {name} gets a larger uncertainty than its sources give. For "
            "the smaller one, give each piece an input of its own.",
            inputs=joined(allowances),
            name=name,
        )
        yield next(iter(allowances)), warning
