"""The base of every input model, and the one message for input that does not fit it."""

import math
import types
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from labqa.errors import InputError, suggestion

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


class Schema(BaseModel):
    """Typed, frozen input that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _digits(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str):
        raise ValueError(f"expected a number, not {_shown(value)}")
    try:
        number = Decimal(str(value).strip().replace("−", "-"))
    except InvalidOperation:
        raise ValueError(f"'{value}' is not a number. Write it with a decimal point and no unit, like 1.25") from None
    if not (number.is_finite() and math.isfinite(number)) or (number and not float(number)):
        raise ValueError(f"{value} is not a finite number of a usable size")
    return number


def _label(value: object) -> object:
    typed_as_number = isinstance(value, int | Decimal) and not isinstance(value, bool)
    return str(value).strip() if typed_as_number or isinstance(value, str) else value


Digits = Annotated[Decimal, BeforeValidator(_digits)]
"""A finite number that keeps its typed digits: 0.0010 stays 0.0010."""
Real = Annotated[float, BeforeValidator(lambda value: float(_digits(value)))]
"""A finite number. Unlike pydantic's float, it refuses true and false."""
Positive = Annotated[Real, Field(gt=0)]
NonNegative = Annotated[Real, Field(ge=0)]
Label = Annotated[str, BeforeValidator(_label), Field(min_length=1)]
"""An ID or a name, which someone may have typed without quotes: 4711."""

SchemaT = TypeVar("SchemaT", bound=BaseModel)


def parse(schema: type[SchemaT], data: Mapping[str, Any]) -> SchemaT:
    """Validate `data`, or raise one error that names the key, the fault and the cure."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing, and is the more useful of the two to name.
        fault = min(error.errors(), key=lambda fault: (fault["type"] != "extra_forbidden", -len(fault["loc"])))
        raise InputError(_explain(schema, data, fault)) from None


def _explain(schema: type[BaseModel], data: object, fault: "ErrorDetails") -> str:
    path = _typed_path(data, fault["loc"])
    if fault["type"] == "extra_forbidden":
        known = _known_keys(schema, path[:-1])
        cure = suggestion(str(path[-1]), known) or f" The keys here are: {', '.join(known)}."
        return _at(path[:-1], f"unknown key '{path[-1]}'.{cure}")
    if fault["type"] == "missing":
        return _at(path, f"'{fault['loc'][-1]}' is missing. Add it.")
    if fault["type"] in ("value_error", "assertion_error"):
        return _at(path, fault["msg"].partition(", ")[2].rstrip(".") + ".").replace("?.", "?")
    if fault["type"].startswith("date_"):
        return _at(path, f"{_shown(fault['input'])} is not a date. Write it as year-month-day, like 2026-03-02.")
    if fault["type"] in ("model_type", "dict_type"):
        return _at(path, f"should be a table of keys, not {_shown(fault['input'])}. Correct it.")
    if fault["type"] in ("tuple_type", "list_type"):
        return _at(path, f"should be a list in [ ], not {_shown(fault['input'])}. Correct it.")
    if fault["type"] in ("too_short", "string_too_short"):
        least = fault["ctx"]["min_length"]
        return _at(path, "is empty. Fill it in." if least == 1 else f"needs at least {least} entries. Add the others.")
    if fault["type"] == "too_long":
        return _at(path, f"has more than {fault['ctx']['max_length']} entries. Shorten it.")
    return _at(path, f"{fault['msg'].removeprefix('Input ')}, not {_shown(fault['input'])}. Correct it.")


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a table" if isinstance(value, Mapping) else "a list"
    return f"'{value[:60]}'" if isinstance(value, str) else str(value).lower()


def _at(path: Sequence[str | int], message: str) -> str:
    place = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
    return f"{place}: {message}" if place else message


def _typed_path(data: Any, location: Sequence[str | int]) -> list[str | int]:
    """The steps of pydantic's location that stand in the file; it also names members of unions."""
    path = []
    for step in location:
        in_table = isinstance(data, Mapping) and step in data
        if in_table or (isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)):
            path.append(step)
            data = data[step]
    return path


def _known_keys(schema: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    reached: list[Any] = [schema]
    for step in path:
        reached = [member for outer in reached for member in _members(_inside(outer, step))]
    return [field.alias or name for model in reached for name, field in getattr(model, "model_fields", {}).items()]


def _inside(annotation: Any, step: str | int) -> Any:
    if fields := getattr(annotation, "model_fields", None):
        return next((field.annotation for name, field in fields.items() if step in (name, field.alias)), None)
    return next((argument for argument in reversed(get_args(annotation)) if argument is not ...), None)


def _members(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) in (Union, types.UnionType, Annotated):
        for argument in get_args(annotation):
            yield from _members(argument)
    else:
        yield annotation
