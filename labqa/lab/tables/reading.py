"""Reading a lab's own rows for a built-in table. All that is wrong with them is refused together."""

from collections.abc import Iterator, Sequence
from typing import Any

from labqa.core.built_in_tables import BuiltInTable, Cells, TableColumn, typed_rows
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.repeats import NOTES
from labqa.errors import Faults, InFile, InputError, located

_MOST_ROWS = 1000


def header_of(column: TableColumn) -> str:
    return f"{column.name} [{column.unit}]" if column.unit else column.name


def read_rows(table: BuiltInTable[Any], given: Readings) -> Cells:
    """Numbers are converted to the table's units. A header without a unit means the table's."""
    if len(given.rows) > _MOST_ROWS:
        cause = f"the table has more than {_MOST_ROWS} rows."
        raise InputError(cause, "Check that it is the right file.", kind="too-large", place=InFile(given.file))
    used: list[ReadingsColumn] = []
    columns: list[Sequence[float | str]] = []
    with Faults() as faults:
        for column in table.columns:
            with faults.caught():
                used.append(found := given.require(column.name))
                columns.append(_cells(column, found))
        for header in given.unused(*used, given.find(*NOTES)):
            cause = f"the column '{header}' is not one of this table."
            faults.add(InputError(cause, "Correct its header, or remove it.", kind="unknown"), InFile(given.file))
    rows = tuple(zip(*columns, strict=True))
    _refuse_repeated_rows(table, rows, given)
    if table.check:
        with located(InFile(given.file)):
            table.check(typed_rows(table, rows))
    return rows


def _cells(column: TableColumn, found: ReadingsColumn) -> Sequence[float | str]:
    if column.bounds is None:
        return found.texts()
    numbers = found.numbers(column.unit or "1", difference=True)
    with Faults() as faults:
        for row, error in _faults_in(numbers, column, column.bounds):
            faults.add(error, found.place(row))
    return [number + 0.0 for number in numbers]  # -0 is 0


def _faults_in(
    numbers: Sequence[float], column: TableColumn, bounds: tuple[float, float]
) -> Iterator[tuple[int, InputError]]:
    (least, most), unit = bounds, f" {column.unit}" if column.unit else ""
    for row, number in enumerate(numbers):
        above = numbers[row - 1] if row and least <= numbers[row - 1] <= most else None
        if not least <= number <= most:
            cause = f"{number:g}{unit} is not between {least:g} and {most:g}{unit}."
            yield row, InputError(cause, "Check the number, its sign and its unit.", kind="out-of-range")
        elif column.order and above is not None and (number <= above if column.order == "rising" else number < above):
            rule = "rise" if column.order == "rising" else "not fall"
            cause = f"{number:g} follows {above:g}, and this column must {rule} from row to row."
            yield row, InputError(cause, "Correct the number, or sort the rows.", kind="conflict")


def _refuse_repeated_rows(table: BuiltInTable[Any], rows: Cells, given: Readings) -> None:
    first_with: dict[tuple[object, ...], int] = {}
    names = " and ".join(column.name for column in table.columns[: table.key_columns])
    with Faults() as faults:
        for number, row in enumerate(rows):
            key = tuple(cell.casefold() if isinstance(cell, str) else cell for cell in row[: table.key_columns])
            if (first := first_with.setdefault(key, number)) != number:
                cause = f"row {given.rows[first]} has the same {names}."
                faults.add(InputError(cause, "Keep one of the two rows.", kind="conflict"), given.place(number))
