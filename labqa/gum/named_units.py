"""Units in expressions such as "0.05 + 0.001*L[mm]", where `L[mm]` is the numerical value of L in millimetres."""

import re
from collections.abc import Mapping

from labqa import units
from labqa.errors import InputError, shortened, suggestion
from labqa.gum.inputs import Input

NAME_IN_UNIT = re.compile(r"(?<![\w.])(?P<name>[^\W\d²³][^\W²³]*+)\s*+\[(?P<unit>[^\[\]]+)\]")


def without_units(text: str) -> str:
    return NAME_IN_UNIT.sub(r"\g<name>", text)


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

    return NAME_IN_UNIT.sub(written_out, text) if "[" in text else text


def moved_as_temperatures(text: object, known: Mapping[str, Input]) -> dict[str, str]:
    """The inputs that an expression converts to a scale with another zero, each with that unit."""
    found = NAME_IN_UNIT.findall(text) if isinstance(text, str) else []
    return {
        name: units.normalise(unit)
        for name, unit in found
        if name in known and not known[name].difference and units.zeros_differ(known[name].unit, unit)
    }
