"""Checking the units of equations once, and writing the conversions into them, so that they run on plain floats."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from labqa.errors import InputError
from labqa.guesses.expressions import converted_twice
from labqa.guesses.temperatures import few_kelvins, small_term
from labqa.gum.differences import Tally, combined
from labqa.gum.expressions import CONSTANTS, Expression, Step
from labqa.text.caution import Caution
from labqa.units import temperatures
from labqa.units.conversion import Unit, merged, mixes_turns_and_angles, parse_unit
from labqa.units.table import ANGLES, ZEROS
from labqa.units.temperatures import TEMPERATURE, Level, TemperatureGuess

_ONE = Unit()
_NO_TALLY = Tally()
_KELVIN = parse_unit("K")
_AS_LABELS = "For an empirical equation, set convert_units = false."
_DERIVED = ("Ω", "V", "A", "W", "N", "F", "H")
_CONVERTED_BY_HAND = {"%": 100.0, "ppm": 1e6, "deg": 180.0, "°": 180.0}
"""Units that people often convert in the equation itself, as in `p/100` for %, each with the usual factor."""


@dataclass
class _Term:
    """A part of an expression. `literal` is its value if it consists only of numbers.

    `factor` is the product of the numbers by which it has been multiplied. `level` records the scale of the
    temperatures in it, and `tally` whether they add up to a temperature or to a difference.
    """

    steps: list[Step]
    unit: Unit = _ONE
    literal: float | None = None
    level: Level | None = None
    factor: float = 1.0
    tally: Tally = _NO_TALLY

    def rescale(self, unit: Unit, kelvins: float = 0.0) -> None:
        ratio, shift = self.unit.scale / unit.scale, kelvins / float(unit.scale)
        if ratio != 1:
            # Dividing by 1000 is more exact than multiplying by 0.001, which a float cannot hold.
            divisor, factor = float(1 / ratio), float(ratio)
            scaled = (lambda x: x / divisor) if ratio < 1 else (lambda x: x * factor)
            self.steps.append(Step("operation", "convert", self.span, arity=1, function=scaled))
        if shift:
            self.steps.append(Step("operation", "convert", self.span, arity=1, function=lambda x: x + shift))
        self.unit = unit

    @property
    def span(self) -> tuple[int, int]:
        return self.steps[-1].span

    @property
    def shown_unit(self) -> str:
        return f"in {self.unit}" if self.unit.factors else "a plain number"


class UnitChecker:
    """Checks a model's equations one by one. Each must come after the equations that it uses."""

    def __init__(self, inputs: Mapping[str, tuple[Unit, TemperatureGuess]]) -> None:
        self.warnings: list[Caution] = []
        self._input_units = list(dict.fromkeys(unit for unit, _ in inputs.values()))
        self.differences: dict[str, bool] = {}
        self._known = {
            name: (unit, temperatures.level_of(name, unit, guess), Tally.of_input(name, guess))
            for name, (unit, guess) in inputs.items()
        }
        self._inputs = set(inputs)
        self._few_kelvins = {name for name, (_, guess) in inputs.items() if guess == "few kelvins"}
        self._expression = Expression("", ())

    def define(self, name: str, expression: Expression, unit: Unit | None, *, difference: bool | None) -> Expression:
        """The `expression` for `name`, with unit conversions written into it.

        Its value is in `unit`. If that is None, a unit is chosen that suits the inputs.
        """
        self._expression = expression
        stack: list[_Term] = []
        for step in expression.steps:
            if step.kind == "operation":
                stack[-step.arity :] = [self._operate(step, stack[-step.arity :])]
            else:
                stack.append(self._operand(step))
        term = stack[0]
        target = self._natural_unit(term) if unit is None else unit
        self._express(term, target, name, difference=difference, declared=unit is not None)
        self._known[name] = (target, term.level, term.tally)
        return Expression(expression.text, tuple(term.steps))

    def unit_of(self, name: str) -> str | None:
        return str(self._known[name][0]) or None

    def _quote(self, part: _Term | Step) -> str:
        return self._expression.quote(part.span)

    def _operand(self, step: Step) -> _Term:
        if step.symbol in self._known:
            unit, level, tally = self._known[step.symbol]
            return _Term([step], unit, level=level, tally=tally)
        return _Term([step], literal=CONSTANTS[step.symbol] if step.kind == "name" else step.number)

    def _operate(self, step: Step, terms: Sequence[_Term]) -> _Term:
        first = terms[0]
        if all(term.literal is not None for term in terms):
            first.literal = self._expression.apply(step, [term.literal for term in terms])
        else:
            first.tally = _tally(step, terms)
            first.unit, first.level = self._outcome(step, terms)
            first.factor, first.literal = _factor(step, terms), None
        for term in terms[1:]:
            first.steps += term.steps
        first.steps.append(step)
        return first

    def _outcome(self, step: Step, terms: Sequence[_Term]) -> tuple[Unit, Level | None]:
        first = terms[0]
        scaled = step.symbol == "*" or (step.symbol == "/" and first.literal is None)
        if step.symbol in ("*", "/", "**", "sqrt", "cbrt") and not (scaled and any(term.literal for term in terms)):
            for term in terms:
                self._back_to_kelvin(step, term)
        match step.symbol:
            case "+" | "-":
                return self._sum(step, *terms)
            case "*" | "/":
                return self._product(step, *terms)
            case "**":
                return self._power(step, *terms)
            case "sqrt" | "cbrt":
                return self._raised(step, first, Fraction(1, 2 if step.symbol == "sqrt" else 3))
            case "abs":
                return first.unit, first.level and replace(first.level, weight=abs(first.level.weight))
            case "negative":
                return first.unit, first.level and first.level.times(-1)
            case "min" | "max":
                return self._extreme(step, terms)
            case "atan2":
                self._extreme(step, terms)
            case _:
                self._make_plain(step, first)
        return parse_unit("rad") if step.symbol in ("asin", "acos", "atan", "atan2") else _ONE, None

    def _back_to_kelvin(self, step: Step, term: _Term) -> None:
        """A sum of K and °C is worked out in °C. Before it enters a product or a power, it is put back into kelvins."""
        if term.level and term.level.is_corrected_kelvin:
            term.rescale(_KELVIN, float(term.level.zero))
            term.level = Level(term.level.name, Fraction(0))
        elif term.level and term.level.is_relative and term.level.from_kelvin > 1e-9:
            raise term.level.ambiguous(self._quote(step))

    def _make_plain(self, step: Step, term: _Term) -> None:
        if term.unit.dimension:
            raise InputError(
                f"in '{self._quote(step)}', '{self._quote(term)}' is {term.shown_unit} where a plain number or an "
                "angle is needed.",
                f"Divide it by a quantity of its kind. {_AS_LABELS}",
                kind="conflict",
            )
        term.rescale(_ONE)

    def _common_unit(self, step: Step, terms: Sequence[_Term]) -> Unit:
        """The unit in which terms are added or compared.

        A plain 0 fits any unit. Another plain number is refused beside an angle in degrees, since it would be taken as
        radians.
        """
        sized = [term for term in terms if term.literal != 0]
        lead = next((term for term in sized if term.level and term.level.is_relative), sized[0])
        in_degrees = next((term for term in sized if str(term.unit) in ANGLES and term.unit.scale != 1), None)
        for term in sized:
            bare = term.literal is not None and not any(part.kind == "name" for part in term.steps)
            other = in_degrees if bare and in_degrees else lead
            if other is in_degrees and bare:
                cure = "Declare the number as a constant input with its unit."
            elif term.unit.dimension != lead.unit.dimension or mixes_turns_and_angles(term.unit, lead.unit):
                numbers = term.literal is not None or lead.literal is not None
                cure = "Declare the number as a constant input with its unit." if numbers else "Correct the units."
            else:
                continue
            raise InputError(
                f"in '{self._quote(step)}', '{self._quote(term)}' is {term.shown_unit} but '{self._quote(other)}' is "
                f"{other.shown_unit}.",
                f"{cure} {_AS_LABELS}",
                kind="conflict",
            )
        return lead.unit

    def _sum(self, step: Step, left: _Term, right: _Term) -> tuple[Unit, Level | None]:
        unit = self._common_unit(step, (left, right))
        sign = -1 if step.symbol == "-" else 1
        signed = right.level and right.level.times(sign)
        left_shift, right_shift, level = 0.0, 0.0, left.level or signed
        if left.level and signed:
            left_shift, right_shift, level = temperatures.on_one_scale(left.level, signed, self._quote(step))
            if (left_shift or right_shift) and unit.dimension != TEMPERATURE:
                raise level.ambiguous(self._quote(step))
        self._warn_of_converted_factor(step, left, right.unit)
        self._warn_of_converted_factor(step, right, left.unit)
        left.rescale(unit, left_shift)
        right.rescale(unit, sign * right_shift)
        return unit, level

    def _extreme(self, step: Step, terms: Sequence[_Term]) -> tuple[Unit, Level | None]:
        unit = self._common_unit(step, terms)
        levels = [term.level for term in terms if term.level and not term.level.cancels]
        if len({level.zero for level in levels}) > 1:
            raise levels[0].ambiguous(self._quote(step))
        for term in terms:
            term.rescale(unit)
        return unit, next(iter(levels), None)

    def _product(self, step: Step, left: _Term, right: _Term) -> tuple[Unit, Level | None]:
        dividing = step.symbol == "/"
        unit = left.unit * (right.unit ** Fraction(-1) if dividing else right.unit)
        for term, other in ((left, right), (right, left)):
            self._warn_of_double_conversion(step, term.unit, other.literal)
            if term.level and term.level.is_relative:
                in_ratio = dividing and (term is right or (other.level and not other.level.cancels))
                if in_ratio or temperatures.is_thermodynamic(other.unit):
                    raise term.level.ambiguous(self._quote(step))
        if unit.exponent("temperature") <= 0:
            return unit, None
        if dividing and temperatures.is_thermodynamic(right.unit):
            return unit, Level("the quotient", Fraction(0), doubtful=True)
        level, factor = (left.level, right.literal) if left.level or dividing else (right.level, left.literal)
        return unit, level.times(1 / factor if dividing else factor) if level and factor else level

    def _power(self, step: Step, base: _Term, exponent: _Term) -> tuple[Unit, Level | None]:
        self._make_plain(step, exponent)
        if not base.unit.dimension:
            base.rescale(_ONE)
            return _ONE, None
        power = Fraction(exponent.literal or 0).limit_denominator(100)
        if exponent.literal is None or not math.isclose(power, exponent.literal, rel_tol=1e-12):
            raise InputError(
                f"in '{self._quote(step)}', '{self._quote(base)}' is {base.shown_unit}, so its exponent must be "
                "written as a whole number or a simple fraction.",
                f"Correct the exponent. {_AS_LABELS}",
            )
        return self._raised(step, base, power)

    def _raised(self, step: Step, base: _Term, power: Fraction) -> tuple[Unit, Level | None]:
        unit = base.unit**power
        if base.level and base.level.is_relative and (power < 0 or unit.exponent("temperature").denominator > 1):
            raise base.level.ambiguous(self._quote(step))
        return unit, base.level if power > 0 else None

    def _natural_unit(self, term: _Term) -> Unit:
        """The unit for a left-hand side that declares none. The unit of an input is preferred."""
        unit = term.unit
        if term.level and term.level.is_corrected_kelvin:
            return _KELVIN
        if unit.dimension == TEMPERATURE and term.level and term.level.is_relative:
            return next(parse_unit(symbol) for symbol, zero in ZEROS.items() if zero == term.level.zero)
        if unit in self._input_units or str(unit) == "rad":
            return unit
        if not unit.dimension:
            return _ONE
        candidates = (*self._input_units, *map(parse_unit, _DERIVED))
        alike = [each for each in candidates if each.dimension == unit.dimension and not each.zero]
        return min(alike, key=lambda each: each.scale != unit.scale, default=merged(unit))

    def _express(self, term: _Term, unit: Unit, name: str, *, difference: bool | None, declared: bool) -> None:
        """Convert the `term`, which is the whole right-hand side, to the `unit` of the left-hand side `name`."""
        text = self._quote(term)
        if term.literal is not None:
            # A bare number takes the unit declared for it: t0 = 20.
            term.unit = unit
            guess = temperatures.guess_temperature(term.literal, unit, difference=difference)
            term.level = temperatures.level_of(name, unit, guess)
            term.tally = Tally.of_input(name, guess)
            return
        if term.unit.dimension != unit.dimension or mixes_turns_and_angles(term.unit, unit):
            raise InputError(
                f"'{text}' is {term.shown_unit}, which cannot be converted to {unit or 'a plain number'}, "
                f"the unit of {name}.",
                f"Correct the units. {_AS_LABELS}",
                kind="conflict",
            )
        shift = 0.0
        if difference:
            term.level, term.tally = None, _NO_TALLY
        if unit.dimension == TEMPERATURE:
            shift = self._place_on_scale(term, unit, name, difference=difference, declared=declared)
        self._warn_of_converted_factor(term.steps[-1], term, unit)
        if term.unit.scale != unit.scale and not term.unit.has(_CONVERTED_BY_HAND):
            for step in self._expression.steps:
                self._warn_of_double_conversion(term.steps[-1], unit, step.number)
        term.rescale(unit, shift)

    def _place_on_scale(self, term: _Term, unit: Unit, name: str, *, difference: bool | None, declared: bool) -> float:
        """The kelvins to add so that a temperature counts from the zero of `unit`.

        It also records in `differences` whether `name` is a difference.
        """
        level, tally, text = term.level, term.tally, self._quote(term)
        few = next((used for used in self._expression.names if used in self._few_kelvins), None)
        found, shift = tally.is_difference(level), 0.0
        if level and level.zero != unit.zero:
            shift = 0.0 if found else temperatures.shift_to(unit, level, text)
            if shift and not tally.has_temperatures:
                raise InputError(
                    f"in '{text}', {level.name} may be a temperature or a difference, and the two give different "
                    f"results in {unit}.",
                    f"Say which, with difference = true or false for {level.name}.",
                    kind="ambiguous",
                )
            if not shift and tally.undecided and difference is None and level.cancels != tally.cancels:
                table = "inputs" if tally.undecided in self._inputs else "outputs"
                self.warnings.append(small_term(text, str(unit), tally.undecided, f"[{table}.{tally.undecided}]"))
            found = not shift
            term.level = Level(name, unit.zero) if shift else None
            term.tally = Tally(1.0, has_temperatures=True) if shift else _NO_TALLY
        elif level and declared:
            term.level = replace(level, from_kelvin=0.0)
        elif few and unit.zero and not (level or difference):
            self.warnings.append(few_kelvins(few, name, str(unit)))
        if found and difference is False:
            raise InputError(
                f"'{text}' is a difference, but {name} has difference = false.",
                "Remove that, or mark the inputs that are corrections with difference = true, and those that are "
                "temperatures with false.",
                kind="conflict",
            )
        if (settled := found if difference is None else difference) is not None:
            self.differences[name] = settled
        return shift

    def _warn_of_double_conversion(self, step: Step, unit: Unit, number: float | None) -> None:
        if not number:
            return
        for symbol, usual in _CONVERTED_BY_HAND.items():
            by_hand = (usual, 1 / usual, float(parse_unit(symbol).scale), float(1 / parse_unit(symbol).scale))
            if unit.has([symbol]) and any(math.isclose(number, factor) for factor in by_hand):
                self._warn_of_counting_twice(step, symbol)

    def _warn_of_converted_factor(self, step: Step, term: _Term, wanted: Unit) -> None:
        """Warn of a term such as `b/1000` with b in µm, where millimetres are wanted."""
        alike = term.unit.dimension == wanted.dimension and term.unit.dimension and term.unit.scale != wanted.scale
        if alike and math.isclose(abs(term.factor), term.unit.scale / wanted.scale):
            self._warn_of_counting_twice(step, str(term.unit))

    def _warn_of_counting_twice(self, step: Step, unit: str) -> None:
        guess = converted_twice(self._quote(step), unit)
        if unit in ("deg", "°"):  # a factor of 100 or 1000 may be intended, but 180 is surely a conversion
            raise InputError(guess.doubt, "Remove it, or set convert_units = false.", kind="implausible")
        self.warnings.append(guess)


def _tally(step: Step, terms: Sequence[_Term]) -> Tally:
    scalable = {"*": terms, "/": terms[:1]}.get(step.symbol, ())
    for term, other in zip(scalable, reversed(terms), strict=False):
        if term.unit.dimension == TEMPERATURE and not other.unit.dimension:
            factor = 1 / other.literal if other.literal and step.symbol == "/" else other.literal
            return combined("scale", [term.tally], factor)
    return combined(step.symbol, [term.tally for term in terms])


def _factor(step: Step, terms: Sequence[_Term]) -> float:
    factors = [term.factor if term.literal is None else term.literal for term in terms]
    if step.symbol in ("*", "negative", "abs"):
        return math.prod(factors)
    return factors[0] / factors[1] if step.symbol == "/" and factors[1] else 1.0
