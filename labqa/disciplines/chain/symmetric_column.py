"""A spreadsheet's one column of tolerances, in place of its upper and lower deviations."""

import re
from decimal import Decimal
from typing import NamedTuple

from labqa.core.readings import Readings, ReadingsColumn, StoredColumn
from labqa.errors import InputError, quoted
from labqa.units.notation import fold, split_header

_PLUS_MINUS = re.compile(r"±|\+\s*/?\s*[-−–]|plus[\s/_-]*minus", flags=re.IGNORECASE)
_TOLERANCE = {fold(name) for name in ("tolerance", "tol", "Toleranz", "deviation", "Abmaß", "Grenzabmaß")}
_WIDTH = {fold(name) for name in ("tolerance width", "total tolerance", "Toleranzbreite", "Gesamttoleranz")}


class Symmetric(NamedTuple):
    """`share` of each number in `column` lies on either side of the nominal."""

    column: ReadingsColumn
    share: Decimal


def symmetric_column(table: Readings) -> Symmetric | None:
    found = [each for stored in table.table if (each := _read(table, stored))]
    if len(found) > 1:
        headers = " and ".join(quoted(each.column.header) for each in found)
        raise InputError(f"{table.file}: the columns {headers} each give the tolerance. Keep one.")
    return found[0] if found else None


def _read(table: Readings, stored: StoredColumn) -> Symmetric | None:
    marked = bool(_PLUS_MINUS.search(stored.name) or _PLUS_MINUS.search(stored.header))
    name, unit = split_header(_PLUS_MINUS.sub("", stored.name))
    if fold(name) not in (_TOLERANCE | {""} if _PLUS_MINUS.search(stored.name) else _TOLERANCE | _WIDTH):
        return None
    signs = [_PLUS_MINUS.match(cell) for cell in stored.cells]
    cells = tuple(cell[sign.end() :].strip() if sign else cell for cell, sign in zip(stored.cells, signs, strict=True))
    unit = _PLUS_MINUS.sub("", stored.unit or "").strip() or unit
    column = ReadingsColumn(table, stored.model_copy(update={"cells": cells, "unit": unit}))
    is_width = fold(name) in _WIDTH
    for row, (number, sign) in enumerate(zip(column.digits(allow_empty=True), signs, strict=True)):
        if number and (number < 0 or cells[row].startswith("+")):
            raise InputError(
                f"{column.place(row)}: {quoted(stored.cells[row])} lies to one side only. "
                "Give the columns 'upper' and 'lower' instead."
            )
        if number and (bool(sign or marked) == is_width):
            raise InputError(
                f"{column.place(row)}: {quoted(stored.cells[row])} could be ±{number:f}, or a whole width of "
                f"{number:f}. Head the column '±' or 'tolerance width', or say: --map \"{stored.header}=±\"."
            )
    return Symmetric(column, Decimal("0.5") if is_width else Decimal(1))
