"""A measurement model: equations, or a Python function, from the inputs to the results."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import uncertainties

from labqa.errors import Faults, InputError, LabqaError, located, shortened, suggestion
from labqa.gum import cautions
from labqa.gum.dimensions import UnitChecker
from labqa.gum.distributions import Array
from labqa.gum.expressions import CONSTANTS, Expression, folded, is_name, parse_expression
from labqa.gum.functions import Operand, nominal, settled
from labqa.gum.inputs import Input
from labqa.isolation import isolated
from labqa.text.caution import Caution
from labqa.units.conversion import Unit, compatible, normalise, parse_unit
from labqa.units.temperatures import TemperatureGuess, guess_temperature

MAX_INPUTS = 2_000
MAX_EQUATIONS = 2_000
MAX_CHARACTERS_IN_ALL = 1_000_000
_MOST_SUGGESTIONS = 20  # each compares a name with every declared one

Function = Callable[[Mapping[str, Operand]], Mapping[str, Operand]]
_Signature = tuple[tuple[str, str | None, TemperatureGuess], ...]


@isolated
@dataclass(frozen=True)
class Evaluator:
    """A model whose names and units are checked. It takes plain numbers, each in the unit of its input.

    `equations` are in the order of evaluation, with the conversions of units written into them.
    `differences` has True for each left-hand name that is known to be a difference of temperatures, and False for each
    that is known to be a temperature.
    """

    function: Function
    results: tuple[str, ...]
    units: Mapping[str, str | None]
    warnings: tuple[Caution, ...] = ()
    equations: Mapping[str, Expression] = field(default_factory=dict)
    differences: Mapping[str, bool] = field(default_factory=dict)

    def values(self, at: Mapping[str, float]) -> dict[str, float]:
        """The results and the intermediates. A point outside the model's domain is refused."""
        outputs = self._at_one_point({name: float(value) for name, value in at.items()})
        return {name: float(output) + 0.0 for name, output in outputs.items()}

    def gradients(
        self, at: Mapping[str, float], *, fixed: Collection[str] = ()
    ) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """The values, and for each of them its derivatives with respect to the inputs that it depends on.

        A derivative that does not exist is nan. The inputs named in `fixed` are treated as constants.
        """
        point = {
            name: float(value) if name in fixed else uncertainties.ufloat(value, 1.0, name)
            for name, value in at.items()
        }
        outputs = self._at_one_point(point)
        return {name: float(nominal(output)) + 0.0 for name, output in outputs.items()}, {
            name: {variable.tag: float(slope) + 0.0 for variable, slope in getattr(output, "derivatives", {}).items()}
            for name, output in outputs.items()
        }

    def arrays(self, at: Mapping[str, Array | float]) -> dict[str, Array]:
        """The results for arrays of inputs, with nan or inf outside the model's domain. They may be read-only."""
        shape = np.broadcast_shapes(*{np.shape(value) for value in at.values()})
        with np.errstate(all="ignore"):
            outputs = self.function(at)
        return {name: np.broadcast_to(np.asarray(outputs[name], dtype=float), shape) for name in self.results}

    def _at_one_point(self, point: Mapping[str, Operand]) -> Mapping[str, Operand]:
        try:
            outputs = self.function(point)
        except LabqaError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise _no_value() from error
        if any(isinstance(value, complex) or not math.isfinite(value) for value in map(nominal, outputs.values())):
            raise _no_value()
        return outputs


