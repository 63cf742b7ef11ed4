"""Building a size from the pieces of a set, such as gauge blocks or weights."""

import math
import operator
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from labqa import units
from labqa.core.certified import Certified, Figure, added_linearly
from labqa.errors import InputError, asking_for
from labqa.text import Phrase

_MOST_PARTIAL_STACKS = 200_000
"""A set of graded sizes needs a few thousand. Only many sizes with arbitrary digits reach this limit."""


def stacked(certified: Certified, size: Decimal | None, without: Collection[str] = ()) -> Figure:
    """The figure of the fewest pieces whose places add up to `size`. Each is used once, and none named in `without`."""
    name, result = certified.name, certified.result
    if certified.range is None or certified.formula or certified.usage.separate is False:
        raise InputError(
            Phrase("'{name}' is not a table of separate pieces, so nothing can be stacked.", name=name),
            Phrase("Remove 'stack'."),
            kind="conflict",
        )
    if size is None:
        raise asking_for(
            "at", InputError(Phrase("a stack needs its size."), Phrase("Give it with 'at'."), kind="missing")
        )
    is_relative = certified.is_relative
    if not (is_relative or units.compatible(result.unit, certified.range_unit)):
        raise InputError(
            Phrase(
                "the places of '{name}' are not sizes in a unit like that of its figures, so they cannot be added up.",
                name=name,
            ),
            Phrase("Store each piece at its nominal size, with 'range_unit'."),
            kind="conflict",
        )
    pieces = [(figure.place, figure) for figure in certified.figures if figure.place and figure.place > 0]
    pieces = [(place, figure) for place, figure in pieces if not without or certified.piece(figure) not in without]
    chosen = fewest_pieces(tuple(place for place, _ in pieces), size)
    if chosen is None and without:
        raise InputError(
            Phrase(
                "the pieces of '{name}' that are left do not add up to {shown}. In use are {listed}.",
                name=name,
                shown=certified.shown(size),
                listed=", ".join(without),
            ),
            Phrase("Stacks choose in the order in which they are listed, so try this one first, or use a second set."),
            kind="no-solution",
        )
    if chosen is None:
        raise InputError(
            Phrase(
                "no pieces of '{name}' add up to {shown}, with each used once. {nearest_pieces}",
                name=name,
                shown=certified.shown(size),
                nearest_pieces=certified.nearest_pieces(size),
            ),
            Phrase("Give 'at' a nominal size that the set can make."),
            kind="no-solution",
        )
    if not chosen:
        return Figure(Decimal(0), Decimal(0), result, size)
    if len(chosen) == 1:
        return pieces[chosen[0]][1]
    parts = [
        (pieces[index][0] / size if certified.grows_with_its_place else Decimal(1), pieces[index][1])
        for index in chosen
    ]
    return added_linearly(parts, size)


def pieces_in(figure: Figure) -> list[Figure]:
    """The pieces of a figure that `stacked` gave."""
    return [piece for _, piece in figure.parts] or ([figure] if figure.place else [])


@lru_cache(maxsize=1024)
def fewest_pieces(sizes: tuple[Decimal, ...], total: Decimal) -> tuple[int, ...] | None:
    """The positions of the fewest positive `sizes` that add up to `total`, largest first, or None if none do.

    Among equally short stacks, the one with the largest piece wins, then the one with the largest second piece, and so
    on. Of two pieces of one size, the first is preferred. So the choice depends on the sizes alone.

    As at the bench, the pieces with the most decimals are decided first. What then remains must be a multiple of the
    step of the coarser pieces, which leaves few partial stacks to keep.
    """
    scale = math.lcm(*(Fraction(size).denominator for size in sizes))
    whole = [int(Fraction(size) * scale) for size in sizes]
    target = round(Fraction(total) * scale)
    if not math.isclose(target, Fraction(total) * scale, rel_tol=1e-13):  # the slack is for a converted unit
        return None
    ranked = sorted(range(len(sizes)), key=lambda index: (-whole[index], index))
    # A piece costs 2ⁿ less a bit of its own, which is higher for a larger piece. The cheapest stack is then the one
    # that the rule above chooses, and its cost tells its pieces.
    bit = {index: 1 << position for position, index in enumerate(reversed(ranked))}
    full = 1 << len(sizes)
    order = sorted(ranked, key=lambda index: int(sizes[index].normalize().as_tuple().exponent))
    later = [whole[index] for index in order[1:]]
    costs = {target: 0}  # by what remains to be built
    for index, step, most in zip(
        order, _from_the_end(later, math.gcd), _from_the_end(later, operator.add), strict=False
    ):
        size, price, step = whole[index], full - bit[index], step or 1
        kept = {rest: cost for rest, cost in costs.items() if rest <= most and not rest % step}
        for before, cost in costs.items():
            if 0 <= (rest := before - size) <= most and not rest % step and cost + price < kept.get(rest, math.inf):
                kept[rest] = cost + price
        costs = kept
        if len(costs) > _MOST_PARTIAL_STACKS:
            raise InputError(
                Phrase("the sizes of the set are too irregular to search for a stack."),
                Phrase("Store each piece at its nominal size, or give each piece an input of its own."),
                kind="too-large",
            )
    return tuple(index for index in ranked if -costs[0] % full & bit[index]) if 0 in costs else None


def _from_the_end(numbers: Sequence[int], combine: Callable[[int, int], int]) -> list[int]:
    """For each position, the combination of the numbers from there on. A last entry of 0 stands for no numbers."""
    return list(accumulate(reversed(numbers), combine, initial=0))[::-1]
