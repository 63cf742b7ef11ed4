"""The unit of a result's range, where the certificate's job names none."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from labqa import units
from labqa.core.item import Item
from labqa.core.results import Result
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import InputError

_BEYOND_THE_RANGE = 0.25
_LEAST_REACH = 0.1
_LARGEST_ERROR = 0.02
_FINE_UNIT = re.compile(r"[pnµ].+|m(?!m$|in$|ol$)[^\W\d²³]+")


class Axis(NamedTuple):
    """`basis` says why the unit is assumed, and is None where it is settled."""

    unit: str | None
    basis: str | None = None


def axis_of(stated: StatedResult, item: Item, given: str | None, places: Sequence[float]) -> Axis:
    """It is the result's unit or the item's, if only one of them can be meant."""
    if given:
        return Axis(None if given == "1" else units.normalise(given))
    own, items = (unit and units.normalise(unit) for unit in (stated.unit, item.unit))
    is_step = stated.kind != "value" and own in ("K", "mK", "%", "ppm")
    if own == items or not (items or is_step):
        return Axis(own)
    if not items and own in ("K", "mK") and min(places) <= 0:
        return Axis("°C", f"since it starts at {min(places):g}")
    alike = units.compatible(own, items)
    if items and item.range_max is not None:
        candidates = [items, own] if alike else [items] if own in ("%", "ppm") else []
        fitting = [unit for unit in candidates if _fits(places, unit, item, _LEAST_REACH)]
        if len(fitting) == 1:
            return Axis(fitting[0])
    outside = alike and item.range_max is not None and not _fits(places, items, item, 0.0)
    if items and not outside and not (alike and not is_step and (stated.range or stated.kind == "value")):
        return Axis(items, "the item's unit")
    raise InputError(
        f"the unit of its range could be {own} or {items or 'another'}. Say which, like "
        f'range_unit = "{items or ("°C" if own in ("K", "mK") else "bar")}".'
    )


def checked(axis: Axis, item: Item, given: str | None, found: Mapping[float, Result]) -> Axis:
    """An item with no unit lends the result's to the range, which is in doubt where the figures do not suit it."""
    if given or item.unit or axis.basis or not axis.unit:
        return axis
    reach = max(map(abs, found))
    if next(iter(found.values())).kind == "value":
        suits = all(abs(result.value - place) <= 0.1 * reach for place, result in found.items())
    else:
        largest = max(max(abs(result.value), result.expanded_uncertainty) for result in found.values())
        suits = largest <= _LARGEST_ERROR * reach and not _FINE_UNIT.fullmatch(axis.unit)
    return axis if suits or not reach else Axis(axis.unit, "the result's unit, since the item has none")


def _fits(places: Sequence[float], unit: str | None, item: Item, least_reach: float) -> bool:
    """Whether the places, if they are in `unit`, lie about within the item's range and reach into it."""
    low, high = float(item.range_min or 0), float(item.range_max or 0)
    slack = _BEYOND_THE_RANGE * (high - low)
    ends = [units.convert(place, unit, item.unit) for place in (min(places), max(places))]
    reaches = max(map(abs, ends)) >= least_reach * max(abs(low), abs(high))
    return low - slack <= ends[0] and ends[1] <= high + slack and reaches
