"""The keys of a chain file, and the checks that need nothing but those keys."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labqa.core.fields import described
from labqa.core.schema import Digits, Label, NonNegative, Positive, Real, Schema
from labqa.errors import InField, InputError, raise_all

MAX_DIMENSIONS = 2000
LARGEST, SMALLEST = 1e30, 1e-30  # the squares and products of such numbers cannot overflow or underflow
_WIDEST_LOGNORMAL_RATIO = 1e6  # the greatest ratio of a lognormal's upper limit to its lower limit
_MOST_NAMED = 8

Shape = Literal["normal", "rectangular", "triangular", "trapezoidal", "lognormal", "rayleigh"]


def listed(names: Sequence[str], remark: Callable[[str], str] | None = None) -> str:
    """Names for a message: the first few, each with its `remark` in brackets, and how many more there are."""
    named = [f"'{name}' ({remark(name)})" if remark else f"'{name}'" for name in names[:_MOST_NAMED]]
    others = len(names) - len(named)
    return ", ".join(named) + (f" and {others} more" if others else "")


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


def _sign_as_factor(value: object) -> object:
    return {"+": 1, "-": -1, "−": -1, "–": -1}.get(value.strip(), value) if isinstance(value, str) else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


Size = Annotated[Digits, AfterValidator(_usable_size)]
Amount = Annotated[Real, AfterValidator(_usable_size)]
PositiveAmount = Annotated[Positive, AfterValidator(_usable_size)]
RequiredCapability = Annotated[Real, Field(ge=0.01, le=2.2), AfterValidator(_exact_thirds)]
_Labels = Annotated[tuple[Label, ...], Field(min_length=1), BeforeValidator(_as_list)]
_ProcessCapability = Annotated[
    Annotated[Real, Field(ge=0.01, le=100), AfterValidator(_exact_thirds)] | None,
    described(
        "Process capability",
        "For a normal distribution: the tolerance divided by six standard deviations. Without it, 1 is used. "
        "1.33 and 1.67 mean 4/3 and 5/3.",
    ),
]
_Beta = Annotated[
    Annotated[Real, Field(ge=0, le=1)] | None,
    described("Beta", "For a trapezoidal distribution: the width of its top divided by the width of its base."),
]


class MixturePart(Schema):
    """One source of the parts in a mixture, such as a cavity of a mould or a supplier."""

    weight: Annotated[
        PositiveAmount, described("Weight", "How many of the parts come from this source, relative to the others.")
    ] = 1.0
    distribution: Annotated[
        Shape, BeforeValidator(folded), described("Distribution", "How the sizes from this source are distributed.")
    ] = "normal"
    upper: Annotated[
        Size | None,
        described("Upper deviation", "The upper deviation of this source. Without it, the dimension's is used."),
    ] = None
    lower: Annotated[
        Size | None,
        described("Lower deviation", "The lower deviation of this source. Without it, the dimension's is used."),
    ] = None
    cp: _ProcessCapability = None
    beta: _Beta = None
    mean_shift: Annotated[Amount, described("Mean shift", "An amount that is added to the mean of this source.")] = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[InputError]:
        if (self.upper is None) != (self.lower is None):
            yield InputError("only one of 'upper' and 'lower' is given.", "Give both, or neither.", kind="missing")
        yield from _deviation_faults(self.lower, self.upper)
        yield from _parameter_faults(self.distribution, self.beta, self.cp)


class Dimension(Schema):
    """A toleranced dimension, or with `item` the calibrated value of a stored item."""

    description: Annotated[str | None, described("Description", "A remark that is printed on the report.")] = None
    nominal: Annotated[Size | None, described("Nominal size", "The nominal size on the drawing.")] = None
    upper: Annotated[
        Size | None, described("Upper deviation", "The upper limit minus the nominal size, with its sign.")
    ] = None
    lower: Annotated[
        Size | None, described("Lower deviation", "The lower limit minus the nominal size, with its sign.")
    ] = None
    unit: Annotated[Label | None, described("Unit", "The unit of this dimension, if it is not the chain's.")] = None
    direction: Annotated[
        Annotated[Amount, BeforeValidator(_sign_as_factor)] | None,
        described(
            "Direction",
            'In a chain without a formula: "+" if the dimension is added, "-" if it is subtracted, or a factor.',
        ),
    ] = None
    distribution: Annotated[
        Annotated[Literal[Shape, "mixture", "samples"], BeforeValidator(folded)] | None,
        described(
            "Distribution",
            "How the sizes are distributed in production. Without it, and without parts or samples, they are normal.",
        ),
    ] = None
    cp: _ProcessCapability = None
    beta: _Beta = None
    mean_shift: Annotated[
        Amount,
        described(
            "Mean shift", "An amount that is added to the mean. It moves the statistics, but not the worst case."
        ),
    ] = 0.0
    parts: Annotated[
        Annotated[tuple[MixturePart, ...], Field(min_length=2, max_length=50)] | None,
        described("Parts of the mixture", "For a mixture: a table for each source, such as a cavity or a supplier."),
    ] = None
    samples: Annotated[
        Annotated[tuple[Amount, ...], Field(min_length=5)] | None,
        described("Samples", "Five or more measured sizes, or the name of a file with a column of them."),
    ] = None
    item: Annotated[
        Label | None,
        described("Item", "The ID of a stored item. Its certificate then gives the size and the distribution."),
    ] = None
    result: Annotated[
        Label | None, described("Result", "Which result on the item's certificate to use, if it has several.")
    ] = None
    at: Annotated[
        Real | None, described("Point", "The point in the item's range at which the certified value is taken.")
    ] = None
    fixed: Annotated[StrictBool, described("Fixed", "Whether an allocation must keep this tolerance as it is.")] = False
    min_tolerance: Annotated[
        Annotated[NonNegative, AfterValidator(_usable_size)] | None,
        described("Least tolerance", "The smallest tolerance that an allocation may give this dimension."),
    ] = None
    max_tolerance: Annotated[
        PositiveAmount | None,
        described("Greatest tolerance", "The largest tolerance that an allocation may give this dimension."),
    ] = None
    cost: Annotated[
        PositiveAmount | None,
        described(
            "Cost", "For an allocation at least cost: making this dimension costs this number over its tolerance."
        ),
    ] = None

    @property
    def shape(self) -> str:
        """The name of the distribution, whether it was given or follows from the other keys."""
        return self.distribution or ("mixture" if self.parts else "samples" if self.samples else "normal")

    def deviations(self, part: "MixturePart | Dimension | None" = None) -> tuple[Decimal, Decimal]:
        """The lower and the upper deviation: those of `part` if it has its own, and otherwise the dimension's."""
        if part and part.lower is not None and part.upper is not None:
            return part.lower, part.upper
        return self.lower or Decimal(0), self.upper or Decimal(0)

    def size_limits(self, part: "MixturePart | Dimension | None" = None) -> tuple[float, float]:
        """The nominal size plus each of the `deviations`."""
        nominal, (lower, upper) = self.nominal or Decimal(0), self.deviations(part)
        return float(nominal + lower), float(nominal + upper)

    def check_distribution(self) -> None:
        """Refuse deviations that the distribution cannot have. An allocation calls this for its new deviations."""
        raise_all(self._distribution_faults())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = list(self._item_faults() if self.item else self._toleranced_faults())
        if not (faults or self.item):
            faults += self._distribution_faults()
        if self.min_tolerance and self.max_tolerance and self.min_tolerance > self.max_tolerance:
            faults.append(InputError("'min_tolerance' is above 'max_tolerance'.", "Swap them.", kind="conflict"))
        raise_all(faults)
        return self

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _item_faults(self) -> Iterator[InputError]:
        if given := self._given("nominal", "upper", "lower", "distribution", "cp", "beta", "parts", "samples"):
            yield InputError(
                "the item's certificate already gives the size and the distribution.",
                f"Remove {listed(given)}, or remove 'item'.",
                kind="conflict",
            )

    def _toleranced_faults(self) -> Iterator[InputError]:
        if missing := [key for key in ("nominal", "upper", "lower") if getattr(self, key) is None]:
            yield InputError(
                f"{listed(missing)} {'is' if len(missing) == 1 else 'are'} missing.",
                "Give the dimension 'nominal', 'upper' and 'lower', or an 'item'.",
                kind="missing",
            )
        for key in self._given("result", "at"):
            yield InputError(
                f"'{key}' picks a value from an item's certificate, but there is no 'item'.",
                f"Add 'item', or remove '{key}'.",
                kind="conflict",
            )
        yield from _deviation_faults(self.lower, self.upper)
        if (self.direction or 0) < 0 and (self.nominal or 0) < 0:
            yield InputError(
                f"the nominal, {self.nominal}, and the direction are both negative, so the dimension would be added.",
                "To subtract it, write the nominal without its sign. To add it, make the direction and the nominal "
                "positive, and swap the deviations and their signs.",
                kind="ambiguous",
            )
        yield from _parameter_faults(self.shape, self.beta, self.cp)
        for shape, key in (("mixture", "parts"), ("samples", "samples")):
            if (self.shape == shape) != bool(self._given(key)):
                yield InputError(
                    f"distribution = \"{shape}\" and '{key}' go together.", "Give both, or neither.", kind="conflict"
                )

    def _distribution_faults(self) -> Iterator[InputError]:
        if self.samples and len(set(self.samples)) == 1:
            yield InputError(
                "the samples are all equal, so they show no spread.",
                "Measure them with a finer resolution, or name a distribution instead.",
                kind="implausible",
            )
        sources: Sequence[MixturePart | Dimension] = self.parts or (self,)
        for number, part in enumerate(sources):
            place = InField("parts", number) if self.parts else None
            lower, upper = self.deviations(part)
            if lower == upper and self.parts:
                yield InputError(
                    "this part of the mixture has no width.", "Give it an 'upper' above its 'lower'.", place=place
                )
            elif lower != upper and part.distribution == "lognormal":
                yield from _lognormal_faults(*self.size_limits(part), place)
        low, high = self.size_limits()
        if self.lower != self.upper and high - low < 1e-12 * max(-low, high):
            yield InputError(
                "the tolerance is so small beside the nominal size that it is lost in rounding.",
                "Make the nominal size smaller, for example by measuring from a nearer datum.",
                kind="out-of-range",
            )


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

    format: Annotated[Literal[1], described("Format", "The version of this file format.")] = 1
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


