"""Finding the inputs of a budget that have elementary sources in common."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from labqa.gum.distributions import Normal
from labqa.gum.inputs import Input
from labqa.gum.sources import Components, Composition, ElementarySource, effective_dof, total

Pair = tuple[str, str]


class DerivedCorrelation(NamedTuple):
    """The coefficient `r` of two inputs, and the part of it that comes from each source that they share."""

    r: float
    by_source: Components


def derived_correlations(inputs: Mapping[str, Input]) -> dict[Pair, DerivedCorrelation]:
    """The correlation of each pair of inputs that share a source. The pairs are in the order of the inputs."""
    composed = {name: each for name, each in inputs.items() if each.composition and each.standard_uncertainty}
    if len(composed) < 2:
        return {}
    users: dict[ElementarySource, list[tuple[str, float]]] = {}
    for name, each in composed.items():
        for source, amount in _direction(each).items():
            users.setdefault(source, []).append((name, amount))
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
    """For each certificate that does not give its correlations, the pairs of inputs for which they matter.

    These are the inputs that rest on different figures of it, unless the pair has a `typed` coefficient. Inputs that
    have its figures in the same proportions rest on one combination of them, and need nothing more.
    """
    figures: dict[str, dict[str, dict[ElementarySource, float]]] = {}
    for name, each in inputs.items():
        for source, amount in each.composition.components.items() if each.composition else ():
            if source.unsettled and amount:
                figures.setdefault(source.unsettled, {}).setdefault(name, {})[source] = amount
    found = {certificate: list(_unlike(by_input, typed)) for certificate, by_input in figures.items()}
    return {certificate: pairs for certificate, pairs in found.items() if pairs}


def _unlike(figures: Mapping[str, Components], typed: Collection[Pair]) -> Iterator[Pair]:
    for (first, one), (second, other) in itertools.combinations(figures.items(), 2):
        overlap = abs(math.fsum(amount * other.get(source, 0.0) for source, amount in one.items()))
        if overlap < (1 - 1e-9) * total(one) * total(other) and not (
            (first, second) in typed or (second, first) in typed
        ):
            yield first, second


def _direction(each: Input) -> Components:
    assert each.composition
    scale = (-1 if each.negated else 1) / each.composition.size
    return {source: scale * amount for source, amount in each.composition.components.items()}
