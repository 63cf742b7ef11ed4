"""The base of every input model, the types of its fields, and the function that checks input against one."""

import math
import numbers
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WrapValidator

from labqa.core.field_faults import refusals_of, shown
from labqa.core.fields import described
from labqa.core.trial_limit import within_trial_limit
from labqa.errors import InputError
from labqa.isolation import isolated
from labqa.text import Phrase

_SCHEMA_KEYS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def _with_standard_bounds(schema: Any) -> None:
    """For a field with a validator, pydantic writes a bound as `gt`, which JSON Schema does not know."""
    for own, standard in _SCHEMA_KEYS.items():
        if own in schema:
            schema[standard] = schema.pop(own)
    inner = [schema.get("items"), schema.get("additionalProperties"), *schema.get("properties", {}).values()]
    for part in (*inner, *schema.get("anyOf", ()), *schema.get("prefixItems", ())):
        if isinstance(part, dict):
            _with_standard_bounds(part)


class Schema(BaseModel):
    """The base class of input models. It is a frozen pydantic model that refuses unknown keys, infinity and nan."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, json_schema_extra=_with_standard_bounds
    )

    if not TYPE_CHECKING:
        __init__ = isolated(BaseModel.__init__)
        model_validate = classmethod(isolated(BaseModel.model_validate.__func__))
        model_validate_json = classmethod(isolated(BaseModel.model_validate_json.__func__))

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        isolated(cls)


_NUMBER_TYPES = (str, Decimal, numbers.Real)  # the last takes NumPy's numbers too, and is the slowest to check


def _digits(value: object) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, _NUMBER_TYPES):
        raise InputError(Phrase("expected a number, not {shown}.", shown=shown(value)), Phrase("Correct it."))
    try:
        number = Decimal(str(value).strip().replace("−", "-"))
    except InvalidOperation:
        raise InputError(
            Phrase("'{value}' is not a number.", value=str(value)),
            Phrase("Write it with a decimal point and no unit, like 1.25."),
        ) from None
    if not (number.is_finite() and math.isfinite(number)) or (number and not float(number)):
        raise InputError(
            Phrase("{value} is not a finite number of a usable size.", value=str(value)),
            Phrase("Correct it."),
            kind="out-of-range",
        )
    return number


def _whole(value: object) -> int:
    with suppress(InputError):
        if (number := _digits(value)) == number.to_integral_value():
            return int(number)
    raise InputError(Phrase("{shown} is not a whole number.", shown=shown(value)), Phrase("Correct it."))


def _trials(value: object) -> int | str:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    try:
        return _whole(value)
    except InputError:
        raise InputError(
            Phrase("{shown} is not a number of trials.", shown=shown(value)),
            Phrase("Give a whole number, such as 1000000, or auto."),
        ) from None


def _label(value: object) -> object:
    if isinstance(value, str):
        return value.strip() if type(value) is str else str(value).strip()
    return str(value) if isinstance(value, int | Decimal) and not isinstance(value, bool) else value


def _known_format(value: object, check: Callable[[object], object]) -> object:
    try:
        return check(value)
    except ValidationError:
        raise InputError(
            Phrase("this version of labqa reads the formats 1 and 2, and not {shown}.", shown=shown(value)),
            Phrase("Write format = 2, without quotes. If the file was made for a later version, upgrade labqa."),
            kind="unknown",
        ) from None


FileFormat = Annotated[
    Literal[1, 2],
    WrapValidator(_known_format),
    described("Format", "Where input has two readings, format 2 refuses it, and format 1 picks one and warns."),
]
"""The key `format` of an input file."""

Digits = Annotated[Decimal, BeforeValidator(_digits)]
"""A finite number that keeps its typed digits: 0.0010 stays 0.0010."""

Real = Annotated[float, BeforeValidator(lambda value: float(_digits(value)))]
"""A finite number. Unlike pydantic's float, it refuses true and false."""

Positive = Annotated[Real, Field(gt=0)]
"""A finite number above zero."""
NonNegative = Annotated[Real, Field(ge=0)]
"""A finite number that is zero or more."""

Whole = Annotated[int, BeforeValidator(_whole)]
"""A whole number, which may be typed as text or as 1e6. It refuses true and false."""

Trials = Annotated[int | Literal["auto"], BeforeValidator(_trials), AfterValidator(within_trial_limit)]
"""A number of Monte Carlo trials, or "auto" for as many as a stable result needs. It also reads 1e6 and AUTO."""

Label = Annotated[str, BeforeValidator(_label), Field(min_length=1)]
"""An ID or a name. One that is typed without quotes, such as 4711, is taken as text."""

SchemaT = TypeVar("SchemaT", bound=BaseModel)


def parse(schema: type[SchemaT], data: Mapping[str, Any]) -> SchemaT:
    """Check `data` against a model. The error that it raises has a refusal for every field that does not fit.

    A validator raises `InputError` with a cause and a cure. If it also names a field as the place, that field is
    relative to the validator's own model.
    """
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise InputError.of(refusals_of(schema, data, error.errors())) from None
