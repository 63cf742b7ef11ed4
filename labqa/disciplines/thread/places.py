"""The table of readings. Each row is one measurement, at a section along the gauge and in a plane through its axis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import check_repeats
from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.shape import Kind, Thread, kind_of
from labqa.errors import Faults, InCell, InFile, InputError
from labqa.text import Number
from labqa.text.caution import Caution

COLUMNS: dict[Kind, tuple[str, ...]] = {"ring": ("A1", "A2", "A3"), "plug": ("over_wires",)}
SYMBOLS: dict[Kind, tuple[str, ...]] = {"ring": ("A1", "A2", "A3"), "plug": ("M",)}
"""The names of the same readings in the budget."""
_ALIASES = {"over_wires": ("M", "distance over wires", "over the wires", "Prüfmaß")}
_LABELS = {"section": ("Schnitt", "Messstelle"), "plane": ("Ebene",)}
_MOST_ROWS = 200
_MOST_TILT = math.radians(1)
LONGEST_READING = 5000


@dataclass(frozen=True)
class MeasuringPlace:
    """One place on the gauge. `rows` are the repeated measurements there, and `sources` their rows in the file."""

    section: str
    plane: str
    rows: tuple[tuple[float, ...], ...]
    sources: tuple[InCell, ...]

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.section, self.plane))).casefold()

    @property
    def means(self) -> tuple[float, ...]:
        return tuple(math.fsum(column) / len(column) for column in zip(*self.rows, strict=True))


def displacement(row: Sequence[float]) -> float:
    """The length that a row of readings measures. It is positive if A3 lies further along the scale than A1 and A2."""
    return row[0] if len(row) == 1 else -formulas.ring_displacement(*row)


def read_places(readings: Readings, thread: Thread) -> tuple[list[MeasuringPlace], list[Caution]]:
    """The places, and the warnings about the table.

    Rows with the same section and plane are repeats at one place. A row with neither is a place of its own.
    """
    count = len(readings.rows)
    columns: list[ReadingsColumn] = []
    labels: dict[str, ReadingsColumn | None] = {}
    numbers, texts = [], []
    with Faults() as faults:
        if not 0 < count <= _MOST_ROWS:
            raise InputError(
                f"there are {count} rows of readings.",
                f"Give 1 to {_MOST_ROWS}.",
                kind="too-large" if count else "missing",
                place=InFile(readings.file),
            )
        for name in COLUMNS[thread.kind]:
            with faults.caught():
                columns.append(readings.require(name, *_ALIASES.get(name, ())))
                numbers.append(_lengths(columns[-1]))
        for name, aliases in _LABELS.items():
            with faults.caught():
                labels[name] = label = readings.find(name, *aliases)
                texts.append(label.texts(allow_empty=label.is_empty) if label else [""] * count)

    rows, (sections, planes) = list(zip(*numbers, strict=True)), texts
    grouped: dict[object, list[int]] = {}
    for row, (section, plane) in enumerate(zip(sections, planes, strict=True)):
        grouped.setdefault((section.casefold(), plane.casefold()) if section or plane else row, []).append(row)
    used = [*columns, *labels.values()]
    for name, label in labels.items():
        if label is None:
            check_repeats(readings, grouped.values(), used, name)
    places = [
        MeasuringPlace(sections[at[0]], planes[at[0]], tuple(rows[row] for row in at), tuple(map(readings.place, at)))
        for at in grouped.values()
    ]
    _check_directions(places)
    warnings = list(_tilt_warnings(readings, rows, thread.pitch)) if thread.kind == "ring" else []
    if unused := readings.unused(*used):
        warnings.append(
            Caution(
                "unused-columns",
                "{file}: these columns were not used: {columns}.",
                file=readings.file,
                columns=", ".join(unused),
            )
        )
    return places, warnings


def blank_readings(item: Item) -> list[list[str]]:
    """A sheet for three sections in two planes of this gauge, with its header first."""
    if "gauge" not in item.design:
        raise item.lacks("gauge")
    columns = [f"{name} [mm]" for name in COLUMNS[kind_of(item.design["gauge"])]]
    places = [[section, plane] for section in ("1", "2", "3") for plane in ("A", "B")]
    return [["section", "plane", *columns], *([*place, *[""] * len(columns)] for place in places)]


def _lengths(column: ReadingsColumn) -> list[float]:
    lengths = column.numbers("mm")
    with Faults() as faults:
        for row, length in enumerate(lengths):
            if abs(length) > LONGEST_READING:
                cause = f"the reading is above {LONGEST_READING} mm."
                faults.add(InputError(cause, "Check it and its unit.", kind="out-of-range"), column.place(row))
    return lengths


def _check_directions(places: Sequence[MeasuringPlace]) -> None:
    """Refuse repeats that run in opposite directions along the scale, because they would cancel in their mean."""
    with Faults() as faults:
        for place in places:
            for row, source in zip(place.rows, place.sources, strict=True):
                if (displacement(row) > 0) != (displacement(place.rows[0]) > 0):
                    opposite = InputError(
                        "this repeat runs the other way along the scale than the first one at its place.",
                        "Check its signs, or give it a plane of its own.",
                        kind="conflict",
                    )
                    faults.add(opposite, source)


def _tilt_warnings(readings: Readings, rows: Sequence[Sequence[float]], pitch: float) -> Iterator[Caution]:
    for row, (first, neighbouring, _) in enumerate(rows):
        if abs(first - neighbouring) > pitch * _MOST_TILT:
            yield Caution(
                "tilted",
                "{place}: A1 and A2 differ by {difference}, as if the ring were tilted by over 1°. Check both.",
                place=str(readings.place(row)),
                difference=Number.fixed(abs(first - neighbouring), 4, "mm"),
            )
