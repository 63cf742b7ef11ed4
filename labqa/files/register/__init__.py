"""Reading a lab's equipment register. Each row gives an item's fields, is skipped and listed, or is refused."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from labqa.core.item import DesignField
from labqa.errors import InCell, InputError, Refusal, quoted
from labqa.files import columns
from labqa.files.grid import Grid, Row
from labqa.files.history.cells import EarlierRecord, HistoryCells
from labqa.files.options import ReadOptions
from labqa.files.register import names
from labqa.files.register.captions import Captions
from labqa.files.register.fields import FieldReader, or_keep_column
from labqa.files.register.header import NUMBER_THEM, Header, header_of
from labqa.files.register.vocabulary import Vocabulary, map_option
from labqa.files.sheets import read_grid
from labqa.progress import Progress, unwatched
from labqa.text import Phrase, Text
from labqa.text.caution import Caution

__all__ = ["ListedColumn", "ListedItem", "RegisterFile", "parse_register"]

_ROWS_PER_PROGRESS_REPORT = 2000
_CELLS_SHOWN = 3


class ListedItem(NamedTuple):
    """One item's row. `fields` holds only the fields that the file has columns for, with None for an empty cell."""

    place: InCell
    fields: Mapping[str, Any]
    history: EarlierRecord | None = None


class ListedColumn(NamedTuple):
    """How a column is read. `field` may also be `extra` or `ignore`, and `cells` are the first three that it has."""

    header: str
    field: str
    unit: str | None
    cells: Sequence[str]


@dataclass(frozen=True)
class RegisterFile:
    """What a register's file holds. `problems` has a refusal for each fault, and `rows` leaves the faulty rows out.

    `faulty_rows` are those rows, with the fields that could be read. `kept_as_text` lists the cells that could not fill
    their field, and `warnings` say what was assumed. `type_is_category` is as in `Header`.
    """

    rows: Sequence[ListedItem]
    skipped: Sequence[str]
    problems: Sequence[Refusal]
    faulty_rows: Sequence[ListedItem]
    columns: Sequence[ListedColumn]
    kept_as_text: Sequence[str]
    warnings: Sequence[Caution]
    type_is_category: bool

    @property
    def unused_columns(self) -> list[str]:
        """The headers of the columns that fill no field."""
        return [column.header for column in self.columns if column.field in (names.EXTRA, names.IGNORE)]


def parse_register(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    design_fields: Sequence[DesignField] = (),
    progress: Progress = unwatched,
    *,
    ignore: Sequence[str] = (),
    numbered: bool = False,
) -> RegisterFile:
    """The register in the `content` of the file `name`. `design_fields` are the fields that disciplines add to items.

    `ignore` are the headers of columns to leave out. With `numbered`, a row needs no ID.

    It raises if the file has no header that can be read. Other faults are returned, so that the caller can report them
    together with those that it finds itself.
    """
    options = options or ReadOptions()
    vocabulary = Vocabulary(design_fields, options.columns)
    grid = read_grid(content, name, options.sheet, lambda sheet: vocabulary.sureness(sheet.rows))
    header = header_of(grid, vocabulary, ignore, numbered=numbered)
    headers = [each.text for each in header.headings]
    history = HistoryCells(grid.name, headers, header.sources, header.body, options.day_first)
    reader = FieldReader(grid, header, vocabulary, options.decimal, numbered)
    captions = Captions(header, numbered=numbered or "id" not in header.sources)
    sorter = _RowSorter(grid, header, vocabulary, captions, reader, history)
    for done, (row, following) in enumerate(zip_longest(header.body, header.body[1:]), start=1):
        sorter.take(row, following)
        if done % _ROWS_PER_PROGRESS_REPORT == 0 or done == len(header.body):
            progress(done, len(header.body))
    rows, faulty = sorter.rows, sorter.faulty_rows
    if "id" not in header.sources and not numbered:
        rows, faulty = [], [*rows, *faulty]
    return RegisterFile(
        *(rows, sorter.skipped, sorter.problems, faulty),
        columns=list(_columns(header, sorter.item_rows, reader.interval_unit)),
        kept_as_text=reader.kept_as_text,
        warnings=[*header.notes, *reader.notes, *history.warnings()],
        type_is_category=header.type_is_category,
    )


