"""Turning pydantic's list of errors into refusals, each with the key, the cause and the cure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, get_args

from pydantic import BaseModel

from labqa.core.fields import FieldFacts, alternatives, fields_of
from labqa.errors import InField, LabqaError, Refusal, RefusalKind, nearest, suggestion
from labqa.text import Phrase, Text

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_Path = tuple[str | int, ...]

_BEYOND_BOUNDS = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")


def refusals_of(schema: type[BaseModel], data: object, faults: Sequence[ErrorDetails]) -> list[Refusal]:
    """One refusal for each faulty key. Unknown keys come first, because they often explain the others."""
    by_path: dict[_Path, ErrorDetails] = {}
    for fault in sorted(faults, key=lambda fault: (fault["type"] != "extra_forbidden", -len(fault["loc"]))):
        by_path.setdefault(_path_of(schema, data, fault), fault)
    # A value that may have several types fails once for each. The failure that got furthest into it is the real one.
    outer = {path[:length] for path in by_path for length in range(1, len(path))}
    # A mistyped key also leaves the right one missing, which is not a second fault.
    meant = {
        (*path[:-1], nearest(str(path[-1]), _keys_at(schema, path[:-1])))
        for path, fault in by_path.items()
        if fault["type"] == "extra_forbidden"
    }
    reported = [
        (path, fault)
        for path, fault in by_path.items()
        if path not in outer and not (fault["type"] == "missing" and path in meant)
    ]
    order = {id(fault): position for position, fault in enumerate(faults)}
    reported.sort(key=lambda pair: (pair[1]["type"] != "extra_forbidden", order[id(pair[1])]))
    return [refusal for path, fault in reported for refusal in _refusals(schema, path, fault)]


def shown(value: object) -> str:
    """A value of a file, as a message refers to it."""
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    return f"'{value[:60]}'" if isinstance(value, str) else str(value).lower()


def _refusals(schema: type[BaseModel], path: _Path, fault: ErrorDetails) -> Iterator[Refusal]:
    raised = fault.get("ctx", {}).get("error")
    if isinstance(raised, LabqaError):
        yield from (_below(path, refusal) for refusal in raised.refusals)
    elif fault["type"] == "extra_forbidden":
        keys = _keys_at(schema, path[:-1])
        cure = suggestion(str(path[-1]), keys) or Phrase("The keys here are: {listed}.", listed=", ".join(keys))
        yield _below(path[:-1], Refusal("unknown", Phrase("unknown key '{key}'.", key=str(path[-1])), cure))
    elif fault["type"] == "missing" and isinstance(path[-1], str):
        field = _field_at(schema, path)
        cure = (
            Phrase("Add it: {explanation}", explanation=field.explanation)
            if field and field.description
            else Phrase("Add it.")
        )
        yield _below(path[:-1], Refusal("missing", Phrase("'{key}' is missing.", key=str(path[-1])), cure))
    else:
        yield _below(path, Refusal(*_explained(fault, _field_at(schema, path))))


def _explained(fault: ErrorDetails, field: FieldFacts | None) -> tuple[RefusalKind, Text, Text]:
    """The kind, the cause and the cure."""
    kind, context, given = fault["type"], fault.get("ctx", {}), shown(fault["input"])
    if kind in ("value_error", "assertion_error"):  # from a validator of another package, which gives only a text
        text = str(context["error"])
        return "invalid", text if text.endswith((".", "?")) else f"{text}.", ""
    correct = Phrase("Correct it.")
    if kind.startswith("date_"):
        cure = Phrase("Write it as year-month-day, like 2026-03-02.")
        return "invalid", Phrase("{value} is not a date.", value=given), cure
    if kind.startswith("int_"):
        return "invalid", Phrase("{value} is not a whole number.", value=given), correct
    if kind in ("model_type", "dict_type"):
        return "invalid", Phrase("should be a table of keys, not {value}.", value=given), correct
    if kind in ("tuple_type", "list_type"):
        return "invalid", Phrase("should be a list in [ ], not {value}.", value=given), correct
    if kind == "missing" or (kind in ("too_short", "string_too_short") and context["min_length"] == 1):
        return "missing", Phrase("is empty."), Phrase("Fill it in.")
    if kind in ("too_short", "string_too_short"):
        cause = Phrase("needs at least {count} entries.", count=str(context["min_length"]))
        return "missing", cause, Phrase("Add the others.")
    if kind == "too_long":
        cause = Phrase("has more than {count} entries.", count=str(context["max_length"]))
        return "too-large", cause, Phrase("Shorten it.")
    cause = Phrase("{demand}, not {value}.", demand=fault["msg"].removeprefix("Input "), value=given)
    if kind in _BEYOND_BOUNDS:
        unit = field and field.unit
        return "out-of-range", cause, Phrase("Correct it. It is in {unit}.", unit=unit) if unit else correct
    return "invalid", cause, correct


def _below(path: _Path, refusal: Refusal) -> Refusal:
    """The refusal, placed at `path`. A field that it names itself continues that path."""
    if not path:
        return refusal
    if refusal.places and isinstance(own := refusal.places[0], InField):
        return replace(refusal, places=(InField(*path, *own.path), *refusal.places[1:]))
    return refusal.within(InField(*path))


def _path_of(schema: type[BaseModel], data: Any, fault: ErrorDetails) -> _Path:
    """The keys that lead to the fault in the input. Pydantic's location also names the members of unions."""
    path = []
    for step in fault["loc"]:
        in_table = isinstance(data, Mapping) and step in data
        if in_table or (isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)):
            path.append(step)
            data = data[step]
    last = fault["loc"][-1:]
    # A key that was left out is not in the input, but a validator can still refuse its default.
    is_default = isinstance(data, Mapping) and not set(last).isdisjoint(_keys_at(schema, tuple(path)))
    is_named_by_last = (is_default or fault["type"] in ("missing", "extra_forbidden")) and tuple(path[-1:]) != last
    return (*path, *last) if is_named_by_last else tuple(path)


def _models_at(schema: type[BaseModel], path: _Path) -> list[type[BaseModel]]:
    reached: list[Any] = [schema]
    for step in path:
        reached = [member for outer in reached for member in alternatives(_inside(outer, step))]
    return [model for model in reached if hasattr(model, "model_fields")]


def _keys_at(schema: type[BaseModel], path: _Path) -> list[str]:
    return [field.name for model in _models_at(schema, path) for field in fields_of(model)]


def _field_at(schema: type[BaseModel], path: _Path) -> FieldFacts | None:
    fields = (field for model in _models_at(schema, path[:-1]) for field in fields_of(model))
    return next((field for field in fields if (field.name,) == path[-1:]), None)


def _inside(annotation: Any, step: str | int) -> Any:
    if fields := getattr(annotation, "model_fields", None):
        return next((field.annotation for name, field in fields.items() if step in (name, field.alias)), None)
    return next((argument for argument in reversed(get_args(annotation)) if argument is not ...), None)
