"""Reading an item's range, resolution and unit. What is no plain amount, such as `M10x1.5`, is kept as text."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from labqa.errors import InputError
from labqa.files.grid import NumberCell
from labqa.files.register import names, values
from labqa.files.register.values import CellAmount
from labqa.text import Phrase
from labqa.units import notation
from labqa.units.numbers import MINUS_SIGNS, Sign

FIELDS = (names.RANGE, "range_min", "range_max", "resolution", "unit")
_PIECES = ("pc", "pcs")
"""In a stock list these count pieces, though they could be read as parsecs."""
_SMALL_IN_CAPITALS = ("GM", "MG", "ML")
"""People write these for grams, milligrams and millilitres, while their prefixes say giga and mega."""
_ENDS = ("range_min", "range_max")
_BETWEEN_ENDS = re.compile(r"\s*(?:\.{2,}|…|~|～|÷|\bto\b|\bbis\b)\s*|(?<=[\w%)])(?<!\d[eE])\s*[-—]\s*", re.IGNORECASE)


class Measures(NamedTuple):
    """The `fields` that a row's cells give. `kept` has the cells that stay text, by the field of their column.

    `faults` has the field of each cell that is refused, or None where cells contradict each other.
    """

    fields: Mapping[str, str | None]
    kept: Mapping[str, str]
    faults: list[tuple[str | None, InputError]]


class MeasureReader:
    """Reads the columns of `FIELDS` that a register has. `units` has each with the unit in its header.

    With `any_unit`, a column of units may also hold one that labqa does not know.
    """

    def __init__(self, units: Mapping[str, str | None], signs: Mapping[str, Sign | None], *, any_unit: bool) -> None:
        self._units, self._signs, self._any_unit = units, signs, any_unit
        # Most registers hold the same few ranges many times.
        self.read = lru_cache(4096, typed=True)(self._read)

    def _read(self, *cells: str) -> Measures:
        """The cells are in the order of `units`."""
        found = Measures({}, kept := dict[str, str](), [])
        texts = {}
        for field, cell in zip(self._units, cells, strict=True):
            try:
                if (text := values.filled(cell, numeric=field != "unit")) is not None:
                    texts[field] = text
            except InputError as error:
                found.faults.append((field, error))
        typed = texts.pop("unit", None)
        unit = notation.from_capitals(typed) if typed else None
        if unit and (unit.casefold() in _PIECES or (not self._any_unit and _is_unknown(unit))):
            kept["unit"], unit = unit, None
        amounts: dict[str, tuple[CellAmount | None, CellAmount]] = {}
        for field, text in texts.items():
            implied = self._units[field] or kept.get("unit")
            try:
                if read := self._amounts(field, text, implied, unit):
                    amounts[field] = read
                else:
                    kept[field] = _with_unit(text, implied)
            except InputError as error:
                found.faults.append((field, error))
        try:
            return found if found.faults else found._replace(fields=self._fields(amounts, texts, kept, unit))
        except InputError as error:
            return found._replace(faults=[(None, error)])

    def _amounts(
        self, field: str, text: str, implied: str | None, unit: str | None
    ) -> tuple[CellAmount | None, CellAmount] | None:
        """The lower end, if the cell has one, and the amount or upper end. It is None if that is no plain amount."""
        ends = range_ends(text) if field == names.RANGE else [text]
        sign = "." if isinstance(text, NumberCell) else self._signs[field]
        if field == names.RANGE and not all(re.match(r"[-+]? ?[.,]?\d", end) for end in ends):
            return None
        try:
            tried = [values.amount(end, sign or ".", None) for end in ends]
        except InputError:
            return None
        stated: list[str | None] = [each.unit for each in tried if each.unit] or [implied]
        if any(each and each != unit and _is_unknown(each) for each in stated):
            return None
        upper = values.amount(ends[-1], sign, implied)
        if len(ends) == 1:
            return None if field == "resolution" and not upper.number else (None, upper)
        lower = values.amount(ends[0], sign, upper.unit)
        upper = upper._replace(unit=upper.unit or lower.unit)
        try:
            return (lower, upper) if float(lower.text_in(upper.unit)) < upper.number else None
        except InputError:  # the ends are different quantities
            return None

    def _fields(
        self,
        amounts: Mapping[str, tuple[CellAmount | None, CellAmount]],
        texts: Mapping[str, str],
        kept: dict[str, str],
        unit: str | None,
    ) -> dict[str, str | None]:
        """The fields in one unit, because an item has only one. A resolution that does not fit is added to `kept`."""
        ends = {name: amounts[name][1] for name in _ENDS if name in amounts}
        if not kept.keys().isdisjoint(_ENDS):  # half a range in numbers would mislead
            kept |= {name: _with_unit(texts[name], self._units[name]) for name in ends}
            ends = {}
        for name, end in zip(_ENDS, amounts.get(names.RANGE, (None, None)), strict=True):
            if end and name in ends and float(ends[name].text_in(end.unit)) != float(end.number):
                cause = Phrase(
                    "the range and {name} disagree ({number} and {ends}).",
                    name=name,
                    number=str(end.number),
                    ends=str(ends[name].number),
                )
                raise InputError(cause, Phrase("Correct one of them."), kind="conflict")
            ends |= {name: end} if end else {}
        upper = ends.get("range_max")
        if not unit and upper and not upper.unit and "range_min" in ends and (other := ends["range_min"].unit):
            cause = Phrase("the range has no unit, while another value is in {other}.", other=other)
            raise InputError(cause, Phrase("Give the range its unit."), kind="ambiguous")
        unit = unit or next((ends[name].unit for name in _ENDS[::-1] if name in ends), None)
        fields: dict[str, str | None] = {name: end.text_in(unit) for name, end in ends.items()}
        if "resolution" in amounts:
            step = amounts["resolution"][1]
            unit = unit or (None if upper else step.unit)
            if (converted := _step_in(step, unit)) is None:
                kept["resolution"] = _with_unit(texts["resolution"], self._units["resolution"])
            else:
                fields["resolution"] = converted
        return self._emptied(kept) | fields | ({"unit": unit} if unit else {})

    def _emptied(self, kept: Mapping[str, str]) -> dict[str, str | None]:
        """The texts, and None for the other fields that the columns stand for. A text leaves stored numbers alone."""
        fields: dict[str, str | None] = {}
        if not self._units.keys().isdisjoint((names.RANGE, *_ENDS)):
            ends = " … ".join(kept[name] for name in _ENDS if name in kept)
            fields["range_text"] = "; ".join(filter(None, (kept.get(names.RANGE), ends))) or None
            if not fields["range_text"]:
                fields |= dict.fromkeys(name for name in _ENDS if self._units.keys() & {name, names.RANGE})
        if "resolution" in self._units:
            fields["resolution_text"] = kept.get("resolution")
            fields |= {} if "resolution" in kept else {"resolution": None}
        return fields | ({"unit": None} if "unit" in self._units else {})


def _step_in(step: CellAmount, unit: str | None) -> str | None:
    try:
        return step.text_in(unit, difference=True) if unit or not step.unit else None
    except InputError:
        return None


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit and text[-1].isdigit() else str(text)


@lru_cache(maxsize=1024)
def _is_unknown(unit: str) -> bool:
    """A second number, as in `mm x 250` or `V/10`, makes it more than a unit."""
    if unit in _SMALL_IN_CAPITALS or unit.casefold() in _PIECES:
        return True
    if notation.is_common_unit(unit):
        return False
    return bool(re.search(r"[/;x×*] ?[-+]?\d", unit)) or notation.is_unknown_unit(unit)


def range_ends(text: str) -> list[str]:
    """The one or two numbers in `0...16 bar`, `-1~5`, `(0 to 16) bar` or `±5 V`, each with the unit that it has."""
    plain = re.sub(r"^(?:from|von) |^[\[(](.*?)[)\]]", r"\1", text.translate(MINUS_SIGNS))
    if size := re.fullmatch(r"(?:±|\+/?-)\s*(.+)", plain):
        return [f"-{size[1]}", size[1]]
    return _BETWEEN_ENDS.split(plain, maxsplit=1)