class _RowSorter:
    """Sorts the rows into items, faulty rows, and rows to skip: repeated headers, section names and footers."""

    def __init__(
        self,
        grid: Grid,
        header: Header,
        vocabulary: Vocabulary,
        captions: Captions,
        reader: FieldReader,
        history: HistoryCells,
    ) -> None:
        self._grid, self._header, self._vocabulary = grid, header, vocabulary
        self._captions, self._reader, self._history = captions, reader, history
        self._first_rows: dict[str, int] = {}
        self.item_rows: list[Row] = []
        self.rows: list[ListedItem] = []
        self.faulty_rows: list[ListedItem] = []
        self.skipped: list[str] = []
        self.problems = list(header.problems)
        for row in header.titles:
            if captions.has_kind(row) and captions.id_in(row) and not row.cell(0).endswith(":"):
                cause = Phrase("this looks like an item, but stands above the header.")
                self.problems.append(Refusal("ambiguous", cause, Phrase("Move it below."), (self._place(row),)))
            elif "kind" not in header.sources and captions.has_code(row) and 2 * row.filled > header.row.filled:
                self._skip(row)

    def take(self, row: Row, following: Row | None) -> None:
        if not self._captions.has_kind(row) and self._skips(row, following):
            return
        self.item_rows.append(row)
        fields, refusals = self._reader.read(row)
        place, history = self._place(row), None
        if self._history:
            history, faults = self._history.read(row, fields.get("id") or f"row {row.number}")
            refusals += (_with_way_out(refusal) for refusal in faults)
        if self._grid.delimiter and len(row.cells) > self._header.row.width:
            cause = Phrase(
                "the row has {count} cells, and the header {width}.",
                count=str(len(row.cells)),
                width=str(self._header.row.width),
            )
            cure = Phrase("Put any cell that holds a {delimiter} in quotes.", delimiter=f"{self._grid.delimiter!r}")
            refusals = [Refusal("invalid", cause, cure, (place,))]  # Its other faults come from the shifted cells.
            fields = {}
        elif item := fields.get("id"):
            first = self._first_rows.setdefault(item.casefold(), row.number)
            if first != row.number:
                cause = Phrase("the ID {item} is in row {first} too.", item=quoted(item), first=str(first))
                refusals.append(Refusal("conflict", cause, self._cure_for_twins(), (place,)))
        if refusals:
            self.problems += refusals
            read = {name: value for name, value in fields.items() if isinstance(value, str)}
            self.faulty_rows.append(ListedItem(place, read))
        else:
            self.rows.append(ListedItem(place, self._history.with_kept_cells(fields, history), history))

    def _cure_for_twins(self) -> Text:
        keep = map_option(self._header.headings[self._header.sources["id"]].text, names.EXTRA)
        return Phrase(
            "Keep one of the two. If the column holds no IDs, give {keep} and {number_them}",
            keep=keep,
            number_them=NUMBER_THEM,
        )

    def _place(self, row: Row) -> InCell:
        return InCell(self._grid.name, row.number)

    def _skip(self, row: Row) -> None:
        self.skipped.append(f"row {row.number}: {quoted(' '.join(dict.fromkeys(filter(None, row.cells))))}")

    def _skips(self, row: Row, following: Row | None) -> bool:
        """Whether the row is not an item. A section name or a footer is also added to `skipped`."""
        header = self._header
        if self._captions.has_code(row) and row.cells[0] != header.row.cells[0]:
            return False
        if columns.same_header(row, header.row) or (header.unit_row and row.cells == header.unit_row.cells):
            return True
        if self._is_another_header(row):
            cause = Phrase(
                "this is a second header, which differs from the one in row {number}.", number=str(header.row.number)
            )
            cure = Phrase("Give all sections the same columns and units, or put each in a file of its own.")
            # The rows below it cannot be judged by the first header, so reading ends here.
            raise InputError.of([*self.problems, Refusal("conflict", cause, cure, (self._place(row),))])
        if is_caption := self._captions.is_caption(row, following):
            self._skip(row)
        return is_caption

    def _is_another_header(self, row: Row) -> bool:
        if not self._captions.starts_like_a_header(row):
            return False
        return len(self._vocabulary.fields_named(row.cells, with_history=True)) >= max(2, row.filled // 2 + 1)


def _with_way_out(refusal: Refusal) -> Refusal:
    header = refusal.cell and refusal.cell.column
    return or_keep_column(refusal, header) if header and refusal.kind != "ambiguous" else refusal


def _columns(header: Header, rows: Sequence[Row], interval_unit: str | None) -> Iterator[ListedColumn]:
    fields = {index: field for field, index in header.sources.items()} | dict.fromkeys(header.ignored, names.IGNORE)
    for index, heading in enumerate(header.headings):
        if heading.text:
            field = fields.get(index, names.EXTRA)
            unit = interval_unit if field == names.INTERVAL else heading.unit if index in fields else None
            cells = islice(filter(None, (row.cell(index) for row in rows)), _CELLS_SHOWN)
            name = "interval" if field == names.INTERVAL else field
            yield ListedColumn(heading.text, name, unit, [str(cell) for cell in cells])