@isolated
@dataclass(frozen=True)
class Model:
    """A measurement model. Build one with `from_equations` or `from_function`, and use it for any number of points.

    It holds either parsed `equations` or a `function`. Those two methods describe the other fields.
    """

    results: tuple[str, ...]
    units: Mapping[str, str | None]
    equations: Mapping[str, Expression] = field(default_factory=dict)
    function: Function | None = None
    convert_units: bool = True
    differences: frozenset[str] = frozenset()
    temperatures: frozenset[str] = frozenset()
    _checked: dict[_Signature, Evaluator] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def from_equations(
        cls,
        equations: Sequence[str],
        results: Sequence[str] | None = None,
        *,
        units: Mapping[str, str | None] | None = None,
        convert_units: bool = True,
        differences: Collection[str] = (),
        temperatures: Collection[str] = (),
    ) -> Model:
        """A model from `equations` of the form `name = expression`, which may be in any order.

        `results` names the left-hand sides that are results. By default, that is the last equation's. `units` gives the
        wanted unit of a left-hand side by its name. `differences` names those that are errors, corrections or other
        differences, and `temperatures` those that are temperatures. If `convert_units` is false, units are only labels,
        and are neither checked nor converted.
        """
        parsed = _parse_equations(equations)
        wanted = tuple(dict.fromkeys(results)) if results else (next(reversed(parsed)),)
        with Faults() as faults:
            for name in (*wanted, *(units or {})):
                if name not in parsed:
                    cure = suggestion(name, parsed) or "Add one, or correct the name."
                    faults.add(InputError(f"no equation gives '{shortened(name)}'.", cure, kind="unknown"))
        return cls(
            wanted, _normalised(units), parsed, None, convert_units, frozenset(differences), frozenset(temperatures)
        )

    @classmethod
    def from_function(
        cls, function: Function, results: Sequence[str], *, units: Mapping[str, str | None] | None = None
    ) -> Model:
        """A model from a Python `function`, which takes the inputs by name and returns its outputs by name.

        `results` names the outputs that are results, and any others are intermediates. The function is called with
        floats, arrays and uncertain numbers, so it must use `gum.functions` and must not branch on a value. Nothing is
        converted: `units` only labels the outputs.
        """
        return cls(tuple(results), _normalised(units), function=function, convert_units=False)

    def bind(self, inputs: Mapping[str, Input]) -> Evaluator:
        """Check the model's names and units against these `inputs`, and return an `Evaluator` for them.

        The check is cached, so it is not repeated for inputs that differ only in their numbers.
        """
        if len(inputs) > MAX_INPUTS:
            raise InputError(
                f"the model has {len(inputs):,} inputs, and {MAX_INPUTS:,} is the limit.",
                "Combine some.",
                kind="too-large",
            )
        if self.function:
            return Evaluator(self.function, self.results, self.units)
        signature = self._signature(inputs)
        if signature not in self._checked:
            self._checked[signature] = self._check(signature)
        return self._checked[signature]

    def _signature(self, inputs: Mapping[str, Input]) -> _Signature:
        """All that the check depends on: each input's name, its unit, and whether it is taken for a temperature."""
        signature = []
        with Faults() as faults:
            for name, each in inputs.items():
                guess: TemperatureGuess = "difference"
                if self.convert_units and each.unit:
                    try:
                        guess = guess_temperature(each.value, _unit(name, each.unit), difference=each.difference)
                    except InputError as error:
                        faults.add(error)
                signature.append((name, each.unit, guess))
        return tuple(signature)

    def _check(self, signature: _Signature) -> Evaluator:
        names = [name for name, _, _ in signature]
        equations = _in_order(_resolved(self.equations, names))
        used = _needed_for(self.results, equations)
        warnings = [cautions.unused_input(name) for name in names if name not in used]
        units = dict(self.units)
        marked = dict.fromkeys(self.temperatures, False) | dict.fromkeys(self.differences, True)
        differences = {name: each for name, each in marked.items() if compatible(units.get(name), "K")}
        if self.convert_units and any(unit for name, unit, _ in signature if name in used):
            checker = UnitChecker({name: (parse_unit(unit), taken_for) for name, unit, taken_for in signature})
            unchecked = set(equations)
            with Faults() as faults:
                for name, expression in equations.items():
                    if not unchecked.isdisjoint(expression.names):
                        continue  # it uses a faulty equation, so its own units cannot be checked
                    with faults.caught():
                        declared = _unit(name, units[name]) if units.get(name) else None
                        with located(f"equation for {name}"):
                            equations[name] = checker.define(name, expression, declared, difference=marked.get(name))
                        units[name] = units.get(name) or checker.unit_of(name)
                        unchecked.remove(name)
            warnings += dict.fromkeys(checker.warnings)
            differences = checker.differences

        def function(inputs: Mapping[str, Operand]) -> dict[str, Operand]:
            known = dict(inputs)
            for name, expression in equations.items():
                with located(f"equation for {name}"):
                    known[name] = settled(expression(known))
            return {name: known[name] for name in equations}

        return Evaluator(function, self.results, units, tuple(warnings), equations, differences)