def _deviation_faults(lower: Decimal | None, upper: Decimal | None) -> Iterator[InputError]:
    if lower is not None and upper is not None and lower > upper:
        yield InputError(
            f"the lower deviation, {lower}, is above the upper one, {upper}.",
            "Swap them, or check their signs.",
            kind="conflict",
        )


def _parameter_faults(distribution: str, beta: float | None, cp: float | None) -> Iterator[InputError]:
    if distribution == "trapezoidal" and beta is None:
        yield InputError(
            "a trapezoidal distribution needs 'beta', the width of its top divided by the width of its base.",
            "Add it, like beta = 0.5.",
            kind="missing",
        )
    for key, value, owner in (("beta", beta, "trapezoidal"), ("cp", cp, "normal")):
        if value is not None and distribution != owner:
            yield InputError(
                f"'{key}' belongs to a {owner} distribution, and this one is {distribution}.",
                f"Remove '{key}', or change the distribution.",
                kind="conflict",
            )


def _lognormal_faults(low: float, high: float, place: InField | None) -> Iterator[InputError]:
    if low <= 0:
        yield InputError(
            f"a lognormal distribution needs positive limits, and these are {low:zg} and {high:zg}.",
            "Raise the lower limit, or use a Rayleigh distribution, which can start at zero.",
            kind="out-of-range",
            place=place,
        )
    elif high > _WIDEST_LOGNORMAL_RATIO * low:
        yield InputError(
            "the upper limit of the lognormal distribution is over a million times the lower limit, which would put "
            "its mean near zero and its tail far beyond the tolerance.",
            "Raise the lower limit, or use a Rayleigh distribution.",
            kind="implausible",
            place=place,
        )
