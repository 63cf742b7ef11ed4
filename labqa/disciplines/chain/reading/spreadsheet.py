"""A linear chain from a spreadsheet, which has a row for each dimension."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn, StoredColumn
from labqa.core.schema import parse
from labqa.disciplines.chain.definition import MAX_DIMENSIONS
from labqa.disciplines.chain.dimension import Dimension
from labqa.errors import Faults, InCell, InField, InFile, InputError, Refusal, quoted
from labqa.text import Option
from labqa.units import notation
from labqa.units.conversion import parse_unit
from labqa.units.notation import fold, split_header

# The key of a dimension, and the other headers that its column may have.
_HEADERS = {
    "name": ("dimension", "link", "part", "Maß", "Bezeichnung", "Benennung", "Glied"),
    "direction": ("sign", "sense", "coefficient", "Richtung", "Vorzeichen"),
    "nominal": ("nominal size", "nominal value", "Nennmaß"),
    "upper": ("upper deviation", "upper tolerance", "oberes Abmaß"),
    "lower": ("lower deviation", "lower tolerance", "unteres Abmaß"),
    "unit": ("Einheit",),
    "distribution": ("Verteilung",),
    "cp": (),
    "beta": ("β",),
    "mean_shift": ("Mittelwertverschiebung",),
    "item": ("Prüfmittel",),
    "fixed": ("fest",),
    "min_tolerance": ("least tolerance", "kleinste Toleranz"),
    "max_tolerance": ("greatest tolerance", "größte Toleranz"),
    "cost": ("Kosten",),
    "description": ("remark", "comment", "Beschreibung", "Bemerkung"),
}
_REQUIRED, _DEVIATIONS = ("name", "direction", "nominal"), ("upper", "lower")
_SIZES = ("nominal", "upper", "lower", "mean_shift", "min_tolerance", "max_tolerance")
_DIRECTIONS = {
    **dict.fromkeys(("+", "plus", "positive", "positiv", "increasing"), 1),
    **dict.fromkeys(("-", "−", "–", "minus", "negative", "negativ", "decreasing"), -1),
}
_WORDS: dict[str, dict[str, Any]] = {
    "fixed": dict.fromkeys(("yes", "ja", "true", "wahr", "x", "1"), True)
    | dict.fromkeys(("no", "nein", "false", "falsch", "0"), False),
    "distribution": {
        **dict.fromkeys(("uniform", "rechteck", "gleichverteilung"), "rectangular"),
        **dict.fromkeys(("triangle", "dreieck"), "triangular"),
        **dict.fromkeys(("trapezoid", "trapez"), "trapezoidal"),
        **dict.fromkeys(("gaussian", "normalverteilung"), "normal"),
    },
}
_PLUS_MINUS = re.compile(r"±|\+\s*/?\s*[-−–]|plus[\s/_-]*minus", flags=re.IGNORECASE)
_TOLERANCE = {fold(name) for name in ("tolerance", "tol", "Toleranz", "deviation", "Abmaß", "Grenzabmaß")}
_WIDTH = {fold(name) for name in ("tolerance width", "total tolerance", "Toleranzbreite", "Gesamttoleranz")}


def chain_of_table(table: Readings, faults: Faults) -> tuple[dict[str, Any], list[str]]:
    """The keys that a TOML file would have, and the headers of the columns that were not used.

    Faulty rows are added to `faults` and left out, so that the caller can go on to check the others. If no row is
    left, their faults are raised.
    """
    if len(table.rows) > MAX_DIMENSIONS:
        raise InputError(
            f"the table has {len(table.rows):,} dimensions, and a chain may have {MAX_DIMENSIONS:,}.",
            "Combine some of them.",
            kind="too-large",
            place=InFile(table.file),
        )
    refusals: list[Refusal] = []
    sheet = _readable_part(table, refusals)
    dimensions = sheet.dimensions(refusals) if sheet else {}
    error = InputError.of(sorted(refusals, key=lambda refusal: _row_of(refusal) or 0))
    if refusals and not dimensions:
        raise error
    if refusals:
        faults.add(error)
    assert sheet
    used = {column.header for column in sheet.columns.values()}
    keys = {"title": table.file, **({"unit": sheet.unit} if sheet.unit else {}), "dimensions": dimensions}
    return keys, [header for header in table.unused() if header not in used]


@dataclass(frozen=True)
class _Sheet:
    """A table whose cells have all been read.

    `columns` and `cells` are indexed by a dimension's key, such as "nominal".
    """

    table: Readings
    unit: str | None
    columns: Mapping[str, ReadingsColumn]
    cells: Mapping[str, Sequence[Any]]

    @classmethod
    def of(cls, table: Readings) -> "_Sheet":
        has_deviations = any(table.find(key, *_HEADERS[key]) for key in _DEVIATIONS)
        symmetric = None if has_deviations else _SymmetricColumn.find(table)
        columns = _columns(table, _REQUIRED if symmetric else (*_REQUIRED, *_DEVIATIONS))
        columns |= {"upper": symmetric.column} if symmetric else {}
        unit, cells = _unit(table, columns), {}
        with Faults() as faults:
            for key, column in columns.items():
                with faults.caught():
                    if symmetric and key == "upper":
                        cells["upper"] = symmetric.upper_deviations(unit)
                        cells["lower"] = [size and -size for size in cells["upper"]]
                    else:
                        cells[key] = _cells(key, column, unit)
        return cls(table, unit, columns, cells)

    def dimensions(self, refusals: list[Refusal]) -> dict[str, dict[str, Any]]:
        """The keys of each valid row, by its name. The faults of the other rows are added to `refusals`."""
        dimensions, names = {}, set[str]()
        for row, name in enumerate(self.cells["name"]):
            keys = {
                key: cell
                for key, cells in self.cells.items()
                if key != "name" and (cell := cells[row]) not in (None, "")
            }
            try:
                _check_row(keys, is_repeated=name in names)
                dimensions[name] = keys
            except InputError as error:
                refusals += map(partial(self._in_row, row, name), error.refusals)
            names.add(name)
        return dimensions

    def _in_row(self, row: int, name: str, refusal: Refusal) -> Refusal:
        """A fault of one key is placed in that key's cell, and any other fault in the row."""
        match refusal.places:
            case (InField(path=(str(key),)),) if key in self.columns:
                return replace(refusal, places=(self.columns[key].place(row),))
        return refusal.within(f"dimension {quoted(name)}").within(self.table.place(row))


