"""A formula as a graph of terms, for interval arithmetic. Nested sums are merged, and equal parts become one term."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from labqa.disciplines.chain.true_range import intervals
from labqa.disciplines.chain.true_range.intervals import OPERATIONS, Interval, point
from labqa.gum.expressions import CONSTANTS, Expression, Step


@dataclass(frozen=True, eq=False)
class Term:
    """One part of a formula. `names` are the dimensions in it, and `position` is the order in which it was made.

    `operation` is "dimension", "sum" or a key of `OPERATIONS`. A sum is `constant` plus each argument times its weight,
    so a sum without arguments is a number.
    """

    position: int
    operation: str
    names: frozenset[str]
    arguments: tuple[Term, ...] = ()
    weights: tuple[float, ...] = ()
    constant: float = 0.0

    @property
    def is_number(self) -> bool:
        return self.operation == "sum" and not self.arguments

    @property
    def nonlinear_in(self) -> frozenset[str]:
        """The dimensions that appear inside a product or a function, and not only as plain summands."""
        parts = self.arguments if self.operation == "sum" else (self,)
        return frozenset[str]().union(*(part.names for part in parts if part.operation != "dimension"))

    def enclose(self, arguments: Sequence[Interval]) -> Interval:
        if self.operation != "sum":
            return OPERATIONS[self.operation].range(*arguments)
        total = point(self.constant)
        for weight, argument in zip(self.weights, arguments, strict=True):
            total = intervals.add(total, intervals.multiply(point(weight), argument))
        return total

    def slopes(self, arguments: Sequence[Interval]) -> list[Interval]:
        if self.operation != "sum":
            return OPERATIONS[self.operation].slopes(*arguments)
        return [point(weight) for weight in self.weights]


class Terms:
    """Makes the terms of a formula. A term is made after its arguments, and equal terms are made only once."""

    def __init__(self) -> None:
        self._made: dict[object, Term] = {}

    def all(self) -> list[Term]:
        return list(self._made.values())

    def of_equations(self, equations: Mapping[str, Expression], dimensions: Iterable[str]) -> dict[str, Term]:
        """The term for every dimension and equation. Each equation must come after those that it uses."""
        known = {name: self.dimension(name) for name in dimensions}
        for name, expression in equations.items():
            # Summands are collected in lists. Otherwise a + b + c + d would make terms for a + b and a + b + c too.
            stack: list[list[tuple[float, Term]]] = []
            for step in expression.steps:
                if step.kind == "operation":
                    stack[-step.arity :] = [self._operate(step, stack[-step.arity :])]
                else:
                    stack.append(
                        [(1.0, known.get(step.symbol) or self.number(CONSTANTS.get(step.symbol, step.number)))]
                    )
            known[name] = self.sum(stack[0])
        return known

    def _operate(self, step: Step, operands: list[list[tuple[float, Term]]]) -> list[tuple[float, Term]]:
        first, last = operands[0], operands[-1]
        if step.symbol == "negative":
            return [(-weight, term) for weight, term in first]
        if step.symbol in ("+", "-"):
            first += last if step.symbol == "+" else [(-weight, term) for weight, term in last]
            return first
        if step.symbol == "convert":  # a conversion of units, which is a factor and an offset
            offset = step.function(0.0)
            return [(step.function(1.0) - offset, self.sum(first)), (1.0, self.number(offset))]
        return [(1.0, self.apply("log" if step.symbol == "ln" else step.symbol, *map(self.sum, operands)))]

    def dimension(self, name: str) -> Term:
        return self._made.setdefault(name, Term(len(self._made), "dimension", frozenset([name])))

    def number(self, value: float) -> Term:
        return self._make("sum", (), (), value)

    def sum(self, weighted: Iterable[tuple[float, Term]], constant: float = 0.0) -> Term:
        weights: dict[Term, float] = {}
        for weight, term in weighted:
            is_sum = term.operation == "sum"
            constant += weight * term.constant
            for inner_weight, inner in zip(term.weights, term.arguments, strict=True) if is_sum else [(1.0, term)]:
                weights[inner] = weights.get(inner, 0.0) + weight * inner_weight
        kept = sorted((term for term, weight in weights.items() if weight), key=lambda term: term.position)
        if len(kept) == 1 and weights[kept[0]] == 1 and not constant:
            return kept[0]
        return self._make("sum", tuple(kept), tuple(weights[term] for term in kept), constant)

    def apply(self, operation: str, *arguments: Term) -> Term:
        first, last = arguments[0], arguments[-1]
        if operation == "*" and (first.is_number or last.is_number):
            factor, other = (first, last) if first.is_number else (last, first)
            return self.sum([(factor.constant, other)])
        if operation == "/" and last.is_number and last.constant:
            return self.sum([(1 / last.constant, first)])
        if operation == "*" and first is last:
            return self.apply("**", first, self.number(2.0))
        term = self._make(operation, arguments)
        if not term.names and all(argument.is_number for argument in arguments):
            return self.number(term.enclose([point(argument.constant) for argument in arguments]).low)
        return term

    def _make(
        self, operation: str, arguments: tuple[Term, ...], weights: tuple[float, ...] = (), constant: float = 0.0
    ) -> Term:
        key = (operation, arguments, weights, constant)
        if key not in self._made:
            names = frozenset[str]().union(*(argument.names for argument in arguments))
            self._made[key] = Term(len(self._made), operation, names, arguments, weights, constant)
        return self._made[key]


class Tape:
    """The steps that evaluate one term. They are run forwards for its range, and backwards for its derivatives.

    A box is a list with an interval for each dimension, in the order of `names`.
    """

    def __init__(self, term: Term) -> None:
        reached, waiting = {term}, [term]
        while waiting:
            fresh = set(waiting.pop().arguments) - reached
            reached |= fresh
            waiting += fresh
        ordered = sorted(reached, key=lambda step: step.position)
        self._term = term
        self._dimensions = [step for step in ordered if step.operation == "dimension"]
        self.steps = [step for step in ordered if step.operation != "dimension"]
        self.names = [name for step in self._dimensions for name in step.names]
        self.size = sum(len(step.arguments) for step in self.steps) + 1

    def ranges(self, box: Sequence[Interval]) -> dict[Term, Interval]:
        ranges = dict(zip(self._dimensions, box, strict=True))
        for step in self.steps:
            ranges[step] = step.enclose([ranges[argument] for argument in step.arguments])
        return ranges

    def value(self, at: Iterable[float]) -> float:
        return self.ranges([point(value) for value in at])[self._term].middle

    def enclose(self, box: Sequence[Interval]) -> tuple[Interval, list[Interval]]:
        """Bounds on the term and on each of its partial derivatives."""
        ranges = self.ranges(box)
        slopes = {self._term: intervals.ONE}
        for step in reversed(self.steps):
            inner = step.slopes([ranges[argument] for argument in step.arguments])
            for argument, slope in zip(step.arguments, inner, strict=True):
                passed_on = intervals.multiply(slopes[step], slope)
                slopes[argument] = intervals.add(slopes.get(argument, intervals.ZERO), passed_on)
        return ranges[self._term], [slopes[dimension] for dimension in self._dimensions]

    def box(self, sides: Mapping[str, Interval]) -> list[Interval]:
        return [sides[name] for name in self.names]
