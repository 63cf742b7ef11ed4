"""Building a `Chain` from a file, a mapping or a stored record, and writing its definition as keys or as TOML."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from labqa.core.calculation import Found, Workspace
from labqa.core.schema import parse
from labqa.disciplines.chain.definition import ChainDefinition, ClosingLimits, check_directions
from labqa.disciplines.chain.dimension import Dimension
from labqa.disciplines.chain.model.chain import Chain, limits_by_result, results_to_analyse
from labqa.disciplines.chain.model.closing_formula import check_names
from labqa.disciplines.chain.model.links import CalibratedValue
from labqa.disciplines.chain.reading.items import calibrated_values, in_the_formula
from labqa.disciplines.chain.reading.spreadsheet import chain_of_table
from labqa.errors import Faults, InField, InputError
from labqa.text import Option
from labqa.text.caution import Caution


@dataclass(frozen=True)
class Overrides:
    """What a request replaces in the chain: the result to analyse, that result's limits, and the required cp."""

    result: str | None
    lower_limit: float | None
    upper_limit: float | None
    cp: float | None


@dataclass(frozen=True)
class ReadChain:
    """`column_cautions` are the warnings about the columns of a spreadsheet."""

    found: Found
    chain: Chain
    calibrated: Mapping[str, CalibratedValue]
    column_cautions: Sequence[Caution]


def read_chain(found: Found, workspace: Workspace, overrides: Overrides, on: datetime.date | None) -> ReadChain:
    """Check the chain and look up its items as they were calibrated `on` that day. All faults are raised together."""
    with Faults() as faults:
        keys, cautions = chain_of_table(found.table, faults) if found.table else (found.keys or {}, [])
        with found.located():
            definition, calibrated = _checked(keys, found, workspace, overrides, on)
    with found.located():
        chain = Chain.build(definition, calibrated, overrides.result)
        if (entering := in_the_formula(chain, calibrated)) is not calibrated:
            chain = Chain.build(definition, entering, overrides.result)
        return ReadChain(found, chain, entering, cautions)


def _checked(
    keys: Mapping[str, Any], found: Found, workspace: Workspace, overrides: Overrides, on: datetime.date | None
) -> tuple[ChainDefinition, dict[str, CalibratedValue]]:
    with Faults() as faults:
        keys = _with_samples_read(keys, found, workspace, faults)
        try:
            definition = parse(ChainDefinition, keys)
        except InputError as error:
            # Some checks run only on a whole chain. They are run here on the valid dimensions, so that all faults are
            # reported together.
            faults.add(error)
            passed = _valid_dimensions(keys)
            with faults.caught():
                check_directions(passed, has_formula=bool(keys.get("closing")))
            with faults.caught():
                _check_closing(keys)
            calibrated_values(passed, None, workspace, on)
            raise
        with faults.caught():
            definition = _overridden(definition, overrides)
        with faults.caught():
            calibrated = calibrated_values(definition.dimensions, definition.unit, workspace, on)
        if faults:
            _check_closing(keys)
    return definition, calibrated


def _check_closing(keys: Mapping[str, Any]) -> None:
    """Check the formula of a refused chain, unless a mistyped table such as [dimension.A] may hold a name of it."""
    closing, dimensions = keys.get("closing"), keys.get("dimensions")
    equations = closing if isinstance(closing, list | tuple) else [closing]
    is_text = bool(equations) and all(isinstance(each, str) and each.strip() for each in equations)
    has_stray_table = any(isinstance(keys[key], Mapping) for key in keys.keys() - ChainDefinition.model_fields.keys())
    if is_text and dimensions and isinstance(dimensions, Mapping) and not has_stray_table:
        check_names([str(each) for each in equations], [str(name) for name in dimensions])


def _dimension_tables(keys: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The dimensions of a chain that has not been checked yet, without any entry that is not a table of keys."""
    dimensions = keys.get("dimensions")
    if not isinstance(dimensions, Mapping):
        return {}
    return {name: table for name, table in dimensions.items() if isinstance(table, Mapping)}


def _valid_dimensions(keys: Mapping[str, Any]) -> dict[str, Dimension]:
    valid = {}
    for name, table in _dimension_tables(keys).items():
        with suppress(InputError):
            valid[name] = parse(Dimension, table)
    return valid


def _with_samples_read(
    keys: Mapping[str, Any], found: Found, workspace: Workspace, faults: Faults
) -> Mapping[str, Any]:
    """Replace each name of a file of samples by the samples, so that a stored chain does not depend on that file."""
    changed = {}
    for name, table in _dimension_tables(keys).items():
        if isinstance(table.get("samples"), str):
            # If the file is faulty, the dimension's other keys are still checked, as if it had no samples.
            changed[name] = {key: value for key, value in table.items() if key not in ("samples", "distribution")}
            with faults.caught(InField("dimensions", name, "samples")):
                samples = workspace.table(table["samples"], beside=found)
                column = samples.columns[0] if len(samples.columns) == 1 else samples.require(name)
                unit = table.get("unit") or keys.get("unit")
                changed[name] = {**table, "samples": column.digits(unit if isinstance(unit, str) else None)}
    return {**keys, "dimensions": {**keys["dimensions"], **changed}} if changed else keys


def _overridden(definition: ChainDefinition, overrides: Overrides) -> ChainDefinition:
    changes: dict[str, Any] = {} if overrides.cp is None else {"cp": overrides.cp, "probability": None}
    limits = limits_by_result(definition, overrides.result)
    ends = {"lower": overrides.lower_limit, "upper": overrides.upper_limit}
    if given := {end: value for end, value in ends.items() if value is not None}:
        name, *others = results_to_analyse(definition, overrides.result)
        if others:
            raise InputError(
                "the chain has several results, and the limits could be meant for any of them.",
                ("Pick one with ", Option("result"), "."),
                kind="ambiguous",
            )
        limits[name] = parse(ClosingLimits, limits.get(name, ClosingLimits()).model_dump() | given)
        changes |= {"limits": limits, "lower_limit": None, "upper_limit": None}
    return definition.model_copy(update=changes)


def as_keys(definition: ChainDefinition) -> dict[str, Any]:
    """The keys that differ from their defaults, as a file would give them."""
    keys = definition.model_dump(exclude_defaults=True)
    if definition.closing and len(definition.closing) == 1:
        keys["closing"] = definition.closing[0]
    return keys


def as_toml(definition: ChainDefinition, comment: str) -> str:
    """A chain file that reads back as the same definition, with `comment` as its first line."""
    import tomli_w

    return f"# {comment}\n{tomli_w.dumps(_with_whole_numbers(as_keys(definition)))}"


def _with_whole_numbers(value: Any) -> Any:
    """A size that was typed without decimals becomes an `int`, because tomli-w would write the Decimal 50 as 50.0."""
    if isinstance(value, Mapping):
        return {key: _with_whole_numbers(inner) for key, inner in value.items()}
    if isinstance(value, tuple):
        return [_with_whole_numbers(inner) for inner in value]
    return int(value) if isinstance(value, Decimal) and "." not in f"{value:f}" else value
