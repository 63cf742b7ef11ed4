"""Dividing a job's table among its sections."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from labqa.core.readings import Readings, StoredColumn
from labqa.errors import Faults, InFile, InputError, quoted, suggestion
from labqa.text import Phrase, joined
from labqa.units.notation import fold

POSITION = "position"
"""The column whose text names a row, such as "front left"."""
_NUMBERED = re.compile(r"(.+?)[ _.#-]*\d{1,3}")


class SectionRows(NamedTuple):
    """The rows of one section, without its empty columns. `positions` name the rows, such as "front left"."""

    readings: Readings
    positions: Sequence[str]

    def numbered(self) -> Readings:
        """The rows with a column `position` that counts them, for rows that have no place in a range."""
        counts = tuple(str(number) for number in range(1, len(self.positions) + 1))
        column = self.readings.table[0].model_copy(
            update={"header": POSITION, "name": POSITION, "unit": None, "cells": counts}
        )
        return self.readings.model_copy(update={"table": (column, *self.readings.table)})


def rows_by_section(readings: Readings, labels: Mapping[str, str], main: str | None) -> dict[str, SectionRows]:
    """The rows of each section that has any. `labels` has the label of each section, by its name.

    The column `section` has a name or a label in each row. Without that column, all rows belong to the `main` section.
    """
    column, position = readings.find("section"), readings.find(POSITION)
    if column is None and main is None:
        raise InputError(
            Phrase("there is no column 'section'."),
            Phrase("Add it, with one of {listed} in each row.", listed=", ".join(labels)),
            kind="missing",
            place=InFile(readings.file),
        )
    counts = Counter(map(fold, labels.values()))
    known = {fold(label): name for name, label in labels.items() if counts[fold(label)] == 1}
    known |= {fold(name): name for name in labels}
    rows: dict[str, list[int]] = {name: [] for name in labels}
    with Faults() as faults:
        for row, text in enumerate(column.texts() if column else [str(main)] * len(readings.rows)):
            if fold(text) in known:
                rows[known[fold(text)]].append(row)
            elif column:
                sections = Phrase("The sections are {listed}.", listed=", ".join(labels))
                cure = joined([suggestion(text, labels), sections], " ")
                faults.add(
                    InputError(Phrase("{text} is not a section.", text=quoted(text)), cure, kind="unknown"),
                    column.place(row),
                )
    others = [each.stored for each in readings.columns if each not in (column, position)]
    positions = position.texts(allow_empty=True) if position else [""] * len(readings.rows)
    return {
        name: SectionRows(_part(readings, others, own), [positions[row] for row in own])
        for name, own in rows.items()
        if own
    }


def _part(readings: Readings, columns: Sequence[StoredColumn], rows: Sequence[int]) -> Readings:
    cut = [column.model_copy(update={"cells": tuple(column.cells[row] for row in rows)}) for column in columns]
    filled = [column for column in cut if any(column.cells)]
    series_before, series_now = Counter(map(series_of, cut)), Counter(map(series_of, filled))
    table = [
        # A section with one reading in each row has no series, although the other sections have.
        column.model_copy(update={"name": series})
        if (series := series_of(column)) and series_now[series] == 1 < series_before[series]
        else column
        for column in filled
    ]
    return Readings(file=readings.file, rows=tuple(readings.rows[row] for row in rows), table=tuple(table))


def series_of(column: StoredColumn) -> str | None:
    """The name that repeated readings share: "reading" for the column "reading 2"."""
    return match[1] if (match := _NUMBERED.fullmatch(column.name)) else None
