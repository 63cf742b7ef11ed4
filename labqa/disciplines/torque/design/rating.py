"""Rating design concepts by weighted scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from labqa.disciplines.torque.design import formulas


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
    """`value` is the technical value. Concepts of equal value share a rank, and one that is ruled out has no rank."""

    name: str
    value: float
    economic_value: float | None
    overall_value: float
    rank: int | None
    ruled_out: bool
    ruled_out_by: list[str]


def rate(concepts: Sequence[str], criteria: Sequence[Criterion]) -> list[RatedConcept]:
    """Rate the concepts, and keep their order. If there are economic criteria, the overall value decides the rank."""
    indices = range(len(concepts))
    technical = [criterion for criterion in criteria if not criterion.economic]
    economic = [criterion for criterion in criteria if criterion.economic]
    values = [_value(technical, index) for index in indices]
    economic_values = [_value(economic, index) for index in indices] if economic else values
    # The squares of the overall values are exact fractions, so the ranks are taken from them.
    squares = [value * economic_value for value, economic_value in zip(values, economic_values, strict=True)]
    unmet = [[each.name for each in criteria if each.required and each.scores[index] == 0] for index in indices]
    contenders = [squares[index] for index in indices if not unmet[index]]
    return [
        RatedConcept(
            name=concepts[index],
            value=float(values[index]),
            economic_value=float(economic_values[index]) if economic else None,
            overall_value=formulas.overall_value(values[index], economic_values[index])
            if economic
            else float(values[index]),
            rank=None if unmet[index] else 1 + sum(other > squares[index] for other in contenders),
            ruled_out=bool(unmet[index]),
            ruled_out_by=unmet[index],
        )
        for index in indices
    ]


def _value(criteria: Sequence[Criterion], concept: int) -> Fraction:
    weights = [Fraction(criterion.weight) for criterion in criteria]
    return formulas.concept_value(weights, [Fraction(criterion.scores[concept]) for criterion in criteria])