def _no_value() -> InputError:
    return InputError("the model has no value for these inputs.", "Check them, and their units.", kind="no-solution")


def _unit(name: str, text: str | None) -> Unit:
    try:
        return parse_unit(text)
    except InputError as error:
        as_labels = " To use units as mere labels, set convert_units = false."
        raise error.amended(lambda refusal: replace(refusal, cure=(refusal.cure, as_labels)).within(name)) from None


def _normalised(units: Mapping[str, str | None] | None) -> dict[str, str | None]:
    return {name: normalise(unit or "") or None for name, unit in (units or {}).items()}


def _parse_equations(equations: Sequence[str]) -> dict[str, Expression]:
    if not 0 < len(equations) <= MAX_EQUATIONS:
        raise InputError(
            f"the model has {len(equations):,} equations.",
            f"Give from 1 to {MAX_EQUATIONS:,}.",
            kind="too-large" if equations else "missing",
        )
    if sum(map(len, equations)) > MAX_CHARACTERS_IN_ALL:
        raise InputError(
            f"the equations have more than {MAX_CHARACTERS_IN_ALL:,} characters in all.",
            "Split the model.",
            kind="too-large",
        )
    parsed: dict[str, Expression] = {}
    defined = set()
    with Faults() as faults:
        for equation in equations:
            left, equals, right = equation.partition("=")
            name = left.strip()
            if not equals or not is_name(name):
                faults.add(InputError(f"'{shortened(equation)}' is not an equation.", "Write it as name = expression."))
            elif name in defined:
                faults.add(
                    InputError(f"'{name}' is defined by two equations.", "Remove or rename one.", kind="conflict")
                )
            else:
                defined.add(name)
                with faults.caught(f"equation for {shortened(name)}"):
                    parsed[name] = parse_expression(right.strip())
    return parsed


def _resolved(equations: Mapping[str, Expression], inputs: Sequence[str]) -> dict[str, Expression]:
    """The equations with every name spelled as it was declared."""
    declared: dict[str, str] = {}
    with Faults() as faults:
        for name in (*inputs, *equations):
            if folded(name) in declared:
                cause = f"'{name}' is defined twice, as an input or by an equation."
                faults.add(InputError(cause, "Remove or rename one.", kind="conflict"))
            declared[folded(name)] = name
        undefined: dict[str, str] = {}
        for name, expression in equations.items():
            for used in expression.names:
                if folded(used) not in declared and used not in CONSTANTS:
                    undefined.setdefault(used, name)
        for number, (used, name) in enumerate(undefined.items()):
            nearest = suggestion(used, set(declared.values()) - {name}) if number < _MOST_SUGGESTIONS else ""
            cure = f"{nearest} If not, declare it." if nearest else "Declare it, or correct the name."
            cause = f"the name '{shortened(used)}' is not defined."
            faults.add(InputError(cause, cure, kind="unknown", place=f"equation for {name}"))
    resolved = {}
    for name, expression in equations.items():
        steps = [
            step._replace(symbol=declared.get(folded(step.symbol), step.symbol)) if step.kind == "name" else step
            for step in expression.steps
        ]
        resolved[name] = replace(expression, steps=tuple(steps))
    return resolved


def _in_order(equations: Mapping[str, Expression]) -> dict[str, Expression]:
    uses = {name: [used for used in expression.names if used in equations] for name, expression in equations.items()}
    try:
        return {name: equations[name] for name in graphlib.TopologicalSorter(uses).static_order()}
    except graphlib.CycleError as error:
        cycle = shortened(" → ".join(reversed(error.args[1])))
        raise InputError(
            f"the equations form a cycle: {cycle}.", "Solve one of them for another name.", kind="conflict"
        ) from None


def _needed_for(results: Sequence[str], ordered: Mapping[str, Expression]) -> set[str]:
    needed = set(results)
    for name, expression in reversed(list(ordered.items())):
        if name in needed:
            needed.update(expression.names)
    return needed
