"""Reading a file that has one earlier calibration in each row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from labqa.errors import InCell, InputError, Refusal, located, quoted, some_of
from labqa.files import columns
from labqa.files.grid import Grid, Row, column_letter
from labqa.files.history import words
from labqa.files.history.cells import EarlierRecord, HistoryCells, is_empty, is_failed_formula
from labqa.files.history.header import FIGURES, HistoryHeader, header_of, position_of_header
from labqa.files.options import ReadOptions
from labqa.files.register import unread
from labqa.files.sheets import read_grid
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units.notation import fold, read_number

_TOTAL = re.compile(
    r"(?:(?:sub|grand )?totals?|sum|count|mean|average|summe|gesamt|anzahl|mittelwert):?", re.IGNORECASE
)
_NUMBERS = (*FIGURES, "expanded_uncertainty", "k", "lower", "upper")
_READ_ELSEWHERE = ("item", "date", "due", "certificate", "calibrated_by", "result", "stage", "attachment", "remarks")
_WITH_A_RESULT = ("quantity", "expanded_uncertainty", "k", "unit", "lower", "upper")


@dataclass(frozen=True)
class HistoryFile:
    """`problems` has a refusal for each fault, and `records` leaves the faulty rows out.

    `columns` has, by header, the field that each column is read as.
    """

    records: Sequence[EarlierRecord]
    columns: dict[str, str]
    skipped: Sequence[str]
    problems: Sequence[Refusal]
    warnings: Sequence[Caution]


def parse_history(content: bytes, name: str, options: ReadOptions | None = None) -> HistoryFile:
    """It raises if the file or its header cannot be read. Faults in rows are returned."""
    options = options or ReadOptions()
    grid = read_grid(
        content, name, options.sheet, lambda sheet: position_of_header(sheet.rows, options.columns) is not None
    )
    header = header_of(grid, options.columns)
    reader = _RowReader(grid, header, options)
    records, skipped, problems = [], [], list[Refusal]()
    for row in header.body:
        if columns.same_header(row, header.row):
            continue
        if reader.is_caption(row):
            skipped.append(f"row {row.number}: {quoted(' '.join(filter(None, row.cells)))}")
            continue
        record, refusals = reader.read(row)
        problems += refusals
        if record.keys and not refusals:
            records.append(record)
    fields = {index: field for field, index in header.sources.items()}
    read_as = {each.text: fields.get(index, "remarks") for index, each in enumerate(header.headings) if each.text}
    return HistoryFile(records, read_as, skipped, problems, list(reader.warnings()))


class _RowReader:
    def __init__(self, grid: Grid, header: HistoryHeader, options: ReadOptions) -> None:
        self._grid, self._header, self._sources = grid, header, header.sources
        shared = {"last_calibration" if field == "date" else field: index for field, index in header.sources.items()}
        headers = [each.text for each in header.headings]
        self._cells = HistoryCells(grid.name, headers, shared, header.body, options.day_first)
        numbers = [field for field in _NUMBERS if field in header.sources]
        typed = [[row.cell(header.sources[field]) for row in header.body] for field in numbers]
        self._signs = dict(zip(numbers, columns.decimal_signs(typed, grid, options.decimal), strict=True))
        self._figures = [field for field in FIGURES if field in header.sources]
        self._rows: dict[str, list[str]] = {"incomplete": [], "without k": [], "without unit": []}

    def is_caption(self, row: Row) -> bool:
        """Whether the row is a section name or a footer: it has no date, and little else."""
        row = row._replace(cells=["" if is_failed_formula(cell) else cell for cell in row.cells])
        item, dates = self._cell(row, "item"), [self._cell(row, field) for field in ("date", "due")]
        if len(set(filter(None, row.cells))) <= 1:  # a merged cell repeats its text
            return True
        if not any(dates) and _TOTAL.fullmatch(next(filter(None, row.cells))):
            return True
        if item and fold(self._cell(row, "result")) in words.VERDICTS:
            return False
        has_a_digit = any(character.isdigit() for text in (item, *dates) for character in text)
        return row.filled <= 3 and (not has_a_digit or item.endswith(":")) and not self._cell(row, "certificate")

    def read(self, row: Row) -> tuple[EarlierRecord, list[Refusal]]:
        record, refusals = self._cells.read(row, self._cell(row, "item"))
        if self._grid.delimiter and len(row.cells) > self._header.row.width:
            cause = Phrase(
                "the row has {count} cells, and the header {width}.",
                count=str(len(row.cells)),
                width=str(self._header.row.width),
            )
            cure = Phrase("Put any cell that holds a {delimiter} in quotes.", delimiter=f"{self._grid.delimiter!r}")
            return record, [Refusal("invalid", cause, cure, (record.place,))]
        if not record.item:
            refusals.append(
                Refusal("missing", Phrase("the row names no item."), Phrase("Fill in its ID."), (record.place,))
            )
        if not (record.keys or refusals or self._cells.has_asked_for_the_order):
            cure = Phrase("Fill in its date or its due date, or delete the row.")
            refusals.append(Refusal("missing", Phrase("the calibration has no date."), cure, (record.place,)))
        read = {self._sources.get(field) for field in _READ_ELSEWHERE}
        try:
            if results := self._results(row, has_date="date" in record.keys):
                record.keys["results"] = results
                read |= {self._sources.get(field) for field in _WITH_A_RESULT}
                read |= {self._sources[result["kind"]] for result in results.values()}
        except InputError as error:
            refusals += error.refusals
        # Pairs, because two columns may have one header.
        others = [
            (self._title(index), cell)
            for index, cell in enumerate(row.cells)
            if index not in read and not is_empty(cell)
        ]
        remarks = [self._cell(row, "remarks"), *(f"{title}: {cell}" for title, cell in (*others, *record.kept.items()))]
        if record.keys and any(remarks):
            record.keys["remarks"] = "; ".join(filter(None, remarks))
        record.attachment, record.status = self._cell(row, "attachment") or None, None
        return record, refusals

    def _results(self, row: Row, *, has_date: bool) -> dict[str, dict[str, Any]]:
        """The row's one result. Of a value and an error, the value is read, and the error is kept as a remark."""
        kind = next((field for field in self._figures if self._cell(row, field)), None)
        if not (kind and self._cell(row, "expanded_uncertainty") and has_date):
            if kind or self._cell(row, "expanded_uncertainty"):
                self._rows["incomplete"].append(str(row.number))
            return {}
        value, unit = self._number(row, kind)
        result = {"kind": kind, "value": value} | ({"unit": unit} if unit else {})
        for field in ("expanded_uncertainty", "lower", "upper"):
            if self._cell(row, field):
                number, own_unit = self._number(row, field, unit)
                result[field] = f"{number} {own_unit}" if own_unit and own_unit != unit else number
        if k := (self._number(row, "k")[0] if self._cell(row, "k") else self._header.k):
            result["k"] = k
        for key in ("k", "unit"):
            if key not in result:
                self._rows[f"without {key}"].append(str(row.number))
        return {self._cell(row, "quantity") or kind: result}

    def _number(self, row: Row, field: str, unit_of_value: str | None = None) -> tuple[str, str | None]:
        heading = self._header.headings[self._sources[field]]
        text = self._cell(row, field)
        with located(InCell(self._grid.name, row.number, heading.text)):
            bare = text.removeprefix("±").removeprefix("+/-").strip() if field == "expanded_uncertainty" else text
            number, unit = read_number(bare, self._signs[field])
            in_column = self._cell(row, "unit") if field in FIGURES else None
            if not unit and in_column and heading.unit and in_column != heading.unit:
                cause = Phrase(
                    "the header says {unit}, but the row's unit is {in_column}.", unit=heading.unit, in_column=in_column
                )
                raise InputError(cause, Phrase("Keep the right one."), kind="conflict")
        return f"{number:f}", unit or heading.unit or in_column or unit_of_value

    def _cell(self, row: Row, field: str) -> str:
        cell = row.cell(self._sources[field]) if field in self._sources else ""
        return "" if field != "item" and is_empty(cell) else cell

    def _title(self, index: int) -> str:
        headings = self._header.headings
        return (index < len(headings) and headings[index].text) or f"column {column_letter(index)}"

    def warnings(self) -> Iterator[Caution]:
        yield from self._cells.warnings()
        read = self._sources.values()
        own = {index: each.text for index, each in enumerate(self._header.headings) if each.text and index not in read}
        yield from unread.warnings(own, self._header.body, self._sources, has_statuses=False)
        if rows := self._rows["incomplete"]:
            yield Caution(
                "figures-incomplete",
                "a result needs a value, its U and a date. In these rows, the figures are kept as a remark: {rows}.",
                rows=some_of(rows),
            )
        if rows := self._rows["without k"]:
            yield Caution(
                "figures-without-k",
                "these rows have no coverage factor, so their trend takes k = 2, and a job that uses their figures "
                "asks for it: {rows}. To state it, add a column k, or give {option}.",
                rows=some_of(rows),
                option=Option("map", {self._title(self._sources["expanded_uncertainty"]): "U (k=2)"}),
            )
        if rows := self._rows["without unit"]:
            yield Caution(
                "figures-without-unit",
                "these rows have no unit, so their figures are plain numbers: {rows}. To state it, add a column unit, "
                "or give it like {option}.",
                rows=some_of(rows),
                option=Option("map", {self._title(self._sources[self._figures[0]]): f"{self._figures[0]} [mm]"}),
            )
