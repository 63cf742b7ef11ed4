"""Finding the angles of a closing formula whose unit is not stated."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from labqa import units
from labqa.gum.expressions import Expression

_FROM_AN_INVERSE = "from an inverse function"
_A_NUMBER = "a number"
"""These two stand among the names of the dimensions. No name can equal them, since they hold spaces."""


class Angles(NamedTuple):
    """The dimensions and the results that are angles. If both are empty, a number in the formula is one."""

    dimensions: Sequence[str]
    results: Sequence[str]


def angles_without_unit(
    equations: Mapping[str, Expression], stated: Mapping[str, str | None], results: Sequence[str], *, converts: bool
) -> Angles | None:
    """The angles that are taken in radians although the chain does not say so, or None if there are none.

    The `equations` are in the order of evaluation. `stated` has the unit of each dimension and result, and `converts`
    says that the formula converts units. An angle that stays inside the formula, as in `cos(asin(e/r))`, needs no unit.
    """
    arguments: set[str] = set()
    summands: dict[str, set[str]] = {}  # what each left-hand name is the sum of, apart from constant factors
    for name, expression in equations.items():
        stack: list[set[str]] = []
        for step in expression.steps:
            if step.kind != "operation":
                stack.append(summands.get(step.symbol, {step.symbol}) if step.kind == "name" else {_A_NUMBER})
                continue
            if step.symbol in ("sin", "cos", "tan"):
                arguments |= stack[-1]
            stack[-step.arity :] = [_combined(step.symbol, stack[-step.arity :])]
        summands[name] = stack[0]

    def is_unstated(name: str) -> bool:
        return not (units.is_angle(stated[name]) if converts else units.normalise(stated[name] or "") == "rad")

    angles = Angles(
        [name for name in stated if name in arguments and is_unstated(name)],
        [name for name in dict.fromkeys(results) if _FROM_AN_INVERSE in summands[name] and is_unstated(name)],
    )
    return angles if angles.dimensions or angles.results or _A_NUMBER in arguments else None


def _combined(symbol: str, operands: Sequence[set[str]]) -> set[str]:
    if symbol in ("asin", "acos", "atan", "atan2"):
        return {_FROM_AN_INVERSE}
    if symbol in ("+", "-", "negative", "convert", "abs", "min", "max"):
        return set().union(*operands)
    if symbol in ("*", "/") and operands[1] == {_A_NUMBER}:
        return operands[0]
    return operands[1] if symbol == "*" and operands[0] == {_A_NUMBER} else set()
