"""Correlated inputs, gathered into groups that are independent of each other."""

import itertools
import statistics
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labqa import corrections
from labqa.errors import Faults, InputError, shortened, suggestion
from labqa.gum.distributions import Array
from labqa.gum.inputs import Input
from labqa.gum.loadings import DofTerm, dof_terms, loadings_of, narrowed
from labqa.gum.sharing import DerivedCorrelation, Pair, derived_correlations, unrounded

Correlations = Mapping[tuple[str, str], float]
"""The correlation coefficient of each pair of inputs that has one."""

_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Group:
    """Inputs that are linked by correlations, with their correlation `matrix`.

    The inputs are written as sums of independent random variables, which the engine calls causes. `factor` has a row
    for each input and a column for each cause, and `factor @ factor.T` is the matrix.

    If elementary sources link the inputs, `terms` has the same factor split up by the sources' degrees of freedom.
    """

    names: tuple[str, ...]
    members: tuple[Input, ...]
    matrix: Array
    factor: Array
    terms: tuple[DofTerm, ...] = ()


class Dependence(NamedTuple):
    """How the inputs of a budget depend on each other.

    `inputs` are as they enter the budget, which is unrounded for those that share a source. `groups` has those with an
    uncertainty, and an input that is correlated with no other is a group of one. `derived` has the correlations that
    follow from shared sources, for the pairs that have no typed one.
    """

    inputs: Mapping[str, Input]
    groups: Sequence[Group]
    derived: Mapping[Pair, DerivedCorrelation]


def correlations_of_readings(readings: Mapping[str, Sequence[float]]) -> dict[tuple[str, str], float]:
    """The correlations of the means of readings that were taken simultaneously (JCGM 100, 5.2.3)."""
    if len({len(series) for series in readings.values()}) > 1:
        counts = ", ".join(f"{name} has {len(series)}" for name, series in readings.items())
        raise InputError(
            f"simultaneous readings must be equal in number, but {counts}.", "Correct them.", kind="conflict"
        )
    varying = {name: _standardised(series) for name, series in readings.items() if len(set(series)) > 1}
    return {
        (first, second): float(np.clip(varying[first] @ varying[second], -1, 1))
        for first, second in itertools.combinations(varying, 2)
    }


def _standardised(series: Sequence[float]) -> Array:
    deviations = np.array(series, dtype=float) - statistics.mean(series)
    deviations /= np.abs(deviations).max()
    return np.asarray(deviations / np.linalg.norm(deviations))


def dependence_of(inputs: Mapping[str, Input], correlations: Correlations | None = None) -> Dependence:
    """The dependence that follows from the typed `correlations`, and for all other pairs from the inputs' sources."""
    quantity_of = _quantities(inputs)
    typed = _between_quantities(inputs, correlations or {}, quantity_of)
    derived = {
        pair: each for pair, each in derived_correlations(inputs).items() if _key(pair, quantity_of) not in typed
    }
    sharing = {quantity_of[name] for pair in derived for name in pair}
    entering = {name: unrounded(each) if quantity_of.get(name) in sharing else each for name, each in inputs.items()}
    from_sources = {
        _key((first, second), quantity_of): each.r * _sign(inputs[first]) * _sign(inputs[second])
        for (first, second), each in derived.items()
        if quantity_of[first] != quantity_of[second]
    }
    changes_figures = from_sources or any(entering[name] is not each for name, each in inputs.items())
    if changes_figures and not corrections.applies("shared-sources"):
        entering, derived, from_sources = dict(inputs), {}, {}
    # A shared source links two inputs even if its effects on r cancel, because it affects the degrees of freedom.
    links = [*(pair for pair, coefficient in typed.items() if coefficient), *from_sources]
    by_sources = {quantity for pair in from_sources for quantity in pair}
    groups = [
        _group({name: entering[name] for name in names}, quantity_of, typed | from_sources, by_sources)
        for names in _linked(quantity_of, links)
    ]
    return Dependence(entering, groups, derived)


def _key(pair: Pair, quantity_of: Mapping[str, str]) -> Pair:
    one, other = sorted(quantity_of[name] for name in pair)
    return one, other


