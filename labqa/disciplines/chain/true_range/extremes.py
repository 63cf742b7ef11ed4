"""The true range of a formula over a box, without trying every corner.

The box is the set of all sizes within the tolerances. It has one side, an interval, for each dimension.
Parts of the formula that share no dimension are bounded separately, which is exact. The rest is searched by branch and
bound. If the formula is monotonic in a dimension, that dimension is set to the end of its side. Only the sides of the
other dimensions are split.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labqa.disciplines.chain.true_range import intervals
from labqa.disciplines.chain.true_range.intervals import Interval, point
from labqa.disciplines.chain.true_range.terms import Tape, Term, Terms

_PRECISION = 1e-8  # the search stops when the extreme is known to this fraction of the range's width
_WORK_LIMIT = 40_000  # the most interval operations in the search for one extreme; they take about a second
_FIRST_ENCLOSURES = 100  # the evaluations before random starting points are tried; they are enough for one dimension
_RANDOM_STARTS = 6


class Extent(NamedTuple):
    """The formula takes every value in `reached`, and none outside `bound`."""

    reached: Interval
    bound: Interval

    @property
    def is_proven(self) -> bool:
        noise = 1e-12 * self.reached.magnitude
        return self.bound.width - self.reached.width <= 1e-4 * self.reached.width + noise


class Ranges:
    """The range of any term, when each dimension may take every value in its side of the box."""

    def __init__(self, terms: Terms, sides: Mapping[str, Interval]) -> None:
        self._terms, self.sides = terms, sides
        self._known: dict[Term, Extent] = {}

    def of(self, term: Term) -> Extent:
        waiting = [term]
        while waiting:
            current = waiting.pop()
            if current in self._known:
                continue
            split = self._independent_parts(current)
            if split is None:
                self._known[current] = self._search(current)
            elif unknown := [part for part in split.arguments if part not in self._known]:
                waiting += [current, *unknown]
            else:
                parts = [self._known[part] for part in split.arguments]
                self._known[current] = Extent(
                    split.enclose([part.reached for part in parts]), split.enclose([part.bound for part in parts])
                )
        return self._known[term]

    def _independent_parts(self, term: Term) -> Term | None:
        """The same term, regrouped so that its arguments share no dimension. None if that is not possible."""
        if sum(len(argument.names) for argument in term.arguments) == len(term.names):
            return term
        groups = _groups(term) if term.operation == "sum" else []
        if len(groups) < 2:
            return None
        parts = tuple(self._terms.sum(group) for group in groups)
        return Term(term.position, "sum", term.names, parts, (1.0,) * len(parts), term.constant)

    def _search(self, term: Term) -> Extent:
        if term.operation == "dimension":
            (name,) = term.names
            return Extent(self.sides[name], self.sides[name])
        direct, negated = Tape(term), Tape(self._terms.sum([(-1.0, term)]))
        low, floor = _Search(direct, direct.box(self.sides)).lowest()
        high, ceiling = _Search(negated, negated.box(self.sides)).lowest()
        return Extent(Interval(low, -high), Interval(floor, -ceiling))


def _groups(total: Term) -> list[list[tuple[float, Term]]]:
    """The summands, in groups that have no dimension in common."""
    groups: list[tuple[frozenset[str], list[tuple[float, Term]]]] = []
    for weight, summand in zip(total.weights, total.arguments, strict=True):
        joined = [group for group in groups if not group[0].isdisjoint(summand.names)]
        groups = [group for group in groups if group[0].isdisjoint(summand.names)]
        members = [member for _, earlier in joined for member in earlier]
        groups.append((summand.names.union(*(names for names, _ in joined)), [*members, (weight, summand)]))
    return [members for _, members in groups]


@dataclass(order=True)
class _Box:
    """A part of the box. No value in it is below `floor`, and `split` is the index of the side to halve next."""

    floor: float
    sides: list[Interval]
    split: int


class _Search:
    """A branch-and-bound search for the least value of a term, which is given as a `Tape`."""

    def __init__(self, tape: Tape, box: Sequence[Interval]) -> None:
        self._tape, self._whole = tape, list(box)
        self._best, self._worst = math.inf, -math.inf
        self._best_at = [side.middle for side in box]
        self._work = 0

    def lowest(self) -> tuple[float, float]:
        """The least value that was found, and a lower bound on all values."""
        start = self._assess(self._whole)
        if start.floor >= self._best:
            return self._best, self._best
        boxes = [start]
        if not self._bisect(boxes, min(_FIRST_ENCLOSURES * self._tape.size, _WORK_LIMIT / 4)):
            low, high = np.array(start.sides).T
            for origin in [(low + high) / 2, *np.random.default_rng(0).uniform(low, high, (_RANDOM_STARTS, len(low)))]:
                self._descend(list(origin), start.sides)
            self._bisect(boxes, _WORK_LIMIT)
        self._descend(self._best_at, start.sides)
        return self._best, min(boxes[0].floor, self._best)

    def _bisect(self, boxes: list[_Box], work_limit: float) -> bool:
        """Halve the box with the lowest floor, until no box can hold a lower value than the best one so far.

        `boxes` is a heap. The result is False if the work limit was reached first.
        """
        while boxes[0].floor < self._best - self._slack():
            if self._work >= work_limit:
                return False
            box = heapq.heappop(boxes)
            side = box.sides[box.split]
            for half in (Interval(side.low, side.middle), Interval(side.middle, side.high)):
                heapq.heappush(boxes, self._assess([*box.sides[: box.split], half, *box.sides[box.split + 1 :]]))
        return True

    def _slack(self) -> float:
        return _PRECISION * (self._worst - self._best) + 1e-14 * abs(self._best)

    def _note(self, value: float, at: list[float]) -> None:
        if value < self._best:
            self._best, self._best_at = value, at
        self._worst = max(self._worst, value)

    def _assess(self, sides: list[Interval]) -> _Box:
        """Find a lower bound for the term in a box, and the side to split next.

        First, each side in which the term is monotonic is reduced to the end at which the term is least.
        """
        while True:
            self._work += self._tape.size
            enclosure, slopes = self._tape.enclose(sides)
            narrowed = [
                point(side.low) if slope.low >= 0 else point(side.high) if slope.high <= 0 else side
                for side, slope in zip(sides, slopes, strict=True)
            ]
            if narrowed == sides:
                break
            sides = narrowed
        centre = [side.middle for side in sides]
        at_centre = self._tape.value(centre)
        self._note(at_centre, centre)
        effects = [
            slope.magnitude * side.width / 2 if side.width else 0 for side, slope in zip(sides, slopes, strict=True)
        ]
        floor = max(enclosure.low, at_centre - sum(effects))  # the second bound is by the mean value theorem
        if math.inf in effects:
            effects = [side.width and side.width / whole.width for side, whole in zip(sides, self._whole, strict=True)]
        return _Box(floor, sides, effects.index(max(effects)))

    def _descend(self, origin: list[float], sides: list[Interval]) -> None:
        """Find a local minimum. The lower the best known value is, the more boxes the search can discard."""
        from scipy.optimize import minimize

        low, high = np.array(sides).T
        width = high - low
        self._note(self._tape.value(origin), origin)
        level, scale = self._best, (self._worst - self._best) or 1.0

        def scaled(fractions: np.ndarray) -> tuple[float, np.ndarray]:
            at = np.clip(low + fractions * width, low, high).tolist()
            value, slopes = self._tape.enclose([intervals.point(coordinate) for coordinate in at])
            self._note(value.middle, at)
            gradient = np.nan_to_num([slope.middle for slope in slopes], posinf=0, neginf=0)
            return (value.middle - level) / scale, gradient * width / scale

        fractions = (np.array(origin) - low) / np.where(width, width, 1)
        minimize(scaled, fractions, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(low), options={"maxfun": 60})
