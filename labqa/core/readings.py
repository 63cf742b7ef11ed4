"""A table that a job or a calculation reads. It is plain data, which a calibration stores for recomputing.

Cells are kept as the file showed them. A faulty cell is refused only when its column is used.
"""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from os import PathLike, fspath
from typing import Annotated, Any, Literal, TypeVar, overload

from pydantic import BeforeValidator

from labqa.core.fields import HoldsTable
from labqa.core.schema import Schema
from labqa.errors import Faults, InCell, InFile, InputError, all_of, located, quoted
from labqa.isolation import isolated
from labqa.text import Option, Phrase, Text
from labqa.units import notation
from labqa.units.notation import fold, is_unknown_unit
from labqa.units.numbers import Sign, written_number

_Cell = TypeVar("_Cell")


class StoredColumn(Schema):
    """A column as it is stored. `unit` comes from the header.

    `decimal` is the decimal sign for cells such as 1,234, or None if neither the file nor the user has settled it.
    """

    header: str
    name: str
    unit: str | None = None
    decimal: Sign | None = "."
    cells: tuple[str, ...]

    @property
    def typed_header(self) -> str:
        """The header as the file has it, without the name that the user has given the column."""
        return self.header.removesuffix(f" → {self.name}")


class Readings(Schema):
    """Named columns of equal length. `rows` holds the number that each row has in `file`."""

    file: str
    rows: tuple[int, ...]
    table: tuple[StoredColumn, ...]

    @property
    def columns(self) -> tuple["ReadingsColumn", ...]:
        return tuple(ReadingsColumn(self, stored) for stored in self.table)

    def find(self, name: str, *aliases: str) -> "ReadingsColumn | None":
        """The column with this name or one of its aliases, or None.

        Case, spaces and punctuation are ignored, but a column with exactly this name is preferred.
        """
        columns = self.columns
        exact = [column for column in columns if name in (column.name, column.header)]
        found = exact or _called(columns, [name]) or _called(columns, aliases)
        if len(found) > 1:
            raise InputError(
                Phrase(
                    "the columns {listed} could each be '{name}'.",
                    listed=all_of(quoted(column.header) for column in found),
                    name=name,
                ),
                Phrase("Rename or delete one of them."),
                kind="ambiguous",
                place=InFile(self.file),
            )
        return found[0] if found else None

    def require(self, name: str, *aliases: str) -> "ReadingsColumn":
        """Like `find`, for a column that must be there."""
        if column := self.find(name, *aliases):
            return column
        headers = ", ".join(quoted(stored.header) for stored in self.table[:20])
        raise InputError(
            Phrase("there is no column '{name}', only {headers}.", name=name, headers=headers),
            Phrase("Add it, or say which column it is: {map}.", map=Option("map", {"HEADER": name})),
            kind="missing",
            place=InFile(self.file),
        )

    def unused(self, *used: "ReadingsColumn | None") -> list[str]:
        """The headers of the columns that are not among `used`, for a warning."""
        return [column.header for column in self.columns if column not in used]

    def place(self, row: int) -> InCell:
        """Where a row, counted from 0, stands in the file."""
        return InCell(self.file, self.rows[row])


def source_name(file: str) -> Text:
    """Readings from a sheet have no file, and their name has a word to translate."""
    sheet = re.fullmatch("sheet '(.*)'", file)
    return Phrase("sheet '{title}'", title=sheet[1]) if sheet else file


def row_of(readings: Readings, row: int) -> Phrase:
    """The place of a row, counted from 0, for a warning."""
    return Phrase("{file}, row {row}", file=source_name(readings.file), row=str(readings.rows[row]))


