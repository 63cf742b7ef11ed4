"""Limits that were calculated, shortened for a table of results."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from labqa.core.results import Result
from labqa.units.floats import meant

Side = list[float | None]
_MOST_TYPED_DIGITS = 8


def limits_of(results: Sequence[Result]) -> tuple[Side, Side]:
    """The lower and the upper limit of each result."""
    return (
        [result.limits.lower if result.limits else None for result in results],
        [result.limits.upper if result.limits else None for result in results],
    )


def shortened_limits(results: Sequence[Result]) -> tuple[Side, Side]:
    """The limits, rounded inwards to the decimal places of the results, if they come from a formula or a conversion.

    A stated result is then within the printed limits exactly if it is within the true ones. A limit keeps at least two
    significant digits, and one that is the same short number in every row stays as it is.
    """
    places = max(len(result.stated_value.partition(".")[2]) for result in results)
    lower, upper = limits_of(results)
    return _inwards(lower, places, ROUND_CEILING), _inwards(upper, places, ROUND_FLOOR)


def _inwards(limits: Side, places: int, rounding: str) -> Side:
    exact = {limit: meant(limit, 12).normalize() for limit in limits if limit}
    if not exact or (len(exact) == 1 and len(next(iter(exact.values())).as_tuple().digits) <= _MOST_TYPED_DIGITS):
        return limits
    last = Decimal(1).scaleb(min(-places, min(each.adjusted() for each in exact.values()) - 1))
    return [limit and float((exact[limit] / last).to_integral_value(rounding) * last) for limit in limits]
