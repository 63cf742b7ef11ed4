"""Inputs that follow from another input at each point: a value from a table, or the uncertainty of a standard."""

from collections.abc import Mapping, Sequence

from labqa import gum, units
from labqa.core import lookup
from labqa.core.results import Piece
from labqa.disciplines.general.model.job import ModelInput
from labqa.errors import InField, InputError, located, suggestion
from labqa.units.amounts import Amount, read_amount
from labqa.units.floats import meant


def derived_input(spec: ModelInput, known: Mapping[str, gum.Input], pieces: Sequence[Piece] | None) -> gum.Input:
    """`pieces` are those of the input that `spec` follows, if that is a stack."""
    name = str(spec.of)
    with located(InField("of")):
        if name not in known:
            cure = suggestion(name, known) or "Name an input or a column."
            raise InputError(f"the name '{name}' is not defined.", cure, kind="unknown")
        source = known[name]
        if spec.take == "standard uncertainty" and not source.standard:
            raise InputError(f"{name} does not come from a standard.", "Name an input that does.", kind="conflict")
        if spec.take == "sum over pieces" and pieces is None:
            raise InputError(f"{name} is not a stack.", "Name an input with stack = true.", kind="conflict")
    if spec.take == "standard uncertainty":
        unit = spec.unit or source.unit
        value = units.convert_difference(source.standard_uncertainty, source.unit, unit)
        return gum.Input(value, unit=unit, description=spec.description, difference=True)
    keys = [Amount(meant(source.value), source.unit)]
    if spec.take == "sum over pieces":
        keys = [Amount(meant(piece.size), piece.unit) for piece in pieces or ()]
    with located(InField("table")):
        unit = spec.unit or read_amount((spec.table or ())[0][1]).unit
        value = sum(_looked_up(key, spec, unit) for key in keys)
    return gum.Input(value, unit=unit, description=spec.description, difference=spec.difference)


def _looked_up(key: Amount, spec: ModelInput, unit: str | None) -> float:
    rows = spec.table or ()
    position = lookup.position_of(key, [row[0] for row in rows])
    if position is None:
        raise InputError(f"it has no row for {lookup.shown(key)}.", "Add that row.", kind="not-found")
    number, own = read_amount(rows[position][1])
    if units.zeros_differ(own, unit) and spec.difference is None:
        cause = f"'{rows[position][1]}' may be a temperature or a difference, and the two differ in {unit}."
        raise InputError(cause, "Say which, with difference = true or false.", kind="ambiguous")
    convert = units.convert if spec.difference is False else units.convert_difference
    return convert(float(number), own or unit, unit)
