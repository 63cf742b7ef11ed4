"""Reading one row of a register as the fields of an item."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from labqa.core.item import DesignField
from labqa.errors import InCell, InputError, Refusal, any_of, quoted
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import DateCell, Grid, NumberCell, Row
from labqa.files.register import intervals, measures, names, values
from labqa.files.register.header import NUMBER_THEM, Header
from labqa.files.register.vocabulary import BY_WORDS, MAPPED, WEAK, Vocabulary, map_option
from labqa.text import Phrase, joined
from labqa.text.caution import Caution
from labqa.units.notation import fold
from labqa.units.numbers import Sign

_UNIQUE = ("id", "serial")
_OF_THE_INTERVAL = (names.INTERVAL, names.INTERVAL_DAYS, names.INTERVAL_UNIT)


class FieldReader:
    """Reads the rows under one header. With `numbered`, a row needs no ID.

    `kept_as_text` collects the cells that could not fill their field and were kept as they are.
    """

    def __init__(
        self, grid: Grid, header: Header, vocabulary: Vocabulary, decimal: Sign | None, numbered: bool
    ) -> None:
        self._file, self._header, self._design, self._numbered = grid.name, header, vocabulary.design, numbered
        sources, headings = header.sources, header.headings
        numeric = {names.INTERVAL, "accuracy_class", *measures.FIELDS} - {"unit"}
        numeric |= {name for name, field in self._design.items() if field.type != "text"}
        cells = {field: self._numbers_in(field) for field in sources if field in numeric}
        self._signs = dict(zip(cells, columns.decimal_signs(list(cells.values()), grid, decimal), strict=True))
        self._padding = [""] * len(headings)
        self._columns = []
        for field, index in sources.items():
            if field not in (*names.HISTORY, *measures.FIELDS, *_OF_THE_INTERVAL):
                read = _reader(field, self._design.get(field), self._signs.get(field), headings[index].unit)
                # Most columns hold the same few texts many times, so the value of each text is cached.
                self._columns.append((field, index, read if field in _UNIQUE else lru_cache(4096, typed=True)(read)))
        units = {field: headings[sources[field]].unit for field in measures.FIELDS if field in sources}
        # Only in a file that is laid out for labqa is a column called Unit sure to hold units of measurement.
        any_unit = "kind" in sources or "name" not in sources or header.ranks.get("unit") == MAPPED
        self._measures = measures.MeasureReader(units, self._signs, any_unit=any_unit)
        self._measure_columns = [sources[field] for field in units]
        # These columns only describe, so a cell that cannot be read is kept under its header.
        self._lenient = {field for field, *_ in self._columns if header.ranks[field] >= BY_WORDS} - {"id"}
        self._lenient |= sources.keys() & {"display", "category", "procedure"}
        kept = self._lenient | (sources.keys() & {names.INTERVAL, "unit"})
        self._no_extra: dict[str, str | None] = dict.fromkeys(headings[sources[field]].text for field in kept)
        self._interval_cells = cells.get(names.INTERVAL, [])
        self._interval_unit = headings[sources[names.INTERVAL]].unit if names.INTERVAL in sources else None
        self._interval = lru_cache(4096, typed=True)(self._interval_in)
        self._has_asked_for_unit = False
        self.kept_as_text: list[str] = []
        self.notes: list[Caution] = []
        has_unit = self._interval_unit or names.INTERVAL_UNIT in sources
        by_words = header.ranks.get(names.INTERVAL, MAPPED) >= BY_WORDS
        if not has_unit and intervals.are_months(self._interval_cells, only_usual=by_words):
            self._interval_unit = "months"
            header_text = quoted(self._heading(names.INTERVAL).text)
            self.notes.append(
                Caution("months-assumed", "the numbers under {header} are read as months.", header=header_text)
            )

    @property
    def interval_unit(self) -> str | None:
        """The unit of a bare number in the column of intervals."""
        return self._interval_unit and names.PERIODS.get(fold(self._interval_unit))

    def _numbers_in(self, field: str) -> list[str]:
        index = self._header.sources[field]
        cells = [row.cell(index) for row in self._header.body]
        return [end for cell in set(cells) for end in measures.range_ends(cell)] if field == names.RANGE else cells

    def _heading(self, field: str) -> ColumnHeading:
        return self._header.headings[self._header.sources[field]]

    def read(self, row: Row) -> tuple[dict[str, Any], list[Refusal]]:
        """The row's fields, and a refusal for each of its faults. An empty cell gives None."""
        fields: dict[str, Any] = {}
        faults: list[tuple[str | None, InputError]] = []
        cells = [*row.cells, *self._padding]
        extra = self._no_extra.copy()
        for name, index in self._header.extra.items():
            extra[name] = cells[index] or None
        if self._measure_columns:
            found = self._measures.read(*[cells[index] for index in self._measure_columns])
            fields |= found.fields
            faults += found.faults
            for field, text in found.kept.items():
                self._keep(row, field, extra if field == "unit" else {}, text)
        for field, index, read in self._columns:
            try:
                fields[field] = read(cells[index])
            except InputError as error:
                if field in self._lenient:
                    fields[field] = None
                    self._keep(row, field, extra, row.cell(index))
                else:
                    faults.append((field, error))
        if names.INTERVAL in self._header.sources:
            try:
                fields |= self._read_interval(row, extra)
            except InputError as error:
                faults.append((names.INTERVAL, error))
        self._complete(row, fields, faults)
        if extra:
            fields["extra"] = extra
        return fields, self._refusals(row, faults) if faults else []

    def _keep(self, row: Row, field: str, extra: dict[str, str | None], text: str) -> None:
        header = self._heading(field).text
        extra[header] = text
        self.kept_as_text.append(f"row {row.number}, column '{header}': {quoted(text)}")

    def _complete(self, row: Row, fields: dict[str, Any], faults: list[tuple[str | None, InputError]]) -> None:
        """Let the kind and the category stand in for each other, and refuse a row without an ID or a name."""
        sources = self._header.sources
        if "kind" not in sources:
            if kind := names.KINDS.get(fold(fields.get("category") or "")):
                fields["kind"] = kind
        elif self._header.ranks["kind"] == WEAK and "category" not in sources:
            word = row.cell(sources["kind"])
            if fold(word) in names.SORTS:
                fields["category"] = word
        if not self._numbered and fields.get("id", "") is None:
            faults.append(
                (
                    "id",
                    InputError(
                        Phrase("the item has no id."),
                        Phrase("Fill it in, or {number_them}", number_them=NUMBER_THEM),
                        kind="missing",
                    ),
                )
            )
        if "kind" in sources and fields.get("name", "") is None and not (fields.get("category") or fields.get("model")):
            faults.append(
                (
                    "name",
                    InputError(
                        Phrase("the item has no name."), Phrase("Fill it in, or delete the row."), kind="missing"
                    ),
                )
            )

    def _read_interval(self, row: Row, extra: dict[str, str | None]) -> dict[str, str | None]:
        sources = self._header.sources
        cell = row.cell(sources[names.INTERVAL])
        unit = row.cell(sources[names.INTERVAL_UNIT]) if names.INTERVAL_UNIT in sources else ""
        try:
            fields = self._interval(cell, None if values.is_empty(unit) else unit)
        except intervals.NoUnitError:
            if self._has_asked_for_unit:  # one answer settles the whole column
                return {}
            self._has_asked_for_unit = True
            raise self._question_of_unit(cell) from None
        if fields is None:
            self._keep(row, names.INTERVAL, extra, cell)
        fields = fields or {names.INTERVAL: None}
        days = values.filled(row.cell(sources[names.INTERVAL_DAYS])) if names.INTERVAL_DAYS in sources else None
        if days and any(fields.values()):
            self._keep(row, names.INTERVAL_DAYS, extra, days)
        elif days and (found := intervals.interval(days, ".", "days", as_months=False)):
            return {found.field: str(found.length)}
        return fields

    def _interval_in(self, cell: str, unit: str | None) -> dict[str, str | None] | None:
        """It is None for a text such as `before use`."""
        text = values.filled(cell, numeric=True)
        if text and intervals.is_not_fixed(text):
            return None
        sign = "." if isinstance(cell, NumberCell) else self._signs[names.INTERVAL]
        found = intervals.interval(text, sign, unit or self._interval_unit) if text else None
        return {found.field: str(found.length)} if found else {names.INTERVAL: None}

    def _question_of_unit(self, cell: str) -> InputError:
        *first, last = units = intervals.units_that_fit(self._interval_cells, self._signs[names.INTERVAL])
        options = [map_option(self._heading(names.INTERVAL).text, f"interval_{unit}") for unit in units]
        readings = any_of([joined(map(Phrase, first)), Phrase(last)])
        cause = Phrase("{cell} has no unit, and could be {readings}.", cell=quoted(cell), readings=readings)
        return InputError(
            cause, Phrase("Say what the column's numbers count: {listed}.", listed=any_of(options)), kind="ambiguous"
        )

    def _reads_without_unit(self, row: Row) -> bool:
        unit = self._header.sources.get("unit")
        return not self._measures.read(
            *("" if each == unit else row.cell(each) for each in self._measure_columns)
        ).faults

    def _refusals(self, row: Row, faults: list[tuple[str | None, InputError]]) -> list[Refusal]:
        refusals = []
        for field, error in sorted(faults, key=lambda fault: self._header.sources.get(fault[0] or "", len(row.cells))):
            place = InCell(self._file, row.number, self._heading(field).text if field else None)
            suspect = field or ("unit" if self._reads_without_unit(row) else None)
            for refusal in error.refusals:
                if suspect and suspect not in ("id", "name") and refusal.kind != "ambiguous":
                    instead = "category" if field == "kind" else names.EXTRA
                    refusals.append(or_keep_column(refusal, self._heading(suspect).text, instead).within(place))
                else:
                    refusals.append(refusal.within(place))
        return refusals


def or_keep_column(refusal: Refusal, header: str, field: str = names.EXTRA) -> Refusal:
    """The refusal of a cell, with the way to keep a column that does not hold what its header suggests."""
    keep = Phrase("Or keep the column as text: {option}.", option=map_option(header, field))
    return replace(refusal, cure=(refusal.cure, " ", keep))


def _reader(field: str, design: DesignField | None, sign: Sign | None, unit: str | None) -> Callable[[str], str | None]:
    convert: Callable[[str], str] = str
    if design:
        convert = partial(_design_value, design, sign, unit)
    elif field in ("kind", "display"):
        convert = partial(values.choice, spellings=names.KINDS if field == "kind" else names.DISPLAYS)
    elif field in _UNIQUE:
        convert = values.identifier
    elif field == "accuracy_class":
        convert = values.accuracy_class

    def read(cell: str) -> str | None:
        text = values.filled(str(cell) if field in ("category", "procedure") and isinstance(cell, DateCell) else cell)
        return None if text is None else convert(text)

    return read


def _design_value(field: DesignField, sign: Sign | None, unit: str | None, cell: str) -> str:
    return values.design_value(cell, field, "." if isinstance(cell, NumberCell) else sign, unit)
