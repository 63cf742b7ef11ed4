"""Finding where the units of a budget have two readings. This needs the figures, so it is done at each point."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from labqa import gum, units
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS
from labqa.disciplines.general.budget.preparation import Prepared
from labqa.disciplines.general.budget.spec import BudgetSpec
from labqa.errors import InField, InputError
from labqa.guesses import Guess
from labqa.guesses.pressures import gauge_as_absolute
from labqa.guesses.temperatures import converted_as_temperature, temperature_by_size
from labqa.gum.bare_names import two_readings
from labqa.gum.budget import Intermediate
from labqa.gum.cautions import figure
from labqa.gum.expressions import folded
from labqa.gum.named_units import moved_as_temperatures
from labqa.units.conversion import parse_unit
from labqa.units.spelling import split_pressure
from labqa.units.temperatures import are_temperatures

_KEYED = Iterator[tuple[InField, Guess]]


class TypedAmount(NamedTuple):
    """What was `typed` under a key, with the unit that it is wanted in. `path` is the table, its entry and the key."""

    path: tuple[str, str, str]
    typed: object
    unit: str | None
    difference: bool = True


def unit_guesses(
    prepared: Prepared, inputs: Mapping[str, gum.Input], budget: gum.Budget, more: Iterable[TypedAmount] = ()
) -> dict[InField, Guess]:
    """The guesses by the field that they concern. `more` are the amounts besides the uncertainties of the inputs."""
    spec = prepared.spec
    amounts = [
        TypedAmount(("inputs", name, key), typed, inputs[name].unit)
        for name, each in spec.inputs.items()
        for key in AMOUNT_KEYS
        if isinstance(typed := getattr(each, key), str)
    ]
    found = dict(_in_amounts(spec, inputs, [*amounts, *more]))
    if spec.convert_units:
        found.update(_temperatures_by_size(prepared, inputs, budget))
        found.update(_mixed_pressures(spec, budget))
    return found


def _is_unmarked(spec: BudgetSpec, name: str, taken: gum.Input) -> bool:
    if taken._is_a_temperature and taken.difference is False:
        return False
    return name not in spec.inputs or spec.inputs[name].difference is None


def _in_amounts(spec: BudgetSpec, inputs: Mapping[str, gum.Input], amounts: Iterable[TypedAmount]) -> _KEYED:
    for (table, entry, key), typed, unit, difference in amounts:
        if doubt := two_readings(typed, unit, inputs, difference=difference):
            yield InField(table, entry, key), doubt.guess(key).at(f"{table}.{entry}: {key}")
        for name, to in moved_as_temperatures(typed, inputs).items():
            if _is_unmarked(spec, name, inputs[name]):
                yield InField("inputs", name, "difference"), converted_as_temperature(name, to)


def _temperatures_by_size(prepared: Prepared, inputs: Mapping[str, gum.Input], budget: gum.Budget) -> _KEYED:
    """Evaluate the model again with the unmarked inputs of one scale as differences, and see whether a result moves.

    They are changed together, so that t − t0 is not in doubt: it is the same for two temperatures and two differences.
    """
    in_kelvins = {name: each for name, each in inputs.items() if _is_temperature_unit(each.unit)}
    outputs: list[gum.Estimate | Intermediate] = [*budget.results.values(), *budget.intermediates.values()]
    scales = [each.unit for each in in_kelvins.values()] + [each.unit for each in outputs]
    zeros = {parse_unit(unit).zero for unit in scales if _is_temperature_unit(unit)}
    if len(zeros) < 2:
        return
    values = {name: each.value for name, each in inputs.items()}
    used = prepared.spec.right_hand_names()
    in_model = {name: each for name, each in inputs.items() if folded(name) in used}
    taken = prepared.model.bind(in_model).values(values)
    for zero in sorted(zeros):
        unmarked = {
            name: replace(each, difference=True)
            for name, each in in_kelvins.items()
            if name in in_model and name in prepared.spec.inputs and not each.difference
            if _is_unmarked(prepared.spec, name, each) and parse_unit(each.unit).zero == zero
        }
        # A table or a certificate has marked its input as a temperature if any of its figures is large enough.
        names = [
            name
            for name in unmarked
            if inputs[name].difference is False or are_temperatures([values[name]], inputs[name].unit)
        ]
        try:
            other = prepared.model.bind(in_model | unmarked).values(values) if names else taken
        except InputError:  # the model allows only one reading
            continue
        for result, estimate in budget.results.items():
            if not math.isclose(
                taken[result], other[result], rel_tol=1e-12, abs_tol=1e-6 * estimate.standard_uncertainty
            ):
                figures = (figure(each[result], unit=estimate.unit) for each in (taken, other))
                yield InField("inputs", names[0], "difference"), temperature_by_size(names, result, *figures)
                break


def _is_temperature_unit(unit: str | None) -> bool:
    return bool(unit) and units.compatible(unit, "K")


def _mixed_pressures(spec: BudgetSpec, budget: gum.Budget) -> _KEYED:
    """A result that is an absolute pressure holds the ambient pressure once, and any other does not hold it at all."""
    marks = {name: split_pressure(each.unit or "")[1] for name, each in spec.inputs.items()}
    if not any(marks.values()):
        return
    for result, estimate in budget.results.items():
        output = spec.output(result)
        own = split_pressure(output.unit or "")[1] if output.kind == "value" else None
        lines = [
            line
            for line in estimate.contributions
            if line.sensitivity and units.compatible(line.input.unit, estimate.unit)
        ]
        is_unknown = any(line.input.value and not (marks.get(line.name) or line.input.difference) for line in lines)
        named = {line.name: marks.get(line.name) for line in lines} | {result: own}
        gauge, absolute = ([name for name in named if named[name] == kind] for kind in ("gauge", "absolute"))
        if is_unknown or not (gauge and absolute):
            continue
        ambients = sum(
            units.convert_difference(line.sensitivity or 0.0, estimate.unit, line.input.unit)
            for line in lines
            if line.name in absolute
        )
        may_be_absolute = own is None and output.kind == "value"
        if round(ambients) not in ((0, 1) if may_be_absolute else (int(own == "absolute"),)):
            yield InField("outputs", result), gauge_as_absolute(result, gauge, absolute)
