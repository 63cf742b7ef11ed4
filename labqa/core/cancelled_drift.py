"""A drift of a fixed amount counts as an offset, so it cancels in a span. This warns where that decides the result."""

import itertools
import math
from collections.abc import Iterator

from labqa import gum
from labqa.gum.budget import BudgetLine
from labqa.gum.sources import ElementarySource
from labqa.text.caution import Caution

OFFSET = "the offset of"
"""What the name of such a source says of it, after "drift of"."""

_NEARBY = 0.1
"""Places that differ by less than this share of the larger one drift alike, whatever the cause."""
_NOTICEABLE = 1.05


def cancelled_drifts(budget: gum.Budget) -> Iterator[Caution]:
    for estimate in budget.results.values():
        offsets = [(line, part) for line in estimate.contributions if (part := _offset_in(line))]
        for (one, part), (other, other_part) in itertools.combinations(offsets, 2):
            if_independent = estimate.standard_uncertainty**2 - 2 * part * other_part
            if if_independent > (_NOTICEABLE * estimate.standard_uncertainty) ** 2 and _are_a_span(one, other):
                yield Caution(
                    "drift-cancels",
                    "the drift of {standard} is a fixed amount, which counts as an offset and so cancels between "
                    "{first} and {second}. If the span can drift too, give the drift in % or ppm, or add an input for "
                    "it.",
                    standard=str(one.input.standard),
                    first=one.name,
                    second=other.name,
                )


def _offset_in(line: BudgetLine) -> float:
    """What the drift of an offset contributes through this input."""
    composition, place = line.input.composition, getattr(line.input.identity, "place", None)
    if composition is None or place is None or not line.contribution:
        return 0.0
    of_offset = [amount for it, amount in composition.components.items() if _is_own_offset(it, line.input)]
    return math.fsum(of_offset) * line.contribution * (-1 if line.input.negated else 1)


def _is_own_offset(source: ElementarySource, taken: gum.Input) -> bool:
    """The drift of an earlier level's standard is among the sources too. That is one error, and rightly cancels."""
    is_own = source.origin == taken.standard or str(source.origin).startswith(f"{taken.standard} (")
    return is_own and source.name.startswith(f"drift of {OFFSET}")


def _are_a_span(one: BudgetLine, other: BudgetLine) -> bool:
    first, second = (float(getattr(line.input.identity, "place", 0)) for line in (one, other))
    is_one_curve = one.input.standard == other.input.standard and first * second >= 0
    return is_one_curve and not math.isclose(first, second, rel_tol=_NEARBY)
