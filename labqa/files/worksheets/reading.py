"""Finding the cells of a filled worksheet by the labels beside and above them, wherever they have been moved to."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from labqa.documents.forms import ROW_NUMBER, FormColumn, FormField, FormPart, FormTable, SheetForm, Stage
from labqa.errors import Faults, InFile, InputError, Place, quoted
from labqa.files.content import is_office_file
from labqa.files.grid import Grid, Row, collect, column_letter
from labqa.files.workbooks import open_workbook
from labqa.files.workbooks.sheet import damaged
from labqa.files.worksheets.rows import TableLayout, numbered_rows
from labqa.text import Phrase, Text
from labqa.text.wording import Wording, unit_symbol
from labqa.units.notation import fold, looks_like_number

_UNIT = re.compile(r"\s*\[([^\[\]]*)\]$")
_FROM_A_NEW_SHEET = Phrase("Undo the change, or copy the readings to a new sheet.")


class FoundCell(NamedTuple):
    """A cell whose row or column is gone has no `address`."""

    text: str
    address: str | None = None


def read_worksheets(content: bytes, name: str) -> list[Grid]:
    """Each worksheet, named by its title. Hidden ones are read too, since they may hold readings."""
    if not is_office_file(content):
        raise damaged(name)
    with open_workbook(content, name) as sheets:
        grids = [Grid(sheet.title, collect(sheet.rows(), name)) for sheet in sheets]
    if not any(grid.rows for grid in grids):
        cure = Phrase("Check that it is the right file, and that it was saved.")
        raise InputError(Phrase("there is nothing in it."), cure, kind="missing", place=InFile(name))
    return grids


def _address(row: Row, column: int) -> str:
    return f"{column_letter(column)}{row.number}"


class WorksheetReader:
    """Reads one worksheet, which may be in any of the `wordings`. `place` gives the place of a cell in a refusal."""

    def __init__(self, grid: Grid, wordings: Sequence[Wording], place: Callable[[str | None], Place]) -> None:
        self._rows, self._wordings, self._place = grid.rows, wordings, place
        self._labels, self._values = 0, 0
        self._parts: dict[Stage, list[Row]] = {}
        self._read: set[tuple[int, int]] = set()
        self._printed: set[str] = set()
        self._spelled: dict[int, tuple[Text, set[str]]] = {}

    def _spellings(self, text: Text) -> set[str]:
        if id(text) not in self._spelled:  # a phrase cannot be a key, and is kept so that its ID stays its own
            self._spelled[id(text)] = (text, {wording.plain(text) for wording in self._wordings})
        return self._spelled[id(text)][1]

    def _is(self, cell: str, label: Text) -> bool:
        folded = set(map(fold, self._spellings(label)))
        return bool(cell) and not folded.isdisjoint((fold(cell), fold(_UNIT.sub("", cell))))

    def has(self, label: Text) -> bool:
        return any(self._is(cell, label) for row in self._rows for cell in row.cells)

    def head(self, labels: Mapping[str, Text]) -> dict[str, FoundCell]:
        """The cells beside these `labels`. The number beside "version" shows in which column such cells stand."""
        for row in self._rows:
            for column, cell in enumerate(row.cells):
                if self._is(cell, labels["version"]):
                    beside = (at for at in range(column + 1, len(row.cells)) if row.cells[at].isdecimal())
                    if values := next(beside, None):
                        self._labels, self._values = column, values
                        return self._fields(
                            self._rows, [FormField(*each, "given") for each in labels.items()], first=True
                        )
        return {}

    def fields(self, form: SheetForm) -> dict[Stage, dict[str, FoundCell]]:
        """The fields of each stage. The rows above the heading of the second stage belong to the first."""
        later = form.parts[1]
        start = next((row.number for row in self._rows if self._is(row.cell(self._labels), later.heading)), None)
        self._parts[form.parts[0].stage] = [row for row in self._rows if not start or row.number < start]
        self._parts[later.stage] = [row for row in self._rows if start and row.number >= start]
        for part in form.parts:
            self._note_printed(part.heading, part.note, *(each.hint for each in part.fields))
        return {part.stage: self._fields(self._parts[part.stage], [*part.fields, *part.closing]) for part in form.parts}

    def _note_printed(self, *texts: Text) -> None:
        self._printed |= {fold(spelling) for text in texts for spelling in self._spellings(text)}

    def _fields(self, rows: Sequence[Row], fields: Sequence[FormField], *, first: bool = False) -> dict[str, FoundCell]:
        found = {field.name: FoundCell("") for field in fields}
        with Faults() as faults:
            for field in fields:
                own = [row for row in rows if self._is(row.cell(self._labels), field.label)]
                for row in own[:1]:
                    with faults.caught():
                        self._check_unit(row, self._labels, field.unit)
                    text = self._untranslated(row.cell(self._values), field.choices)
                    found[field.name] = FoundCell(text, _address(row, self._values))
                    self._read |= {(row.number, self._labels), (row.number, self._values)}
                if len(own) > 1 and not first:
                    cause = Phrase(
                        "{cell} stands in row {number} too.",
                        cell=quoted(own[1].cell(self._labels)),
                        number=str(own[0].number),
                    )
                    cure = Phrase("Keep one of the two. If the heading of the part as left was deleted, undo that.")
                    faults.add(InputError(cause, cure, kind="ambiguous"), self._place(_address(own[1], self._labels)))
                    break
        return found

    def _untranslated(self, text: str, choices: Mapping[str, Text]) -> str:
        named = (key for key, label in choices.items() if text.casefold() in map(str.casefold, self._spellings(label)))
        return next(named, text)

    def _check_unit(self, row: Row, column: int, unit: str | None) -> None:
        if (shown := _UNIT.search(row.cell(column))) and unit and unit_symbol(shown[1].strip()) != unit_symbol(unit):
            raise InputError(
                Phrase(
                    "the label has the unit {shown}, and the procedure asks for {unit_symbol}.",
                    shown=str(shown[1]),
                    unit_symbol=unit_symbol(unit),
                ),
                Phrase("Restore the label. A number in another unit needs that unit in its own cell."),
                kind="conflict",
                place=self._place(_address(row, column)),
            )

    def tables(self, part: FormPart) -> dict[str, FoundCell]:
        """The cells of this stage's tables, by name. Call `fields` first."""
        found: dict[str, FoundCell] = {}
        with Faults() as faults:
            for table, header, body in self._table_rows(part):
                marked = [each.name for each in table.columns if each.role == "reading"]
                found |= {table.cell(n, name): FoundCell("") for n in range(1, len(table.rows) + 1) for name in marked}
                if header:
                    with faults.caught():
                        found |= self._table(table, header, body)
        return found

    def _table_rows(self, part: FormPart) -> Iterator[tuple[FormTable, Row | None, list[Row]]]:
        headers: dict[str, Row] = {}
        bodies: dict[str, list[Row]] = {table.name: [] for table in part.tables}
        marked = [it.label for table in part.tables for it in table.columns if it.role == "reading"]
        self._note_printed(*(text for table in part.tables for text in (table.heading, table.instructions)))
        current: FormTable | None = None
        for row in self._parts[part.stage]:
            label = row.cell(self._labels)
            if (row.number, self._labels) in self._read:
                current = None
            elif named := next((each for each in part.tables if self._is(label, each.heading)), None):
                current = named
            elif self._is_a_header(row, marked):
                current = current or (part.tables[0] if len(part.tables) == 1 else None)
                if current is None or current.name in headers:
                    cause = Phrase("this table has no heading of its own, so it is not known what it holds.")
                    raise InputError(cause, _FROM_A_NEW_SHEET, kind="ambiguous", place=self._place(_address(row, 0)))
                headers[current.name] = row
            elif current and current.name in headers:
                bodies[current.name].append(row)
            elif sum(map(looks_like_number, row.cells)) > 2:
                cause = Phrase("these numbers stand under no header, so it is not known what they are.")
                raise InputError(cause, _FROM_A_NEW_SHEET, kind="ambiguous", place=self._place(_address(row, 0)))
        return ((table, headers.get(table.name), bodies[table.name]) for table in part.tables)

    def _is_a_header(self, row: Row, marked: Iterable[Text]) -> bool:
        if any(map(looks_like_number, row.cells)):
            return False
        return self._is(row.cell(self._labels), ROW_NUMBER) or any(
            self._is(it, label) for label in marked for it in row.cells
        )

    def _table(self, table: FormTable, header: Row, body: Sequence[Row]) -> dict[str, FoundCell]:
        positions = {it.name: at for it in table.columns if (at := self._position(header, it)) is not None}
        numbers = next((at for at, cell in enumerate(header.cells) if self._is(cell, ROW_NUMBER)), None)
        choices = {column.name: column.choices for column in table.columns}

        def texts(row: Row) -> dict[str, str]:
            return {name: self._untranslated(row.cell(at), choices[name]) for name, at in positions.items()}

        layout = TableLayout(table, numbers, texts, lambda row: self._place(_address(row, numbers or 0)))
        found, used = {}, [*positions.values(), *([] if numbers is None else [numbers])]
        self._read |= {(header.number, at) for at in used}
        for number, row in numbered_rows(layout, body).items():
            self._read |= {(row.number, at) for at in used}
            for name, text in texts(row).items():
                found[table.cell(number, name)] = FoundCell(text, _address(row, positions[name]))
        return found

    def _position(self, header: Row, column: FormColumn) -> int | None:
        alike = [at for at, cell in enumerate(header.cells) if self._is(cell, column.label)]
        exact = [at for at in alike if _UNIT.sub("", header.cells[at]) in self._spellings(column.label)]
        if len(found := exact or alike) > 1:
            cause = Phrase(
                "{cells} is the header of column {column_letter} too.",
                cells=quoted(header.cells[found[1]]),
                column_letter=column_letter(found[0]),
            )
            raise InputError(
                cause, Phrase("Keep one of the two."), kind="ambiguous", place=self._place(_address(header, found[1]))
            )
        for at in found:
            self._check_unit(header, at, column.unit)
        return found[0] if found else None

    def unread(self, below: int) -> list[str]:
        """The addresses of the cells `below` a row that hold something of the user's, and that were not read."""
        return [
            _address(row, at)
            for row in self._rows
            for at, cell in enumerate(row.cells)
            if cell and row.number >= below and (row.number, at) not in self._read and fold(cell) not in self._printed
        ]

    def last_columns_are_empty(self) -> bool:
        """Whether no table has anything under its last header. This shows an untouched sheet without its plan."""
        last = None
        for row in self._rows:
            if self._is(row.cell(self._labels), ROW_NUMBER):
                last = len(row.cells) - 1
            elif last and row.cell(self._labels).isdecimal() and row.cell(last):
                return False
        return True
