"""Rating design concepts by weighted scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

BEST_SCORE = 4


@dataclass(frozen=True)
class Criterion:
    """`scores` holds one score for each concept, in the order of the concepts."""

    name: str
    scores: Sequence[Decimal]
    weight: Decimal = Decimal(1)
    required: bool = False
    economic: bool = False


@dataclass(frozen=True)
class RatedConcept:
    """`value` is from the technical criteria. Equal concepts share a rank, and one that is ruled out has none."""

    name: str
    value: float
    economic_value: float | None
    overall_value: float
    rank: int | None
    ruled_out: bool
    ruled_out_by: list[str]


def rate(concepts: Sequence[str], criteria: Sequence[Criterion]) -> list[RatedConcept]:
    """The concepts in their given order. With economic criteria they rank by the geometric mean of both values."""
    indices = range(len(concepts))
    technical = [criterion for criterion in criteria if not criterion.economic]
    economic = [criterion for criterion in criteria if criterion.economic]
    # Fractions, so that a tie does not depend on the order in which weights were added.
    values = [_value(technical, index) for index in indices]
    economic_values = [_value(economic, index) for index in indices] if economic else values
    merits = [value * economic_value for value, economic_value in zip(values, economic_values, strict=True)]
    unmet = [[each.name for each in criteria if each.required and each.scores[index] == 0] for index in indices]
    contenders = [merits[index] for index in indices if not unmet[index]]
    return [
        RatedConcept(
            name=concepts[index],
            value=float(values[index]),
            economic_value=float(economic_values[index]) if economic else None,
            overall_value=math.sqrt(merits[index]) if economic else float(values[index]),
            rank=None if unmet[index] else 1 + sum(merit > merits[index] for merit in contenders),
            ruled_out=bool(unmet[index]),
            ruled_out_by=unmet[index],
        )
        for index in indices
    ]


def _value(criteria: Sequence[Criterion], concept: int) -> Fraction:
    """Σ w·score/(4·Σ w)."""
    earned = sum(Fraction(criterion.weight) * Fraction(criterion.scores[concept]) for criterion in criteria)
    return Fraction(earned) / (BEST_SCORE * sum(Fraction(criterion.weight) for criterion in criteria))
