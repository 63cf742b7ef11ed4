"""A result's limits at one point, in the result's unit."""

from collections.abc import Mapping

from labqa import gum, units
from labqa.core.results import Limits
from labqa.core.rules import Level
from labqa.disciplines.general.budget.spec import OutputSpec
from labqa.disciplines.general.model.amounts import number_with_unit
from labqa.disciplines.general.model.job import ModelJob
from labqa.errors import InputError, located
from labqa.gum.named_units import two_readings, with_conversions
from labqa.units.amounts import SHARES
from labqa.units.floats import meant


def limits_at(
    job: ModelJob, name: str, estimate: gum.Estimate, inputs: Mapping[str, gum.Input], place: Level | None
) -> Limits | None:
    if name not in job.limits:
        return None
    found = {}
    for side, typed in job.limits[name].model_dump(exclude_none=True).items():
        with located(f"limits.{name}.{side}"):
            found[side] = _limit(typed, job.output(name), estimate, inputs, place)
    return Limits(**found)


def _limit(
    typed: float | str, output: OutputSpec, estimate: gum.Estimate, inputs: Mapping[str, gum.Input], place: Level | None
) -> float:
    if not isinstance(typed, str):
        return typed
    unit, is_difference = estimate.unit, output.kind != "value" or bool(estimate.difference)
    number, own_unit = number_with_unit(typed) or (0.0, None)
    if own_unit is None:
        limit = gum.calculate(with_conversions(typed, inputs), {name: each.value for name, each in inputs.items()})
        if doubt := two_readings(typed, unit, inputs, difference=is_difference):
            raise doubt.refusal()
        return float(meant(limit))
    if own_unit in SHARES and not units.compatible(unit, None):
        if output.kind == "value" or place is None or not units.compatible(place[1], unit):
            raise InputError(
                f"it is not clear of what '{typed}' is a share. Name that input in the result's unit, like "
                f'"{meant(number) * SHARES[own_unit]:f}*abs(NAME[{unit}])".'
            )
        return float(meant(units.convert_difference(abs(place[0]), place[1], unit)) * meant(number) * SHARES[own_unit])
    as_difference = units.convert_difference(number, own_unit, unit)
    if is_difference:
        return as_difference
    as_reading = units.convert(number, own_unit, unit)
    odd = abs(as_difference - estimate.value) < abs(as_reading - estimate.value)
    if as_reading != as_difference and output.difference is None and (estimate.difference is None or odd):
        raise InputError(
            f"'{typed}' is {as_reading:zg} {unit} as a temperature, and {as_difference:zg} {unit} as a difference. "
            f"Give it in {unit}, or say which the result is, with difference = true or false under its [outputs]."
        )
    return as_reading
