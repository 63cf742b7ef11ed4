"""A check on rows of readings that are about to be averaged as repeats."""

from collections.abc import Iterable, Sequence

from labqa.core.readings import Readings, ReadingsColumn
from labqa.errors import Faults, InputError
from labqa.text import Phrase

NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "Bemerkung")
_COUNTERS = ("repeat", "run", "Wiederholung")


def check_repeats(
    readings: Readings, groups: Iterable[Sequence[int]], used: Sequence[ReadingsColumn | None], key: str
) -> None:
    """Refuse rows that would be averaged although they differ in a column that the method does not use.

    It is for a table that has no column `key`, such as "position". If that column were there under another header, its
    rows would be averaged unnoticed. Each of `groups` lists rows that are averaged, counted from 0.
    """
    others = [column for column in readings.columns if column not in used]
    cells = {each: each.texts(allow_empty=True) for each in others if not _may_differ(each)}
    averaged = list(groups)
    with Faults() as faults:
        for column, texts in cells.items():
            differing = ((first, row) for first, *rows in averaged for row in rows if texts[row] != texts[first])
            if pair := next(differing, None):  # one row is enough, since the fault lies in the column's name
                cause = Phrase(
                    "this row would be averaged with row {rows}, though they differ here.",
                    rows=str(readings.rows[pair[0]]),
                )
                cure = Phrase("Name the column '{key}' to keep them apart, or 'repeat' to average them.", key=key)
                faults.add(InputError(cause, cure, kind="ambiguous"), column.place(pair[1]))


def _may_differ(column: ReadingsColumn) -> bool:
    return column.name.casefold() in map(str.casefold, (*NOTES, *_COUNTERS))
