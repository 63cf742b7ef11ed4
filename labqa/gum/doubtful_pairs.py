"""The warnings on pairs of inputs whose correlation the records do not fully give."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from labqa.guesses.correlations import independent_figures, separate_drifts, unmatched_versions
from labqa.gum.cautions import approximate_correlation
from labqa.gum.inputs import Input
from labqa.gum.sharing import Pair, approximate_pairs, drifting_pairs, unmatched_pairs, unsettled_pairs
from labqa.text.caution import Caution

_Search = Callable[[Mapping[str, Input], Collection[Pair]], Mapping[str, Sequence[Pair]]]


def doubtful_pairs(
    meeting: Sequence[Mapping[str, Input]], typed: Collection[Pair] = ()
) -> Iterator[tuple[Pair, Caution]]:
    """Each warning, with the first pair that it is about. `meeting` has the inputs that meet in each result."""

    def found(search: _Search, settled: Collection[Pair]) -> Iterable[tuple[str, list[Pair]]]:
        by_subject: dict[str, dict[Pair, None]] = {}
        for inputs in meeting:
            for subject, pairs in search(inputs, settled).items():
                by_subject.setdefault(subject, {}).update(dict.fromkeys(pairs))
        return [(subject, list(pairs)) for subject, pairs in by_subject.items()]

    # Sources that a revision has renamed look like different figures, and the advice for those would not help.
    answered = set(typed)
    for record, pairs in found(unmatched_pairs, typed):
        answered.update(pairs)
        yield pairs[0], unmatched_versions(record, pairs)
    for certificate, pairs in found(unsettled_pairs, answered):
        yield pairs[0], independent_figures(certificate, pairs)
    for table, pairs in found(drifting_pairs, answered):
        yield pairs[0], separate_drifts(table, pairs)
    approximate = {pair: cause for inputs in meeting for pair, cause in approximate_pairs(inputs, typed).items()}
    yield from ((pair, approximate_correlation(pair, cause)) for pair, cause in approximate.items())
