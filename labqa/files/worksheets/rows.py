"""Which row of a worksheet's table is which planned row, after rows were sorted, added or deleted."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from labqa.documents.forms import FormTable
from labqa.errors import Faults, InputError, Place
from labqa.files.grid import Row
from labqa.text import Phrase
from labqa.units.notation import fold, looks_like_number, read_number


class TableLayout(NamedTuple):
    """`numbers` is the column that numbers the rows, unless it is gone. `texts` gives a row's cells by column."""

    table: FormTable
    numbers: int | None
    texts: Callable[[Row], Mapping[str, str]]
    place: Callable[[Row], Place]


def numbered_rows(layout: TableLayout, body: Sequence[Row]) -> dict[int, Row]:
    """Each row by its number in the plan. An added row gets a number after the planned ones, and a note gets none.

    A row's point counts for more than its number, because the numbers may have been left out of a sort.
    """
    table, found = layout.table, dict[int, Row]()
    given = [column.name for column in table.columns if column.role in ("point", "text")]
    marked = [column.name for column in table.columns if column.role == "reading"]

    def number_of(row: Row) -> int | None:
        text = "" if layout.numbers is None else row.cell(layout.numbers)
        return int(text) if text.isdecimal() and len(text) < 6 else None

    def plans_of(row: Row) -> list[int]:
        texts = layout.texts(row)
        names = [name for name in given if name in texts]
        return [n for n, plan in enumerate(table.rows, 1) if all(_are_alike(texts[it], plan[it]) for it in names)]

    def by_both(row: Row) -> int | None:
        return number if (number := number_of(row)) in plans_of(row) else None

    def by_its_point(row: Row) -> int | None:
        plans = plans_of(row) if any(map(layout.texts(row).get, given)) else []
        return plans[0] if len(plans) == 1 else None

    left = list(body)
    for identify in (by_both, by_its_point, number_of):
        for row in list(left):
            if (number := identify(row)) and number <= len(table.rows) and number not in found:
                found[number] = row
                left.remove(row)
    points = [column.name for column in table.columns if column.role == "point"]
    with Faults() as faults:
        for row in left:
            texts = layout.texts(row)
            has_a_point = any(looks_like_number(texts.get(name, "")) for name in points[:1])
            if number_of(row) or has_a_point:
                found[max(len(table.rows), *found, 0) + 1] = row
            elif any(looks_like_number(texts.get(name, "")) for name in marked):
                cause = Phrase("this row has readings, but no number in front.")
                cure = Phrase("If it is a further point, number it. If not, move it out of the table.")
                faults.add(InputError(cause, cure, kind="ambiguous"), layout.place(row))
    return found


def _are_alike(text: str, planned: str) -> bool:
    with suppress(InputError):
        return any(read_number(text, sign)[0] == read_number(planned, ".")[0] for sign in (".", ","))
    return fold(text) == fold(planned)
