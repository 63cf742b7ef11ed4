"""A chain as its file states it."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from labqa.core.schema import Digits, Label, NonNegative, Positive, Real, Schema

MAX_DIMENSIONS = 2000
LARGEST, SMALLEST = 1e30, 1e-30  # squares and products of such numbers stay far inside the floats

Shape = Literal["normal", "rectangular", "triangular", "trapezoidal", "lognormal", "rayleigh"]


def _sized(value: Any) -> Any:
    if value and not SMALLEST <= abs(value) <= LARGEST:
        raise ValueError(f"{value:g} is not of a usable size. Choose a unit that brings it between 1e-30 and 1e30")
    return value


def _thirds(cp: float) -> float:
    return {1.33: 4 / 3, 1.67: 5 / 3}.get(cp, cp)


def _direction(value: object) -> object:
    return {"+": 1, "-": -1, "−": -1, "–": -1}.get(value.strip(), value) if isinstance(value, str) else value


def _folded(value: object) -> object:
    return value.strip().casefold() if isinstance(value, str) else value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


Size = Annotated[Digits, AfterValidator(_sized)]
Amount = Annotated[Real, AfterValidator(_sized)]
PositiveAmount = Annotated[Positive, AfterValidator(_sized)]
Capability = Annotated[Real, Field(ge=0.01, le=100), AfterValidator(_thirds)]
Beta = Annotated[Real, Field(ge=0, le=1)]


def _check_deviations(lower: Decimal | None, upper: Decimal | None) -> None:
    if lower is not None and upper is not None and lower > upper:
        raise ValueError(
            f"the lower deviation, {lower}, is above the upper one, {upper}. Swap them, or check their signs"
        )


def _check_parameters(distribution: str, beta: float | None, cp: float | None) -> None:
    if distribution == "trapezoidal" and beta is None:
        raise ValueError("a trapezoidal distribution needs 'beta', the top's width over the base's. Add it, like 0.5")
    if beta is not None and distribution != "trapezoidal":
        raise ValueError(f"'beta' belongs to a trapezoidal distribution, and this one is {distribution}. Remove it")
    if cp is not None and distribution != "normal":
        raise ValueError(f"'cp' belongs to a normal distribution, and this one is {distribution}. Remove it")


class Part(Schema):
    """One source in a mixture, such as a cavity or a supplier. Its deviations default to the dimension's."""

    weight: PositiveAmount = 1.0
    distribution: Annotated[Shape, BeforeValidator(_folded)] = "normal"
    upper: Size | None = None
    lower: Size | None = None
    cp: Capability | None = None
    beta: Beta | None = None
    mean_shift: Amount = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.upper is None) != (self.lower is None):
            raise ValueError("give both 'upper' and 'lower', or neither")
        _check_deviations(self.lower, self.upper)
        _check_parameters(self.distribution, self.beta, self.cp)
        return self


