"""The kinds of value that the keys of a chain file take."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from labqa.core.schema import Digits, NonNegative, Positive, Real
from labqa.errors import InputError

LARGEST, SMALLEST = 1e30, 1e-30  # the squares and products of such numbers cannot overflow or underflow


def folded(value: object) -> object:
    """A text in lower case and without surrounding spaces, so that "Normal " means "normal".

    Other values are unchanged.
    """
    return value.strip().casefold() if isinstance(value, str) else value


def _usable_size(value: Any) -> Any:
    if value and not SMALLEST <= abs(value) <= LARGEST:
        raise InputError(
            f"{value:g} is not of a usable size.",
            "Choose a unit that brings it between 1e-30 and 1e30.",
            kind="out-of-range",
        )
    return value


def _exact_thirds(cp: float) -> float:
    return {1.33: 4 / 3, 1.67: 5 / 3}.get(cp, cp)


Size = Annotated[Digits, AfterValidator(_usable_size)]
Amount = Annotated[Real, AfterValidator(_usable_size)]
PositiveAmount = Annotated[Positive, AfterValidator(_usable_size)]
RequiredCapability = Annotated[Real, Field(ge=0.01, le=2.2), AfterValidator(_exact_thirds)]
NonNegativeAmount = Annotated[NonNegative, AfterValidator(_usable_size)]
Capability = Annotated[Real, Field(ge=0.01, le=100), AfterValidator(_exact_thirds)]
