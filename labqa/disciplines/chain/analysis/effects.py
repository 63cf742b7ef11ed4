"""Each dimension's share of the scatter of a non-linear formula, which its derivative at the nominals can hide.

A dimension's total effect is half the mean square of the change in the result when only that dimension is drawn anew
(Jansen's estimator). For a plain summand that is (α·σ)², so a linear chain would get its usual statistical shares.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.model.links import Link
from labqa.gum.distributions import Array

_MOST_TRIALS, _FEWEST_TRIALS = 50_000, 5_000
_MOST_VALUES = 200_000_000  # trials times links times evaluations; this many take about a second


class TotalEffect(NamedTuple):
    """The `share` of the sum of all total effects, in percent. Correlated dimensions have one effect together."""

    names: tuple[str, ...]
    share: float


def total_effects(chain: Chain, result: str, summands: Mapping[str, float], seed: int) -> list[TotalEffect]:
    """`summands` has α of the dimensions in which the formula is linear. They need no trials.

    The list is empty if the result does not vary, or if the chain is too long for enough trials.
    """
    correlated = {name for shared in chain.correlations for name in shared.between}
    groups = [[link] for link in chain.links if link.name not in correlated]
    groups += [[link for link in chain.links if link.name in correlated]] if correlated else []
    exact = {
        (link.name,): (summands.get(link.name, 0.0) * link.sigma) ** 2
        for link in chain.links
        if link.name not in correlated and (link.name in summands or not link.sigma)
    }
    trials = min(_MOST_TRIALS, _MOST_VALUES // (len(chain.links) * (len(groups) - len(exact) + 4)))
    if trials < _FEWEST_TRIALS:
        return []
    generator = np.random.default_rng(seed)
    sizes = {name: drawn for group in groups for name, drawn in _drawn(chain, group, generator, trials).items()}
    before = chain.formula.values(result, sizes)
    variances: dict[tuple[str, ...], float] = {}
    for group in groups:
        names = tuple(link.name for link in group)
        if names in exact:
            variances[names] = exact[names]
            continue
        with np.errstate(all="ignore"):
            changes = chain.formula.values(result, sizes | _drawn(chain, group, generator, trials)) - before
        defined = changes[np.abs(changes) < 1e150]
        variances[names] = float(np.mean(np.square(defined))) / 2 if len(defined) else 0.0
    total = sum(variances.values())
    return [TotalEffect(names, 100 * variance / total) for names, variance in variances.items()] if total else []


def _drawn(chain: Chain, group: Sequence[Link], generator: np.random.Generator, trials: int) -> dict[str, Array]:
    """Random sizes of one dimension, or of the correlated ones, which are all normal."""
    if len(group) == 1:
        deviations = [group[0].distribution.sample(generator, trials)]
    else:
        place, matrix = {link.name: number for number, link in enumerate(group)}, np.eye(len(group))
        for shared in chain.correlations:
            first, second = (place[name] for name in shared.between)
            matrix[first, second] = matrix[second, first] = shared.r
        normal = generator.multivariate_normal(np.zeros(len(group)), matrix, trials, check_valid="ignore")
        deviations = [link.sigma * column for link, column in zip(group, normal.T, strict=True)]
    return {link.name: link.nominal + link.mean_offset + each for link, each in zip(group, deviations, strict=True)}