def _readable_part(table: Readings, refusals: list[Refusal]) -> _Sheet | None:
    """Read the cells, leaving out each row that has a faulty one. The faults are added to `refusals`.

    The result is None if a header is at fault, or if no row is left.
    """
    while True:
        try:
            return _Sheet.of(table)
        except InputError as error:
            if corrected := _with_a_known_nominal_unit(table, error.refusals, refusals):
                table = corrected
                continue
            refusals += error.refusals
            faulty = set(map(_row_of, error.refusals))
        kept = [index for index, number in enumerate(table.rows) if number not in faulty]
        if None in faulty or not 0 < len(kept) < len(table.rows):
            return None
        columns = [
            each.model_copy(update={"cells": tuple(each.cells[index] for index in kept)}) for each in table.table
        ]
        table = Readings(file=table.file, rows=tuple(table.rows[index] for index in kept), table=tuple(columns))


def _with_a_known_nominal_unit(table: Readings, found: Sequence[Refusal], refusals: list[Refusal]) -> Readings | None:
    """The table with another column's unit for the nominal sizes, if their own is unknown. Otherwise None.

    The other sizes are converted to that unit, so the fault is `found` in their columns. It is added to `refusals` for
    the column that has it. The table is then used only to find the faults of its rows.
    """
    blamed = {each.cell.column for each in found if each.cell and each.cell.row is None}
    units_of_blamed = (each.unit for each in table.table if each.header in blamed)
    known = next((unit for unit in units_of_blamed if unit and not notation.is_unknown_unit(unit)), None)
    if not known:
        return None
    nominal = table.require("nominal", *_HEADERS["nominal"])
    if not nominal.is_unreadable(None):
        return None
    try:
        parse_unit(nominal.unit)
    except InputError as error:
        refusals += (each.within(InCell(table.file, column=nominal.header)) for each in error.refusals)
    columns = (
        each.model_copy(update={"unit": known}) if each.header == nominal.header else each for each in table.table
    )
    return table.model_copy(update={"table": tuple(columns)})


def _row_of(refusal: Refusal) -> int | None:
    return refusal.cell.row if refusal.cell else None


def _check_row(keys: Mapping[str, Any], *, is_repeated: bool) -> None:
    with Faults() as faults:
        if is_repeated:
            cure = "Rename one of them. For a part that counts twice, use one row with the direction 2."
            faults.add(InputError("an earlier row has the same name.", cure, kind="conflict"), InField("name"))
        if "direction" not in keys:
            cure = "Write + if the dimension widens the closing dimension, or - if it narrows it."
            faults.add(InputError("the direction is empty.", cure, kind="missing"), InField("direction"))
        parse(Dimension, keys)


def _columns(table: Readings, required: Sequence[str]) -> dict[str, ReadingsColumn]:
    columns = {}
    with Faults() as faults:
        for key, aliases in _HEADERS.items():
            with faults.caught():
                if (column := (table.require if key in required else table.find)(key, *aliases)) is not None:
                    columns[key] = column
    return columns


