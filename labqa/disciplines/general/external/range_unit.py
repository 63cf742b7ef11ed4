"""The unit of a result's range, where the job names none. docs/methods/external.md lists the rules."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from labqa import units
from labqa.core.item import Item
from labqa.core.results import Result
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import InputError
from labqa.text import Number, Phrase

_MOST_BEYOND_THE_RANGE = 0.25
"""Places fit an item's range if they exceed it by at most this fraction of its span."""
_LEAST_REACH = 0.1
"""To fit, the largest place must also be at least this fraction of the larger end of the item's range."""
_LARGEST_ERROR = 0.02
_LARGEST_DEVIATION_OF_A_VALUE = 0.1
"""The largest plausible error, and the largest plausible difference between a value and its place.

Both are fractions of the largest place. Beyond them, the range is probably in another unit than the result.
"""
_SMALL_UNIT = re.compile(r"[pnµ].+|m(?!m$|in$|ol$)[^\W\d²³]+")
"""Units such as µm or mbar, which are usual for an error and unusual for a range. It leaves out mm, min and mol."""


class RangeUnit(NamedTuple):
    """`assumed_because` gives the reason for a unit that the record lists as assumed."""

    unit: str | None
    assumed_because: Phrase | None = None


def range_unit_of(stated: StatedResult, item: Item, given: str | None, places: Sequence[float]) -> RangeUnit:
    """The unit of a result's range.

    It is the `given` unit if there is one. Otherwise it is the result's unit or the item's. If either could be meant,
    the job is refused.
    """
    if given:
        return RangeUnit(None if given == "1" else units.normalise(given))
    result_unit, item_unit = (unit and units.normalise(unit) for unit in (stated.unit, item.unit))
    # An error in K or in % says nothing of the range, which may be in °C or in bar.
    suits_only_errors = stated.kind != "value" and result_unit in ("K", "mK", "%", "ppm")
    if result_unit == item_unit or not (item_unit or suits_only_errors):
        return RangeUnit(result_unit)
    if not item_unit and result_unit in ("K", "mK") and min(places) <= 0:
        return RangeUnit("°C", Phrase("since it starts at {start}", start=Number(f"{min(places):g}")))
    alike = units.compatible(result_unit, item_unit)
    if item_unit and item.range_max is not None:
        candidates = [item_unit, result_unit] if alike else [item_unit] if result_unit in ("%", "ppm") else []
        fitting = [unit for unit in candidates if _fits(places, unit, item, _LEAST_REACH)]
        if len(fitting) == 1:
            return RangeUnit(fitting[0])
    outside = alike and item.range_max is not None and not _fits(places, item_unit, item, 0.0)
    could_be_either = alike and not suits_only_errors and (stated.range or stated.kind == "value")
    if item_unit and not outside and not could_be_either:
        return RangeUnit(item_unit, Phrase("the item's unit"))
    example = item_unit or ("°C" if result_unit in ("K", "mK") else "bar")
    raise InputError(
        f"the unit of its range could be {result_unit} or {item_unit or 'another'}.",
        f'Say which, like range_unit = "{example}".',
        kind="ambiguous",
    )


def marked_as_assumed_if_unlikely(
    chosen: RangeUnit, item: Item, given: str | None, found: Mapping[float, Result]
) -> RangeUnit:
    """For an item with no unit, the range has the result's unit. Mark that as assumed if the figures do not suit it.

    `found` has the result at each place. For example, if the errors are 2 µm at places up to 25, the range is unlikely
    to be 25 µm.
    """
    if given or item.unit or chosen.assumed_because or not chosen.unit:
        return chosen
    reach = max(map(abs, found))
    if next(iter(found.values())).kind == "value":
        suits = _values_follow_their_places(found)
    else:
        largest = max(max(abs(result.value), result.expanded_uncertainty) for result in found.values())
        suits = largest <= _LARGEST_ERROR * reach and not _SMALL_UNIT.fullmatch(chosen.unit)
    if suits or not reach:
        return chosen
    return RangeUnit(chosen.unit, Phrase("the result's unit, since the item has none"))


def reason_for_guess(chosen: RangeUnit, item: Item, given: str | None, found: Mapping[float, Result]) -> Phrase | None:
    """Why the range is taken to be in the `chosen` unit, or None if the records or the figures settle that unit.

    Errors say nothing of the unit of their range: 4 kPa is as likely an error at 400 bar as at 400 kPa.
    """
    if given or chosen.assumed_because or not chosen.unit:
        return chosen.assumed_because
    if chosen.unit == units.normalise(item.unit or ""):
        if item.range_max is None or _fits(list(found), chosen.unit, item, 0.0):
            return None
        reason = Phrase("the item's unit")
    elif item.unit:
        reason = Phrase("since it fits the item's range in that unit")
    else:
        reason = Phrase("the result's unit, since the item has none")
    return None if _values_follow_their_places(found) else reason


def _values_follow_their_places(found: Mapping[float, Result]) -> bool:
    margin = _LARGEST_DEVIATION_OF_A_VALUE * max(map(abs, found))
    return all(each.kind == "value" and abs(each.value - place) <= margin for place, each in found.items())


def _fits(places: Sequence[float], unit: str | None, item: Item, least_reach: float) -> bool:
    """Whether the places, if they are in `unit`, lie roughly within the item's range and cover enough of it."""
    low, high = float(item.range_min or 0), float(item.range_max or 0)
    slack = _MOST_BEYOND_THE_RANGE * (high - low)
    ends = [units.convert(place, unit, item.unit) for place in (min(places), max(places))]
    reaches = max(map(abs, ends)) >= least_reach * max(abs(low), abs(high))
    return low - slack <= ends[0] and ends[1] <= high + slack and reaches
