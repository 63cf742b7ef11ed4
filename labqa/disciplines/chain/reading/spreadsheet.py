"""A linear chain from a spreadsheet, which has a row for each dimension."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, get_args

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.schema import parse
from labqa.core.signed_columns import PLUS_MINUS
from labqa.disciplines.chain.definition import MAX_DIMENSIONS
from labqa.disciplines.chain.dimension import Dimension, Shape
from labqa.disciplines.chain.name_lists import listed
from labqa.disciplines.chain.reading.deviations import DeviationColumns, SymmetricColumn
from labqa.errors import Faults, InCell, InField, InFile, InputError, Refusal, quoted
from labqa.text.caution import Caution
from labqa.units import notation
from labqa.units.conversion import parse_unit
from labqa.units.notation import fold

# The key of a dimension, and the other headers that its column may have.
_HEADERS = {
    "name": ("dimension", "link", "part", "Maß", "Bezeichnung", "Benennung", "Glied"),
    "direction": ("sign", "sense", "coefficient", "Richtung", "Vorzeichen"),
    "nominal": ("nominal size", "nominal value", "Nennmaß"),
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
# The keys that say how an item's certificate is read.
_ITEM_HEADERS = {
    "result": ("Ergebnis",),
    "at": ("Messpunkt",),
    "kind": ("Art",),
    "stack": ("Kombination",),
    "zeroed": ("genullt",),
    "separate": (),
    "interpolate_uncertainty": (),
    "interpolation_half_width": (),
}
_REQUIRED = ("name", "direction", "nominal")
_SWITCHES = ("fixed", "stack", "zeroed", "separate", "interpolate_uncertainty")
_YES_OR_NO = {
    **dict.fromkeys(("yes", "ja", "true", "wahr", "x", "1"), True),
    **dict.fromkeys(("no", "nein", "false", "falsch", "0"), False),
}
_SIZES = ("nominal", "upper", "lower", "mean_shift", "min_tolerance", "max_tolerance")
_DIRECTIONS = {
    **dict.fromkeys(("+", "plus", "positive", "positiv", "increasing"), 1),
    **dict.fromkeys(("-", "−", "–", "minus", "negative", "negativ", "decreasing"), -1),
}
_WORDS: dict[str, dict[str, Any]] = {
    **dict.fromkeys(_SWITCHES, _YES_OR_NO),
    "kind": {
        **dict.fromkeys(("value", "wert"), "value"),
        **dict.fromkeys(("error", "abweichung", "messabweichung"), "error"),
        **dict.fromkeys(("correction", "korrektion", "korrektur"), "correction"),
    },
    "distribution": {
        **{shape: shape for shape in get_args(Shape)},
        **dict.fromkeys(("uniform", "rechteck", "gleichverteilung"), "rectangular"),
        **dict.fromkeys(("triangle", "dreieck"), "triangular"),
        **dict.fromkeys(("trapezoid", "trapez"), "trapezoidal"),
        **dict.fromkeys(("gaussian", "normalverteilung"), "normal"),
    },
}


def chain_of_table(table: Readings, faults: Faults) -> tuple[dict[str, Any], list[Caution]]:
    """The keys that a TOML file would have, and the warnings about the table's columns.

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
    cautions = list(sheet.cautions)
    if unused := [header for header in table.unused() if header not in used]:
        cautions.append(Caution("unused-column", "These columns were not used: {names}.", names=listed(unused)))
    return keys, cautions


@dataclass(frozen=True)
class _Sheet:
    """A table whose cells have all been read.

    `columns` and `cells` are indexed by a dimension's key, such as "nominal".
    """

    table: Readings
    unit: str | None
    columns: Mapping[str, ReadingsColumn]
    cells: Mapping[str, Sequence[Any]]
    cautions: Sequence[Caution]

    @classmethod
    def of(cls, table: Readings) -> "_Sheet":
        table = _with_directions_named(table)
        deviations = DeviationColumns.find(table)
        symmetric = SymmetricColumn.find(table) if deviations.may_be_symmetric else None
        columns = _columns(table, None if symmetric else deviations)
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
        if not symmetric:
            deviations.check_against_symmetric(unit)
        return cls(table, unit, columns, cells, [] if symmetric else list(deviations.cautions()))

    def dimensions(self, refusals: list[Refusal]) -> dict[str, dict[str, Any]]:
        """The keys of each valid row, by its name. The faults of the other rows are added to `refusals`."""
        dimensions, names = {}, set[str]()
        for row, name in enumerate(self.cells["name"]):
            keys = {
                key: cell
                for key, cells in self.cells.items()
                if key != "name" and (cell := cells[row]) not in (None, "")
            }
            if "item" not in keys:  # "no" under 'stack' asks for nothing
                keys = {key: cell for key, cell in keys.items() if key not in _ITEM_HEADERS or cell is not False}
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


def _with_directions_named(table: Readings) -> Readings:
    """A column `+/-` that holds only + and - is the direction, and not a tolerance."""
    if table.find("direction", *_HEADERS["direction"]):
        return table
    columns = (
        each.model_copy(update={"name": "direction"})
        if PLUS_MINUS.fullmatch(each.header) and any(cell.casefold() in ("+", "plus") for cell in each.cells)
        else each
        for each in table.table
    )
    return table.model_copy(update={"table": tuple(columns)})


def _columns(table: Readings, deviations: DeviationColumns | None) -> dict[str, ReadingsColumn]:
    columns = {}
    with Faults() as faults:
        for key, aliases in _HEADERS.items():
            with faults.caught():
                if (column := (table.require if key in _REQUIRED else table.find)(key, *aliases)) is not None:
                    columns[key] = column
        for side in ("upper", "lower"):
            with faults.caught():
                columns |= {side: deviations.column(side)} if deviations else {}
        for key, aliases in _ITEM_HEADERS.items() if "item" in columns else ():
            with faults.caught():
                if (column := table.find(key, *aliases)) and _is_about_items(key, column, columns["item"]):
                    columns[key] = column
    return columns


def _is_about_items(key: str, column: ReadingsColumn, items: ReadingsColumn) -> bool:
    """A column such as 'Kind' or 'Result' is the user's own if it also has other words in rows without an item."""
    others = (cell for cell, item in zip(column.stored.cells, items.stored.cells, strict=True) if cell and not item)
    return all(fold(cell) in _WORDS.get(key, ()) for cell in others)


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
    if key == "at" and column.units:
        raise InputError(
            "the point is given with a unit, but it is always in the unit of the range on the item's certificate.",
            "Write it in that unit, as a plain number.",
            place=InCell(column.place(0).file, column=column.header),
        )
    if key in ("cp", "beta", "cost", "at"):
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