def _unit(table: Readings, columns: Mapping[str, ReadingsColumn]) -> str | None:
    """The unit of the nominal sizes, into which all other sizes are converted."""
    nominal = columns["nominal"]
    with_unit = next((columns[key] for key in _SIZES if key in columns and columns[key].unit), None)
    if with_unit is None:
        return None
    if "unit" in columns:
        typed = filter(None, columns["unit"].texts(allow_empty=True))
        if any(units.normalise(unit) != units.normalise(nominal.unit or "") for unit in typed):
            raise InputError(
                f"both the column '{columns['unit'].header}' and the column '{with_unit.header}' give units.",
                "Keep the units in one of the two.",
                kind="conflict",
                place=InFile(table.file),
            )
    if not nominal.unit:
        raise InputError(
            f"the column '{with_unit.header}' has a unit, and the column '{nominal.header}' has none.",
            f"Add the unit to its header, like {nominal.name} [mm].",
            kind="missing",
            place=InFile(table.file),
        )
    return nominal.unit


def _cells(key: str, column: ReadingsColumn, unit: str | None) -> list[Any]:
    if key == "name":
        return column.texts()
    if key in _SIZES:
        return column.digits(unit, difference=key != "nominal", allow_empty=True)
    if key in ("cp", "beta", "cost"):
        return column.digits(allow_empty=True)
    texts = column.texts(allow_empty=True)
    if key != "direction":
        return [_WORDS.get(key, {}).get(fold(text), text) for text in texts]
    directions = []
    with Faults() as faults:
        for row, text in enumerate(texts):
            try:
                directions.append(_direction(text))
            except InputError as error:
                faults.add(error, column.place(row))
    return directions


def _direction(text: str) -> Decimal | int | None:
    if not text or text.casefold() in _DIRECTIONS:
        return _DIRECTIONS.get(text.casefold())
    if not notation.looks_like_number(text):
        raise InputError(f"{quoted(text)} is not a direction.", "Write +, - or a factor such as 0.5.")
    return notation.read_number(text, None)[0]


@dataclass(frozen=True)
class _SymmetricColumn:
    """One column of symmetric tolerances, which stands in place of the columns 'upper' and 'lower'.

    `typed` is the column as it is in the file, and `column` is the same without any ± signs. `is_width` is true if the
    header says that a number is the whole width of the tolerance, so that 0.2 means ±0.1.
    """

    typed: StoredColumn
    column: ReadingsColumn
    is_width: bool

    @classmethod
    def find(cls, table: Readings) -> "_SymmetricColumn | None":
        found = [each for stored in table.table if (each := cls._of(table, stored))]
        if len(found) > 1:
            raise InputError(
                f"the columns {' and '.join(quoted(each.typed.header) for each in found)} each give the tolerance.",
                "Keep one of them.",
                kind="conflict",
                place=InFile(table.file),
            )
        return found[0] if found else None

    @classmethod
    def _of(cls, table: Readings, stored: StoredColumn) -> "_SymmetricColumn | None":
        name, unit = split_header(_PLUS_MINUS.sub("", stored.name))
        if fold(name) not in (_TOLERANCE | {""} if _PLUS_MINUS.search(stored.name) else _TOLERANCE | _WIDTH):
            return None
        cells = tuple(
            cell[sign.end() :].strip() if (sign := _PLUS_MINUS.match(cell)) else cell for cell in stored.cells
        )
        unit = _PLUS_MINUS.sub("", stored.unit or "").strip() or unit
        column = ReadingsColumn(table, stored.model_copy(update={"cells": cells, "unit": unit}))
        return cls(stored, column, fold(name) in _WIDTH)

    def upper_deviations(self, unit: str | None) -> list[Decimal | None]:
        self._check_signs()
        share = Decimal("0.5") if self.is_width else Decimal(1)
        return [size and size * share for size in self.column.digits(unit, difference=True, allow_empty=True)]

    def _check_signs(self) -> None:
        """Each number must have no sign but ±, and it must be clear whether it is the whole width or half of it."""
        header = self.typed.header
        in_header = _PLUS_MINUS.search(self.typed.name) or _PLUS_MINUS.search(header)
        numbers, texts = self.column.digits(allow_empty=True), self.column.texts(allow_empty=True)
        unclear = []
        with Faults() as faults:
            for row, (number, text, typed) in enumerate(zip(numbers, texts, self.typed.cells, strict=True)):
                if number and (number < 0 or text.startswith("+")):
                    cause = f"{quoted(typed)} lies to one side of the nominal only."
                    faults.add(
                        InputError(cause, "Use the columns 'upper' and 'lower' instead."), self.column.place(row)
                    )
                elif number and bool(in_header or _PLUS_MINUS.match(typed)) == self.is_width:
                    unclear.append((row, typed, number))
            if unclear:  # only the first is reported, because one change of the header corrects them all
                row, typed, number = unclear[0]
                raise InputError(
                    f"{quoted(typed)} could be ±{number:f}, or a whole width of {number:f}.",
                    ("Name the column '±' or 'tolerance width', or add ", Option("map", {header: "±"}), "."),
                    kind="ambiguous",
                    place=InCell(self.column.place(row).file, column=self.column.header),
                )
