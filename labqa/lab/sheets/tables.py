"""The rows that were typed into the tables of a sheet, checked against the plan and joined into one table."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from labqa.core.readings import Readings, StoredColumn
from labqa.documents.forms import FormColumn, FormTable, Stage
from labqa.errors import InputError, LabqaError, quoted
from labqa.lab.sheets import entries
from labqa.lab.sheets.forms import WHOLE_TABLE
from labqa.lab.sheets.opening import OpenSheet
from labqa.text import Phrase
from labqa.units import notation
from labqa.units.numbers import Sign


@dataclass
class TypedRow:
    """The row with this `number` of a `table`. `cells` has what could be read, by column, and `faults` the rest.

    `blanks` are the names of its empty marked cells, and `changes` refuse the given cells that were changed.
    """

    table: FormTable
    number: int
    is_begun: bool
    cells: dict[str, str] = field(default_factory=dict)
    blanks: list[str] = field(default_factory=list)
    faults: list[LabqaError] = field(default_factory=list)
    changes: list[LabqaError] = field(default_factory=list)

    @property
    def first_cell(self) -> str:
        marked = (column for column in self.table.columns if column.role == "reading")
        return self.table.cell(self.number, next(marked, self.table.columns[0]).name)


def row_numbers(table: FormTable, cells: Mapping[str, str]) -> list[int]:
    """Those of the planned rows, and of any that were added."""
    named = (name.removeprefix(table.prefix).partition(".")[0] for name in cells if name.startswith(table.prefix))
    return sorted({*range(1, len(table.rows) + 1), *(int(each) for each in named if each.isdecimal())} - {0})


def typed_rows(sheet: OpenSheet, stage: Stage, table: FormTable, decimal: Sign | None) -> Iterator[TypedRow]:
    for number in row_numbers(table, sheet.sheet.cells(stage)):
        planned = table.rows[number - 1] if number <= len(table.rows) else {}
        texts = {
            it.name: sheet.text(stage, table.cell(number, it.name), planned.get(it.name, "")) for it in table.columns
        }
        marked = [(texts[it.name], planned.get(it.name, "")) for it in table.columns if it.role == "reading"]
        typed = any(not (entries.is_blank(text) or entries.is_as_proposed(text, given)) for text, given in marked)
        row = TypedRow(table, number, typed)
        for column in table.columns:
            name = table.cell(number, column.name)
            if entries.is_blank(texts[column.name]) and column.role == "reading":
                row.blanks.append(name)
            elif typed or all(given for _, given in marked):
                try:
                    _take(row, column, texts[column.name], planned.get(column.name), sheet, stage, decimal)
                except InputError as error:
                    row.faults.append(error.amended(lambda it, name=name: it.within(sheet.sheet.place(stage, name))))  # type: ignore[misc]
        if planned or typed:
            yield row


def _take(
    row: TypedRow,
    column: FormColumn,
    text: str,
    planned: str | None,
    sheet: OpenSheet,
    stage: Stage,
    decimal: Sign | None,
) -> None:
    if column.role == "stack":
        if text and planned and not row.changes and entries.pieces_in(text) != entries.pieces_in(planned):
            cause = Phrase(
                "the sheet names the pieces {text}, but labqa would calculate with {planned}.",
                text=text,
                planned=planned,
            )
            raise InputError(cause, Phrase("Measure with those, and type them into this cell."), kind="conflict")
        return
    if not text and (planned or column.role == "point"):
        cure = Phrase("Type {planned} into it again.", planned=planned) if planned else Phrase("Fill it in.")
        raise InputError(Phrase("the row has readings, but this cell is empty."), cure, kind="missing")
    if text == planned:
        row.cells[column.name] = planned
        return
    if column.role == "text":
        value, is_planned = str(text), notation.fold(text) == notation.fold(planned or "")
    else:
        value = entries.table_cell(text, column, sheet.item, decimal)
        is_planned = bool(planned) and entries.is_the_same_number(value, str(planned), column.unit)
    row.cells[column.name] = planned if planned and is_planned and column.role != "reading" else value
    if planned and not is_planned and column.role != "reading":
        row.changes.append(
            InputError(
                Phrase(
                    "the sheet has {text}, where the procedure plans {planned}.",
                    text=quoted(text),
                    planned=quoted(planned),
                ),
                Phrase("Restore it. If it was measured like this, say why under Deviations."),
                kind="conflict",
                place=sheet.sheet.place(stage, row.table.cell(row.number, column.name)),
            )
        )


def joined_table(rows: Sequence[TypedRow], name: str, numbers: Sequence[int]) -> tuple[Readings, dict[str, str]]:
    """One table called `name`, with the rows' `numbers`, and the name on the sheet of each column by its header.

    A column without a cell is left out. Where sections differ in a column's unit, each cell has its own.
    """
    filled = [(row, column) for row in rows for column in row.table.columns if row.cells.get(column.name)]
    in_order = [column for row in rows for column in row.table.columns]
    columns = {it.name: it for it in in_order if any(it.name == column.name for _, column in filled)}
    repeats = Counter(column.series for column in columns.values())
    table, names = [], {}
    if rows[0].table.name != WHOLE_TABLE:
        table.append(StoredColumn(header="section", name="section", cells=tuple(row.table.name for row in rows)))
    for column in columns.values():
        found = {each.unit for _, each in filled if each.name == column.name}
        unit = next(iter(found)) if len(found) == 1 else None
        is_alone = column.series and repeats[column.series] == 1 and column.series not in columns
        own = str(column.series) if is_alone else column.name
        cells = tuple(_cell(row, column.name, with_unit=len(found) > 1) for row in rows)
        table.append(StoredColumn(header=f"{own} [{unit}]" if unit else own, name=own, unit=unit, cells=cells))
        names[table[-1].header] = column.name
    return Readings(file=name, rows=tuple(numbers), table=tuple(table)), names


def _cell(row: TypedRow, name: str, *, with_unit: bool) -> str:
    text = row.cells.get(name, "")
    if not (text and with_unit) or " " in text:
        return text
    return f"{text} {next(each.unit for each in row.table.columns if each.name == name) or ''}".strip()
