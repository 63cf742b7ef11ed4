"""Reading one row of a register as the fields of an item."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from labqa.core.item import DesignField
from labqa.errors import InCell, InputError, Refusal
from labqa.files import columns
from labqa.files.grid import DateCell, Grid, NumberCell, Row, Verbatim
from labqa.files.register import names, values
from labqa.files.register.header import Header
from labqa.files.register.values import CellAmount
from labqa.units import notation
from labqa.units.numbers import Sign

_REQUIRED = ("id", "kind", "name")
_UNIQUE = ("id", "serial")
_MEASURES = ("range_max", "range_min", "resolution")


class FieldReader:
    """Reads the rows under one header."""

    def __init__(self, grid: Grid, header: Header, design_fields: Sequence[DesignField], decimal: Sign | None) -> None:
        self._file, self._header = grid.name, header
        design = {field.name: field for field in design_fields if field.name not in names.HEADERS.values()}
        numeric = {names.RANGE, names.INTERVAL, "accuracy_class", *_MEASURES}
        numeric |= {name for name, field in design.items() if field.type != "text"}
        cells = {field: self._numbers_in(field) for field in header.sources if field in numeric}
        signs = dict(zip(cells, columns.decimal_signs(list(cells.values()), grid, decimal), strict=True))
        self._columns = []
        for field, index in header.sources.items():
            if field in names.HISTORY:
                continue
            unit = header.headings[index].unit
            if field == names.INTERVAL and not unit and values.are_months(cells[field]):
                unit = "months"
            read = partial(_value, _converter(field, design.get(field), signs.get(field), unit))
            # Most columns hold the same few texts many times, so the value of each text is cached.
            self._columns.append((field, index, read if field in _UNIQUE else lru_cache(4096, typed=True)(read)))
        # These fields are checked against each other, in each row in which all of them could be read.
        self._measure_fields = header.sources.keys() & {names.RANGE, "unit", *_MEASURES}

    def _numbers_in(self, field: str) -> list[str]:
        index = self._header.sources[field]
        cells = [row.cell(index) for row in self._header.body]
        return [end for cell in set(cells) for end in values.range_ends(cell)] if field == names.RANGE else cells

    def read(self, row: Row) -> tuple[dict[str, str | None], list[Refusal]]:
        """The row's fields, and a refusal for each of its faults."""
        fields: dict[str, Any] = {}
        refusals: list[Refusal] = []
        for field, index, read in self._columns:
            try:
                fields[field] = read(row.cell(index))
                if fields[field] is None and field in _REQUIRED:
                    raise InputError(f"the item has no {field}.", "Fill it in, or delete the row.", kind="missing")
            except InputError as error:
                cell = InCell(self._file, row.number, self._header.headings[index].text)
                refusals += (refusal.within(cell) for refusal in error.refusals)
        if self._measure_fields and (not refusals or fields.keys() >= self._measure_fields):
            try:
                _split_range(fields)
                _into_one_unit(fields)
            except InputError as error:
                refusals += (refusal.within(InCell(self._file, row.number)) for refusal in error.refusals)
        return fields, refusals


def _value(convert: Callable[[str], object], cell: str) -> object:
    if not isinstance(cell, Verbatim):
        if not cell or notation.means_nothing(cell):
            return None
        notation.refuse_spreadsheet_error(cell)
        if isinstance(cell, DateCell):
            raise InputError(
                f"the spreadsheet has turned this cell into a date or a time, {cell}.",
                "Format the column as text, and type the value again.",
            )
    return convert(cell) if cell else None


def _converter(field: str, design: DesignField | None, sign: Sign | None, unit: str | None) -> Callable[[str], object]:
    with_numbers: Mapping[str, Callable[..., object]] = {
        names.RANGE: values.measuring_range,
        names.INTERVAL: values.months,
        **dict.fromkeys(_MEASURES, values.amount),
    }
    read = partial(values.design_value, field=design) if design else with_numbers.get(field)
    if read:
        return lambda cell: read(cell, sign="." if isinstance(cell, NumberCell) else sign, header_unit=unit)
    if field in ("kind", "display"):
        return partial(values.choice, spellings=names.KINDS if field == "kind" else names.DISPLAYS)
    return values.identifier if field in _UNIQUE else values.accuracy_class if field == "accuracy_class" else str


def _split_range(fields: dict[str, Any]) -> None:
    if names.RANGE not in fields:
        return
    for name, end in zip(("range_min", "range_max"), fields.pop(names.RANGE) or (None, None), strict=True):
        own = fields.get(name)
        if end and own and float(own.text_in(end.unit)) != float(end.number):
            cause = f"the range and {name} disagree ({end.number} and {own.number})."
            raise InputError(cause, "Correct one of them.", kind="conflict")
        fields[name] = end or own


def _into_one_unit(fields: dict[str, Any]) -> None:
    """Convert the range and the resolution to one unit, because an item has only one."""
    measures: dict[str, CellAmount] = {name: fields[name] for name in _MEASURES if fields.get(name)}
    stated = [measure.unit for measure in measures.values() if measure.unit]
    unit = fields.get("unit") or next(iter(stated), None)
    if stated and not fields.get("unit"):
        upper = measures.get("range_max")
        if upper and not upper.unit:
            cause = f"the range has no unit, while another value is in {unit}."
            raise InputError(cause, "Give the range its unit.", kind="ambiguous")
        fields["unit"] = unit
    for name, measure in measures.items():
        fields[name] = measure.text_in(unit, difference=name == "resolution")
