"""Finding out that a table is too curved to be read along straight lines."""

import math
from collections.abc import Iterator
from dataclasses import replace

from labqa import units
from labqa.core.certified import Certified, Figure
from labqa.text import Text
from labqa.text.caution import Caution


def error_of_the_chord(
    certified: Certified, figure: Figure, *, is_indicated: bool, if_shared_cancels: bool = False
) -> float:
    """By how much an interpolated figure is probably off, where nothing allows for that.

    It is 0 unless it stays above the figure's u when each point is moved by its U towards a straight line.
    With `if_shared_cancels`, only each point's own part of U counts, and an error below u counts too.
    `is_indicated` says that it was read at an indication of the standard, which a set does not have.
    """
    if certified.usage.interpolation_half_width is not None or (not is_indicated and _may_list_sizes(certified)):
        return 0.0
    (_, below), (_, above) = figure.parts
    low, high, place = (float(each.place or 0) for each in (below, above, figure))
    alike = replace(certified, figures=[each for each in certified.figures if each.conditions == figure.conditions])
    error, parabola = 0.0, (place - low) * (high - place)
    for third in _next_points(alike, low, high):
        points = {low: below, high: above, float(third.place or 0): third}
        weights = [(1 / math.prod(x - other for other in points if other != x), each) for x, each in points.items()]
        curvature = abs(math.fsum(weight * float(each.value) for weight, each in weights))
        scatter = _own_part if if_shared_cancels else lambda each: float(each.uncertainty)
        noise = math.fsum(abs(weight) * scatter(each) for weight, each in weights)
        least = 0.0 if if_shared_cancels else figure.standard_uncertainty
        if (curvature - noise) * parabola > least and figure.standard_uncertainty:
            error = max(error, curvature * parabola)
    return error


def _own_part(figure: Figure) -> float:
    """The part of a point's U that the other points do not share, and the rounding of its value."""
    if not (components := figure.result.components):
        return float(figure.uncertainty)
    own = math.hypot(*(each.u for each in components if each.record is None and each.budget is not None))
    return figure.result.coverage_factor * own + abs(figure.result.value - float(figure.value))


def curved_table(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "curved-table",
        "'{name}' of {standard} is interpolated along a straight line, but its table is so curved that the "
        'figure may be off by more than its uncertainty. Add interpolation_half_width = "curvature" to the '
        "certificate's result or to the input that takes it, or store the certificate's formula.",
        name=certified.name,
        standard=standard,
    )


def _may_list_sizes(certified: Certified) -> bool:
    """Lengths or masses at nominal sizes may be a set, which is no curve. Their user is asked that first."""
    both = (certified.result.unit, certified.range_unit)
    are_sizes = any(all(units.compatible(each, size) for each in both) for size in ("m", "g"))
    return are_sizes and certified.result.kind == "value" and certified.usage.separate is None


def _next_points(certified: Certified, low: float, high: float) -> Iterator[Figure]:
    """The point on each side of an interval. A load or a signal may have another slope beyond zero, without a curve."""
    places = [float(each.place or 0) for each in certified.figures]
    beside = [*[x for x in places if x < low][-1:], *[x for x in places if x > high][:1]]
    for x in beside:
        found = [each for each, place in zip(certified.figures, places, strict=True) if place == x]
        is_beyond_zero = x < 0 <= low or high <= 0 < x
        if len({each.value for each in found}) == 1 and (
            not is_beyond_zero or units.zeros_differ(certified.range_unit, "K")
        ):
            yield found[0]
