"""Correlated inputs as sums of elementary sources.

The loadings are a matrix with a row for each input and a column for each source. A row is in multiples of its input's
standard uncertainty, so the matrix times its transpose is the inputs' correlation matrix.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labqa.gum.distributions import Array
from labqa.gum.inputs import Input
from labqa.gum.sources import Components, ElementarySource

THIS_BUDGET = 0
"""The `budget` of a source that belongs to the budget at hand, until that budget is given its number."""

_ROUNDING = 1e-12


class Loadings(NamedTuple):
    sources: Sequence[ElementarySource]
    matrix: Array


class DofTerm(NamedTuple):
    """The loadings on sources that count as one term of the Welch–Satterthwaite formula, and their `dof`."""

    factor: Array
    dof: float


def own_source(name: str, each: Input) -> ElementarySource:
    """The source that a typed input is."""
    return ElementarySource(None, name, None if each.common else THIS_BUDGET, each.dof)


def loadings_of(inputs: Mapping[str, Input], correlation_matrix: Array) -> Loadings:
    """The loadings that give this matrix. They are the inputs' own, unless a typed coefficient has replaced one."""
    rows = _own_rows(inputs)
    sources = list(dict.fromkeys(source for row in rows for source in row))
    own = np.array([[row.get(source, 0.0) for source in sources] for row in rows])
    if np.allclose(own @ own.T, correlation_matrix, rtol=0, atol=_ROUNDING):
        return Loadings(sources, own)
    return _fitted_to(correlation_matrix, inputs, Loadings(sources, own))


def dof_terms(loadings: Loadings) -> tuple[DofTerm, ...]:
    """The loadings by term. All sources with infinitely many degrees of freedom are one term."""
    columns: dict[Hashable, list[int]] = {}
    for column, source in enumerate(loadings.sources):
        columns.setdefault(source.term if math.isfinite(source.dof) else None, []).append(column)
    return tuple(
        DofTerm(narrowed(loadings.matrix[:, own]), min(loadings.sources[column].dof for column in own))
        for own in columns.values()
    )


def narrowed(matrix: Array) -> Array:
    """Loadings that give the same correlations with no more columns than rows.

    A QR decomposition never forms r, and so keeps the small difference of two inputs whose r is nearly 1.
    """
    return matrix if matrix.shape[1] <= matrix.shape[0] else np.linalg.qr(matrix.T)[1].T


def _own_rows(inputs: Mapping[str, Input]) -> list[Components]:
    """Each input's sources. Typed inputs that are correlated with each other count as estimated together."""
    typed = {name: each for name, each in inputs.items() if not each.composition}
    joint, dof = next(iter(typed), None), min((each.dof for each in typed.values()), default=math.inf)
    by_quantity: dict[Hashable, Components] = {}
    rows: list[Components] = []
    for name, each in inputs.items():
        if each.composition:
            own = each.composition.direction
        else:
            own = {ElementarySource(None, name, own_source(name, each).budget, dof, joint=joint): 1.0}
        if each.identity is not None:
            own = by_quantity.setdefault(each.identity, own)
        rows.append({source: -amount for source, amount in own.items()} if each.negated else own)
    return rows


def _fitted_to(correlation_matrix: Array, inputs: Mapping[str, Input], own: Loadings) -> Loadings:
    """Cholesky's decomposition of the matrix, in which each input adds what is new in its own sources.

    An input keeps its loadings as far as those before it allow. Standards come first and then the inputs that all
    points share, because other budgets have the same sources. The order of the standards is that of their sources, so
    that it is the same in every job. Where a typed r changes what two standards share, their sources are marked.
    """
    names, members = list(inputs), list(inputs.values())

    def precedence(row: int) -> tuple[object, ...]:
        composition = members[row].composition
        sources = (
            sorted(f"{each.record} {each.name} {each.budget}" for each in composition.components) if composition else []
        )
        return not composition, not members[row].common, sources

    order = sorted(range(len(names)), key=precedence)
    is_standard = np.array([bool(each.composition) for each in members])
    is_changed = (np.abs(own.matrix @ own.matrix.T - correlation_matrix) > _ROUNDING) & np.outer(
        is_standard, is_standard
    )
    is_altered = own.matrix[is_changed.any(axis=1)].any(axis=0)
    # A typed r can make an input less like another than its sources allow. It then needs a source of its own.
    spare = [ElementarySource(None, f"{name}, as typed", THIS_BUDGET, each.dof) for name, each in inputs.items()]
    unused = np.hstack([own.matrix, np.zeros((len(names), len(spare)))])
    fitted, unexplained = np.zeros_like(unused), correlation_matrix.copy()
    for row in order:
        if unexplained[row, row] <= _ROUNDING:
            continue
        direction = unused[row].copy()
        if direction @ direction <= _ROUNDING:
            direction = np.eye(1, unused.shape[1], len(own.sources) + row)[0]
        direction /= np.linalg.norm(direction)
        column = unexplained[:, row] / math.sqrt(unexplained[row, row])
        fitted += np.outer(column, direction)
        unexplained -= np.outer(column, column)
        unused -= np.outer(unused @ direction, direction)
    sources = [
        *(
            replace(each, altered=(None, "typed")) if altered else each
            for each, altered in zip(own.sources, is_altered, strict=True)
        ),
        *spare,
    ]
    kept = [
        column for column, each in enumerate(sources) if each.altered or np.abs(fitted[:, column]).max() > _ROUNDING
    ]
    return Loadings([sources[column] for column in kept], fitted[:, kept])
