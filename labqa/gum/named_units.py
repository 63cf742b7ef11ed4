"""The units of the names in an amount such as "0.05 + 0.001*L". `L[mm]` is the number of millimetres in L."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from labqa import units
from labqa.errors import InputError, shortened, suggestion
from labqa.gum.expressions import calculate, parse_expression
from labqa.gum.inputs import Input

_NAME_IN_UNIT = re.compile(r"(?<![\w.])(?P<name>[^\W\d²³][^\W²³]*+)\s*+\[(?P<unit>[^\[\]]+)\]")


def without_units(text: str) -> str:
    return _NAME_IN_UNIT.sub(r"\g<name>", text)


def with_conversions(text: str, known: Mapping[str, Input]) -> str:
    """The expression with each `name[unit]` written out, so that every name is a number in its own unit."""

    def written_out(match: re.Match[str]) -> str:
        name, unit = match["name"], match["unit"]
        if name not in known:
            raise InputError(f"the name '{shortened(name)}' is not defined.{suggestion(name, known) or ' Correct it.'}")
        if not known[name].unit:
            raise InputError(f"'{shortened(match[0])}' needs to know the unit of {name}. Give {name} its unit.")
        factor = units.convert_difference(1.0, known[name].unit, unit)
        zero = 0.0 if known[name].difference else units.convert(0.0, known[name].unit, unit)
        return name if (factor, zero) == (1, 0) else f"({factor!r}*{name}{f' + {zero!r}' if zero else ''})"

    return _NAME_IN_UNIT.sub(written_out, text) if "[" in text else text


@dataclass(frozen=True)
class TwoReadings:
    """An expression that gives one amount in `unit` with `name` in its `own_unit`, and another with it converted."""

    text: str
    name: str
    own_unit: str
    unit: str
    as_typed: float
    converted: float
    difference: bool

    def refusal(self) -> InputError:
        return InputError(
            f"'{shortened(self.text)}' is {self.as_typed:zg} {self.unit} with {self.name} as a number of "
            f"{self.own_unit}, and {self.converted:zg} {self.unit} with {self.name} converted. Say which: {self._cure}."
        )

    def warning(self) -> str:
        return (
            f"'{shortened(self.text)}' is taken as {self.as_typed:zg} {self.unit}, with {self.name} as a number of "
            f"{self.own_unit}. With {self.name} converted, it would be {self.converted:zg} {self.unit}. "
            f"Say which is meant: {self._cure}."
        )

    @property
    def _cure(self) -> str:
        first = f"write {self.name}[{self.own_unit}] for the first"
        if self.difference and units.zeros_differ(self.own_unit, self.unit):
            return f"{first}, and scale its factor for the second"
        return f"{first}, or {self.name}[{self.unit}] for the second"


def two_readings(
    text: object, unit: str | None, known: Mapping[str, Input], *, difference: bool = True
) -> TwoReadings | None:
    """For an amount that has been calculated: whether it depends on converting its bare names to `unit`.

    Unless the amount is a `difference`, the zeros of temperature scales count too.
    """
    if not (isinstance(text, str) and unit):
        return None
    try:
        bare = parse_expression(_NAME_IN_UNIT.sub("1", text)).names
    except InputError:  # a number with its unit, or a share
        return None
    moved: dict[str, float] = {}
    for name in bare:
        if (each := known.get(name)) and each.unit and units.compatible(each.unit, unit):
            from_zero = not (difference or each.difference) and units.zeros_differ(each.unit, unit)
            number = (units.convert if from_zero else units.convert_difference)(each.value, each.unit, unit)
            moved |= {name: number} if number != each.value else {}
    if not moved:
        return None
    values = {name: each.value for name, each in known.items()}
    # A name may stand both bare and with a unit, so those with one are put in as numbers first.
    fixed = _NAME_IN_UNIT.sub(lambda match: f"({calculate(with_conversions(match[0], known), values)!r})", text)
    as_typed = calculate(fixed, values)
    try:
        converted = calculate(fixed, values | moved)
    except InputError:  # only one reading has a value
        return None
    if math.isclose(as_typed, converted, rel_tol=1e-9):
        return None
    name = next(iter(moved))
    return TwoReadings(text, name, known[name].unit or "", units.normalise(unit), as_typed, converted, difference)
