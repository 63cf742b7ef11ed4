"""The propagation of distributions by Monte Carlo (JCGM 101), and its check of the first-order result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from labqa.errors import Faults, InputError, located
from labqa.gum import cautions
from labqa.gum.budget import Budget, Estimate
from labqa.gum.correlation import Correlations
from labqa.gum.distributions import Array
from labqa.gum.inputs import Input
from labqa.gum.model import Model
from labqa.gum.propagation import first_order
from labqa.gum.sampling import MAX_TRIALS, Sampler, check_seed, is_drawn_by_source, is_student
from labqa.gum.simulation import (
    Simulation,
    moments,
    numerical_tolerance,
    sorted_within_domain,
    summarise,
    symmetric_interval,
)
from labqa.progress import Progress, unwatched
from labqa.text.caution import Caution

DEFAULT_TRIALS = 1_000_000
DEFAULT_SEED = 1
_LEAST_TRIALS = 100
_MOST_ADAPTIVE_TRIALS = 10_000_000
_LEAST_BATCHES = 10
_NUMBERS_IN_MEMORY = 12_000_000


def simulate(
    model: Model,
    inputs: Mapping[str, Input],
    correlations: Correlations | None = None,
    *,
    trials: int | Literal["auto"] = DEFAULT_TRIALS,
    seed: int = DEFAULT_SEED,
    coverage_probability: float | None = None,
    coverage_factor: float | None = None,
    from_trials: bool = False,
    threads: int | None = None,
    progress: Progress = unwatched,
) -> Budget:
    """The first-order budget with a `simulation` beside each result.

    `trials` is their number, or "auto" to draw until the figures are stable. With `from_trials`, and wherever there
    is no derivative, a result's own value and uncertainty are those of the trials. The same `seed` gives the same
    trials on any number of `threads`.
    """
    check_run(trials, seed)
    budget = first_order(model, inputs, correlations, coverage_probability, coverage_factor)
    entering = {name: each for group in budget.groups for name, each in zip(group.names, group.members, strict=True)}
    sampler = Sampler(model, {**inputs, **entering}, correlations, seed=seed)
    probabilities = {name: _probability(estimate) for name, estimate in budget.results.items()}
    warnings = [*budget.warnings, *_heavy_tails(budget)]
    if trials == "auto":
        trials, stable = _trials_until_stable(sampler, probabilities, threads, progress)
        if not stable:
            warnings.append(cautions.not_settled(trials))
    elif trials * (1 - max(probabilities.values())) < 1000 - 1e-6:
        warnings.append(cautions.few_trials(trials))
    results = {}
    for name, simulation in _simulations(sampler, probabilities, trials, seed, threads, progress):
        estimate = budget.results[name]
        checked = replace(simulation, validates_first_order=_validates(estimate, simulation))
        estimate = replace(estimate, simulation=checked)
        results[name] = _from_trials(estimate, checked) if from_trials or not estimate.has_derivatives else estimate
        warnings += _findings(name, results[name], checked)
    return replace(budget, results=results, warnings=tuple(warnings))


def check_run(trials: int | Literal["auto"] | None, seed: int | None) -> None:
    with Faults() as faults:
        if trials not in (None, "auto") and not (isinstance(trials, int) and _LEAST_TRIALS <= trials <= MAX_TRIALS):
            cure = f"Monte Carlo takes from {_LEAST_TRIALS} to {MAX_TRIALS:,} trials, or auto."
            faults.add(InputError(f"the number of trials is {trials}.", cure, kind="out-of-range"))
        if seed is not None:
            check_seed(seed)


def _probability(estimate: Estimate) -> float:
    """The coverage probability. For a given k it is that of a normal distribution, such as 95.45 % for k = 2."""
    return estimate.coverage_probability or min(math.erf(estimate.coverage_factor / math.sqrt(2)), 0.9999)


def _heavy_tails(budget: Budget) -> list[Caution]:
    heavy = {
        line.name: line.input.dof
        for estimate in budget.results.values()
        for line in estimate.contributions
        if is_student(line.input) and line.input.dof <= 2 and line.input.standard_uncertainty
    }
    for group in filter(is_drawn_by_source, budget.groups):
        for factor, dof in group.terms:
            heavy |= {name: dof for name, row in zip(group.names, factor, strict=True) if dof <= 2 and row.any()}
    return [cautions.no_variance(name, dof) for name, dof in heavy.items()]


def _simulations(
    sampler: Sampler,
    probabilities: Mapping[str, float],
    trials: int,
    seed: int,
    threads: int | None,
    progress: Progress,
) -> Iterator[tuple[str, Simulation]]:
    """The summary of each result's trials.

    If the trials of all results do not fit in memory together, the results are taken in several passes, and each pass
    draws the same trials again.
    """
    names = list(probabilities)
    at_once = min(len(names), max(1, _NUMBERS_IN_MEMORY // trials))
    passes = [names[start : start + at_once] for start in range(0, len(names), at_once)]
    try:
        rows = np.empty((at_once, trials))
    except MemoryError:
        raise InputError(
            f"{trials:,} trials need {8 * trials // 10**6} MB, which is not free.", "Ask for fewer.", kind="too-large"
        ) from None
    for number, kept in enumerate(passes):
        for done in _fill(rows, kept, sampler.chunks(trials, threads=threads)):
            progress(number * trials + done, len(passes) * trials)
        for name, row in zip(kept, rows, strict=False):
            with located(name):
                yield name, summarise(row, probabilities[name], seed)


def _fill(rows: Array, names: Sequence[str], chunks: Iterator[Mapping[str, Array]]) -> Iterator[int]:
    done = 0
    for chunk in chunks:
        count = len(chunk[names[0]])
        for row, name in zip(rows, names, strict=False):
            row[done : done + count] = chunk[name]
        done += count
        yield done


def _trials_until_stable(
    sampler: Sampler, probabilities: Mapping[str, float], threads: int | None, progress: Progress
) -> tuple[int, bool]:
    """The adaptive procedure (JCGM 101, 7.9.4), for two significant digits of u.

    It returns the number of trials and whether the figures are stable. It aims at a fifth of the numerical tolerance,
    as the check of clause 8 needs. If it reaches the limit on trials first, the whole tolerance is accepted. Only the
    summary of each batch is kept, and not its trials. At least ten batches are drawn, since two can agree by chance.
    """
    least = max(10_000, 100 / (1 - max(probabilities.values())))
    most = min(_MOST_ADAPTIVE_TRIALS / _LEAST_BATCHES, _NUMBERS_IN_MEMORY / len(probabilities))
    chunks = max(2, math.ceil(min(least, most) / sampler.chunk_size))
    size = chunks * sampler.chunk_size
    names = list(probabilities)
    rows = np.empty((len(names), size))
    figures: dict[str, list[tuple[float, ...]]] = {name: [] for name in names}
    batches = _MOST_ADAPTIVE_TRIALS // size
    for batch in range(batches):
        for done in _fill(rows, names, sampler.chunks(size, first=batch * chunks, threads=threads)):
            progress(batch * size + done, batches * size)
        for name, row in zip(names, rows, strict=True):
            with located(name):
                ordered = sorted_within_domain(row, probabilities[name])
            figures[name].append((*moments(ordered), *symmetric_interval(ordered, probabilities[name])))
        if batch + 1 >= min(_LEAST_BATCHES, batches) and all(_is_stable(each, 1 / 5) for each in figures.values()):
            return (batch + 1) * size, True
    return batches * size, all(_is_stable(each, 1) for each in figures.values())


def _is_stable(batches: Sequence[tuple[float, ...]], share_of_tolerance: float) -> bool:
    figures = np.array(batches)
    uncertainty = math.sqrt(np.mean(figures[:, 1] ** 2))
    scatter = (figures - figures[0]).std(axis=0, ddof=1) / math.sqrt(len(figures))
    return bool(np.all(2 * scatter <= share_of_tolerance * numerical_tolerance(uncertainty)))


def _validates(estimate: Estimate, simulation: Simulation) -> bool:
    """Whether both ends of the first-order interval agree with the trials to two digits of u (JCGM 101, 8.2)."""
    tolerance = numerical_tolerance(estimate.standard_uncertainty) + 4 * math.ulp(estimate.value)
    ends = (estimate.value - estimate.expanded_uncertainty, estimate.value + estimate.expanded_uncertainty)
    agree = all(abs(end - found) <= tolerance for end, found in zip(ends, simulation.symmetric, strict=True))
    return estimate.has_derivatives and agree


def _from_trials(estimate: Estimate, simulation: Simulation) -> Estimate:
    factor, probability = estimate.coverage_factor, estimate.coverage_probability
    if simulation.spread and (probability is not None or not simulation.has_variance):
        factor, probability = simulation.half_width / simulation.spread, round(simulation.probability, 9)
    return replace(
        estimate,
        value=simulation.centre,
        standard_uncertainty=simulation.spread,
        coverage_factor=factor,
        coverage_probability=probability,
        dof=math.inf,
        from_trials=True,
    )


def _findings(name: str, estimate: Estimate, simulation: Simulation) -> Iterator[Caution]:
    if simulation.trials_outside_domain:
        yield cautions.outside_domain(name, simulation)
    if not simulation.has_variance:
        yield cautions.dominated_by_outliers(name, from_trials=estimate.from_trials)
    if not estimate.has_derivatives:
        yield cautions.no_derivative(name)
    elif estimate.first_order_wrong and not estimate.from_trials:
        yield cautions.first_order_wrong(name, estimate, has_trials=True)
