"""Correlated inputs, gathered into groups that are independent of each other."""

import itertools
import statistics
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from labqa.errors import Faults, InputError, shortened, suggestion
from labqa.gum.distributions import Array
from labqa.gum.inputs import Input

Correlations = Mapping[tuple[str, str], float]
"""The correlation coefficient of each pair of inputs that has one."""

_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Group:
    """Inputs that are linked by correlations, with their correlation `matrix`.

    The inputs are written as sums of independent random variables, which the engine calls causes. `factor` has a row
    for each input and a column for each cause, and `factor @ factor.T` is the matrix.
    """

    names: tuple[str, ...]
    matrix: Array
    factor: Array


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


def independent_groups(inputs: Mapping[str, Input], correlations: Correlations | None = None) -> list[Group]:
    """The inputs that have an uncertainty, in groups. An input that is correlated with no other is a group of one."""
    quantity_of = _quantities(inputs)
    coefficients = _between_quantities(inputs, correlations or {}, quantity_of)
    linked = {quantity: [quantity] for quantity in quantity_of.values()}
    for (first, second), coefficient in coefficients.items():
        if coefficient and linked[first] is not linked[second]:
            larger, smaller = sorted((linked[first], linked[second]), key=len, reverse=True)
            larger += smaller
            linked.update(dict.fromkeys(smaller, larger))
    members: dict[str, list[str]] = {}
    for name, quantity in quantity_of.items():
        members.setdefault(linked[quantity][0], []).append(name)
    return [_group(names, inputs, quantity_of, coefficients) for names in members.values()]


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
                one, other = sorted((quantity_of[first], quantity_of[second]))
                coefficient = given * _sign(inputs[first]) * _sign(inputs[second])
                if coefficients.setdefault((one, other), 1.0 if one == other else coefficient) != coefficient:
                    cause = (
                        f"the correlation of {first} and {second} is already settled, by another entry or because "
                        "they come from the same standard."
                    )
                    faults.add(InputError(cause, "Remove it.", kind="conflict"))
    return coefficients


def _group(
    names: Sequence[str],
    inputs: Mapping[str, Input],
    quantity_of: Mapping[str, str],
    coefficients: Mapping[tuple[str, str], float],
) -> Group:
    if len(names) == 1:
        return Group(tuple(names), np.ones((1, 1)), np.ones((1, 1)))
    place = {quantity: index for index, quantity in enumerate(dict.fromkeys(quantity_of[name] for name in names))}
    matrix = np.eye(len(place))
    for (first, second), coefficient in coefficients.items():
        if first in place and second in place:
            matrix[place[first], place[second]] = matrix[place[second], place[first]] = coefficient
    rows = [place[quantity_of[name]] for name in names]
    signs = np.array([_sign(inputs[name]) for name in names])
    factor = _factor(matrix, names)[rows] * signs[:, None]
    return Group(tuple(names), matrix[np.ix_(rows, rows)] * np.outer(signs, signs), factor)


def _factor(matrix: Array, names: Sequence[str]) -> Array:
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
