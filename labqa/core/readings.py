"""A table that a job or a calculation reads. It is plain data: a calibration stores it and is recomputed from it.

Cells are kept as the file showed them. A fault in one is raised only when its column is used.
"""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from os import PathLike, fspath
from typing import Annotated, Any, Literal, overload

from pydantic import BeforeValidator

from labqa.core.schema import Schema
from labqa.errors import InputError, located, quoted
from labqa.units import notation
from labqa.units.notation import Sign, fold

__all__ = ["Column", "Readings", "ReadingsSource", "inline_readings"]

_EMPTY = "the cell is empty. Fill it in, or delete the row."


class StoredColumn(Schema):
    """`decimal` is the sign in cells such as 1,234, if anything settled it. `unit` is the header's."""

    header: str
    name: str
    unit: str | None = None
    decimal: Sign | None = "."
    cells: tuple[str, ...]


class Readings(Schema):
    """Named columns of equal length. `rows` holds the number that each row has in `file`."""

    file: str
    rows: tuple[int, ...]
    table: tuple[StoredColumn, ...]

    @property
    def columns(self) -> tuple["Column", ...]:
        return tuple(Column(self, stored) for stored in self.table)

    def find(self, name: str, *aliases: str) -> "Column | None":
        """The column with this name or one of its aliases. Case, spaces and punctuation matter only in a tie."""
        columns = self.columns
        exact = [column for column in columns if name in (column.name, column.header)]
        found = exact or _called(columns, [name]) or _called(columns, aliases)
        if len(found) > 1:
            raise InputError(
                f"{self.file}: the columns {' and '.join(quoted(column.header) for column in found)} could each be "
                f"'{name}'. Rename or delete one of them."
            )
        return found[0] if found else None

    def require(self, name: str, *aliases: str) -> "Column":
        """Like `find`, for a column that must be there."""
        if column := self.find(name, *aliases):
            return column
        headers = ", ".join(quoted(stored.header) for stored in self.table[:20])
        raise InputError(
            f"{self.file}: there is no column '{name}', only {headers}. Add it, or name it: --map \"HEADER={name}\"."
        )

    def unused(self, *used: "Column | None") -> list[str]:
        """The headers of all other columns, for a warning."""
        return [column.header for column in self.columns if column not in used]

    def place(self, row: int) -> str:
        """Where a row, counted from 0, stands in the file."""
        return f"{self.file}, row {self.rows[row]}"


class Column:
    """One column of `Readings`. `name` is its `header` without the unit, or what `--map` made of it."""

    def __init__(self, readings: Readings, stored: StoredColumn) -> None:
        self._readings, self._stored = readings, stored
        self.header, self.name = stored.header, stored.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and other._stored is self._stored

    def __hash__(self) -> int:
        return id(self._stored)

    def __len__(self) -> int:
        return len(self._stored.cells)

    @property
    def unit(self) -> str | None:
        """The unit in the header or the unit row; else that of the first cell, if it is a number with one."""
        first = next(filter(None, self._stored.cells), "")
        try:
            return self._stored.unit or notation.read_number(first, ".")[1]
        except InputError:
            return None

    @property
    def units(self) -> list[str]:
        """Every unit that the header or a cell names, as typed. The cells must be numbers, or empty."""
        own = (notation.read_number(text, ".")[1] for text in self._stored.cells if text)
        return list(dict.fromkeys(filter(None, (self._stored.unit, *own))))

    @property
    def is_empty(self) -> bool:
        return not any(self._stored.cells)

    def place(self, row: int) -> str:
        """Where a cell stands in the file; `row` counts from 0."""
        return f"{self._readings.place(row)}, column {quoted(self.header)}"

    def texts(self, *, allow_empty: bool = False) -> list[str]:
        """The cells as shown. An empty one is refused, or is ''."""
        for row, text in enumerate(self._stored.cells):
            with located(self.place(row)):
                notation.refuse_spreadsheet_error(text)
                if not (text or allow_empty):
                    raise InputError(_EMPTY)
        return list(self._stored.cells)

    @overload
    def numbers(
        self, unit: str | None = None, *, difference: bool = False, allow_empty: Literal[False] = False
    ) -> list[float]: ...
    @overload
    def numbers(
        self, unit: str | None = None, *, difference: bool = False, allow_empty: Literal[True]
    ) -> list[float | None]: ...
    def numbers(self, unit: str | None = None, *, difference: bool = False, allow_empty: bool = False) -> Any:
        """The cells in `unit`, or in the column's own. Where the file names no unit, they are in `unit` already.

        `difference` converts without an offset, as for a tolerance in K. With `allow_empty`, an empty cell is None.
        """
        return [None if number is None else float(number) for number in self._read(unit, difference, allow_empty)]

    @overload
    def digits(
        self, unit: str | None = None, *, difference: bool = False, allow_empty: Literal[False] = False
    ) -> list[Decimal]: ...
    @overload
    def digits(
        self, unit: str | None = None, *, difference: bool = False, allow_empty: Literal[True]
    ) -> list[Decimal | None]: ...
    def digits(self, unit: str | None = None, *, difference: bool = False, allow_empty: bool = False) -> Any:
        """Like `numbers`, with the typed digits: 60.0 stays 60.0."""
        return list(self._read(unit, difference, allow_empty))

    def _read(self, unit: str | None, difference: bool, allow_empty: bool) -> Iterator[Decimal | None]:
        own_unit = self.unit
        target = own_unit if unit is None else unit
        for row, text in enumerate(self._stored.cells):
            try:
                if not (text or allow_empty):
                    raise InputError(_EMPTY)
                yield self._number(text, own_unit, target, difference) if text else None
            except InputError as error:
                raise InputError(f"{self.place(row)}: {error}") from None

    def _number(self, text: str, own_unit: str | None, target: str | None, difference: bool) -> Decimal:
        number, cell_unit = notation.read_number(text, self._stored.decimal)
        source = cell_unit or own_unit
        if not source:
            return number
        if target is None:
            raise InputError(f"{quoted(text)} has a unit, but the cells above it have none. Put it in the header.")
        result = notation.converted(number, source, target, difference=difference)
        if not (cell_unit or self._stored.unit) and result != number:
            raise InputError(
                f"{quoted(text)} has no unit, while the first cell is in {own_unit}. "
                f"Give every cell its unit, or put it in the header: {self.name} [{own_unit}]."
            )
        return result


