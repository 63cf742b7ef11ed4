"""The uncertainty of the place at which a standard is read, carried through the slope of its certificate."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from typing import cast

import numpy as np
import uncertainties

from labqa import corrections, gum
from labqa.core.certified import certified_results
from labqa.core.figure_inputs import Origin
from labqa.core.figure_warnings import may_list_a_set
from labqa.core.rules import Rules
from labqa.core.standard import Standard
from labqa.disciplines.general.model.inputs import in_order, moved_figure
from labqa.disciplines.general.model.job import ModelJob
from labqa.errors import InputError
from labqa.guesses.figures import place_of_a_piece
from labqa.gum import cautions
from labqa.gum.distributions import Array
from labqa.gum.expressions import Expression, folded, parse_expression
from labqa.gum.functions import Operand, nominal
from labqa.gum.model import Evaluator
from labqa.gum.propagation import first_order
from labqa.text.caution import Caution
from labqa.units.amounts import number_and_unit

_STEPS = {"first-order": (1.0,), "monte-carlo": tuple(quarter / 4 for quarter in range(1, 21))}
"""The distances from the place, in its standard uncertainties, at which the certificate is read."""
_SHORT_STEP = 1e-3
"""The step for a side on which the range ends sooner."""
_NEGLIGIBLE = 1e-3
"""A place is left out if it adds less than this share of u to every result, as with the flat curve of most errors."""


@dataclass(frozen=True)
class _Curve:
    """By how much a figure changes when its `place` moves from `centre`. Past the last `moves` it goes on straight."""

    place: Expression
    centre: float
    uncertainty: float
    moves: Array
    changes: Array

    @property
    def slope(self) -> float:
        """The slope of the chord over ±u. On a point of a table, that is the mean of the slopes on its two sides."""
        return float(self._at(self.uncertainty) - self._at(-self.uncertainty)) / (2 * self.uncertainty)

    @property
    def spread(self) -> float:
        """The larger change within ±u."""
        return max(abs(float(self._at(side * self.uncertainty))) for side in (-1, 1))

    def change(self, values: Mapping[str, Operand]) -> Operand:
        move = self.place(values) - self.centre
        if isinstance(move, np.ndarray):
            return self._at(move)
        return float(self._at(nominal(move))) + self.slope * (move - nominal(move))

    def _at(self, move: Operand) -> Operand:
        slopes = np.diff(self.changes) / np.diff(self.moves)
        below, above = np.minimum(move - self.moves[0], 0), np.maximum(move - self.moves[-1], 0)
        return np.interp(move, self.moves, self.changes) + slopes[0] * below + slopes[-1] * above


@dataclass(frozen=True)
class _ReadAtPlaces(gum.Model):
    """The `plain` model, whose inputs from standards first `move` with their places.

    `followed` are the inputs of those places, which are used even if no equation names them.
    """

    _: KW_ONLY
    plain: gum.Model
    move: Callable[[Mapping[str, Operand]], Mapping[str, Operand]]
    followed: Collection[str]

    def bind(self, inputs: Mapping[str, gum.Input]) -> Evaluator:
        plain, misleading = self.plain.bind(inputs), set(map(cautions.unused_input, self.followed))
        warnings = tuple(warning for warning in plain.warnings if warning not in misleading)
        return replace(plain, function=lambda values: plain.function(self.move(values)), warnings=warnings)


def with_uncertain_places(
    model: gum.Model,
    job: ModelJob,
    standards: Mapping[str, Standard],
    inputs: Mapping[str, gum.Input],
    correlations: gum.Correlations,
    rules: Rules,
) -> tuple[gum.Model, list[Caution]]:
    """The model in which each figure from a standard follows its `at`, and the warnings where one cannot."""
    estimates = {name: each.value for name, each in inputs.items()}
    curves: dict[str, _Curve] = {}
    followed: set[str] = set()
    warnings: list[Caution] = []
    for name in in_order(job, standards):
        spec, place = job.inputs[name], _expression(job.inputs[name].at)
        if place is None or not (uncertainty := _uncertainty_of(place, inputs, curves)):
            continue
        if spec.stack or _is_piece(standards[name], inputs[name], spec.separate):
            continue  # the place only says which piece is meant
        figure = moved_figure(name, job, standards[name], inputs)
        if changes := _changes(figure, inputs[name].value, uncertainty, _STEPS[rules.evaluation]):
            moves = np.array(sorted(changes))
            curves[name] = _Curve(place, place(estimates), uncertainty, moves, np.array([changes[x] for x in moves]))
        else:
            warnings.append(_without_slope(place).at(f"inputs.{name}"))
        followed.update(place.names)
    if not followed:
        return model, warnings
    named = job.right_hand_names() | {folded(name) for pair in correlations for name in pair}
    used = {name: each for name, each in inputs.items() if each.standard_uncertainty or folded(name) in named}
    curves = _that_matter(curves, model, used, correlations)
    for name in list(curves):
        if _is_piece(standards[name], inputs[name], job.inputs[name].separate) is None:
            warnings.append(place_of_a_piece(curves.pop(name).place.text).at(f"inputs.{name}"))
    if curves and not corrections.applies("uncertain-place"):
        curves = {}

    def move(values: Mapping[str, Operand]) -> dict[str, Operand]:
        return _moved({**estimates, **values}, curves)

    return _ReadAtPlaces(
        model.results, model.units, model.equations, plain=model, move=move, followed=followed
    ), warnings


def _is_piece(standard: Standard, taken: gum.Input, separate: bool | None) -> bool | None:
    """Whether the figure is that of a separate artefact in a table. It is None if that may be so, and nobody says."""
    origin = cast(Origin, taken.identity)
    certified = certified_results(standard.evaluation)[origin.result]
    if certified.range is None or certified.formula:
        return False
    if (said := certified.usage.separate if separate is None else separate) is not None:
        return said
    is_listed = any(figure.place == origin.place for figure in certified.figures)
    return None if is_listed and may_list_a_set(standard.item, certified) else False


def _expression(at: float | str | None) -> Expression | None:
    if not isinstance(at, str) or ((amount := number_and_unit(at)) and amount.unit):
        return None
    return parse_expression(at)


def _moved(values: dict[str, Operand], curves: Mapping[str, _Curve]) -> dict[str, Operand]:
    for name, curve in curves.items():
        values[name] = values[name] + curve.change(values)
    return values


def _uncertainty_of(place: Expression, inputs: Mapping[str, gum.Input], curves: Mapping[str, _Curve]) -> float:
    """Its inputs are taken as independent, since this only sets how far the certificate is read around the place."""
    if not curves and not any(inputs[name].standard_uncertainty for name in place.names if name in inputs):
        return 0.0
    values = {
        name: uncertainties.ufloat(each.value, each.standard_uncertainty) if each.standard_uncertainty else each.value
        for name, each in inputs.items()
    }
    uncertainty = float(uncertainties.std_dev(place(_moved(values, curves))))
    if uncertainty and math.isfinite(uncertainty):
        return uncertainty
    # A place such as abs(x) or x**2 has no slope at 0, and still moves.
    estimates = {name: each.value for name, each in inputs.items()}
    spreads = {name: inputs[name].standard_uncertainty for name in place.names if name in inputs}
    return math.hypot(*(place(estimates | {n: estimates[n] + u}) - place(estimates) for n, u in spreads.items()))


def _changes(
    figure: Callable[[float], float], value: float, uncertainty: float, steps: Sequence[float]
) -> dict[float, float]:
    """The change of the figure for each move of its place. It is empty if no figure is certified beside the place."""

    def read(moves: Iterable[float]) -> dict[float, float]:
        found = {}
        for move in moves:
            with suppress(InputError):
                found[move] = figure(move) - value
        return found

    changes: dict[float, float] = {}
    for side in (-uncertainty, uncertainty):
        changes |= read(side * step for step in steps) or read([side * _SHORT_STEP])
    return changes and changes | {0.0: 0.0}


def _that_matter(
    curves: Mapping[str, _Curve], model: gum.Model, inputs: Mapping[str, gum.Input], correlations: gum.Correlations
) -> dict[str, _Curve]:
    """The curves that can change a result, and those of the figures that serve as the place of another."""
    curves = {name: curve for name, curve in curves.items() if curve.spread}
    if not curves:
        return {}
    needed = {name for curve in curves.values() for name in curve.place.names}
    for result in first_order(model, inputs, correlations, None, 1.0).results.values():
        for line in (line for line in result.contributions if line.name in curves):
            effect = abs(line.sensitivity or 0.0) * curves[line.name].spread
            if result.first_order_wrong or effect > _NEGLIGIBLE * result.standard_uncertainty:
                needed.add(line.name)
    return {name: curve for name, curve in curves.items() if name in needed}


def _without_slope(place: Expression) -> Caution:
    return Caution(
        "place-without-slope",
        "The uncertainty of the place '{place}' is left out, because the certificate has no figure beside it. If the "
        "figure changes with the place, write that into the equation.",
        place=place.text,
    )
