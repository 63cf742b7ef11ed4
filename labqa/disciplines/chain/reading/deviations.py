"""The columns of a chain's spreadsheet that give the tolerances: two deviations, or one symmetric tolerance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from labqa.core.readings import Readings, ReadingsColumn, StoredColumn
from labqa.core.signed_columns import PLUS_MINUS, SignedHeader, rows_by_sign, sign_of_header, with_signs
from labqa.errors import Faults, InCell, InFile, InputError, quoted
from labqa.text import Option
from labqa.text.caution import Caution
from labqa.units.notation import fold, looks_like_number, split_header

_HEADERS = {
    "upper": ("upper deviation", "upper tolerance", "oberes Abmaß"),
    "lower": ("lower deviation", "lower tolerance", "unteres Abmaß"),
}
_SIGNS = {"upper": "+", "lower": "-"}
_TOLERANCE = {fold(name) for name in ("tolerance", "tol", "Toleranz", "deviation", "Abmaß", "Grenzabmaß")}
_WIDTH = {fold(name) for name in ("tolerance width", "total tolerance", "Toleranzbreite", "Gesamttoleranz")}
# What a header may say besides its sign.
_DEVIATION = {"", *_TOLERANCE, *map(fold, ("tolerances", "Toleranzen", "dev", "Abmaße", "Abweichung", "Abw"))}
_SIDES = {"upper": ("", "upper", "obere", "oberes"), "lower": ("", "lower", "untere", "unteres")}


@dataclass(frozen=True)
class DeviationColumns:
    """The columns of the upper and the lower deviation, as they are in the file."""

    table: Readings
    typed: Mapping[str, StoredColumn]

    @classmethod
    def find(cls, table: Readings) -> "DeviationColumns":
        """Those of the two columns that are there. A header such as 'lower' is preferred to one such as '-tol'."""
        typed: dict[str, StoredColumn] = {}
        for side, aliases in _HEADERS.items():
            named = table.find(side, *aliases)
            found = [named.stored] if named else [each for each in table.table if _is_signed_deviation(each, side)]
            if len(found) > 1:
                raise InputError(
                    f"the columns {' and '.join(quoted(each.header) for each in found)} could each be '{side}'.",
                    ("Delete one of them, or say which it is: ", Option("map", {found[0].header: side}), "."),
                    kind="ambiguous",
                    place=InFile(table.file),
                )
            typed |= {side: found[0]} if found else {}
        return cls(table, typed)

    @property
    def may_be_symmetric(self) -> bool:
        """Whether the table lacks such columns. A lone `tolerance [-]` is a tolerance without a unit."""
        if any(self.table.find(side, *aliases) for side, aliases in _HEADERS.items()):
            return False
        filled = [column for column in self.typed.values() if any(column.cells)]
        return len(filled) < len(_HEADERS) and all(fold(column.name) in _TOLERANCE for column in filled)

    def column(self, side: str) -> ReadingsColumn:
        """The column in which every number has its true sign. It must be there."""
        if side not in self.typed:
            return self.table.require(side)
        return with_signs(self.table, self.typed[side], sign_of_header(self.typed[side], self._partner(side)), side)

    def check_against_symmetric(self, unit: str | None) -> None:
        """Columns such as 'plus' and 'minus' may hold something else, if another column gives another tolerance."""
        if all(self.table.find(side, *aliases) for side, aliases in _HEADERS.items()):
            return
        others = (each for each in self.table.table if each not in self.typed.values())
        for symmetric in filter(None, (SymmetricColumn.of(self.table, each) for each in others)):
            if any(cell and not looks_like_number(cell) for cell in symmetric.column.stored.cells):
                continue
            columns = (*map(self.column, _HEADERS), symmetric.column)
            sizes = (column.digits(unit, difference=True, allow_empty=True) for column in columns)
            for row, (upper, lower, size) in enumerate(zip(*sizes, strict=True)):
                if size is not None and (upper or 0) - (lower or 0) not in (size, 2 * size):
                    pair = {self.typed[side].typed_header: side for side in _HEADERS}
                    raise InputError(
                        f"{' and '.join(map(quoted, pair))} give another tolerance than "
                        f"{quoted(symmetric.typed.header)} in row {self.table.rows[row]}.",
                        ("Delete the columns that are not meant, or add ", Option("map", pair), "."),
                        kind="conflict",
                        place=InFile(self.table.file),
                    )

    def cautions(self) -> Iterator[Caution]:
        """How the signs were read, where the file shows none."""
        for side, column in self.typed.items():
            signed, unsigned = rows_by_sign(column)
            if signed or not unsigned:
                continue
            if sign_of_header(column, self._partner(side)) == "-":
                yield Caution(
                    "unsigned-deviations",
                    "The numbers in the column '{column}' have no sign, and are read as negative, as its header says.",
                    column=column.typed_header,
                )
            elif side == "lower":
                yield Caution(
                    "unsigned-deviations",
                    "The numbers in the column '{column}' have no sign, so the lower limits lie above the nominal "
                    "sizes. If they lie below, name the column '-tol'.",
                    column=column.typed_header,
                )

    def _partner(self, side: str) -> StoredColumn | None:
        return self.typed.get("lower" if side == "upper" else "upper")


def _is_signed_deviation(column: StoredColumn, side: str) -> bool:
    header = SignedHeader.of(column)
    if header.sign != _SIGNS[side] or column.header != column.typed_header:  # --map has given it another meaning
        return False
    name = fold(header.name)
    return any(name.removeprefix(word) in _DEVIATION or name.removesuffix(word) in _DEVIATION for word in _SIDES[side])


@dataclass(frozen=True)
class SymmetricColumn:
    """One column of symmetric tolerances, which stands in place of the columns 'upper' and 'lower'.

    `typed` is the column as it is in the file, and `column` is the same without any ± signs. `is_width` is true if the
    header says that a number is the whole width of the tolerance, so that 0.2 means ±0.1.
    """

    typed: StoredColumn
    column: ReadingsColumn
    is_width: bool

    @classmethod
    def find(cls, table: Readings) -> "SymmetricColumn | None":
        found = [each for stored in table.table if (each := cls.of(table, stored))]
        if len(found) > 1:
            raise InputError(
                f"the columns {' and '.join(quoted(each.typed.header) for each in found)} each give the tolerance.",
                "Keep one of them.",
                kind="conflict",
                place=InFile(table.file),
            )
        return found[0] if found else None

    @classmethod
    def of(cls, table: Readings, stored: StoredColumn) -> "SymmetricColumn | None":
        name, unit = split_header(PLUS_MINUS.sub("", stored.name))
        if fold(name) not in (_TOLERANCE | {""} if PLUS_MINUS.search(stored.name) else _TOLERANCE | _WIDTH):
            return None
        cells = tuple(cell[sign.end() :].strip() if (sign := PLUS_MINUS.match(cell)) else cell for cell in stored.cells)
        unit = PLUS_MINUS.sub("", stored.unit or "").strip() or unit
        column = ReadingsColumn(table, stored.model_copy(update={"cells": cells, "unit": unit}))
        return cls(stored, column, fold(name) in _WIDTH)

    def upper_deviations(self, unit: str | None) -> list[Decimal | None]:
        self._check_signs()
        share = Decimal("0.5") if self.is_width else Decimal(1)
        return [size and size * share for size in self.column.digits(unit, difference=True, allow_empty=True)]

    def _check_signs(self) -> None:
        """Each number must have no sign but ±, and it must be clear whether it is the whole width or half of it."""
        header = self.typed.header
        in_header = PLUS_MINUS.search(self.typed.name) or PLUS_MINUS.search(header)
        numbers, texts = self.column.digits(allow_empty=True), self.column.texts(allow_empty=True)
        unclear = []
        with Faults() as faults:
            for row, (number, text, typed) in enumerate(zip(numbers, texts, self.typed.cells, strict=True)):
                if number and (number < 0 or text.startswith("+")):
                    cause = f"{quoted(typed)} lies to one side of the nominal only."
                    faults.add(
                        InputError(cause, "Use the columns 'upper' and 'lower' instead."), self.column.place(row)
                    )
                elif number and bool(in_header or PLUS_MINUS.match(typed)) == self.is_width:
                    unclear.append((row, typed, number))
            if unclear:  # only the first is reported, because one change of the header corrects them all
                row, typed, number = unclear[0]
                raise InputError(
                    f"{quoted(typed)} could be ±{number:f}, or a whole width of {number:f}.",
                    ("Name the column '±' or 'tolerance width', or add ", Option("map", {header: "±"}), "."),
                    kind="ambiguous",
                    place=InCell(self.column.place(row).file, column=self.column.header),
                )
