"""The warnings that follow from what each elementary source gives to a result."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping

from labqa.gum.inputs import Input
from labqa.gum.same_issuer import same_issuer_warnings
from labqa.gum.sharing import Pair
from labqa.gum.sources import BETWEEN, INTERPOLATION, LEAST, Components, ElementarySource, combined, total
from labqa.text import Number, Phrase, joined
from labqa.text.caution import Caution

_NOTICEABLE = 1.01
_LARGE_MOVE = 0.1
_LARGE_ALLOWANCE = 0.05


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
    yield from _remaining_allowances(name, uncertainty, inputs, by_input)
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


def _remaining_allowances(
    name: str, uncertainty: float, inputs: Mapping[str, Input], by_input: Mapping[str, Components]
) -> Iterator[tuple[str, Caution]]:
    """Warn if what was added to the U of inputs that share a source, and is no measured effect, raises a result's u."""
    found: dict[str, dict[ElementarySource, float]] = {}
    for key, own in by_input.items():
        if not (added := {source: amount for source, amount in own.items() if amount and _cure_for(source)}):
            continue
        sharing = [
            other
            for other, theirs in by_input.items()
            if inputs[other].identity != inputs[key].identity and not own.keys().isdisjoint(theirs)
        ]
        # Among the figures of one certificate, only the allowance between points is more than it states.
        if all(inputs[other].standard == inputs[key].standard for other in sharing):
            added = {source: amount for source, amount in added.items() if source.name.startswith(BETWEEN)}
        if sharing and added:
            found[key] = added
    net = combined((1.0, own) for own in found.values())
    if not found or uncertainty <= (1 + _LARGE_ALLOWANCE) * math.sqrt(max(uncertainty**2 - total(net) ** 2, 0.0)):
        return
    largest = max(net, key=lambda source: abs(net[source]))
    warning = Caution(
        "allowance-remains",
        "The sources that {inputs} share with other inputs are carried through, but allowances on their certificates "
        "raise the uncertainty of {name} by more than {share}. The largest is '{source}' of {origin}. {cure}",
        inputs=joined(found),
        name=name,
        share=Number.plain(round(100 * _LARGE_ALLOWANCE), "%"),
        source=largest.name,
        origin=largest.origin or str(largest.record),
        cure=_cure_for(largest) or "",
    )
    yield next(iter(found)), warning


def _cure_for(source: ElementarySource) -> Phrase | None:
    """How to avoid an allowance. It is None for a real source, and for a stack, which has a warning of its own."""
    if source.name.startswith(LEAST):
        return Phrase("A least uncertainty never cancels. To avoid it, compare the two standards directly.")
    if source.name.startswith(INTERPOLATION):
        return Phrase("To avoid it, calibrate the standard at the place where it is used.")
    if source.name.startswith(BETWEEN):
        return Phrase(
            "To lower it, add {line} where the figure is taken. To avoid it, calibrate the standard at that place.",
            line="interpolate_uncertainty = true",
        )
    if source.between and not source.adds_a_stack:
        return Phrase("It adds two parts linearly. To avoid it, give each part an input of its own.")
    return None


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
