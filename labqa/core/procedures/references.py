"""References in a procedure, such as `item.resolution`, and how they are replaced by numbers.

A reference has its unit, and is converted to the unit of what is being stated. `item.range_max[mm]` is the number of
millimetres, for a place where that is another kind of quantity.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from labqa import units
from labqa.core import lookup
from labqa.errors import InputError, shortened
from labqa.text import Phrase
from labqa.units.amounts import SHARES, Amount, number_and_unit
from labqa.units.floats import meant

_NAME = r"(?<![\w.])(?:item|figures|answers|environment|roles)(?:\.[^\W\d]\w*)+"
REFERENCE = re.compile(rf"(?P<name>{_NAME})(?:\s*\[(?P<unit>[^\[\]]+)\])?")
_AS_A_UNIT = re.compile(rf"\[\s*({_NAME})\s*\]")


class Quantity(NamedTuple):
    """In kelvins or degrees, `difference` is True for a difference, False for a temperature, and None if unknown.

    `unit_unknown` marks a number from one of the lab's own columns, which may have a unit that nobody typed.
    """

    number: Decimal
    unit: str | None = None
    difference: bool | None = None
    unit_unknown: bool = False


Rows = list[list[str]]
Value = Quantity | str | Rows


class UnansweredError(Exception):
    """An optional question has no answer, so the key that refers to it is left out."""


@dataclass(frozen=True)
class References:
    """`find` gives the value of a name such as "item.resolution", or refuses it."""

    find: Callable[[str], Value]

    def replaced(self, typed: Any, unit: str | None = None, *, as_text: bool = True) -> Any:
        """`typed` with its references replaced, for a key whose plain numbers are in `unit`, if that is known.

        What has no other names becomes a number. If the key takes `as_text`, it may also become an amount such as
        "0.025 mm", or stay an expression in the other names.
        """
        if not (isinstance(typed, str) and REFERENCE.search(typed)):
            return typed
        text = _AS_A_UNIT.sub(lambda match: f"[{self.text(match[1])}]", typed).strip()
        if (alone := REFERENCE.fullmatch(text)) and not alone["unit"]:
            value = self.find(alone["name"])
            if not isinstance(value, Quantity):
                return value
            if as_text and value.unit and (unit is None or (value.unit in SHARES and _is_share_for(value.unit, unit))):
                return f"{value.number:zf} {value.unit}"
            if value.unit == unit and not value.unit_unknown:
                return value.number
        if unit is None and as_text and (own := self._unit_of_its_own(text)):
            return f"{self._calculated(self._in_numbers(text, own)):zf} {own}"
        numbers = self._in_numbers(text, unit)
        return numbers if as_text and _has_names(numbers) else self._calculated(numbers)

    def text(self, typed: str) -> str:
        """A text that may be a reference as a whole, such as the unit "item.unit"."""
        return str(self.replaced(typed)) if REFERENCE.fullmatch(typed) else typed

    def quantity(self, typed: str, unit: str | None = None) -> Quantity:
        """An amount, or an expression in references. It is in `unit`, if it names none itself."""
        found = self.replaced(typed, unit)
        if isinstance(found, list):
            raise InputError(
                Phrase("'{typed}' is a table, and a number is needed.", typed=shortened(typed)),
                Phrase("Give the table a 'row'."),
            )
        amount = number_and_unit(found) if isinstance(found, str) else Amount(found, None)
        number, own = amount or (self._calculated(found), None)
        return Quantity(number, own or unit)

    def key(self, typed: str) -> Amount | str:
        """The value by which a row of a table is chosen."""
        value = self.find(typed) if re.fullmatch(_NAME, typed) else self.quantity(typed)
        if isinstance(value, list):
            raise InputError(
                Phrase("'{typed}' is a table, so it cannot choose a row.", typed=typed), Phrase("Name a single figure.")
            )
        return value if isinstance(value, str) else Amount(value.number, value.unit)

    def position(self, typed: str, keys: Sequence[str]) -> int | None:
        """The position of the first key that fits. A value may be missing only if a key asks whether it is given."""
        try:
            return lookup.position_of(self.key(typed), keys)
        except (InputError, UnansweredError) as error:
            is_missing = isinstance(error, UnansweredError) or error.kind == "missing"
            if not is_missing or set(keys).isdisjoint(lookup.PRESENCE):
                raise
            return lookup.position_of(None, keys)

    def unmet(self, when: Mapping[str, tuple[str, ...]]) -> str | None:
        """The first reference of a `when` that fits none of its keys."""
        return next((name for name, keys in when.items() if self.position(name, keys) is None), None)

    def number(self, name: str) -> Quantity:
        value = self.find(name)
        if not isinstance(value, Quantity):
            what = "a table" if isinstance(value, list) else f"the text {lookup.shown(value)}"
            raise InputError(
                Phrase("{name} is {what}, and a number is needed here.", name=name, what=what),
                Phrase("Correct one of them."),
                kind="conflict",
            )
        return value

    def _in_numbers(self, text: str, unit: str | None, scale: int = 1) -> str:
        def written(match: re.Match[str]) -> str:
            value = self.number(match["name"])
            number = _converted(match["name"], value, match["unit"] or unit, is_named=bool(match["unit"]))
            number *= scale if value.unit and not match["unit"] and units.compatible(value.unit, unit) else 1
            return f"({number:f})" if number < 0 else f"{number:zf}"

        return REFERENCE.sub(written, text)

    def _unit_of_its_own(self, text: str) -> str | None:
        """The unit of an expression that is proportional to its references, such as "item.resolution/2"."""
        own = [self.number(match["name"]).unit for match in REFERENCE.finditer(text) if not match["unit"]]
        unit = min(filter(None, own), key=lambda each: each in SHARES, default=None)
        if unit is None or _has_names(plain := self._in_numbers(text, unit)):
            return None
        doubled = self._calculated(self._in_numbers(text, unit, scale=2))
        return unit if math.isclose(doubled, 2 * self._calculated(plain), rel_tol=1e-9) else None

    @staticmethod
    def _calculated(numbers: str) -> Decimal:
        from labqa.gum.expressions import calculate  # here, because it needs NumPy

        return meant(calculate(numbers), 12)


def _has_names(numbers: str) -> bool:
    from labqa.gum.expressions import CONSTANTS, parse_expression
    from labqa.gum.named_units import without_units

    return not CONSTANTS.keys() >= set(parse_expression(without_units(numbers)).names)


def _is_share_for(share: str, unit: str | None) -> bool:
    """Whether a figure in % or ppm is a fraction of something else, and not itself an amount in `unit`."""
    return unit is None or not (unit in SHARES or units.normalise(unit) == share)


def _converted(name: str, value: Quantity, unit: str | None, *, is_named: bool) -> Decimal:
    """`is_named` says that the unit stands in brackets after the reference."""
    if value.unit is None:
        if (unit, is_named) != ("1", True) and (is_named or value.unit_unknown):
            cure = Phrase(
                "Write it with its unit, like {number} {unit}. A plain number is {name}[1].",
                number=f"{value.number:f}",
                unit=unit or "mm",
                name=name,
            )
            raise InputError(
                Phrase("{name} is {number}, with no unit.", name=name, number=f"{value.number:f}"),
                cure,
                kind="ambiguous",
            )
        return value.number
    if value.unit in SHARES and not is_named and _is_share_for(value.unit, unit):
        return value.number * SHARES[value.unit]
    if not (is_named or (unit and units.compatible(value.unit, unit))):
        stated = f"this is in {unit}" if unit else "the unit of this is not given"
        cure = Phrase("Name the unit in which the number is meant, like {name}[{unit}].", name=name, unit=value.unit)
        raise InputError(
            Phrase("{name} is in {unit}, and {stated}.", name=name, unit=value.unit, stated=stated),
            cure,
            kind="ambiguous",
        )
    if value.difference is None and units.zeros_differ(value.unit, unit):
        cause = Phrase(
            "{name} may be a temperature or a difference, and the two give different figures in {unit}.",
            name=name,
            unit=str(unit),
        )
        raise InputError(cause, Phrase("Make it a figure with difference = true or false."), kind="ambiguous")
    convert = units.convert if value.difference is False else units.convert_difference
    return meant(convert(float(value.number), value.unit, None if unit == "1" else unit))
