"""What to tighten and what to relax."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from labqa.disciplines.chain.allocation import Allotment, allot
from labqa.disciplines.chain.analysis import Analysis
from labqa.disciplines.chain.definition import SMALLEST
from labqa.errors import InputError

_WORTH_CHANGING = 0.05


@dataclass(frozen=True)
class Step:
    allotment: Allotment

    @property
    def action(self) -> Literal["tighten", "relax", "keep"]:
        if abs(self.allotment.factor - 1) <= _WORTH_CHANGING:
            return "keep"
        return "tighten" if self.allotment.factor < 1 else "relax"


@dataclass(frozen=True)
class Advice:
    """The statistical allocation of `target`, tightest first. No steps where the formula or the bounds rule it out."""

    target: float = 0.0
    fills_limits: bool = False
    steps: Sequence[Step] = ()
    needs_centring: bool = False


def advise(analysis: Analysis) -> Advice:
    """Share the room that the limits leave, or with none the present statistical tolerance."""
    if not analysis.linear or analysis.bends:
        return Advice()
    room = (analysis.limits and analysis.limits.span) or 2 * max(analysis.margin or 0, 0)
    target = room or analysis.linear.statistical_tolerance
    if target < SMALLEST:
        return Advice()
    try:
        allotments = allot(analysis.linear, "statistical", target)
    except InputError:
        return Advice()
    steps = [Step(allotment) for allotment in sorted(allotments, key=lambda a: round(a.factor, 6))]
    return Advice(target, bool(room), steps, needs_centring=bool(room) and 2 * (analysis.margin or 0) < 0.999 * room)
