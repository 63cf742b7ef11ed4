"""The check that a formula is defined everywhere inside the tolerances. A refusal names the dimensions at fault."""

import math
from collections.abc import Sequence

from labqa.disciplines.chain.name_lists import listed
from labqa.disciplines.chain.true_range import intervals
from labqa.disciplines.chain.true_range.extremes import Ranges
from labqa.disciplines.chain.true_range.intervals import Interval
from labqa.disciplines.chain.true_range.terms import Tape, Term
from labqa.errors import InputError

_TOO_LARGE = 1e100


def check_domain(steps: Sequence[Term], ranges: Ranges, region: str) -> None:
    """Refuse a formula in which any operation can get an argument for which it is not defined.

    Each of the `steps` comes after its arguments. `region` stands before the names of the dimensions in the message,
    like "inside the tolerances of".
    """
    enclosures: dict[Term, Interval] = {}
    for step in steps:
        if step.operation == "dimension":
            enclosures[step] = ranges.of(step).bound
            continue
        arguments = [enclosures[argument] for argument in step.arguments]
        if _fault(step, arguments, 0.0):
            # These quick bounds are too wide if a dimension appears twice, so only the true range can decide.
            arguments = _proven_arguments(step, ranges, region)
        enclosures[step] = step.enclose(arguments)


def _proven_arguments(step: Term, ranges: Ranges, region: str) -> list[Interval]:
    """Bounds on the arguments of `step` that lie inside its domain.

    If no such bounds are found, the formula is refused.
    """
    extents = [ranges.of(argument) for argument in step.arguments]
    bounds = [extent.bound for extent in extents]
    if fault := _fault(step, [extent.reached for extent in extents], 1e-11):
        claim = "leaves its domain"
    elif fault := _fault(step, bounds, 1e-4, no_margin=True):
        claim = "cannot be shown to keep to its domain"
    else:
        return bounds
    culprit, cause = fault
    where = f" {region} {_dimensions(culprit, ranges)}" if culprit.names else ""
    raise InputError(
        f"the formula {claim}{where}: {cause}.", "Correct the formula or these dimensions.", kind="no-solution"
    )


def _fault(
    step: Term, arguments: Sequence[Interval], allowance: float, *, no_margin: bool = False
) -> tuple[Term, str] | None:
    """The argument that is outside the domain of `step` and the reason, or None.

    Owing to rounding, an argument may cross the edge of a domain by `allowance` times its width.
    """
    if not arguments:
        return None
    operation = step.operation
    position = 1 if operation == "/" else 0
    low, high = argument = arguments[position]
    slack = allowance * argument.width if allowance else 0.0
    # If the edge itself is excluded, like zero for a divisor, the argument must miss it by more than a rounding error.
    margin = 0.0 if no_margin else 1e-11 * argument.width
    near = Interval(low - margin, high + margin)
    span = f"runs from {low:.6g} to {high:.6g}" if argument.width else f"is {low:.6g}"
    culprit = step.arguments[position]
    if operation == "/" and near.low <= 0 <= near.high:
        return culprit, f"a divisor {span}, and cannot be zero"
    if operation == "sqrt" and low < -slack:
        return culprit, f"the argument of sqrt {span}, and cannot be negative"
    if operation in ("log", "log10") and near.low <= 0:
        return culprit, f"the argument of a logarithm {span}, and must be positive"
    if operation in ("asin", "acos") and argument.magnitude > 1 + slack:
        return culprit, f"the argument of {operation} {span}, and must stay from -1 to 1"
    if operation == "tan" and intervals.passes(near, math.pi / 2, math.pi):
        return culprit, f"the argument of tan {span} rad, which includes a right angle"
    if operation == "atan2" and intervals.meets_branch_cut(*arguments):
        return step, "atan2 reaches the origin, or the line where it jumps by a full turn"
    if operation == "**" and (cause := _power_fault(low + slack, near, arguments[1])):
        return culprit, f"the base of a power {span}, and {cause}"
    if not step.enclose(arguments).magnitude < _TOO_LARGE:
        return step, "a value is too large, beyond 1e100"
    return None


def _power_fault(lowest: float, near: Interval, exponent: Interval) -> str | None:
    if lowest < 0 and not intervals.is_whole(exponent):
        return "cannot be negative unless the exponent is a whole number"
    if exponent.low < 0 and near.low <= 0 <= near.high:
        return "cannot be zero when the exponent is negative"
    return None


def _dimensions(term: Term, ranges: Ranges) -> str:
    """The dimensions in `term` with their ranges, starting with the one that changes it most."""
    tape = Tape(term)
    box = tape.box(ranges.sides)
    effects = {
        name: side.width and slope.magnitude * side.width
        for name, side, slope in zip(tape.names, box, tape.enclose(box)[1], strict=True)
    }
    return listed(sorted(effects, key=lambda name: -effects[name]), lambda name: _side(ranges.sides[name]))


def _side(side: Interval) -> str:
    return f"{side.low:z.10g} to {side.high:z.10g}" if side.width else f"{side.low:z.10g}"
