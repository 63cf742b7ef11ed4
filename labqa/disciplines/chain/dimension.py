"""The keys of one dimension in a chain file, and the checks that need nothing but those keys."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, TypeAdapter, model_validator

from labqa.core.fields import described
from labqa.core.schema import Label, Real, Schema
from labqa.core.taking import TakingKeys
from labqa.disciplines.chain.name_lists import listed
from labqa.disciplines.chain.values import Amount, Capability, NonNegativeAmount, PositiveAmount, Size, folded
from labqa.errors import InField, InputError, raise_all
from labqa.units.amounts import number_and_unit

_WIDEST_LOGNORMAL_RATIO = 1e6  # the greatest ratio of a lognormal's upper limit to its lower limit

Shape = Literal["normal", "rectangular", "triangular", "trapezoidal", "lognormal", "rayleigh"]


def _sign_as_factor(value: object) -> object:
    return {"+": 1, "-": -1, "−": -1, "–": -1}.get(value.strip(), value) if isinstance(value, str) else value


def _place(typed: object) -> float | str:
    """An amount keeps its text, so that it keeps its unit."""
    if isinstance(typed, str) and (amount := number_and_unit(typed)) and amount.unit:
        return typed.strip()
    return _REAL.validate_python(typed)


_REAL = TypeAdapter(Real)
_ProcessCapability = Annotated[
    Capability | None,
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


class Dimension(TakingKeys):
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
        Annotated[float | str, BeforeValidator(_place)] | None,
        described(
            "Point",
            "The point in the item's range at which the certified value is taken: an amount such as "
            '"25 mm", or a number in the unit of the certificate.',
        ),
    ] = None
    fixed: Annotated[StrictBool, described("Fixed", "Whether an allocation must keep this tolerance as it is.")] = False
    min_tolerance: Annotated[
        NonNegativeAmount | None,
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
        for key in self._given("result", "at", *TakingKeys.model_fields):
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
