"""The table of forces: a row for each spring with F1 and F2, or a row for each force with its length."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import check_repeats
from labqa.disciplines.spring.design import Load, Spring
from labqa.errors import InputError

_MOST_ROWS = 5_000
_MOST_WARNINGS = 10
_NEAR_LENGTH = 0.1
"""The share of its deflection by which a length as read may miss the specified one."""
_NOTABLE_FORCE_ERROR = 0.3
_FORCE, _LENGTH = ("F", "force", "Kraft"), ("L", "length", "Länge")


@dataclass(frozen=True)
class Specimen:
    """One spring: for each load, its repeated readings of force and length."""

    name: str | None
    source: str
    forces: tuple[tuple[float, ...], ...]
    lengths: tuple[tuple[float, ...], ...]


class _Reading(NamedTuple):
    """`row` and `load` count from 0."""

    row: int
    load: int
    force: float
    length: float
    cell: str


def read_specimens(readings: Readings, spring: Spring) -> tuple[list[Specimen], list[str]]:
    """The springs and the warnings. Rows that name the same spring are repeats."""
    count = len(readings.rows)
    if not 0 < count <= _MOST_ROWS:
        raise InputError(f"{readings.file}: there are {count} rows of readings. Give 1 to {_MOST_ROWS:,}.")
    label = readings.find("spring", "Feder", "No", "Nr", "specimen", "sample")
    names = label.texts(allow_empty=label.is_empty) if label else [""] * count
    pairs = _columns(readings, len(spring.loads))
    found = sorted(reading for load, pair in enumerate(pairs) for reading in _read(pair, load, len(pairs), spring))
    warnings = [warning for each in found for warning in _checked_force(each, spring.loads[each.load])]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more forces are as far off."]
    used = [label, *(column for pair in pairs for column in pair)]
    if unused := readings.unused(*used):
        warnings.insert(0, f"{readings.file}: these columns were not used: {', '.join(unused)}.")

    # With no names, a row that holds every load is a spring; rows that hold one of two loads are one spring together.
    row_is_spring = len(pairs) == len(spring.loads)
    if not (row_is_spring or label):
        check_repeats(readings, [range(count)], used, "spring")
    grouped: dict[object, list[_Reading]] = {}
    for each in found:
        grouped.setdefault(names[each.row].casefold() or (each.row if row_is_spring else None), []).append(each)
    specimens = [_specimen(names[own[0].row], readings.place(own[0].row), own, spring) for own in grouped.values()]
    return specimens, warnings


def _columns(readings: Readings, loads: int) -> list[tuple[ReadingsColumn, ReadingsColumn | None]]:
    """The columns of force and length: a pair for each load, or one pair for all."""

    def numbered(words: Sequence[str], number: int) -> list[str]:
        return [f"{words[0]}{number}", *(f"{word} {number}" for word in words[1:])]

    if not readings.find(*numbered(_FORCE, 1)) and (force := readings.find(*_FORCE)):
        return [(force, readings.find(*_LENGTH) if loads == 1 else readings.require(*_LENGTH))]
    return [
        (readings.require(*numbered(_FORCE, number)), readings.find(*numbered(_LENGTH, number)))
        for number in range(1, loads + 1)
    ]


def _read(
    pair: tuple[ReadingsColumn, ReadingsColumn | None], number: int, pairs: int, spring: Spring
) -> Iterator[_Reading]:
    forces, lengths = pair
    loads, shared = spring.loads, pairs < len(spring.loads)
    as_specified = lengths is None or (lengths.is_empty and not shared)
    read = lengths.numbers("mm") if lengths and not as_specified else [loads[number].length] * len(forces)
    for row, (force, length) in enumerate(zip(forces.numbers("N"), read, strict=True)):
        load = min(range(len(loads)), key=lambda index: abs(loads[index].length - length)) if shared else number
        specified = loads[load].length
        if lengths and abs(length - specified) > _NEAR_LENGTH * ((spring.unloaded or 0) - specified):
            raise InputError(
                f"{lengths.place(row)}: {length:g} mm is too far from the specified {specified:g} mm to refer the "
                "force to it. Check it, or measure again."
            )
        yield _Reading(row, load, force, length, forces.place(row))


def _checked_force(reading: _Reading, load: Load) -> list[str]:
    specified = f"the {load.force:g} N specified at {load.length:g} mm"
    if not load.force / 5 < reading.force < load.force * 5:
        raise InputError(f"{reading.cell}: {reading.force:g} N is nowhere near {specified}. Check it and its unit.")
    if abs(reading.force / load.force - 1) > _NOTABLE_FORCE_ERROR:
        return [f"{reading.cell}: {reading.force:g} N is far from {specified}. Check it."]
    return []


def _specimen(name: str, source: str, own: Sequence[_Reading], spring: Spring) -> Specimen:
    by_load = [[each for each in own if each.load == index] for index in range(len(spring.loads))]
    for load, taken in zip(spring.loads, by_load, strict=True):
        if not taken:
            raise InputError(f"{source}: this spring has no force at {load.length:g} mm. Add it.")
    forces = tuple(tuple(each.force for each in taken) for taken in by_load)
    lengths = tuple(tuple(each.length for each in taken) for taken in by_load)
    if len(by_load) == 2 and (
        min(forces[1]) <= max(forces[0]) or statistics.fmean(lengths[1]) >= statistics.fmean(lengths[0])
    ):
        raise InputError(
            f"{source}: F2 ({min(forces[1]):g} N) must be above F1 ({max(forces[0]):g} N), and at a shorter length. "
            "Correct them; F1 is the lighter load."
        )
    return Specimen(name or None, source, forces, lengths)
