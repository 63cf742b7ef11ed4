"""Checking the valid keys of a file that also has faulty ones, so that all its faults are reported together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast, get_args

from pydantic import TypeAdapter, ValidationError

from labqa.core.field_faults import refusals_of
from labqa.disciplines.general.budget.inputs import UNCERTAINTY_KEYS, InputSpec
from labqa.disciplines.general.budget.spec import BudgetSpec
from labqa.errors import InputError, nearest

SpecT = TypeVar("SpecT", bound=BudgetSpec)
_Path = tuple[str | int, ...]

_KEYS_WITH_ENTRIES = ("inputs", "outputs", "correlations", "curves", "limits")
_ESTIMATE_KEYS = ("value", "readings", "unit", "difference")


@dataclass(frozen=True)
class Gaps:
    """The faulty parts of a file: whole keys such as ("model",), and entries such as ("inputs", "x").

    A check that depends on one of them is left out, because it would only repeat that fault.
    """

    paths: frozenset[_Path] = frozenset()

    def at(self, *path: str | int) -> bool:
        return path in self.paths

    def within(self, *keys: str) -> bool:
        return any(path[0] in keys for path in self.paths)


NO_GAPS = Gaps()


def validated(
    schema: type[SpecT], keys: Any, validate: Callable[[Any], SpecT], check: Callable[[SpecT, Gaps], object]
) -> SpecT:
    """Return `validate(keys)`. If that refuses some keys, run `check` on the others, and raise the refusals of both."""
    try:
        return validate(keys)
    except ValidationError as error:
        if not isinstance(keys, Mapping):
            raise
        misfits = error.errors()
    refusals = refusals_of(schema, keys, misfits)
    try:
        check(*_valid_part(schema, keys, [misfit["loc"] for misfit in misfits if misfit["loc"]]))
    except InputError as error:
        refusals += error.refusals
    raise InputError.of(refusals)


def _valid_part(schema: type[SpecT], keys: Mapping[str, Any], faulty: Sequence[_Path]) -> tuple[SpecT, Gaps]:
    """The file with its faulty keys left at their defaults, and with placeholders for its faulty entries."""
    fields = schema.model_fields
    paths = {path[:2] if path[0] in _KEYS_WITH_ENTRIES else path[:1] for path in faulty}
    # An unknown key may be a mistyped one, such as `point`, or one that was written below a table by mistake.
    possibly_meant = {nearest(str(path[0]), fields) for path in faulty if path[0] not in fields}
    possibly_meant |= {
        str(path[-1]) for path in faulty if len(path) > 1 and path[-1] in fields and path[-1] not in keys
    }
    valid_keys: dict[str, Any] = {"model": (), "results": (), "inputs": {}}
    for key, typed in keys.items():
        if key not in fields or (key,) in paths:
            continue
        if key not in _KEYS_WITH_ENTRIES:
            valid_keys[key] = TypeAdapter(fields[key].rebuild_annotation()).validate_python(typed)
            continue
        entry_type = next(each for each in get_args(fields[key].annotation) if hasattr(each, "model_fields"))
        entries = {
            name: _placeholder(entry_type, entry, [path[2:] for path in faulty if path[:2] == (key, name)])
            if (key, name) in paths
            else entry_type.model_validate(entry)
            for name, entry in (typed.items() if isinstance(typed, Mapping) else enumerate(typed))
        }
        valid_keys[key] = (
            {str(name): each for name, each in entries.items()} if isinstance(typed, Mapping) else (*entries.values(),)
        )
    return cast(SpecT, schema.model_construct(**valid_keys)), Gaps(
        frozenset(paths | {(key,) for key in possibly_meant if key})
    )


def _placeholder(entry_type: Any, typed: Any, faulty: Sequence[_Path]) -> Any:
    """An empty entry to replace a faulty one.

    An input keeps its value and its unit if only the keys of its uncertainty are faulty.
    """
    if issubclass(entry_type, InputSpec) and all(
        path and path[0] in ("distribution", *UNCERTAINTY_KEYS) for path in faulty
    ):
        return entry_type.model_validate({key: typed[key] for key in _ESTIMATE_KEYS if key in typed})
    return entry_type.model_construct()