class Dimension(Schema):
    """A toleranced dimension, or with `item` the calibrated value of a stored item."""

    description: str | None = None
    nominal: Size | None = None
    upper: Size | None = None
    lower: Size | None = None
    unit: Label | None = None
    direction: Annotated[Amount, BeforeValidator(_direction)] | None = None
    distribution: Annotated[Literal[Shape, "mixture", "samples"], BeforeValidator(_folded)] | None = None
    cp: Capability | None = None
    beta: Beta | None = None
    mean_shift: Amount = 0.0
    parts: Annotated[tuple[Part, ...], Field(min_length=2, max_length=50)] | None = None
    samples: Annotated[tuple[Amount, ...], Field(min_length=5)] | None = None
    item: Label | None = None
    result: Label | None = None
    at: Real | None = None
    fixed: StrictBool = False
    min_tolerance: Annotated[NonNegative, AfterValidator(_sized)] | None = None
    max_tolerance: PositiveAmount | None = None
    cost: PositiveAmount | None = None

    @property
    def shape(self) -> str:
        return self.distribution or ("mixture" if self.parts else "samples" if self.samples else "normal")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.item:
            self._check_calibrated()
        else:
            self._check_toleranced()
        if self.min_tolerance and self.max_tolerance and self.min_tolerance > self.max_tolerance:
            raise ValueError("'min_tolerance' is above 'max_tolerance'. Swap them")
        return self

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _check_calibrated(self) -> None:
        if given := self._given("nominal", "upper", "lower", "distribution", "cp", "beta", "parts", "samples"):
            raise ValueError(f"the item's certificate gives the value and its spread. Remove '{given[0]}' or 'item'")

    def _check_toleranced(self) -> None:
        for key in ("nominal", "upper", "lower"):
            if getattr(self, key) is None:
                raise ValueError(f"'{key}' is missing. A dimension needs 'nominal', 'upper' and 'lower', or an 'item'")
        if given := self._given("result", "at"):
            raise ValueError(f"'{given[0]}' picks a figure from an item's certificate. Add 'item', or remove it")
        _check_deviations(self.lower, self.upper)
        if (self.direction or 0) < 0 and (self.nominal or 0) < 0:
            raise ValueError(
                f"the nominal, {self.nominal}, and the direction are both negative, so it would be added. To subtract "
                "it, write the nominal without its sign; to add it, turn the direction and all its signs round"
            )
        _check_parameters(self.shape, self.beta, self.cp)
        for shape, key in (("mixture", "parts"), ("samples", "samples")):
            if (self.shape == shape) != bool(self._given(key)):
                raise ValueError(f"distribution = \"{shape}\" and '{key}' go together. Give both, or neither")


class ClosingLimits(Schema):
    lower: Amount | None = None
    upper: Amount | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(f"the lower limit, {self.lower:g}, is not below the upper, {self.upper:g}. Correct them")
        return self

    @property
    def span(self) -> float | None:
        if self.lower is None or self.upper is None:
            return None
        return float(Decimal(repr(self.upper)) - Decimal(repr(self.lower)))

    def hold(self, low: float, high: float) -> bool:
        """Whether an interval lies within the limits, these included, however the floats fell."""
        slack = 1e-8 * (high - low) + 1e-13 * max(abs(low), abs(high))
        return (self.lower is None or low >= self.lower - slack) and (self.upper is None or high <= self.upper + slack)


class ChainDefinition(Schema):
    """A closing formula over dimensions. With no formula, each dimension has a `direction` and they are summed."""

    format: Literal[1] = 1
    title: str | None = None
    source: str | None = None
    closing: Annotated[tuple[Label, ...], Field(min_length=1), BeforeValidator(_listed)] | None = None
    results: Annotated[tuple[Label, ...], Field(min_length=1), BeforeValidator(_listed)] | None = None
    unit: Label | None = None
    lower_limit: Amount | None = None
    upper_limit: Amount | None = None
    cp: Annotated[Capability, Field(le=2.2)] | None = None
    probability: Real | None = None
    limits: Mapping[str, ClosingLimits] = Field(default_factory=dict)
    units: Mapping[str, Label] = Field(default_factory=dict)
    convert_units: StrictBool = True
    dimensions: Annotated[Mapping[str, Dimension], Field(min_length=1, max_length=MAX_DIMENSIONS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_requirement()
        for name, dimension in self.dimensions.items():
            if self.closing and dimension.direction is not None:
                raise ValueError(f"dimensions.{name}: 'closing' already says how it counts. Remove its 'direction'")
            if not self.closing and dimension.direction is None:
                raise ValueError(
                    f"'closing' is missing, and dimension '{name}' has no 'direction'. "
                    'Add a formula, like closing = "gap = groove - block", or give every dimension + or -'
                )
        return self

    def _check_requirement(self) -> None:
        if self.cp is not None and self.probability is not None:
            raise ValueError("'cp' and 'probability' both say how much must lie inside. Keep one")
        if self.probability is not None and not 0.5 <= self.probability <= 1 - 1e-10:
            raise ValueError(f"probability: {self.probability:g} is not from 0.5 to below 1. Write 99.73 % as 0.9973")
        if self.lower_limit is not None and self.upper_limit is not None and self.lower_limit >= self.upper_limit:
            raise ValueError(
                f"lower_limit, {self.lower_limit:g}, is not below upper_limit, {self.upper_limit:g}. Correct them"
            )
