"""The keys of a chain file, and the checks that need nothing but those keys."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, StrictBool, ValidationInfo, field_validator, model_validator

from labqa.core.fields import described
from labqa.core.schema import FileFormat, Label, Real, Schema
from labqa.disciplines.chain.dimension import Dimension
from labqa.disciplines.chain.values import Amount, RequiredCapability
from labqa.errors import InField, InputError, raise_all

MAX_DIMENSIONS = 2000


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


_Labels = Annotated[tuple[Label, ...], Field(min_length=1), BeforeValidator(_as_list)]


class ClosingLimits(Schema):
    """The limits of one result. Either may be absent."""

    lower: Annotated[Amount | None, described("Lower limit", "The smallest value that the result may have.")] = None
    upper: Annotated[Amount | None, described("Upper limit", "The largest value that the result may have.")] = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_limits(self.lower, self.upper)
        return self

    @property
    def span(self) -> float | None:
        if self.lower is None or self.upper is None:
            return None
        return float(Decimal(repr(self.upper)) - Decimal(repr(self.lower)))

    def contain(self, low: float, high: float) -> bool:
        """Whether an interval lies within the limits.

        An end that is beyond a limit only by a rounding error counts as within.
        """
        slack = 1e-8 * (high - low) + 1e-13 * max(abs(low), abs(high))
        return (self.lower is None or low >= self.lower - slack) and (self.upper is None or high <= self.upper + slack)


class ChainDefinition(Schema):
    """A closing formula over dimensions. With no formula, each dimension has a `direction` and they are summed."""

    format: FileFormat = 1
    title: Annotated[str | None, described("Title", "The title that is printed on the report.")] = None
    source: Annotated[
        str | None, described("Source", "Where the figures come from, such as a drawing. It is printed on the report.")
    ] = None
    closing: Annotated[
        _Labels | None,
        described(
            "Closing formula",
            'An equation such as "gap = groove - block", or a list of equations, of which the last is analysed.',
        ),
    ] = None
    results: Annotated[
        _Labels | None, described("Results", "The names of the equations to analyse, instead of the last one.")
    ] = None
    unit: Annotated[
        Label | None, described("Unit", "The unit of the results, and of each dimension that names none.")
    ] = None
    lower_limit: Annotated[
        Amount | None, described("Lower limit", "The smallest value that the closing dimension may have.")
    ] = None
    upper_limit: Annotated[
        Amount | None, described("Upper limit", "The largest value that the closing dimension may have.")
    ] = None
    cp: Annotated[
        RequiredCapability | None,
        described(
            "Required capability",
            "The process capability that the result must reach. Without it, 1 is used, which means that 99.73 % of "
            "the assemblies must lie within the limits.",
        ),
    ] = None
    probability: Annotated[
        Real | None,
        described(
            "Required share",
            "The share of assemblies that must lie within the limits, from 0.5 to below 1. Give it instead of 'cp'.",
        ),
    ] = None
    limits: Annotated[
        Mapping[str, ClosingLimits], described("Limits by result", "The limits of each of several results, by name.")
    ] = Field(default_factory=dict)
    units: Annotated[
        Mapping[str, Label], described("Units by result", "The unit of each result that is not in the chain's unit.")
    ] = Field(default_factory=dict)
    convert_units: Annotated[
        StrictBool,
        described("Convert units", "Whether the units in the formula are checked and converted, if they differ."),
    ] = True
    dimensions: Annotated[
        Mapping[str, Dimension],
        Field(min_length=1, max_length=MAX_DIMENSIONS),
        described("Dimensions", "A table for each dimension, under its name."),
    ]

    @field_validator("upper_limit")
    @classmethod
    def _above_the_lower_limit(cls, upper: float | None, info: ValidationInfo) -> float | None:
        _check_limits(info.data.get("lower_limit"), upper)
        return upper

    @field_validator("probability")
    @classmethod
    def _usable_probability(cls, probability: float | None, info: ValidationInfo) -> float | None:
        if probability is not None and info.data.get("cp") is not None:
            raise InputError(
                "'cp' and 'probability' both say what share must lie within the limits.",
                "Keep one of them.",
                kind="conflict",
            )
        if probability is not None and not 0.5 <= probability <= 1 - 1e-10:
            raise InputError(
                f"{probability:g} is not from 0.5 to below 1.", "Write 99.73 % as 0.9973.", kind="out-of-range"
            )
        return probability

    @model_validator(mode="after")
    def _formula_or_directions(self) -> Self:
        if not self.closing and all(dimension.direction is None for dimension in self.dimensions.values()):
            raise InputError(
                "'closing' is missing, and no dimension has a 'direction'.",
                'Add a formula, like closing = "gap = groove - block", or give every dimension "+" or "-".',
                kind="missing",
            )
        check_directions(self.dimensions, has_formula=bool(self.closing))
        return self


def check_directions(dimensions: Mapping[str, Dimension], *, has_formula: bool) -> None:
    """With a formula no dimension may have a direction. Without one, if any has a direction, all need one."""
    directed = {name for name, dimension in dimensions.items() if dimension.direction is not None}
    if has_formula:
        raise_all(
            InputError(
                "the formula under 'closing' already says how this dimension counts.",
                "Remove its 'direction'.",
                kind="conflict",
                place=InField("dimensions", name),
            )
            for name in dimensions
            if name in directed
        )
    elif directed:
        raise_all(
            InputError(
                "'direction' is missing, and the chain has no formula.",
                'Add direction = "+" if the dimension is added, or "-" if it is subtracted.',
                kind="missing",
                place=InField("dimensions", name),
            )
            for name in dimensions
            if name not in directed
        )


def _check_limits(lower: float | None, upper: float | None) -> None:
    if lower is not None and upper is not None and lower >= upper:
        raise InputError(
            f"the lower limit, {lower:g}, is not below the upper limit, {upper:g}.", "Correct them.", kind="conflict"
        )
