"""A procedure's references in the equations and the limits of a `model` job, which have no unit of their own."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from labqa.core.procedures.references import REFERENCE, References, UnansweredError
from labqa.core.procedures.resolving import add_fault
from labqa.disciplines.general.model.job import with_completed_sections
from labqa.errors import Faults, LabqaError


def with_references(keys: dict[str, Any], references: References) -> dict[str, Any]:
    """In an equation, `item.range_max` becomes the constant input `item_range_max`. A limit is in its result's unit."""
    keys = with_completed_sections(keys)
    parts = [((), keys), *((("sections", name), each) for name, each in _tables(keys, "sections").items())]
    constants: dict[str, Any] = {}

    def as_an_input(match: re.Match[str]) -> str:
        if match["unit"]:
            return f"({references.replaced(match[0], as_text=False):f})"
        name, value = match["name"].replace(".", "_"), references.number(match["name"])
        facts = {"value": value.number, "unit": value.unit, "difference": value.difference}
        constants[name] = {key: fact for key, fact in facts.items() if fact is not None}
        return name

    with Faults() as faults:
        for path, part in parts:
            try:
                if isinstance(equations := part.get("model"), str | list):
                    listed = [equations] if isinstance(equations, str) else equations
                    part["model"] = [REFERENCE.sub(as_an_input, str(each)) for each in listed]
            except LabqaError as error:
                add_fault(faults, error, (*path, "model"))
            _drop_stacks_without_a_size(part, references)
            _replace_limits(part, _tables(keys, "outputs") | _tables(part, "outputs"), references, path, faults)
    return {**keys, "inputs": {**keys.get("inputs", {}), **constants}} if constants else keys


def _drop_stacks_without_a_size(part: Mapping[str, Any], references: References) -> None:
    """If `at` is an optional answer that was not given, the standard is a single piece."""
    for spec in _tables(part, "inputs").values():
        try:
            with suppress(LabqaError):  # it is refused when the key itself is replaced
                references.replaced(spec.get("at"))
        except UnansweredError:
            spec.pop("stack", None)


def _replace_limits(
    part: Mapping[str, Any], outputs: Mapping[str, Any], references: References, path: tuple[str, ...], faults: Faults
) -> None:
    for name, limits in _tables(part, "limits").items():
        for side, typed in list(limits.items()):
            try:
                limits[side] = references.replaced(typed, outputs.get(name, {}).get("unit"))
            except UnansweredError:
                del limits[side]
            except LabqaError as error:
                limits[side] = 0
                add_fault(faults, error, (*path, "limits", name, side))
        if not limits:
            del part["limits"][name]


def _tables(keys: Mapping[str, Any], key: str) -> dict[str, Any]:
    """The entries that are tables. The job's own check refuses any other."""
    entries = keys.get(key)
    return {name: it for name, it in entries.items() if isinstance(it, dict)} if isinstance(entries, dict) else {}
