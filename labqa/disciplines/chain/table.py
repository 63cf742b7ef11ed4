"""A linear chain from a spreadsheet: a row a dimension, with a direction."""

from decimal import Decimal
from typing import Any

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.schema import parse
from labqa.disciplines.chain.definition import MAX_DIMENSIONS, Dimension
from labqa.disciplines.chain.symmetric_column import symmetric_column
from labqa.errors import InputError, located, quoted
from labqa.units import notation
from labqa.units.notation import fold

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


def chain_of_table(table: Readings) -> tuple[dict[str, Any], list[str]]:
    """The chain as a TOML file would give it, and the headers of the columns that it did not use."""
    if len(table.rows) > MAX_DIMENSIONS:
        raise InputError(
            f"{table.file}: {len(table.rows):,} dimensions are more than {MAX_DIMENSIONS:,}. Combine some."
        )
    symmetric = None if any(table.find(key, *_HEADERS[key]) for key in _DEVIATIONS) else symmetric_column(table)
    required = _REQUIRED if symmetric else (*_REQUIRED, *_DEVIATIONS)
    found = {key: (table.require if key in required else table.find)(key, *_HEADERS[key]) for key in _HEADERS}
    if symmetric:
        found["upper"] = symmetric.column
    columns = {key: column for key, column in found.items() if column is not None}
    unit = _unit(table, columns)
    cells = {key: _cells(key, column, unit) for key, column in columns.items() if key != "name"}
    if symmetric:
        cells["upper"] = [size and size * symmetric.share for size in cells["upper"]]
        cells["lower"] = [size and -size for size in cells["upper"]]
    dimensions: dict[str, Any] = {}
    for row, name in enumerate(columns["name"].texts()):
        typed = {key: column[row] for key, column in cells.items() if column[row] not in (None, "")}
        with located(f"{table.place(row)}, dimension '{name}'"):
            if name in dimensions:
                raise InputError("an earlier row has this name. Rename one; a part that counts twice has direction 2.")
            if "direction" not in typed:
                raise InputError(
                    "the direction is empty. Write + if it widens the closing dimension, - if it narrows it."
                )
            parse(Dimension, typed)
        dimensions[name] = typed
    chain = {"title": table.file, **({"unit": unit} if unit else {}), "dimensions": dimensions}
    used = {column.header for column in columns.values()}
    return chain, [header for header in table.unused() if header not in used]


def _unit(table: Readings, columns: dict[str, ReadingsColumn]) -> str | None:
    """The unit of all sizes: the nominals', into which the other columns are converted."""
    nominal = columns["nominal"]
    with_unit = next((columns[key] for key in _SIZES if key in columns and columns[key].unit), None)
    if with_unit is None:
        return None
    if "unit" in columns:
        typed = filter(None, columns["unit"].texts(allow_empty=True))
        if any(units.normalise(unit) != units.normalise(nominal.unit or "") for unit in typed):
            raise InputError(
                f"{table.file}: both the column '{columns['unit'].header}' and the column '{with_unit.header}' give "
                "units. Keep one of the two."
            )
    if not nominal.unit:
        raise InputError(
            f"{table.file}: '{with_unit.header}' has a unit and '{nominal.header}' has none. "
            f"Add it to the header, like {nominal.name} [mm]."
        )
    return nominal.unit


def _cells(key: str, column: ReadingsColumn, unit: str | None) -> list[Any]:
    if key in _SIZES:
        return column.digits(unit, difference=key != "nominal", allow_empty=True)
    if key in ("cp", "beta", "cost"):
        return column.digits(allow_empty=True)
    texts = column.texts(allow_empty=True)
    if key == "direction":
        return [_direction(text, column, row) for row, text in enumerate(texts)]
    return [_WORDS.get(key, {}).get(fold(text), text) for text in texts]


def _direction(text: str, column: ReadingsColumn, row: int) -> Decimal | int | None:
    if not text or text.casefold() in _DIRECTIONS:
        return _DIRECTIONS.get(text.casefold())
    with located(column.place(row)):
        if not notation.looks_like_number(text):
            raise InputError(f"{quoted(text)} is no direction. Write +, - or a factor such as 0.5.")
        return notation.read_number(text, None)[0]
