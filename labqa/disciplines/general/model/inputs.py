"""A job's inputs at one point, with those from standards taken from their certificates."""

import graphlib
import math
from collections.abc import Mapping
from dataclasses import replace

from labqa import gum, units
from labqa.core.standard import Origin, Standard
from labqa.disciplines.general.model.amounts import names_in, number_with_unit
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.errors import InputError, located
from labqa.gum.named_units import with_conversions


def build_inputs(job: ModelJob, standards: Mapping[str, Standard]) -> dict[str, gum.Input]:
    """`standards` are keyed by the names of the inputs that come from them."""
    known: dict[str, gum.Input] = {}
    for name, spec in job.inputs.items():
        if name not in standards:
            with located(f"inputs.{name}"):
                known[name] = gum.Input(spec.estimate(), unit=spec.unit, difference=spec.difference)
    for name in _in_order(job, standards):
        with located(f"inputs.{name}"):
            known[name] = _taken(job.inputs[name], standards[name], known)
            if not (job.convert_units or job.inputs[name].unit):
                _refuse_foreign_unit(job, known[name].unit)
    _refuse_unequal_drift(job, {name: known[name] for name in standards})
    return job.build_inputs({name: known[name] for name in standards})


def apart_warnings(inputs: Mapping[str, gum.Input], correlations: gum.Correlations) -> list[str]:
    """A certificate does not say how much of its uncertainty two places in its range share."""
    taken = {name: each.identity for name, each in inputs.items() if isinstance(each.identity, Origin)}
    first_from: dict[Origin, str] = {}
    warnings = []
    for name, origin in taken.items():
        first = first_from.setdefault(origin._replace(place=None), name)
        if taken[first] != origin and not {(first, name), (name, first)} & correlations.keys():
            warnings.append(
                f"{first} and {name} come from the standard {origin.item} at different places, and count as "
                "independent. Say how far they share its uncertainty, with [[correlations]]."
            )
    return warnings


def _refuse_unequal_drift(job: ModelJob, taken: Mapping[str, gum.Input]) -> None:
    first_with: dict[object, str] = {}
    for name, each in taken.items():
        first = first_with.setdefault(each.identity, name)
        if not math.isclose(each.to(taken[first].unit).standard_uncertainty, taken[first].standard_uncertainty):
            raise InputError(
                f"inputs.{name}: it is the same quantity as {first}, from the standard {job.inputs[name].standard}, "
                "but has another 'drift_per_year'. Give both the same."
            )


def _in_order(job: ModelJob, standards: Mapping[str, Standard]) -> list[str]:
    """One standard may be read at the value of another."""
    needs = {
        name: [other for other in names_in([str(job.inputs[name].at or 0)]) if other in standards] for name in standards
    }
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        raise InputError(
            f"inputs.{error.args[1][0]}: 'at' depends on this input itself. Name the input that holds the setting."
        ) from None


def _taken(spec: ModelInput, standard: Standard, known: Mapping[str, gum.Input]) -> gum.Input:
    with located("at"):
        at, at_unit = (None, None) if spec.at is None else _place(spec.at, known)
    drift = spec.drift_per_year
    if isinstance(drift, str) and not known.keys().isdisjoint(names_in([drift])):
        with located("drift_per_year"):
            drift = gum.calculate(with_conversions(drift, known), {name: each.value for name, each in known.items()})
    taken = standard.take(
        spec.result,
        at=at,
        at_unit=at_unit,
        unit=spec.unit,
        drift_per_year=drift,
        difference=spec.difference,
    )
    return replace(taken, description=spec.description or taken.description)


def _place(at: float | str, known: Mapping[str, gum.Input]) -> tuple[float, str | None]:
    """A place that is worked out from inputs has their unit."""
    if not isinstance(at, str):
        return at, None
    if typed := number_with_unit(at):
        return typed
    value = gum.calculate(at, {name: each.value for name, each in known.items()})
    used = sorted({unit for name in names_in([at]) if name in known and (unit := known[name].unit)})
    if len(used) > 1:
        raise InputError(f"'{at}' mixes {' and '.join(used)}, so its unit is not clear. Name one input, or a column.")
    return value, used[0] if used else None


def _refuse_foreign_unit(job: ModelJob, unit: str | None) -> None:
    """Where nothing is converted, a certificate in metres would enter a model in millimetres as it is."""
    named = [each.unit for each in job.inputs.values()] + [each.unit for each in job.outputs.values()]
    alike = sorted({units.normalise(other) for other in named if other and units.compatible(other, unit)})
    if unit and alike and unit not in alike:
        raise InputError(
            f"its certificate is in {unit}, and convert_units = false. "
            f'Say which unit the equations expect, like unit = "{alike[0]}".'
        )
