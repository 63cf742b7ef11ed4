"""Finding out whether first-order propagation is valid, by evaluating the model at ±u from the inputs' values.

Each such evaluation is called a probe.
"""

import itertools
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labqa.gum.correlation import Group
from labqa.gum.distributions import Array
from labqa.gum.inputs import Input
from labqa.gum.model import Evaluator

TOLERATED = 0.05
_MOST_PAIRS = 2_000
_RANDOM_PROBES = 256
_PROBES_AT_ONCE = 512


@dataclass(frozen=True)
class Linearity:
    """`probed_uncertainty` is u with the terms that first order leaves out, or None if a probe has no value."""

    nonlinear_inputs: frozenset[str]
    probed_uncertainty: float | None
    first_order_wrong: bool


class Probes:
    """The model's results one standard uncertainty away from the inputs' values.

    Correlated inputs are moved together, one independent cause at a time (see `Group`). So effects that cancel in the
    measurement cancel here too.
    """

    def __init__(self, evaluator: Evaluator, inputs: Mapping[str, Input], groups: Sequence[Group]) -> None:
        self._evaluator = evaluator
        self._inputs = inputs
        self._groups = groups
        self._names = [name for group in groups for name in group.names]
        count = len(self._names)
        self._centre = self._at(np.zeros((count, 1), dtype=np.int8), self._each_alone)
        axes = np.eye(count, dtype=np.int8)
        self._alone = self._at(axes, self._each_alone), self._at(-axes, self._each_alone)
        self._together = self._alone
        self._causes = sum(group.factor.shape[1] for group in groups)
        if len(groups) < count:
            axes = np.eye(self._causes, dtype=np.int8)
            self._together = self._at(axes, self._by_cause), self._at(-axes, self._by_cause)
        self._mixed = self._mixed_differences()

    def judge(self, result: str, sensitivities: Mapping[str, float], uncertainty: float) -> Linearity:
        """Compare the first-order `uncertainty` of a `result` with the one that the probes give."""
        centre = float(self._centre[result][0])
        slopes = {name: slope for name, slope in sensitivities.items() if math.isfinite(slope)}
        largest = max((abs(slope * self._inputs[name].value) for name, slope in slopes.items()), default=0.0)
        noise = 64 * sys.float_info.epsilon * max(abs(centre), largest) + 1e-9 * uncertainty
        contributions = np.array([slopes.get(n, 0.0) * self._inputs[n].standard_uncertainty for n in self._names])
        with np.errstate(all="ignore"):
            curvature = np.abs(self._alone[0][result] + self._alone[1][result] - 2 * centre) / 2
            linear = curvature <= TOLERATED * np.abs(contributions) + noise
            above, below = self._together[0][result], self._together[1][result]
            left_out = [*((above + below - 2 * centre) / math.sqrt(2)), *self._mixed[result]]
            # An odd function, such as x³ at zero, shows no curvature, but its chords still differ from its tangents.
            by_chords = math.hypot(*((above - below) / 2))
        nonlinear = frozenset(itertools.compress(self._names, ~linear))
        probed = math.hypot(uncertainty, *left_out)
        if not math.isfinite(probed + by_chords):
            return Linearity(nonlinear, None, first_order_wrong=True)
        allowed = TOLERATED * uncertainty + noise * math.sqrt(len(left_out))
        if probed - uncertainty <= allowed < abs(by_chords - uncertainty):
            probed = by_chords
        return Linearity(nonlinear, probed, abs(probed - uncertainty) > allowed)

    def _mixed_differences(self) -> dict[str, Array]:
        """Terms whose squares add up to those of (f₊₊ − f₊₋ − f₋₊ + f₋₋)/4 over all pairs."""
        count = self._causes
        if count * (count - 1) // 2 <= _MOST_PAIRS:
            axes = np.eye(count, dtype=np.int8)
            first, second = (axes[:, picked] for picked in np.triu_indices(count, 1))
            weight = 1.0
        else:
            # Too many pairs to probe each. The causes are split at random into two halves with random signs. That
            # separates each pair half the time, which gives an unbiased estimate of the sum.
            generator = np.random.default_rng(0)
            signs = generator.choice(np.array([-1, 1], dtype=np.int8), (count, _RANDOM_PROBES))
            first = signs * (generator.random(signs.shape) < 0.5)
            second = signs - first
            weight = math.sqrt(2 / _RANDOM_PROBES)
        corners = self._at(np.hstack([first + second, first - second, second - first, -first - second]), self._by_cause)
        quarters = {name: results.reshape(4, -1) for name, results in corners.items()}
        with np.errstate(all="ignore"):
            return {name: weight * ((f[0] - f[1]) - (f[2] - f[3])) / 4 for name, f in quarters.items()}

    def _each_alone(self, steps: Array) -> Sequence[Array]:
        return list(steps)

    def _by_cause(self, steps: Array) -> Sequence[Array]:
        rows: list[Array] = []
        start = 0
        for group in self._groups:
            end = start + group.factor.shape[1]
            rows.extend(steps[start:end] if len(group.names) == 1 else group.factor @ steps[start:end])
            start = end
        return rows

    def _at(self, steps: NDArray[np.int8], moves: Callable[[Array], Sequence[Array]]) -> dict[str, Array]:
        """The results for each column of steps, which are in standard uncertainties."""
        parts = []
        for start in range(0, steps.shape[1], _PROBES_AT_ONCE):
            block = steps[:, start : start + _PROBES_AT_ONCE].astype(float)
            point: dict[str, Array | float] = {name: each.value for name, each in self._inputs.items()}
            for name, row in zip(self._names, moves(block), strict=True):
                point[name] = self._inputs[name].value + self._inputs[name].standard_uncertainty * row
            results = self._evaluator.arrays(point)
            parts.append({name: np.broadcast_to(values, block.shape[1]) for name, values in results.items()})
        return {
            name: np.concatenate([part[name] for part in parts] or [np.empty(0)]) for name in self._evaluator.results
        }
