"""A guard for rows of readings that are averaged as repeats."""

from collections.abc import Iterable, Sequence

from labqa.core.readings import Readings, ReadingsColumn
from labqa.errors import InputError

NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "Bemerkung")
_COUNTERS = ("repeat", "run", "Wiederholung")


def check_repeats(
    readings: Readings, groups: Iterable[Sequence[int]], used: Sequence[ReadingsColumn | None], key: str
) -> None:
    """For a table with no column `key`: under another header, that column would have its rows averaged unseen."""
    others = [column for column in readings.columns if column not in used]
    cells = {each: each.texts(allow_empty=True) for each in others if not _is_harmless(each)}
    for first, *rows in groups:
        for column, texts in cells.items():
            if differing := [row for row in rows if texts[row] != texts[first]]:
                raise InputError(
                    f"{column.place(differing[0])}: this row would be averaged with row {readings.rows[first]}, though "
                    f"they differ here. Name the column '{key}' to keep them apart, or 'repeat' to average them."
                )


def _is_harmless(column: ReadingsColumn) -> bool:
    return column.name.casefold() in map(str.casefold, (*NOTES, *_COUNTERS))
