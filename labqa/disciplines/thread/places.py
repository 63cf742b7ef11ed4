"""The table of readings: a row for each measurement, at a section along the gauge and in a plane through its axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from labqa.core.item import Item
from labqa.core.readings import Readings
from labqa.core.repeats import check_repeats
from labqa.disciplines.thread.limits import kind_of
from labqa.disciplines.thread.thread import Kind, Thread
from labqa.errors import InputError

COLUMNS: dict[Kind, tuple[str, ...]] = {"ring": ("A1", "A2", "A3"), "plug": ("over_wires",)}
SYMBOLS: dict[Kind, tuple[str, ...]] = {"ring": ("A1", "A2", "A3"), "plug": ("M",)}
"""The same readings, as the budget names them."""
_ALIASES = {"over_wires": ("M", "distance over wires", "over the wires", "Prüfmaß")}
_MOST_ROWS = 200
_MOST_TILT = math.radians(1)


@dataclass(frozen=True)
class Place:
    """`rows` are the repeated measurements there, and `sources` where each stands in the file."""

    section: str
    plane: str
    rows: tuple[tuple[float, ...], ...]
    sources: tuple[str, ...]

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.section, self.plane))).casefold()

    @property
    def means(self) -> tuple[float, ...]:
        return tuple(math.fsum(column) / len(column) for column in zip(*self.rows, strict=True))


def displacement(row: Sequence[float]) -> float:
    """The length that a row measures, with its sign. The mean of two neighbouring grooves removes the tilt."""
    return row[0] if len(row) == 1 else row[2] - (row[0] + row[1]) / 2


def read_places(readings: Readings, thread: Thread) -> tuple[list[Place], list[str]]:
    """The places and the warnings. Rows with the same section and plane are repeats; a row with neither is alone."""
    columns = [readings.require(name, *_ALIASES.get(name, ())) for name in COLUMNS[thread.kind]]
    labels = readings.find("section", "Schnitt", "Messstelle"), readings.find("plane", "Ebene")
    rows = list(zip(*(column.numbers("mm") for column in columns), strict=True))
    if not 0 < len(rows) <= _MOST_ROWS:
        raise InputError(f"{readings.file}: there are {len(rows)} rows of readings. Give 1 to {_MOST_ROWS}.")
    sections, planes = (label.texts(allow_empty=label.is_empty) if label else [""] * len(rows) for label in labels)
    grouped: dict[object, list[int]] = {}
    for row, (section, plane) in enumerate(zip(sections, planes, strict=True)):
        if max(map(abs, rows[row])) > 5000:
            raise InputError(f"{readings.place(row)}: a reading is above 5000 mm. Check it and its unit.")
        grouped.setdefault((section.casefold(), plane.casefold()) if section or plane else row, []).append(row)
    for key, label in zip(("section", "plane"), labels, strict=True):
        if label is None:
            check_repeats(readings, grouped.values(), [*columns, *labels], key)
    places = [
        Place(sections[at[0]], planes[at[0]], tuple(rows[row] for row in at), tuple(map(readings.place, at)))
        for at in grouped.values()
    ]
    for place in places:
        _check_direction(place)
    warnings = [
        f"{readings.place(number)}: A1 and A2 differ by {abs(row[0] - row[1]):.4f} mm, as if the ring were tilted by "
        "over 1°. Check both."
        for number, row in enumerate(rows)
        if thread.kind == "ring" and abs(row[0] - row[1]) > thread.pitch * _MOST_TILT
    ]
    if unused := readings.unused(*columns, *labels):
        warnings.append(f"{readings.file}: these columns were not used: {', '.join(unused)}.")
    return places, warnings


def _check_direction(place: Place) -> None:
    for row, source in zip(place.rows, place.sources, strict=True):
        if (displacement(row) > 0) != (displacement(place.rows[0]) > 0):
            raise InputError(
                f"{source}: this repeat runs the other way along the scale than the first at its place. "
                "Check its signs, or give it a plane of its own."
            )


def blank_readings(item: Item) -> list[list[str]]:
    if "gauge" not in item.design:
        raise item.lacks("gauge")
    columns = [f"{name} [mm]" for name in COLUMNS[kind_of(item.design["gauge"])]]
    places = [[section, plane] for section in ("1", "2", "3") for plane in ("A", "B")]
    return [["section", "plane", *columns], *([*place, *[""] * len(columns)] for place in places)]
