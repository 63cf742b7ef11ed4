"""The dimensions that are stored items: their values and uncertainties, from their certificates."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

from labqa import gum, units
from labqa.core.calculation import Workspace
from labqa.core.certified import certified_results
from labqa.core.components import named
from labqa.core.figure_inputs import Origin
from labqa.core.stacks import stacked
from labqa.core.standard import Standard
from labqa.core.usage import asked_usage
from labqa.disciplines.chain.dimension import Dimension
from labqa.disciplines.chain.model.chain import Chain
from labqa.disciplines.chain.model.links import CalibratedValue
from labqa.errors import Faults, InField, InputError
from labqa.gum.cancelling import FirstOrder, where_sources_cancel
from labqa.gum.correlation import dependence_of
from labqa.gum.doubtful_pairs import doubtful_pairs
from labqa.gum.source_warnings import source_warnings
from labqa.units.amounts import number_and_unit


def calibrated_values(
    dimensions: Mapping[str, Dimension], chain_unit: str | None, workspace: Workspace, on: datetime.date | None
) -> dict[str, CalibratedValue]:
    """The value of each dimension that has an `item`, from the certificate that is valid `on` that day."""
    values, inputs, used_by = {}, dict[str, gum.Input](), dict[object, str]()
    with Faults() as faults:
        # A stack chooses its pieces after the dimensions that name a single one.
        for name, dimension in sorted(dimensions.items(), key=lambda entry: bool(entry[1].stack)):
            if not dimension.item:
                continue
            with faults.caught(InField("dimensions", name)):
                standard = workspace.standard(dimension.item, on)
                inputs[name], values[name] = _certified(standard, dimension, chain_unit, inputs.values())
                if (earlier := used_by.setdefault(inputs[name].identity, name)) != name:
                    raise InputError(
                        f"this is the same calibrated value as '{earlier}', so the two do not vary independently.",
                        f"Use '{earlier}' twice in the formula instead.",
                        kind="conflict",
                    )
            if not workspace.has_lab:  # every other item would be refused for the same reason
                break
    values = {name: values[name] for name in dimensions if name in values}
    inputs = {name: inputs[name] for name in values}
    for (name, _), warning in doubtful_pairs([inputs]):
        values[name] = replace(values[name], warnings=(*values[name].warnings, warning))
    return _with_shared_sources(values, inputs)


def in_the_formula(chain: Chain, values: Mapping[str, CalibratedValue]) -> Mapping[str, CalibratedValue]:
    """The values as they enter the chain's formula. They are the same object unless the formula changes any of them."""
    inputs = {name: each.entering for name, each in values.items() if each.entering}
    if not inputs:
        return values
    slopes = {name: chain.formula.slopes(name, chain.links) for name in chain.results}
    sharing = {name: inputs[name] for each in chain.correlations for name in each.between}
    if sharing and (changed := where_sources_cancel(sharing, [FirstOrder(each) for each in slopes.values()])):
        inputs |= changed
        values = _with_shared_sources(values, inputs)
    for result, of_result in slopes.items():
        uncertainty = _first_order_uncertainty(chain, values, of_result)
        for name, warning in source_warnings(result, uncertainty, inputs, of_result):
            values = {**values, name: replace(values[name], warnings=(*values[name].warnings, warning))}
    return values


def _first_order_uncertainty(chain: Chain, values: Mapping[str, CalibratedValue], slopes: Mapping[str, float]) -> float:
    spreads = {link.name: link.distribution.standard_deviation for link in chain.links}
    spreads |= {name: each.standard_uncertainty for name, each in values.items()}
    parts = {name: slopes.get(name, 0.0) * spread for name, spread in spreads.items()}
    shared = (each for value in values.values() for each in value.correlations)
    covariance = math.fsum(each.r * parts[each.between[0]] * parts[each.between[1]] for each in shared)
    return math.sqrt(max(math.fsum(part**2 for part in parts.values()) + 2 * covariance, 0.0))


def _with_shared_sources(
    values: Mapping[str, CalibratedValue], inputs: Mapping[str, gum.Input]
) -> dict[str, CalibratedValue]:
    entering, _, derived = dependence_of(inputs)
    return {
        name: replace(
            value,
            value=entering[name].value,
            standard_uncertainty=entering[name].standard_uncertainty,
            correlations=tuple(named(pair, each) for pair, each in derived.items() if pair[0] == name),
            entering=entering[name],
        )
        for name, value in values.items()
    }


def _certified(
    standard: Standard, dimension: Dimension, chain_unit: str | None, beside: Iterable[gum.Input]
) -> tuple[gum.Input, CalibratedValue]:
    """The certified figure that the dimension asks for, as an input and as the chain needs it."""
    at, at_unit = number_and_unit(str(dimension.at)) or (None, None)
    point = None if at is None else float(at)
    taken = standard.take(
        dimension.result, at=point, at_unit=at_unit or None, unit=dimension.unit, beside=beside, **dimension.taking()
    )
    if not dimension.unit and chain_unit and units.compatible(taken.unit, chain_unit):
        taken = taken.to(chain_unit)
    # A `gum.Input` has only u. Its identity names the result and the point, under which the certificate states U.
    origin = cast(Origin, taken.identity)
    certified = (
        certified_results(standard.evaluation)[origin.result]
        .where(dimension.where)
        .used_as(
            asked_usage(
                dimension.separate,
                dimension.interpolate_uncertainty,
                dimension.interpolation_half_width,
                dimension.unit,
            )
        )
    )
    pieces = origin.pieces if dimension.stack else ()
    others = set(map(certified.piece, certified.figures)).difference(pieces)
    figure = stacked(certified, origin.place, others) if dimension.stack else certified.at(origin.place)
    if units.compatible(figure.result.unit, taken.unit) or not certified.is_relative:
        expanded = units.convert_difference(float(figure.uncertainty), figure.result.unit, taken.unit)
    else:  # the share has become an amount
        expanded = taken.standard_uncertainty * figure.result.coverage_factor
    return taken, CalibratedValue(
        taken.value,
        taken.standard_uncertainty,
        expanded,
        taken.unit,
        standard.certificate or "",
        pieces,
        (*standard.warnings, *taken.warnings),
    )
