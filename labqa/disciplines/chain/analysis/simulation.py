"""Monte Carlo on the full formula. Trials are drawn in chunks, and only their tails and a histogram are kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from labqa import gum
from labqa.disciplines.chain.definition import ClosingLimits
from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.true_range.intervals import Interval
from labqa.errors import InputError
from labqa.gum.distributions import Array
from labqa.gum.monte_carlo import DEFAULT_SEED
from labqa.progress import Progress, unwatched
from labqa.units.floats import meant

_AUTOMATIC_TRIALS = (1_000_000, 20_000_000)
_AUTOMATIC_TAIL_TRIALS = 300
_AUTOMATIC_DRAWS = 200_000_000  # the most trials times links; this many take a few seconds
_BINS = 80


@dataclass(frozen=True)
class Sampling:
    """How to run Monte Carlo. With no `trials`, it runs only if the linear figures cannot be used."""

    trials: int | Literal["auto"] | None = None
    seed: int = DEFAULT_SEED
    progress: Progress = unwatched


@dataclass(frozen=True, kw_only=True)
class ChainSimulation:
    """`rejects` is in parts per million. It includes the trials for which the formula is not defined."""

    interval: Interval
    rejects: float | None
    mean: float
    sigma: float
    trials: int
    outside_domain: int
    seed: int
    edges: Sequence[float]
    densities: Sequence[float]


class _Lowest:
    """Keeps the `count` lowest of all the values that are added."""

    def __init__(self, count: int) -> None:
        self._count, self._ceiling = count, math.inf
        self._kept: list[Array] = []
        self._size = 0

    def add(self, values: Array) -> None:
        self._kept.append(values[values < self._ceiling])
        self._size += len(self._kept[-1])
        if self._size > 2 * self._count:
            lowest = np.partition(np.concatenate(self._kept), self._count - 1)[: self._count]
            self._kept, self._size, self._ceiling = [lowest], self._count, lowest[-1]

    def at_rank(self, rank: float) -> float:
        ordered = np.sort(np.concatenate(self._kept))
        return float(np.interp(rank, np.arange(len(ordered)), ordered))


class _Tally:
    """The running totals of the trials. The first chunk sets the histogram's range, and the origin of the sums."""

    def __init__(self, first: Array, tail_count: int, limits: ClosingLimits) -> None:
        self.origin = float(first.mean())
        margin = 0.15 * np.ptp(first) + 1e-12 * (abs(self.origin) or 1)
        self.range = (float(first.min() - margin), float(first.max() + margin))
        self.bins = np.zeros(_BINS)
        self.lowest, self.highest = _Lowest(tail_count), _Lowest(tail_count)
        self.count, self.accepted, self.sum, self.squares = 0, 0, 0.0, 0.0
        rounding = 1e-13 * abs(self.origin)
        self._lower = -math.inf if limits.lower is None else limits.lower - rounding
        self._upper = math.inf if limits.upper is None else limits.upper + rounding

    def add(self, values: Array) -> None:
        self.lowest.add(values)
        self.highest.add(-values)
        self.bins += np.histogram(values, _BINS, self.range)[0]
        self.count += len(values)
        self.accepted += int(np.count_nonzero((values >= self._lower) & (values <= self._upper)))
        deviations = values - self.origin
        self.sum += float(deviations.sum())
        self.squares += float(np.square(deviations).sum())


def simulate(chain: Chain, name: str, sampling: Sampling) -> ChainSimulation:
    tail = (1 - chain.probability) / 2
    trials = sampling.trials if isinstance(sampling.trials, int) else _enough_trials(tail, len(chain.links))
    symbols = chain.formula.symbols
    correlations = {(symbols[each.between[0]], symbols[each.between[1]]): each.r for each in chain.correlations}
    sampler = gum.Sampler(chain.formula.model, chain.formula.inputs(chain.links), correlations, seed=sampling.seed)
    limits = chain.limits.get(name)
    tally, done = None, 0
    for chunk in sampler.chunks(trials):
        drawn = chunk[chain.formula.symbols[name]]
        values = drawn[np.abs(drawn) < 1e150]
        if len(values):
            tally = tally or _Tally(values, int(tail * trials) + 2, limits or ClosingLimits())
            tally.add(values)
        done += len(drawn)
        sampling.progress(done, trials)
    if not tally or tally.count < 2:
        raise InputError(
            f"the formula for '{name}' is not defined for the sizes that the Monte Carlo trials drew.",
            "Check the mean shifts and the samples.",
            kind="no-solution",
        )
    rank = tail * (tally.count - 1)
    edges, step = np.linspace(*tally.range, _BINS + 1, retstep=True)
    return ChainSimulation(
        interval=Interval(tally.lowest.at_rank(rank), -tally.highest.at_rank(rank)),
        rejects=1e6 * (trials - tally.accepted) / trials if limits else None,
        mean=tally.origin + tally.sum / tally.count,
        sigma=math.sqrt(max(tally.squares - tally.sum**2 / tally.count, 0) / (tally.count - 1)),
        trials=trials,
        outside_domain=trials - tally.count,
        seed=sampling.seed,
        edges=edges.tolist(),
        densities=(tally.bins / (trials * step)).tolist(),
    )


def _enough_trials(tail: float, links: int) -> int:
    """The number of trials that puts a few hundred in each tail, or fewer if that takes over a few seconds."""
    least, most = _AUTOMATIC_TRIALS
    wanted = min(max(_AUTOMATIC_TAIL_TRIALS / tail, least), most, _AUTOMATIC_DRAWS / links)
    return int(meant(wanted, 1))