@isolated
class ReadingsColumn:
    """One column of `Readings`. `name` is its `header` without the unit, or the name that the user gave it."""

    def __init__(self, readings: Readings, stored: StoredColumn) -> None:
        self._readings, self.stored = readings, stored
        self.header, self.name = stored.header, stored.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReadingsColumn) and other.stored is self.stored

    def __hash__(self) -> int:
        return id(self.stored)

    def __len__(self) -> int:
        return len(self.stored.cells)

    @property
    def unit(self) -> str | None:
        """The unit in the header or the unit row. If they have none, it is that of the first filled cell, if any."""
        first = next(filter(None, self.stored.cells), "")
        try:
            return self.stored.unit or notation.read_number(first, ".")[1]
        except InputError:
            return None

    @property
    def units(self) -> list[str]:
        """Every unit that the header or a cell names, as typed. The cells must be numbers, or empty."""
        own = self._each_cell(lambda text: notation.read_number(text, ".")[1], allow_empty=True)
        return list(dict.fromkeys(filter(None, (self.stored.unit, *own))))

    @property
    def is_empty(self) -> bool:
        return not any(self.stored.cells)

    def place(self, row: int) -> InCell:
        """Where a cell stands in the file; `row` counts from 0."""
        return InCell(self._readings.file, self._readings.rows[row], self.header)

    def is_unreadable(self, row: int | None) -> bool:
        """Whether a cell is empty, or no number with a known unit. For None: whether the header's unit is unknown."""
        if row is None:
            return is_unknown_unit(self.stored.unit)
        try:
            return is_unknown_unit(notation.read_number(self.stored.cells[row], ".")[1])
        except InputError:
            return True

    def texts(self, *, allow_empty: bool = False) -> list[str]:
        """The cells as the file shows them. An empty cell is refused, unless `allow_empty` is set."""

        def checked(text: str) -> str:
            notation.refuse_spreadsheet_error(text)
            return text

        return [text or "" for text in self._each_cell(checked, allow_empty)]

    @overload
    def numbers(
        self, unit: str | None = None, *, difference: bool = False, allow_empty: Literal[False] = False
    ) -> list[float]: ...
    @overload
    def numbers(
        self, unit: str | None = None, *, difference: bool = False, allow_empty: Literal[True]
    ) -> list[float | None]: ...
    def numbers(self, unit: str | None = None, *, difference: bool = False, allow_empty: bool = False) -> Any:
        """The cells as numbers in `unit`, or in the column's own unit if `unit` is None.

        If the file names no unit, the cells are taken to be in `unit` already. `difference` converts without an offset,
        as for a tolerance in K. With `allow_empty`, an empty cell gives None.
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
        return self._read(unit, difference, allow_empty)

    def _each_cell(self, read: Callable[[str], _Cell], allow_empty: bool) -> list[_Cell | None]:
        """What `read` makes of each cell, or None for an empty one. All faulty cells are refused together.

        One decimal sign or one header corrects all ambiguous cells of a column, so only the first of them is reported.
        """
        cures_given: list[Text] = []
        values: list[_Cell | None] = []
        with Faults() as faults:
            for row, text in enumerate(self.stored.cells):
                try:  # `faults.caught` would build a place for every good cell too
                    if not (text or allow_empty):
                        raise InputError(
                            Phrase("the cell is empty."), Phrase("Fill it in, or delete the row."), kind="missing"
                        )
                    values.append(read(text) if text else None)
                except InputError as error:
                    cure = error.refusals[0].cure
                    if cure not in cures_given:
                        faults.add(error, self.place(row))
                        cures_given += [cure] if error.kind == "ambiguous" else []
        return values

    def _read(self, unit: str | None, difference: bool, allow_empty: bool) -> list[Decimal | None]:
        own_unit = self.unit
        target = own_unit if unit is None else unit
        if self.stored.unit and target is not None and self._depends_on_the_header():
            # A header whose unit does not fit is one fault, and not one in every cell.
            with located(InCell(self._readings.file, column=self.header)):
                notation.converted(Decimal(0), self.stored.unit, target, difference=difference)
        return self._each_cell(lambda text: self._number(text, own_unit, target, difference), allow_empty)

    def _depends_on_the_header(self) -> bool:
        """Whether any cell is a number without a unit of its own."""
        return any((written := written_number(text)) and not written.unit for text in self.stored.cells)

    def _number(self, text: str, own_unit: str | None, target: str | None, difference: bool) -> Decimal:
        number, cell_unit = notation.read_number(text, self.stored.decimal)
        try:
            return self._converted(text, number, cell_unit, own_unit, target, difference)
        except InputError as error:
            if is_unknown_unit(cell_unit):
                cause = Phrase("{text} is not a number with a known unit.", text=quoted(text))
                raise InputError(cause, Phrase("Correct the cell."), kind=error.kind) from None
            if not (cell_unit or self.stored.unit) and is_unknown_unit(own_unit):
                return number  # the unit is that of the first cell, which is refused for it
            raise

    def _converted(
        self,
        text: str,
        number: Decimal,
        cell_unit: str | None,
        own_unit: str | None,
        target: str | None,
        difference: bool,
    ) -> Decimal:
        source = cell_unit or own_unit
        if not source:
            return number
        if target is None:
            raise InputError(
                Phrase("{text} has a unit, but the cells above it have none.", text=quoted(text)),
                Phrase("Put the unit in the header."),
                kind="ambiguous",
            )
        result = notation.converted(number, source, target, difference=difference)
        if not (cell_unit or self.stored.unit) and result != number:
            raise InputError(
                Phrase(
                    "{text} has no unit, while the first cell is in {own_unit}.",
                    text=quoted(text),
                    own_unit=str(own_unit),
                ),
                Phrase(
                    "Give every cell its unit, or put the unit in the header: {name} [{own_unit}].",
                    name=self.name,
                    own_unit=str(own_unit),
                ),
                kind="ambiguous",
            )
        return result


def _called(columns: Sequence[ReadingsColumn], spellings: Sequence[str]) -> list[ReadingsColumn]:
    wanted = set(map(fold, spellings))
    return [column for column in columns if wanted & {fold(column.name), fold(column.header)}]


def _cell(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise InputError(Phrase("a cell holds a list or a table."), Phrase("Give each cell one number or one text."))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value).strip()


def _is_list(value: object) -> bool:
    return not isinstance(value, str | bytes | Mapping) and hasattr(value, "__len__")


def _by_column(source: Any) -> dict[str, list[str]]:
    """The cells by column name, from any of the three forms that `ReadingsSource` describes."""
    if isinstance(source, Mapping) and all(map(_is_list, source.values())):
        columns = {str(name): [_cell(value) for value in values] for name, values in source.items()}
    elif _is_list(source) and all(isinstance(row, Mapping) for row in source):
        names = dict.fromkeys(name for row in source for name in row)
        columns = {str(name): [_cell(row.get(name)) for row in source] for name in names}
    elif _is_list(source) and all(map(_is_list, source)):
        columns = _from_rows([[_cell(value) for value in row] for row in source])
    else:
        raise InputError(
            Phrase("it is neither the name of a file nor a table."),
            Phrase('Give a name such as "readings.csv", or a table with a list for each column.'),
        )
    if len({len(cells) for cells in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(cells)}" for name, cells in columns.items())
        raise InputError(
            Phrase("the columns differ in length: {lengths}.", lengths=lengths),
            Phrase("Give each the same number of values."),
            kind="conflict",
        )
    if not any(columns.values()):
        raise InputError(Phrase("the table is empty."), Phrase("Fill it in."), kind="missing")
    return columns


def _from_rows(rows: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    header, *body = rows
    if all(map(notation.looks_like_number, header)) or len(set(header)) < len(header):
        raise InputError(
            Phrase("the first row must name each column once."), Phrase('Write it like ["reference", "M1", "M2"].')
        )
    with Faults() as faults:
        for number, row in enumerate(body, start=1):
            if len(row) != len(header):
                cause = Phrase(
                    "row {number} below the header has {count} values for {other} columns.",
                    number=str(number),
                    count=str(len(row)),
                    other=str(len(header)),
                )
                faults.add(InputError(cause, Phrase("Correct it. Numbers take a decimal point here."), kind="conflict"))
    return {name: [row[index] for row in body] for index, name in enumerate(header)}


def _source(typed: object) -> object:
    if isinstance(typed, str | PathLike):
        return fspath(typed)
    # The table is kept as a list of rows, because a store may sort keys, and the order of the columns matters.
    columns = _by_column(typed)
    if all(map(notation.looks_like_number, columns)):
        raise InputError(Phrase("the columns need names, not only numbers."), Phrase("Name them."))
    return (tuple(columns), *zip(*columns.values(), strict=True))


ReadingsSource = Annotated[str | tuple[tuple[str, ...], ...], BeforeValidator(_source), HoldsTable()]
"""The type of a job's field that takes a table: the path of a file (a `str`), or the table itself.

A table that is typed into the job can have three forms: a list for each column, `{M1 = [1, 2]}`; a list of rows with
named cells, `[{M1 = 1}, {M1 = 2}]`; or a list of rows with the header first, `[["M1"], [1], [2]]`.
"""


def inline_readings(source: object, name: str = "the job's table") -> Readings:
    """The table that a job holds itself, called `name` in messages. As in all TOML, its decimal sign is the point."""
    columns = _by_column(source)
    table = []
    with Faults() as faults:
        for header, cells in columns.items():
            column_name, unit = notation.split_header(header)
            table.append(StoredColumn(header=header, name=column_name, unit=unit, cells=tuple(cells)))
            for row, text in enumerate(cells, start=1):
                if notation.reads_either_way(text) == ",":
                    cause = Phrase("{text} could be read in two ways.", text=quoted(text))
                    cure = Phrase("Write it with a decimal point and no thousands mark.")
                    faults.add(InputError(cause, cure, kind="ambiguous"), InCell(name, row, header))
    return Readings(file=name, rows=tuple(range(1, len(table[0].cells) + 1)), table=tuple(table))
