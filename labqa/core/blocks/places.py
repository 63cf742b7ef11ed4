"""The places of a range's points as they are printed, and what a point notes beside them."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from pydantic import ConfigDict, Field, ValidationError

from labqa.core.results import Piece, Point
from labqa.core.schema import Schema
from labqa.core.section_rows import POSITION
from labqa.documents import (
    Number,
    Phrase,
    Text,
)
from labqa.units.floats import meant

_PLACES = {
    "at": Phrase("Point"),
    "reference": Phrase("Reference"),
    "indication": Phrase("Indication"),
    "nominal": Phrase("Nominal value"),
    POSITION: Phrase("Point"),
}
_MOST_TYPED_PLACES = 7


class PointNotes(Schema):
    """The parts of a point's `details` that its row of a table shows.

    `readings` lists, by input, the single readings of which `Point.at` holds the mean. `pieces` lists those of each
    stack, and `position` names the row.
    """

    model_config = ConfigDict(extra="ignore")

    readings: dict[str, Any] = Field(default_factory=dict)
    pieces: dict[str, list[Piece]] = Field(default_factory=dict)
    position: str | None = None


def place_numbers(points: Sequence[Point], key: str, least_places: int = 0) -> list[Number | None]:
    """The entry `key` of each point's `at`, as it is printed.

    A typed number keeps its decimal places, and has at least `least_places`. The mean of single readings gets one more
    place than the readings have. Any other calculated number gets the places of the results that are in the same unit.
    """
    values = [point.at.get(key) for point in points]
    readings = [reading for point in points for reading in notes_of(point).readings.get(key, ())]
    alike = [
        result.stated_uncertainty
        for point in points
        for result in point.results.values()
        if result.unit == point.at_units.get(key) and float(result.stated_uncertainty)
    ]
    if readings:
        places = max(least_places, decimal_places(readings)) + 1
    elif alike and decimal_places(value or 0 for value in values) > _MOST_TYPED_PLACES:
        places = max(len(uncertainty.partition(".")[2]) for uncertainty in alike)
    elif least_places > decimal_places(value or 0 for value in values):
        places = least_places
    else:
        return typed_numbers(values, pad=True)
    return [None if value is None else Number.fixed(value, places) for value in values]


def decimal_places(values: Iterable[float]) -> int:
    return max((len(_digits(value).partition(".")[2]) for value in values), default=0)


def place_title(key: str, heads: Mapping[str, Text] | None = None) -> Text:
    return (heads or {}).get(key) or _PLACES.get(key, key)


def typed_numbers(values: Sequence[float | None], *, pad: bool) -> list[Number | None]:
    """With `pad`, all numbers get as many decimal places as the longest, like the readings of one instrument."""
    places = decimal_places(value for value in values if value is not None)
    form = f".{places}f" if pad and places <= _MOST_TYPED_PLACES else "f"
    return [None if value is None else Number(format(Decimal(_digits(value)), form)) for value in values]


def notes_of(point: Point) -> PointNotes:
    try:
        return PointNotes.model_validate(point.details)
    except ValidationError:  # a method may keep something else under those names
        return PointNotes()


def _digits(value: float) -> str:
    return f"{meant(value, 12):f}"
