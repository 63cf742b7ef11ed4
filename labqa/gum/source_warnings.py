"""The warnings that follow from what each elementary source gives to a result."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping

from labqa.gum.inputs import Input
from labqa.gum.same_issuer import same_issuer_warnings
from labqa.gum.sharing import Pair
from labqa.gum.sources import Components, ElementarySource, combined, total
from labqa.text import Number, joined
from labqa.text.caution import Caution

_NOTICEABLE = 1.01
_LARGE_MOVE = 0.1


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
    yield from _unstated_common(name, uncertainty, by_input, typed)


def _unstated_common(
    name: str, uncertainty: float, by_input: Mapping[str, Components], typed: Collection[Pair]
) -> Iterator[tuple[str, Caution]]:
    """Warn if it matters whether the points of an earlier calibration share an input, and its job does not say."""
    uses: dict[tuple[str | None, str], dict[str, dict[ElementarySource, float]]] = {}
    for key, components in by_input.items():
        for source, amount in components.items():
            if source.may_be_common and amount:
                uses.setdefault((source.record, source.name), {}).setdefault(key, {})[source] = amount
    changes = [
        (pair[0], next(iter(own[pair[0]])), 2 * math.prod(math.fsum(own[key].values()) for key in pair))
        for own in uses.values()
        for pair in itertools.combinations(own, 2)
        if pair not in typed and pair[::-1] not in typed and own[pair[0]].keys().isdisjoint(own[pair[1]])
    ]
    if_shared = math.sqrt(max(uncertainty**2 + math.fsum(change for *_, change in changes), 0.0))
    if changes and abs(if_shared - uncertainty) > _LARGE_MOVE * uncertainty:
        warning = Caution(
            "unstated-common",
            "{name} combines results of {certificates} that each have {inputs}, with errors that count as independent. "
            "If the error is the same for all, the uncertainty of {name} changes by more than {share}. Add {common} or "
            "{separate} to each such input, and revise that calibration.",
            name=name,
            certificates=joined(dict.fromkeys(source.origin or str(source.record) for _, source, _ in changes)),
            inputs=joined(dict.fromkeys(source.name for _, source, _ in changes)),
            share=Number.plain(round(100 * _LARGE_MOVE), "%"),
            common="common = true",
            separate="common = false",
        )
        yield changes[0][0], warning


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
