"""A standard that is a set of pieces, such as gauge blocks or weights: which pieces make a size."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import cast

from labqa import gum, units
from labqa.core.certified import Certified, certified_results
from labqa.core.figure_inputs import Origin
from labqa.core.places import place_on
from labqa.core.results import Piece
from labqa.core.stacks import pieces_in, stacked
from labqa.core.standard import Standard
from labqa.errors import InputError, located
from labqa.text import Phrase
from labqa.units.floats import meant

_MOST_STEPS = 2000


@dataclass(frozen=True)
class PieceSet:
    standard: Standard
    certified: Certified

    @classmethod
    def of(cls, standard: Standard, result: str | None = None) -> "PieceSet":
        """`result` names the certificate's table of pieces. Without it, the first such table is taken."""
        tables = {name: each for name, each in certified_results(standard.evaluation).items() if each.range}
        if not tables:
            raise InputError(
                Phrase(
                    "the certificate of {item} has no table of pieces, so no stack can be built.", item=standard.item.id
                ),
                Phrase("Store its certificate with a row for each piece, or use another standard."),
                kind="missing",
            )
        return cls(standard, tables.get(result or "") or max(tables.values(), key=lambda it: bool(it.usage.separate)))

    def pieces(self, size: float, unit: str | None) -> list[Piece]:
        """The fewest pieces that add up to `size`, largest first."""
        with located(f"standard {self.standard.item.id}"):
            figure = stacked(self.certified, place_on(self.certified, self.standard.item, size, unit))
        return [
            Piece(size=float(piece.place), unit=self.certified.range_unit or unit, twin=piece.twin)
            for piece in pieces_in(figure)
            if piece.place
        ]

    def nearest(
        self, size: Decimal, unit: str | None, step: Decimal, bounds: tuple[Decimal, Decimal], most: int | None = None
    ) -> Decimal:
        """The size within `bounds` that the set can make: `size` itself, or the nearest multiple of `step`.

        It has at `most` so many pieces. If there is none, it is `size` itself.
        """
        largest = sum(sorted((figure.place or 0 for figure in self.certified.figures), reverse=True)[:most])
        reach = meant(units.convert(float(largest), self.certified.range_unit or unit, unit), 12)
        for candidate in _around(min(size, reach) if most else size, step):
            if bounds[0] <= candidate <= bounds[1] and (candidate or not size):
                with suppress(InputError):
                    if len(self.pieces(float(candidate), unit)) <= (most or math.inf):
                        return candidate
        return size


def pieces_taken(standard: Standard, stack: gum.Input) -> list[Piece]:
    """The pieces of an input that `Standard.take` built as a stack, largest first."""
    origin = cast(Origin, stack.identity)
    certified = certified_results(standard.evaluation)[origin.result]
    by_name = {certified.piece(figure): figure for figure in certified.figures}
    return [
        Piece(size=float(piece.place or 0), unit=certified.range_unit, twin=piece.twin)
        for piece in map(by_name.__getitem__, origin.pieces)
    ]


def _around(size: Decimal, step: Decimal) -> Iterator[Decimal]:
    yield size
    start = (size / step).to_integral_value() * step
    for steps in range(_MOST_STEPS):
        yield from sorted({start - steps * step, start + steps * step}, key=lambda each: (abs(each - size), each))
