"""Units in expressions such as "0.05 + 0.001*L[mm]", where `L[mm]` is the numerical value of L in millimetres."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from labqa import units
from labqa.errors import InputError, shortened, suggestion
from labqa.gum.cautions import figure
from labqa.gum.expressions import calculate, parse_expression
from labqa.gum.inputs import Input
from labqa.text import Phrase
from labqa.text.caution import Caution

_NAME_IN_UNIT = re.compile(r"(?<![\w.])(?P<name>[^\W\d²³][^\W²³]*+)\s*+\[(?P<unit>[^\[\]]+)\]")


def without_units(text: str) -> str:
    return _NAME_IN_UNIT.sub(r"\g<name>", text)


def with_conversions(text: str, known: Mapping[str, Input]) -> str:
    """The expression with each `name[unit]` replaced by its conversion: for L in m, `L[mm]` becomes `(1000.0*L)`."""

    def written_out(match: re.Match[str]) -> str:
        name, unit = match["name"], match["unit"]
        if name not in known:
            cure = suggestion(name, known) or "Correct it."
            raise InputError(f"the name '{shortened(name)}' is not defined.", cure, kind="unknown")
        if not known[name].unit:
            raise InputError(
                f"'{shortened(match[0])}' needs to know the unit of {name}.", f"Give {name} its unit.", kind="missing"
            )
        factor = units.convert_difference(1.0, known[name].unit, unit)
        zero = 0.0 if known[name].difference else units.convert(0.0, known[name].unit, unit)
        return name if (factor, zero) == (1, 0) else f"({factor!r}*{name}{f' + {zero!r}' if zero else ''})"

    return _NAME_IN_UNIT.sub(written_out, text) if "[" in text else text


@dataclass(frozen=True)
class TwoReadings:
    """An expression for an amount in `unit` that can be meant in two ways.

    It gives `as_typed` if `name` is a number in its `own_unit`, and `converted` if `name` is first converted to `unit`.
    """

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
            f"{self.own_unit}, and {self.converted:zg} {self.unit} with {self.name} converted.",
            ("Say which: ", self._cure, "."),
            kind="ambiguous",
        )

    def warning(self) -> Caution:
        return Caution(
            "two-readings",
            "'{expression}' is taken as {as_typed}, with {name} as a number of {own_unit}. "
            "With {name} converted, it would be {converted}. Say which is meant: {cure}.",
            expression=shortened(self.text),
            as_typed=figure(self.as_typed, unit=self.unit),
            converted=figure(self.converted, unit=self.unit),
            name=self.name,
            own_unit=self.own_unit,
            cure=self._cure,
        )

    @property
    def _cure(self) -> Phrase:
        first, second = f"{self.name}[{self.own_unit}]", f"{self.name}[{self.unit}]"
        if self.difference and units.zeros_differ(self.own_unit, self.unit):
            return Phrase("write {first} for the first, and scale its factor for the second", first=first)
        return Phrase("write {first} for the first, or {second} for the second", first=first, second=second)


def two_readings(
    text: object, unit: str | None, known: Mapping[str, Input], *, difference: bool = True
) -> TwoReadings | None:
    """Both readings of an expression whose value depends on whether its names are converted to `unit`, or else None.

    The expression must be one that can be calculated from the `known` inputs. Unless the amount is a `difference`, the
    zeros of temperature scales count too.
    """
    if not (isinstance(text, str) and unit):
        return None
    try:
        bare = parse_expression(_NAME_IN_UNIT.sub("1", text)).names
    except InputError:  # a number with its unit, or a share
        return None
    in_unit: dict[str, float] = {}
    for name in bare:
        if (each := known.get(name)) and each.unit and units.compatible(each.unit, unit):
            from_zero = not (difference or each.difference) and units.zeros_differ(each.unit, unit)
            number = (units.convert if from_zero else units.convert_difference)(each.value, each.unit, unit)
            in_unit |= {name: number} if number != each.value else {}
    if not in_unit:
        return None
    values = {name: each.value for name, each in known.items()}
    # A name may stand both bare and with a unit, so those with one are put in as numbers first.
    fixed = _NAME_IN_UNIT.sub(lambda match: f"({calculate(with_conversions(match[0], known), values)!r})", text)
    as_typed = calculate(fixed, values)
    try:
        converted = calculate(fixed, values | in_unit)
    except InputError:  # only one reading has a value
        return None
    if math.isclose(as_typed, converted, rel_tol=1e-9):
        return None
    name = next(iter(in_unit))
    return TwoReadings(text, name, known[name].unit or "", units.normalise(unit), as_typed, converted, difference)
