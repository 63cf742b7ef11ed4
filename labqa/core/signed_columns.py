"""Columns of deviations or limits whose header carries the sign, such as `+tol` and `-tol`."""

import re
import unicodedata
from typing import Literal, NamedTuple

from labqa.core.readings import Readings, ReadingsColumn, StoredColumn
from labqa.errors import InCell, InputError, quoted
from labqa.text import Phrase
from labqa.units import notation
from labqa.units.numbers import MINUS_SIGNS

HeaderSign = Literal["+", "-", "±", ""]

PLUS_MINUS = re.compile(r"±|∓|\+\s*/?\s*[-−–]|[-−–]\s*/?\s*\+|plus[\s/_-]*(?:or |oder )?minus", flags=re.IGNORECASE)

_LETTER = r"[^\W\d_]"
_SIGN_WORD = re.compile(
    rf"(?P<plus>plus|(?<!{_LETTER})pos(?:itiv(?:e[rs]?)?)?(?!{_LETTER})|\+ve\b)"
    rf"|minus|(?<!{_LETTER})neg(?:ativ(?:e[rs]?)?)?(?!{_LETTER})|-ve\b",
    flags=re.IGNORECASE,
)
# A dash that joins or separates two words, as in 'Tol-lower' and 'Tolerance - lower', is no sign.
_SIGN_SYMBOL = re.compile(r"(?P<plus>\+)|^-|-$|(?<=[(\[_])-|(?<= )-(?! )|-(?= ?[(\[)\]])")
_SIGN_AT_THE_END = re.compile(r"(?:[(\[] ?[-+] ?[)\]]|[-+])$")
_SIGN_IN_UNIT = re.compile(r"^(?:[-+]|minus\b|plus\b) ?|(?<!\S)[-+]$", flags=re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


class SignedHeader(NamedTuple):
    """A header taken apart: `Tol (-) [mm]` has the `sign` "-", the `name` "Tol" and the `unit` "mm"."""

    sign: HeaderSign
    name: str
    unit: str | None

    @classmethod
    def of(cls, column: StoredColumn) -> "SignedHeader":
        text = _plain(column.typed_header)
        unit = column.unit and (_SIGN_IN_UNIT.sub("", PLUS_MINUS.sub("", column.unit).translate(MINUS_SIGNS)) or None)
        unit = None if unit and _SIGN_WORD.fullmatch(unit) else unit
        if PLUS_MINUS.search(text):
            return cls("±", notation.split_header(PLUS_MINUS.sub("", text).strip())[0], unit)
        name, stated = _without_unit(text)
        name = _CAMEL_CASE.sub(" ", name)
        marks = [*_SIGN_WORD.finditer(name), *_SIGN_SYMBOL.finditer(name)]
        signs: set[HeaderSign] = {"+" if mark["plus"] else "-" for mark in marks}
        if not signs:
            return cls("", column.name, column.unit)
        bare = _SIGN_SYMBOL.sub("", _SIGN_WORD.sub("", name))
        return cls(signs.pop() if len(signs) == 1 else "±", bare, stated or unit)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS).replace("—", "-").strip()


def _without_unit(text: str) -> tuple[str, str | None]:
    """The header up to its unit, with any sign that stands beside the unit, and that unit."""
    if last := _SIGN_AT_THE_END.search(text):
        name, unit = notation.split_header(text[: last.start()].strip())
        return f"{name} {last[0]}", unit
    name, unit = notation.split_header(text)
    if unit is None:
        start, _, end = text.rpartition("_")
        return (start, end) if start and len(end) > 1 and notation.is_common_unit(end) else (text, None)
    if _SIGN_WORD.fullmatch(unit):
        return text, None
    sign = _SIGN_IN_UNIT.search(unit)
    return (f"{name} {sign[0]}".strip(), _SIGN_IN_UNIT.sub("", unit) or None) if sign else (name, unit)


def sign_of_header(column: StoredColumn, partner: StoredColumn | None) -> HeaderSign:
    """The sign that a header gives its numbers. `partner` is the column of the other limit.

    A dash after both headers, as in `upper [-]` and `lower [-]`, says that the numbers have no unit.
    """
    if partner and all(_ends_with_a_dash(each) for each in (column, partner)):
        return ""
    return SignedHeader.of(column).sign


def _ends_with_a_dash(column: StoredColumn) -> bool:
    return (
        SignedHeader.of(column).sign == "-" and _without_unit(_plain(column.typed_header))[0].rstrip(")] ")[-1:] == "-"
    )


def rows_by_sign(column: StoredColumn) -> tuple[list[int], list[int]]:
    """The rows, counted from 0, whose number has a sign, and those whose number has none. Zeros are in neither."""
    signed: list[int] = []
    unsigned: list[int] = []
    for row, text in enumerate(column.cells):
        try:
            number = notation.read_number(text, ".")[0]
        except InputError:
            continue  # It is refused when the column is read.
        if number:
            (signed if _plain(text).startswith(("+", "-")) else unsigned).append(row)
    return signed, unsigned


def with_signs(table: Readings, column: StoredColumn, sign: HeaderSign, side: str) -> ReadingsColumn:
    """The column of the `side` "upper" or "lower", with the `sign` of its header moved into its cells."""
    if not sign:
        return ReadingsColumn(table, column)
    signed, unsigned = rows_by_sign(column)
    cells = list(column.cells)
    place = InCell(table.file, column=column.header)
    rename = Phrase("name the column '{side}' and write a minus before each negative number.", side=side)
    if sign == "-" and signed and unsigned:
        one, other = (
            Phrase("{cell} in row {row}", cell=quoted(cells[rows[0]]), row=str(table.rows[rows[0]]))
            for rows in (signed, unsigned)
        )
        raise InputError(
            Phrase(
                "{one} has a sign and {other} has none, so that one could be negative, as the header says, or "
                "positive.",
                one=one,
                other=other,
            ),
            Phrase("A spreadsheet drops the plus of a number, so {rename}", rename=rename),
            kind="ambiguous",
            place=place,
        )
    if sign == "±" and side == "lower" and unsigned and not signed:
        raise InputError(
            Phrase(
                "the header says both plus and minus, so {cells} could be positive or negative.",
                cells=quoted(cells[unsigned[0]]),
            ),
            Phrase("If all the numbers are negative, name the column 'lower (-)'. Otherwise {rename}", rename=rename),
            kind="ambiguous",
            place=place,
        )
    for row in unsigned if sign == "-" else ():
        cells[row] = f"-{cells[row]}"
    return ReadingsColumn(
        table, column.model_copy(update={"cells": tuple(cells), "unit": SignedHeader.of(column).unit})
    )
