"""The table of forces. It has a row for each spring with F1 and F2, or a row for each force with its length."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import check_repeats
from labqa.disciplines.spring.design import Load, Spring
from labqa.errors import Faults, InCell, InFile, InputError, raise_all
from labqa.text import Number
from labqa.text.caution import Caution

_MOST_ROWS = 5_000
_MOST_WARNINGS = 10
_NEAR_LENGTH = 0.1
"""The share of its deflection by which a length as read may differ from the specified one."""
_NOTABLE_FORCE_ERROR = 0.3
_PLAUSIBLE_FORCE_FACTOR = 5
_FORCE, _LENGTH = ("F", "force", "Kraft"), ("L", "length", "Länge")


@dataclass(frozen=True)
class Specimen:
    """One spring: for each load, its repeated readings of force and length. `source` is its first row."""

    name: str | None
    source: InCell
    forces: tuple[tuple[float, ...], ...]
    lengths: tuple[tuple[float, ...], ...]


class _Columns(NamedTuple):
    force: ReadingsColumn
    length: ReadingsColumn | None


class _Reading(NamedTuple):
    """One force at one length. `row` and `load` count from 0."""

    row: int
    load: int
    force: float
    length: float
    columns: _Columns


def read_specimens(readings: Readings, spring: Spring) -> tuple[list[Specimen], list[Caution]]:
    """The springs, and the warnings about the table. Rows that name the same spring are repeats."""
    count = len(readings.rows)
    if not 0 < count <= _MOST_ROWS:
        raise InputError(
            f"there are {count} rows of readings.",
            f"Give 1 to {_MOST_ROWS:,}.",
            kind="too-large" if count else "missing",
            place=InFile(readings.file),
        )
    found: list[_Reading] = []
    with Faults() as faults:
        with faults.caught():
            label = readings.find("spring", "Feder", "No", "Nr", "specimen", "sample")
            names = label.texts(allow_empty=label.is_empty) if label else [""] * count
        pairs = _columns(readings, len(spring.loads))
        row_has_every_load = len(pairs) == len(spring.loads)
        for load, pair in enumerate(pairs):
            with faults.caught():
                found += _read(pair, load if row_has_every_load else None, spring)
        if faults:  # the springs cannot be put together, but the columns that were read can be checked
            _refuse_implausible(found, spring)
    found.sort(key=lambda each: (each.row, each.load))
    used = [label, *(column for pair in pairs for column in pair)]

    # If the springs have no names, a row that has every load is one spring. If each row has only one of two loads, all
    # rows together are one spring.
    if not (row_has_every_load or label):
        check_repeats(readings, [range(count)], used, "spring")
    grouped: dict[object, list[_Reading]] = {}
    for each in found:
        grouped.setdefault(names[each.row].casefold() or (each.row if row_has_every_load else None), []).append(each)
    specimens = []
    with Faults() as faults:
        for own in grouped.values():
            try:
                specimens.append(_specimen(names[own[0].row], readings.place(own[0].row), own, spring))
            except InputError as error:
                faults.add(error)
    return specimens, [*_unused_columns(readings, used), *_force_warnings(found, spring)]


def _columns(readings: Readings, loads: int) -> list[_Columns]:
    """The columns of force and length: a pair for each load, or one pair for all."""

    def numbered(words: Sequence[str], number: int) -> list[str]:
        return [f"{words[0]}{number}", *(f"{word} {number}" for word in words[1:])]

    if not readings.find(*numbered(_FORCE, 1)) and (force := readings.find(*_FORCE)):
        return [_Columns(force, readings.find(*_LENGTH) if loads == 1 else readings.require(*_LENGTH))]
    pairs = []
    with Faults() as faults:
        for number in range(1, loads + 1):
            with faults.caught():
                force = readings.require(*numbered(_FORCE, number))
                pairs.append(_Columns(force, readings.find(*numbered(_LENGTH, number))))
    return pairs


def _read(columns: _Columns, load: int | None, spring: Spring) -> list[_Reading]:
    """The readings of one pair of columns. If `load` is None, each row belongs to the load of the nearest length."""
    specified = [each.length for each in spring.loads]
    with Faults() as faults:
        with faults.caught():
            forces = columns.force.numbers("N")
        if columns.length and (load is None or not columns.length.is_empty):
            lengths = columns.length.numbers("mm")
        else:
            lengths = [specified[load or 0]] * len(columns.force)

    def load_of(length: float) -> int:
        return min(range(len(specified)), key=lambda index: abs(specified[index] - length)) if load is None else load

    rows = enumerate(zip(forces, lengths, strict=True))
    return [_Reading(row, load_of(length), force, length, columns) for row, (force, length) in rows]


def _refuse_implausible(readings: Sequence[_Reading], spring: Spring) -> None:
    free_length = spring.known_free_length or 0
    raise_all(fault for each in readings if (fault := _fault_of(each, spring.loads[each.load], free_length)))


def _specimen(name: str, source: InCell, own: Sequence[_Reading], spring: Spring) -> Specimen:
    _refuse_implausible(own, spring)
    by_load = [[each for each in own if each.load == index] for index in range(len(spring.loads))]
    for load, taken in zip(spring.loads, by_load, strict=True):
        if not taken:
            raise InputError(
                f"this spring has no force at {load.length:g} mm.", "Add it.", kind="missing", place=source
            )
    forces = tuple(tuple(each.force for each in taken) for taken in by_load)
    lengths = tuple(tuple(each.length for each in taken) for taken in by_load)
    if len(by_load) == 2 and (
        min(forces[1]) <= max(forces[0]) or statistics.fmean(lengths[1]) >= statistics.fmean(lengths[0])
    ):
        raise InputError(
            f"F2 ({min(forces[1]):g} N) must be above F1 ({max(forces[0]):g} N), and at a shorter length.",
            "Correct them: F1 is the lighter load.",
            kind="conflict",
            place=source,
        )
    return Specimen(name or None, source, forces, lengths)


def _fault_of(reading: _Reading, load: Load, free_length: float) -> InputError | None:
    force_column, length_column = reading.columns
    if length_column and abs(reading.length - load.length) > _NEAR_LENGTH * (free_length - load.length):
        return InputError(
            f"{reading.length:g} mm is too far from the specified {load.length:g} mm to convert the force to that "
            "length.",
            "Check it, or measure again.",
            kind="implausible",
            place=length_column.place(reading.row),
        )
    if not load.force / _PLAUSIBLE_FORCE_FACTOR < reading.force < load.force * _PLAUSIBLE_FORCE_FACTOR:
        return InputError(
            f"{reading.force:g} N is nowhere near the {load.force:g} N specified at {load.length:g} mm.",
            "Check it and its unit.",
            kind="implausible",
            place=force_column.place(reading.row),
        )
    return None


def _unused_columns(readings: Readings, used: Sequence[ReadingsColumn | None]) -> Iterator[Caution]:
    if unused := readings.unused(*used):
        yield Caution(
            "unused-columns",
            "{file}: these columns were not used: {columns}.",
            file=readings.file,
            columns=", ".join(unused),
        )


def _force_warnings(found: Sequence[_Reading], spring: Spring) -> Iterator[Caution]:
    far = [each for each in found if abs(each.force / spring.loads[each.load].force - 1) > _NOTABLE_FORCE_ERROR]
    for reading in far[:_MOST_WARNINGS]:
        load = spring.loads[reading.load]
        yield Caution(
            "implausible",
            "{place}: {force} is far from the {specified} specified at {length}. Check it.",
            place=str(reading.columns.force.place(reading.row)),
            force=Number(f"{reading.force:g}", "N"),
            specified=Number(f"{load.force:g}", "N"),
            length=Number(f"{load.length:g}", "mm"),
        )
    if len(far) > _MOST_WARNINGS:
        yield Caution(
            "implausible",
            "{count} more forces are far from the specified ones.",
            count=Number.plain(len(far) - _MOST_WARNINGS),
        )
