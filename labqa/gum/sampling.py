"""Drawing trials in chunks that fit the processor's cache, each from its own random stream.

A chunk's numbers depend only on the seed and on its position, so any number of threads gives the same trials.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from labqa.errors import InputError
from labqa.gum.correlation import Correlations, Group, dependence_of
from labqa.gum.distributions import Array, Normal, sample_student
from labqa.gum.inputs import Input
from labqa.gum.model import Model
from labqa.isolation import isolated

MAX_TRIALS = 100_000_000
_LARGEST_CHUNK = 32_768
_NUMBERS_PER_CHUNK = 2**21
_MOST_THREADS = 4

T = TypeVar("T")


def is_student(each: Input) -> bool:
    """A normal input with degrees of freedom is drawn from a t-distribution (JCGM 101, 6.4.9)."""
    return isinstance(each.distribution, Normal) and math.isfinite(each.dof)


def is_drawn_by_source(group: Group) -> bool:
    """Whether the group is drawn from its elementary sources. An input of another shape needs the copula."""
    return bool(group.terms) and all(isinstance(each.distribution, Normal) for each in group.members)


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**63:
        raise InputError(f"the seed is {seed}.", f"Give a whole number from 0 to {2**63 - 1}.", kind="out-of-range")


class Sampler:
    """The trials of one model for one seed."""

    def __init__(
        self, model: Model, inputs: Mapping[str, Input], correlations: Correlations | None = None, *, seed: int
    ) -> None:
        check_seed(seed)
        self._evaluator = model.bind(inputs)
        self._inputs, self._groups, _ = dependence_of(inputs, correlations)
        self._seed = seed
        self.chunk_size = min(_LARGEST_CHUNK, _NUMBERS_PER_CHUNK // max(1, len(inputs) + len(model.equations)))

    def chunk(self, index: int, count: int) -> dict[str, Array]:
        """The results of `count` trials, with nan or inf for those outside the model's domain."""
        generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(index,))))
        point: dict[str, Array | float] = {name: each.value for name, each in self._inputs.items()}
        for group in self._groups:
            for name, each, deviations in zip(group.names, group.members, _draw(group, generator, count), strict=True):
                deviations += each.value
                point[name] = deviations
        return {name: np.broadcast_to(results, count) for name, results in self._evaluator.arrays(point).items()}

    def chunks(self, trials: int, *, first: int = 0, threads: int | None = None) -> Iterator[dict[str, Array]]:
        """The results of `trials` trials, chunk by chunk in order, from the chunk numbered `first`."""
        if not 0 < trials <= MAX_TRIALS:
            raise InputError(
                f"{trials:,} trials are not possible.", f"Ask for at most {MAX_TRIALS:,}.", kind="out-of-range"
            )
        counts = [min(self.chunk_size, trials - start) for start in range(0, trials, self.chunk_size)]
        return _in_order(lambda index: self.chunk(first + index, counts[index]), len(counts), threads or _threads())


def _threads() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def _in_order(work: Callable[[int], T], count: int, threads: int) -> Iterator[T]:
    """Unlike `Executor.map`, this keeps only a few finished chunks waiting."""
    if threads == 1 or count == 1:
        yield from map(work, range(count))
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[T]] = deque()
        for index in range(count):
            waiting.append(pool.submit(isolated(work), index))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _draw(group: Group, generator: np.random.Generator, count: int) -> list[Array]:
    """The deviations of each input of the group from its value."""
    if len(group.members) == 1:
        return [_draw_single(group.members[0], generator, count)]
    if is_drawn_by_source(group):
        return _draw_by_source(group, generator, count)
    return _draw_correlated(group, group.members, generator, count)


def _draw_by_source(group: Group, generator: np.random.Generator, count: int) -> list[Array]:
    """Each source is drawn once, so that it cancels in a trial wherever it cancels in the measurement."""
    deviations = np.zeros((len(group.members), count))
    for factor, dof in group.terms:
        drawn = generator.standard_normal((factor.shape[1], count))
        if math.isfinite(dof):
            drawn *= np.sqrt(dof / generator.chisquare(dof, count))
        deviations += factor @ drawn
    return [each.standard_uncertainty * row for each, row in zip(group.members, deviations, strict=True)]


def _draw_single(each: Input, generator: np.random.Generator, count: int) -> Array:
    if not is_student(each):
        return each.distribution.sample(generator, count)
    deviations = sample_student(generator, count, each.dof)
    deviations *= each.standard_uncertainty
    return deviations


def _draw_correlated(group: Group, members: Sequence[Input], generator: np.random.Generator, count: int) -> list[Array]:
    """Deviations of correlated inputs, from a Gaussian copula.

    Inputs with the same degrees of freedom share one χ² variable, which makes them a multivariate t-distribution.
    """
    normals = group.factor @ generator.standard_normal((group.factor.shape[1], count))
    dofs = {each.dof for each in members if is_student(each)}
    shared = next(iter(dofs)) if len(dofs) == 1 else None
    widening = np.sqrt(shared / generator.chisquare(shared, count)) if shared else None
    drawn = []
    for each, normal in zip(members, normals, strict=True):
        if is_student(each) and widening is not None:
            drawn.append(each.standard_uncertainty * normal * widening)
        elif isinstance(each.distribution, Normal) and not is_student(each):
            drawn.append(each.standard_uncertainty * normal)
        else:
            drawn.append(_through_copula(each, normal))
    return drawn


def _through_copula(each: Input, normal: Array) -> Array:
    from scipy.special import ndtr, stdtrit

    probability = np.clip(ndtr(normal), 1e-16, 1 - 1e-16)
    if is_student(each):
        return np.asarray(each.standard_uncertainty * stdtrit(each.dof, probability))
    return each.distribution.quantile(probability)
