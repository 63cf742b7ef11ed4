"""Finding the inputs of a budget that have elementary sources in common."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from labqa.gum.distributions import Normal
from labqa.gum.inputs import Input
from labqa.gum.sources import Alteration, Components, Composition, ElementarySource, effective_dof, total

Pair = tuple[str, str]


class DerivedCorrelation(NamedTuple):
    """The coefficient `r` of two inputs, and the part of it that comes from each source that they share."""

    r: float
    by_source: Components


def derived_correlations(inputs: Mapping[str, Input]) -> dict[Pair, DerivedCorrelation]:
    """The correlation of each pair of inputs that share a source. The pairs are in the order of the inputs."""
    composed = {
        name: each.composition for name, each in inputs.items() if each.composition and each.standard_uncertainty
    }
    if len(composed) < 2:
        return {}
    users: dict[ElementarySource, list[tuple[str, float]]] = {}
    for name, composition in composed.items():
        for source, amount in composition.direction.items():
            if amount:
                users.setdefault(source, []).append((name, -amount if inputs[name].negated else amount))
    shared: dict[Pair, dict[ElementarySource, float]] = {}
    for source, amounts in users.items():
        for (first, one), (second, other) in itertools.combinations(amounts, 2):
            shared.setdefault((first, second), {})[source] = one * other
    return {pair: DerivedCorrelation(min(max(math.fsum(by.values()), -1.0), 1.0), by) for pair, by in shared.items()}


def unrounded(each: Input) -> Input:
    """The input with the value and the uncertainty that were calculated, in place of the stated ones."""
    composition, uncertainty = each.composition, each.standard_uncertainty
    if not (composition and composition.is_rounded):
        return each
    return replace(
        each,
        value=each.value + (-1 if each.negated else 1) * composition.offset * uncertainty,
        distribution=Normal(composition.size * uncertainty),
        dof=effective_dof(composition.components),
        composition=Composition(composition.direction),
    )


def unsettled_pairs(inputs: Mapping[str, Input], typed: Collection[Pair] = ()) -> dict[str, list[Pair]]:
    """For each certificate of another lab, the pairs of inputs whose correlation its records do not give.

    These are the inputs that rest on different figures of it, unless the pair has a `typed` coefficient.
    """
    figures: dict[str, dict[str, dict[ElementarySource, float]]] = {}
    spelled: dict[str, str] = {}
    for name, each in inputs.items():
        for source, amount in each.composition.components.items() if each.composition else ():
            if source.certificate and amount:
                certificate = spelled.setdefault(folded(source.certificate), source.certificate)
                figures.setdefault(certificate, {}).setdefault(name, {})[source] = amount
    found = {
        certificate: [pair for pair in _untyped(by_input, typed) if not _is_settled(*map(by_input.__getitem__, pair))]
        for certificate, by_input in figures.items()
    }
    return {certificate: pairs for certificate, pairs in found.items() if pairs}


def approximate_pairs(inputs: Mapping[str, Input], typed: Collection[Pair] = ()) -> dict[Pair, Alteration]:
    """The pairs of inputs that share a source which an earlier calibration has altered for only one of them."""
    sources = {name: each.composition.components for name, each in inputs.items() if each.composition}
    if not any(source.altered for own in sources.values() for source in own):
        return {}
    alterations = {name: {source: source.altered for source in own} for name, own in sources.items()}
    found = {}
    for first, second in _untyped(sources, typed):
        for source in sources[first] if inputs[first].identity != inputs[second].identity else ():
            altered = source in alterations[second] and (source.altered or alterations[second][source])
            if altered and (altered[1] == "non-linear" or source.altered != alterations[second][source]):
                found[first, second] = altered
    return found


def folded(certificate: str) -> str:
    """The form in which certificates are compared, since the same number is not always typed alike."""
    return "".join(certificate.casefold().split())


def _untyped(names: Iterable[str], typed: Collection[Pair]) -> Iterator[Pair]:
    return (pair for pair in itertools.combinations(names, 2) if pair not in typed and pair[::-1] not in typed)


def _is_settled(one: Components, other: Components) -> bool:
    """Whether one statement, in the certificate's record or in an earlier job, covers all these figures of it.

    Two inputs that have the figures in the same proportions rest on one combination of them, and need none.
    """
    for statements in ({each.settled_by for each in (*one, *other)}, {each.altered for each in (*one, *other)}):
        if len(statements) == 1 and None not in statements:
            return True
    overlap = abs(math.fsum(amount * other.get(source, 0.0) for source, amount in one.items()))
    return overlap >= (1 - 1e-9) * total(one) * total(other)
