"""The summary of one result's trials: its estimate, its coverage intervals and its shape (JCGM 101, clause 7)."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from labqa.errors import InputError
from labqa.gum.distributions import Array
from labqa.gum.rounding import round_uncertainty
from labqa.isolation import isolated

_BLOCK = 2**16
_BINS = 80
_ONE_SIGMA = math.erf(math.sqrt(0.5))
_LARGEST_SHARE_OF_ONE_TRIAL = 0.1
"""If one trial makes up more of the variance than this, the result is taken to have no variance."""
_KEPT_QUANTILES = 20_001


@isolated
@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """The summary of one result's Monte Carlo trials.

    `centre ± half_width` holds the coverage probability, as do the `symmetric` and the `shortest` interval.

    `trials` counts those outside the model's domain too; all other figures leave them out. `density` is a histogram
    over `edges`, and `quantiles` are evenly spaced from the least trial to the greatest. `centre` and `spread` are the
    mean and u. Where `has_variance` is False, a few extreme trials dominate those two, so they are the median and half
    the width of the central 68 % instead.
    """

    value: float
    standard_uncertainty: float
    probability: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    centre: float
    spread: float
    half_width: float
    trials: int
    trials_outside_domain: int
    seed: int
    edges: Array
    density: Array
    quantiles: Array
    has_variance: bool
    validates_first_order: bool = False

    def share_within(self, lower: float | None, upper: float | None) -> float:
        start = 0 if lower is None else np.searchsorted(self.quantiles, lower, "left")
        end = len(self.quantiles) if upper is None else np.searchsorted(self.quantiles, upper, "right")
        return float(end - start) / len(self.quantiles)


def numerical_tolerance(standard_uncertainty: float) -> float:
    """Half a unit in the second significant digit (JCGM 101, 7.9.2)."""
    return 0.5 * 10.0 ** (round_uncertainty(standard_uncertainty).adjusted() - 1) if standard_uncertainty else 0.0


def summarise(trials: Array, probability: float, seed: int) -> Simulation:
    """The figures of these trials for a coverage `probability`. To save memory, `trials` is sorted in place."""
    ordered = sorted_within_domain(trials, probability)
    mean, deviation = moments(ordered)
    covered = _covered(len(ordered), probability)
    edges, density = _histogram(ordered, probability)
    kept = min(len(ordered), _KEPT_QUANTILES)
    farthest = max(mean - ordered[0], ordered[-1] - mean)
    has_variance = len(ordered) < 1000 or farthest**2 <= _LARGEST_SHARE_OF_ONE_TRIAL * len(ordered) * deviation**2
    low, high = symmetric_interval(ordered, _ONE_SIGMA)
    centre, spread = (mean, deviation) if has_variance else (float(ordered[len(ordered) // 2]), (high - low) / 2)
    return Simulation(
        value=mean,
        standard_uncertainty=deviation,
        probability=probability,
        symmetric=symmetric_interval(ordered, probability),
        shortest=_shortest_interval(ordered, covered),
        centre=centre,
        spread=spread,
        half_width=_half_width(ordered, covered, centre),
        has_variance=bool(has_variance),
        trials=len(trials),
        trials_outside_domain=len(trials) - len(ordered),
        seed=seed,
        edges=edges,
        density=density,
        quantiles=ordered[((np.arange(kept) + 0.5) * (len(ordered) / kept)).astype(np.int64)],
    )


def _sort(trials: Array) -> None:
    """Sort in place. That can take as long as drawing, so many trials are split at their median for two threads."""
    half = len(trials) // 2
    if half < _BLOCK:
        trials.sort()
        return
    trials.partition(half)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(np.ndarray.sort, (trials[:half], trials[half:])))


def sorted_within_domain(trials: Array, probability: float) -> Array:
    _sort(trials)
    ordered = trials[np.searchsorted(trials, -np.inf, "right") : np.searchsorted(trials, np.inf, "left")]
    needed = math.ceil(round(2 / (1 - probability), 6))
    if len(ordered) < needed:
        if len(trials) >= needed:
            raise InputError(
                "nearly all trials fall outside the model's domain.",
                "Check the inputs' uncertainties.",
                kind="no-solution",
            )
        raise InputError(
            f"{len(trials):,} trials are too few for this coverage probability.",
            f"Ask for {50 * needed:,}.",
            kind="out-of-range",
        )
    if max(-ordered[0], ordered[-1]) > 1e150:
        raise InputError(
            "some trials give too large a number.",
            "Check the model and the inputs' uncertainties.",
            kind="out-of-range",
        )
    return ordered


def moments(ordered: Array) -> tuple[float, float]:
    """The mean and the standard deviation, summed about the median so that a large value costs no digits."""
    median = float(ordered[len(ordered) // 2])
    total = squares = 0.0
    for start in range(0, len(ordered), _BLOCK):
        deviations = ordered[start : start + _BLOCK] - median
        total += float(deviations.sum())
        squares += float(np.square(deviations, out=deviations).sum())
    offset = total / len(ordered)
    return median + offset + 0.0, math.sqrt(max(0.0, squares - total * offset) / (len(ordered) - 1))


def _covered(count: int, probability: float) -> int:
    return min(int(probability * count + 0.5), count - 1)


def symmetric_interval(ordered: Array, probability: float) -> tuple[float, float]:
    covered = _covered(len(ordered), probability)
    start = (len(ordered) - covered + 1) // 2 - 1
    return float(ordered[start]) + 0.0, float(ordered[start + covered]) + 0.0


def _shortest_interval(ordered: Array, covered: int) -> tuple[float, float]:
    """The shortest interval that holds `covered` trials.

    The width hardly changes near its minimum, so the position of the minimum is noisy. Fitting a cubic to the widths
    there halves that noise.
    """
    widths = ordered[covered:] - ordered[: len(ordered) - covered]
    start = narrowest = int(np.argmin(widths))
    for _ in range(2):
        reach = int(0.7 * min(start, len(widths) - 1 - start))
        if reach >= 200:
            along = np.linspace(-1, 1, 401)
            places = start + np.rint(reach * along).astype(np.int64)
            start = int(places[np.argmin(np.polyval(np.polyfit(along, widths[places], 3), along))])
    if widths[start] > widths[narrowest] * (1 + 0.3 / math.sqrt(len(widths))):
        start = narrowest
    return float(ordered[start]) + 0.0, float(ordered[start + covered]) + 0.0


def _half_width(ordered: Array, covered: int, centre: float) -> float:
    reach = np.maximum(ordered[covered:] - centre, centre - ordered[: len(ordered) - covered])
    return float(reach.min()) + 0.0


def _histogram(ordered: Array, probability: float) -> tuple[Array, Array]:
    tail = int(len(ordered) * min(0.001, (1 - probability) / 4))
    edges = np.unique(np.linspace(ordered[tail], ordered[-1 - tail], _BINS + 1))
    return edges, np.diff(np.searchsorted(ordered, edges)) / (len(ordered) * np.diff(edges))
