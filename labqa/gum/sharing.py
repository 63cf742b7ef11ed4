"""Finding the inputs of a budget that have elementary sources in common."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from labqa.gum.distributions import Normal
from labqa.gum.inputs import Input
from labqa.gum.sources import Alteration, Components, ElementarySource, effective_dof, total

Pair = tuple[str, str]

_NEGLIGIBLE = 1e-6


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
        composition=replace(composition.scaled(1 / composition.size), offset=0.0),
    )


def unsettled_pairs(inputs: Mapping[str, Input], typed: Collection[Pair] = ()) -> dict[str, list[Pair]]:
    """For each certificate of another lab, the pairs of inputs whose correlation its records do not give.

    These are the inputs that rest on different figures of it, unless the pair has a `typed` coefficient.
    """
    return _open_pairs(inputs, typed, lambda source: source.certificate, _is_settled)


def unmatched_pairs(inputs: Mapping[str, Input], typed: Collection[Pair] = ()) -> dict[str, list[Pair]]:
    """For each revised record, the pairs of inputs that rest on versions of it whose sources cannot be matched."""
    return _open_pairs(inputs, typed, lambda source: source.layout and source.record, _is_matched) | _open_pairs(
        inputs, typed, lambda source: source.origin if source.issued and not source.issued.is_common else None, _is_once
    )


def drifting_pairs(inputs: Mapping[str, Input], typed: Collection[Pair] = ()) -> dict[str, list[Pair]]:
    """For each table, the pairs of inputs of which it is not known whether they drift together."""
    return _open_pairs(inputs, typed, lambda source: source.table and source.table[0], _drift_is_settled)


def _open_pairs(
    inputs: Mapping[str, Input],
    typed: Collection[Pair],
    subject_of: Callable[[ElementarySource], str | None],
    is_settled: Callable[[Components, Components], bool],
) -> dict[str, list[Pair]]:
    """For each subject, the pairs of inputs whose components from that subject leave their correlation open."""
    subjects: dict[str, dict[str, dict[ElementarySource, float]]] = {}
    spelled: dict[str, str] = {}
    composed = {name: each.composition for name, each in inputs.items() if each.composition}
    for name, composition in composed.items() if len(composed) > 1 else ():
        for source, amount in composition.components.items():
            if amount and (subject := subject_of(source)):
                subject = spelled.setdefault(folded(subject), subject)
                subjects.setdefault(subject, {}).setdefault(name, {})[source] = amount
    found = {
        subject: [
            (one, other) for one, other in _untyped(by_input, typed) if not is_settled(by_input[one], by_input[other])
        ]
        for subject, by_input in subjects.items()
    }
    return {subject: pairs for subject, pairs in found.items() if pairs}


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


def _is_matched(one: Components, other: Components) -> bool:
    """A source of the same name is the same source, unless it is known only by the number of its point."""
    senses = {source: source.sense for source in other}
    turned = (each for each in one if each.sense and senses.get(each) == -each.sense)
    # An input that now acts the other way round may be the same quantity, or its opposite.
    if math.fsum(abs(one[each] * other[each]) for each in turned) > _NEGLIGIBLE * total(one) * total(other):
        return False
    if len({each.layout for each in (*one, *other)}) == 1:
        return True
    is_named_alike = one.keys() <= other.keys() or other.keys() <= one.keys()
    return is_named_alike and all(each.budget is None for each in (*one, *other))


def _is_once(one: Components, other: Components) -> bool:
    """Whether an item's certificate is in one record. Stored a second time, its figures would count as new ones."""
    return {each.record for each in one} == {each.record for each in other}


def _drift_is_settled(one: Components, other: Components) -> bool:
    """Points of which nothing is stated drift separately, which is right if the other input knows them to be pieces."""
    readings = {each.table[1] for each in (*one, *other) if each.table}
    if "continuous" in readings:
        return len(readings) == 1
    return "separate" in readings or one.keys() == other.keys()


def _is_settled(one: Components, other: Components) -> bool:
    """Whether one statement, in the certificate's record or in an earlier job, covers all these figures of it.

    Two inputs that have the figures in the same proportions rest on one combination of them, and need none.
    """
    for statements in ({each.settled_by for each in (*one, *other)}, {each.altered for each in (*one, *other)}):
        if len(statements) == 1 and None not in statements:
            return True
    overlap = abs(math.fsum(amount * other.get(source, 0.0) for source, amount in one.items()))
    return overlap >= (1 - 1e-9) * total(one) * total(other)
