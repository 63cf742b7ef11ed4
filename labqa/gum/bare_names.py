"""Finding the second reading of an amount such as "2e-5*abs(V)", in which a name stands without a unit.

As typed, each name is the plain number in its own unit. The other reading converts the names. Both are written out as
expressions that name every unit, so that the user can copy one, and the figures come from those same expressions.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache

from labqa import units
from labqa.errors import InputError
from labqa.guesses.expressions import Reading, TwoReadings
from labqa.gum.cautions import figure
from labqa.gum.expressions import CONSTANTS, calculate, parse_expression
from labqa.gum.inputs import Input
from labqa.gum.model import Model
from labqa.gum.named_units import NAME_IN_UNIT, with_conversions
from labqa.units.conversion import parse_unit

_BARE_NAME = re.compile(r"\[[^\[\]]*\]|(?<![\w.])(?P<name>[^\W\d²³][^\W²³]*+)(?!\s*[\[(])")
_TRIGONOMETRY = re.compile(r"\b(?:sin|cos|tan)\s*\(")
_CONVERTS_ANGLES = re.compile(r"\b(?:pi|π|180)\b")


def two_readings(
    text: object, unit: str | None, known: Mapping[str, Input], *, difference: bool = True
) -> TwoReadings | None:
    """Both readings of an expression for an amount in `unit`, or None if they agree.

    The expression must be one that can be calculated from the `known` inputs. Unless the amount is a `difference`, the
    zeros of temperature scales count too.
    """
    if not isinstance(text, str):
        return None
    text, unit = text.strip(), units.normalise(unit or "1")
    own = {name: each.unit for name in _bare_names(text) if (each := known.get(name)) and each.unit}
    takes_angles = _TRIGONOMETRY.search(text) and not _CONVERTS_ANGLES.search(text)
    angles = [name for name, each in own.items() if takes_angles and units.is_angle(each)]
    if not angles and all(each == unit for each in own.values()):
        return None
    values = {name: each.value for name, each in known.items()}

    def value(expression: str) -> float:
        return calculate(with_conversions(expression, known), values)

    alike = {name: each for name, each in own.items() if each != unit and units.compatible(each, unit)}
    named = {name: f"{name}[{each}]" for name, each in own.items()}
    in_unit = {name: _in_unit(name, known[name], unit, difference=difference) for name in alike}
    simple = named | in_unit | {name: f"{name}[rad]" for name in angles}
    as_typed, second = value(text), _replaced(text, simple)

    def differs(expression: str) -> bool:
        try:
            return not math.isclose(as_typed, value(expression), rel_tol=1e-9)
        except InputError:  # only one reading has a value
            return False

    if len(own) > len(alike):
        in_full = _with_products_converted(text, unit, own, simple)
        with suppress(InputError):
            second = second if math.isclose(value(in_full), value(second), rel_tol=1e-9) else in_full
    same_quantity = unit != "1" and differs(_replaced(text, in_unit))
    if not differs(second):
        if not same_quantity:
            return None
        second = _replaced(text, named | in_unit)
    name = next(iter(alike or [name for name, each in own.items() if each != unit] or angles))
    shown = None if unit == "1" else unit
    return TwoReadings(
        text,
        name,
        own[name],
        Reading(figure(as_typed, unit=shown), _replaced(text, named)),
        Reading(figure(value(second), unit=shown), second),
        same_quantity,
    )


def _bare_names(text: str) -> tuple[str, ...]:
    try:
        return parse_expression(NAME_IN_UNIT.sub("1", text)).names
    except InputError:  # a number with its unit, or a share
        return ()


def _replaced(text: str, replacements: Mapping[str, str]) -> str:
    return _BARE_NAME.sub(lambda match: replacements.get(match["name"], match[0]), text)


def _in_unit(name: str, given: Input, unit: str, *, difference: bool) -> str:
    if difference and not given.difference and units.zeros_differ(given.unit, unit):
        return _scaled(f"{name}[{given.unit}]", units.convert_difference(1.0, given.unit, unit))
    return f"{name}[{unit}]"


def _scaled(expression: str, factor: float) -> str:
    return expression if factor == 1 else f"({factor:.15g}*{expression})"


def _with_products_converted(text: str, unit: str, own: Mapping[str, str], simple: Mapping[str, str]) -> str:
    """The expression with each summand such as `alpha*L*dt`, whose units multiply to give `unit`, in SI units.

    In the other summands, the names are replaced as `simple` says.
    """
    is_plain = units.compatible(unit, None)  # a ratio for an amount in % or in degrees is that many of them
    parts, done = [], 0
    for start, end in _summands(text):
        summand = text[start:end]
        its_units = tuple((name, own.get(name)) for name in _bare_names(summand) if name not in CONSTANTS)
        has_own_scale = is_plain and any(each and units.compatible(each, unit) for _, each in its_units)
        if "[" not in summand and not has_own_scale and _gives_unit(summand, its_units, unit):
            in_si = {
                name: _scaled(f"{name}[{each}]", float(parse_unit(each).scale)) for name, each in its_units if each
            }
            summand = _scaled(_replaced(summand, in_si), 1.0 if is_plain else float(1 / parse_unit(unit).scale))
        else:
            summand = _replaced(summand, simple)
        parts += [text[done:start], summand]
        done = end
    return "".join([*parts, text[done:]])


def _summands(text: str) -> Iterator[tuple[int, int]]:
    """Where each summand starts and ends. A sign after an operator or in an exponent starts no new one."""
    depth, start = 0, 0
    for match in re.finditer(r"[\d.]+[eE][-−+]?\d+|[(\[]|[)\]]|(?<=[\w.)\]²³])\s*[-−+]\s*", text):
        depth += (match[0] in "([") - (match[0] in ")]")
        if not depth and match[0].strip() in ("-", "−", "+"):
            yield start, match.start()
            start = match.end()
    yield start, len(text)


@lru_cache(maxsize=256)
def _gives_unit(summand: str, its_units: tuple[tuple[str, str | None], ...], unit: str) -> bool:
    """Whether the summand, read as an equation, converts to `unit` and has no factor that converts by hand."""
    if not any(each for _, each in its_units):
        return False
    inputs = {name: Input(1.0, unit=each, difference=True) for name, each in its_units}
    result = "_".join(["amount", *inputs])  # unlike the name of any input
    try:
        model = Model.from_equations([f"{result} = {summand}"], units={result: unit}, differences=[result])
        return not model.bind(inputs).warnings
    except InputError:
        return False
