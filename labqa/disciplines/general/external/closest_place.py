"""Searching a formula's range for a worse verdict than the evenly spaced places have."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

from labqa import corrections
from labqa.core.results import Limits, Result, worst
from labqa.errors import InputError

_HALVINGS = 12


def worse_in_between(found: Mapping[float, Result], result_at: Callable[[float], Result]) -> dict[float, Result]:
    """A further place with its result, if its verdict is worse than all those `found`.

    Limits such as ±(a + b·|x|) are narrowest at zero, so that is tried. So is the neighbourhood of the place that is
    closest to a limit.
    """
    verdict, places = worst(result.verdict for result in found.values()), sorted(found)
    if verdict in (None, "fail"):
        return {}
    tried, step = dict(found), places[1] - places[0]

    def attempt(place: float) -> None:
        if places[0] < place < places[-1] and place not in tried:
            with suppress(InputError):  # a formula such as 1/x has no value at zero
                tried[place] = result_at(place)

    attempt(0.0)
    for _ in range(_HALVINGS):
        closest, step = min(tried, key=lambda place: _margin(tried[place])), step / 2
        attempt(closest - step)
        attempt(closest + step)
    worse = worst(result.verdict for result in tried.values())
    if worse == verdict or not corrections.applies("formula-between-places"):
        return {}
    return next({place: result} for place, result in tried.items() if result.verdict == worse)


def _margin(result: Result) -> float:
    limits = result.limits or Limits()
    above = math.inf if limits.upper is None else limits.upper - result.value
    return min(above, math.inf if limits.lower is None else result.value - limits.lower)