def _linked(quantity_of: Mapping[str, str], links: Iterable[Pair]) -> Iterable[list[str]]:
    """The names of the inputs, gathered by the `links` between their quantities."""
    linked = {quantity: [quantity] for quantity in quantity_of.values()}
    for first, second in links:
        if linked[first] is not linked[second]:
            larger, smaller = sorted((linked[first], linked[second]), key=len, reverse=True)
            larger += smaller
            linked.update(dict.fromkeys(smaller, larger))
    members: dict[str, list[str]] = {}
    for name, quantity in quantity_of.items():
        members.setdefault(linked[quantity][0], []).append(name)
    return members.values()


def _quantities(inputs: Mapping[str, Input]) -> dict[str, str]:
    """For each uncertain input, the name of the first input with the same identity. Such inputs are one quantity."""
    first_with: dict[Hashable, str] = {}
    return {
        name: name if each.identity is None else first_with.setdefault(each.identity, name)
        for name, each in inputs.items()
        if each.standard_uncertainty
    }


def _sign(each: Input) -> float:
    return -1.0 if each.negated else 1.0


def _between_quantities(
    inputs: Mapping[str, Input], correlations: Correlations, quantity_of: Mapping[str, str]
) -> dict[tuple[str, str], float]:
    coefficients: dict[tuple[str, str], float] = {}
    with Faults() as faults:
        for (first, second), given in correlations.items():
            for name in (first, second):
                if name not in inputs:
                    cure = suggestion(name, inputs) or "Correct the name."
                    faults.add(
                        InputError(f"a correlation names '{name}', which is not an input.", cure, kind="unknown")
                    )
            if first == second:
                faults.add(InputError(f"a correlation names '{first}' twice.", "Name two inputs, and give their r."))
            elif not -1 <= given <= 1:
                cause = f"the correlation of {first} and {second} is {given:g}."
                faults.add(InputError(cause, "Give an r from −1 to 1.", kind="out-of-range"))
            elif first in quantity_of and second in quantity_of:
                one, other = _key((first, second), quantity_of)
                coefficient = given * _sign(inputs[first]) * _sign(inputs[second])
                if coefficients.setdefault((one, other), 1.0 if one == other else coefficient) != coefficient:
                    cause = (
                        f"the correlation of {first} and {second} is already settled, by another entry or because "
                        "they come from the same standard."
                    )
                    faults.add(InputError(cause, "Remove it.", kind="conflict"))
    return coefficients


def _group(
    inputs: Mapping[str, Input], quantity_of: Mapping[str, str], coefficients: Correlations, by_sources: Collection[str]
) -> Group:
    """`by_sources` are the quantities that share an elementary source with another."""
    names, members = tuple(inputs), tuple(inputs.values())
    if len(names) == 1:
        return Group(names, members, np.ones((1, 1)), np.ones((1, 1)))
    place = {quantity: index for index, quantity in enumerate(dict.fromkeys(quantity_of[name] for name in names))}
    between_quantities = np.eye(len(place))
    for (first, second), coefficient in coefficients.items():
        if first in place and second in place:
            between_quantities[place[first], place[second]] = coefficient
            between_quantities[place[second], place[first]] = coefficient
    rows = [place[quantity_of[name]] for name in names]
    signs = np.array([_sign(each) for each in members])
    factor = square_root(between_quantities, names)[rows] * signs[:, None]
    matrix = between_quantities[np.ix_(rows, rows)] * np.outer(signs, signs)
    if not any(quantity in by_sources for quantity in place):
        return Group(names, members, matrix, factor)
    loadings = loadings_of(inputs, matrix)
    return Group(names, members, matrix, narrowed(loadings.matrix), dof_terms(loadings))


def square_root(matrix: Array, names: Sequence[str]) -> Array:
    """The matrix's symmetric square root. Unlike Cholesky's factor, it exists for r = 1 and treats all inputs alike."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -_ROUNDING:
        raise InputError(
            f"the correlations between {shortened(', '.join(names))} contradict each other: their matrix is not "
            "positive semi-definite.",
            "Check each r and its sign, and give the pairs that are missing.",
            kind="conflict",
        )
    return np.asarray((vectors * np.sqrt(np.where(eigenvalues > _ROUNDING, eigenvalues, 0))) @ vectors.T)