def _called(columns: Sequence[Column], spellings: Sequence[str]) -> list[Column]:
    wanted = set(map(fold, spellings))
    return [column for column in columns if wanted & {fold(column.name), fold(column.header)}]


def _cell(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise InputError("a cell holds a list or a table. Give each cell one number or one text")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value).strip()


def _is_list(value: object) -> bool:
    return not isinstance(value, str | bytes | Mapping) and hasattr(value, "__len__")


def _by_column(source: Any) -> dict[str, list[str]]:
    """Any of the three inline forms, as column name -> cells."""
    if isinstance(source, Mapping) and all(map(_is_list, source.values())):
        columns = {str(name): [_cell(value) for value in values] for name, values in source.items()}
    elif _is_list(source) and all(isinstance(row, Mapping) for row in source):
        names = dict.fromkeys(name for row in source for name in row)
        columns = {str(name): [_cell(row.get(name)) for row in source] for name in names}
    elif _is_list(source) and all(map(_is_list, source)):
        columns = _from_rows([[_cell(value) for value in row] for row in source])
    else:
        raise InputError('should be the name of a file, like "readings.csv", or a table with a list for each column')
    if len({len(cells) for cells in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(cells)}" for name, cells in columns.items())
        raise InputError(f"the columns differ in length: {lengths}. Give each the same number of values")
    if not any(columns.values()):
        raise InputError("the table is empty. Fill it in")
    return columns


def _from_rows(rows: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    header, *body = rows
    if all(map(notation.looks_like_number, header)) or len(set(header)) < len(header):
        raise InputError('the first row must name each column once, like ["reference", "M1", "M2"]')
    for number, row in enumerate(body, start=1):
        if len(row) != len(header):
            raise InputError(
                f"row {number} below the header has {len(row)} values for {len(header)} columns. "
                "Correct it; numbers take a decimal point here"
            )
    return {name: [row[index] for row in body] for index, name in enumerate(header)}


def _source(typed: object) -> object:
    if isinstance(typed, str | PathLike):
        return fspath(typed)
    # As a list of rows, because a store may sort the keys of a table, and the order of the columns counts.
    columns = _by_column(typed)
    if all(map(notation.looks_like_number, columns)):
        raise InputError("the columns need names, not only numbers. Name them")
    return (tuple(columns), *zip(*columns.values(), strict=True))


ReadingsSource = Annotated[str | tuple[tuple[str, ...], ...], BeforeValidator(_source)]
"""A job's table: the path of a file (a `str`), or the table itself.

Typed inline, it is a list for each column name, a list of row tables, or a list of rows with the header first.
"""


def inline_readings(source: object, name: str = "the job's table") -> Readings:
    """The table that a job holds itself. As everywhere in TOML, its decimal sign is the point."""
    columns = _by_column(source)
    table = []
    for header, cells in columns.items():
        column_name, unit = notation.split_header(header)
        for row, text in enumerate(cells, start=1):
            if notation.reads_either_way(text) == ",":
                raise InputError(
                    f"{name}, row {row}, column {quoted(header)}: {quoted(text)} could be read in two ways. "
                    "Write it with a decimal point and no thousands mark."
                )
        table.append(StoredColumn(header=header, name=column_name, unit=unit, cells=tuple(cells)))
    return Readings(file=name, rows=tuple(range(1, len(table[0].cells) + 1)), table=tuple(table))
