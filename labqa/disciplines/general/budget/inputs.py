"""The keys of one input of a budget, and the `gum.Input` that they describe."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from labqa import corrections, gum, units
from labqa.core.field_faults import shown
from labqa.core.fields import OfTheRun, described
from labqa.core.schema import Positive, Real, Schema
from labqa.errors import Faults, InField, InputError, located
from labqa.gum.coverage import dof_of_factor
from labqa.gum.expressions import parse_expression
from labqa.gum.named_units import with_conversions, without_units


def _amount(typed: object) -> float | str:
    if isinstance(typed, str):
        return typed
    if isinstance(typed, bool) or not isinstance(typed, int | float | Decimal) or not Decimal(typed).is_finite():
        raise InputError(f"{shown(typed)} is not a finite number.", 'Give one, or text such as "0.5 µm" or "0.1 %".')
    number = float(Decimal(typed))
    if math.isinf(number) or (typed and not number):
        raise InputError("the number is too large or too small.", "Correct it.", kind="out-of-range")
    return number


def _one_symbol(typed: str) -> str:
    if not re.fullmatch(r"[^\W\d_][^\s_+*/=^()−-]*(_[^\s_]+)*", typed):
        raise InputError(
            f"{shown(typed)} is not a symbol.",
            'Start with a letter, use no spaces or operators, and put a subscript after an underscore: "δl_D".',
        )
    return typed


def _none_if_infinite(typed: object) -> object:
    return None if str(typed).lower() in ("inf", "infinity") else typed


Amount = Annotated[float | str, BeforeValidator(_amount)]
"""A number, a number with its unit, a percentage or an expression: see `gum.resolve_amount`."""

DegreesOfFreedom = Annotated[Annotated[Real, Field(ge=1)] | None, BeforeValidator(_none_if_infinite)]
"""None stands for infinitely many, which may also be typed as inf."""

Symbol = Annotated[
    Annotated[str, Field(max_length=30), AfterValidator(_one_symbol)] | None,
    described(
        "Symbol",
        "How documents print the quantity, if not by its name. What follows an underscore is the subscript.",
        example="δl_D",
    ),
]

_BOUNDED: dict[str, Callable[..., gum.Distribution]] = {
    "rectangular": gum.Rectangular,
    "triangular": gum.Triangular,
    "trapezoidal": gum.Trapezoidal,
    "u-shaped": gum.UShaped,
}
# The ways to state an uncertainty, each with the keys that it allows.
_KEYS_OF_FORM = {
    "readings": ("pooled_standard_deviation", "pooled_dof"),
    "constant": (),
    "normal": ("standard_uncertainty", "expanded_uncertainty", "k", "dof"),
    **dict.fromkeys(_BOUNDED, ("half_width", "dof")),
    "trapezoidal": ("half_width", "beta", "dof"),
}
AMOUNT_KEYS = ("half_width", "standard_uncertainty", "expanded_uncertainty", "pooled_standard_deviation")
UNCERTAINTY_KEYS = tuple(dict.fromkeys(key for keys in _KEYS_OF_FORM.values() for key in keys))

_AMOUNT_FORMS = 'It is a number in the input\'s unit, or text such as "0.5 µm", "0.1 %" or "2e-5*abs(V) + 0.002".'


class InputSpec(Schema):
    """An `[inputs.NAME]` table. `check_keys` says whether its keys go together."""

    description: Annotated[str | None, described("Description", "What the input is, as the budget table names it.")] = (
        None
    )
    symbol: Symbol = None
    value: Annotated[
        Real | None, OfTheRun(), described("Value", "The estimate of the input. Leave it out if it has readings.")
    ] = None
    unit: Annotated[str | None, described("Unit", "The unit of the value and of the readings.", example="mm")] = None
    difference: Annotated[
        StrictBool | None,
        described(
            "Temperature difference",
            "For an input in kelvins or degrees: true if it is a difference or a correction, false if it is a "
            "temperature.",
        ),
    ] = None
    distribution: Annotated[
        Literal["normal", "rectangular", "triangular", "trapezoidal", "u-shaped", "constant"] | None,
        described(
            "Distribution",
            "The input's probability distribution. Without it, an input with an uncertainty is normal, and any other "
            "is constant.",
        ),
    ] = None
    standard_uncertainty: Annotated[
        Amount | None, described("Standard uncertainty", f"The standard uncertainty of a normal input. {_AMOUNT_FORMS}")
    ] = None
    expanded_uncertainty: Annotated[
        Amount | None,
        described(
            "Expanded uncertainty", f"The expanded uncertainty of a normal input, which also needs k. {_AMOUNT_FORMS}"
        ),
    ] = None
    k: Annotated[
        Positive | None, described("Coverage factor", "The coverage factor of the expanded uncertainty.", example=2)
    ] = None
    half_width: Annotated[
        Amount | None,
        described(
            "Half-width",
            f"Half the width of a rectangular, triangular, trapezoidal or U-shaped distribution. {_AMOUNT_FORMS}",
        ),
    ] = None
    beta: Annotated[
        Annotated[Real, Field(ge=0, le=1)] | None,
        described("Beta", "The width of the top of a trapezoidal distribution, divided by the width of its base."),
    ] = None
    dof: Annotated[
        DegreesOfFreedom,
        described(
            "Degrees of freedom",
            "The degrees of freedom of the uncertainty. Without them, they are infinite, "
            "or follow from a k such as 2.87.",
        ),
    ] = None
    readings: Annotated[
        tuple[Real, ...] | None,
        Field(min_length=1, max_length=1_000_000),
        OfTheRun(),
        described("Readings", "Repeated readings. Their mean is the value, and their scatter gives its uncertainty."),
    ] = None
    pooled_standard_deviation: Annotated[
        Amount | None,
        described(
            "Pooled standard deviation",
            "The standard deviation of one reading, known from earlier series. It replaces the scatter of these "
            "readings.",
        ),
    ] = None
    pooled_dof: Annotated[
        DegreesOfFreedom,
        described(
            "Pooled degrees of freedom",
            "The degrees of freedom of the pooled standard deviation. Without them, they are infinite.",
        ),
    ] = None

    def estimate(self) -> gum.Input:
        """The value, or the mean of the readings, with its unit but without an uncertainty."""
        if self.readings and self.value is not None:
            raise InputError(
                "it has both 'value' and 'readings'.",
                "Remove one: the value is the mean of the readings.",
                kind="conflict",
            )
        value = (
            gum.Input.from_readings(self.readings, pooled_standard_deviation=0.0).value if self.readings else self.value
        )
        if value is None:
            raise InputError("'value' is missing.", "Add it, or give 'readings'.", kind="missing")
        return gum.Input(value, unit=self.unit, difference=self.difference)

    def amount(self, key: str, value: float, known: Mapping[str, gum.Input]) -> float:
        """One of the `AMOUNT_KEYS`, as a number in the input's unit.

        A percentage is of `value`, and an expression may use the values of the `known` inputs.
        """
        with located(InField(key)):
            typed, values = getattr(self, key), {}
            if isinstance(typed, str):
                typed = with_conversions(typed, known)
                values = {name: each.value for name, each in known.items()}
            size = gum.resolve_amount(typed, unit=self._unit, relative_to=value, values=values)
            if size < 0:
                raise InputError(
                    f"is negative ({size:g}).", "Correct it: an uncertainty is zero or more.", kind="out-of-range"
                )
        return size + 0.0

    def build(self, value: float, known: Mapping[str, gum.Input]) -> gum.Input:
        """The input at `value`, with its uncertainty. An expression may use the values of the `known` inputs."""
        self.check_keys()
        details: dict[str, Any] = {"unit": self._unit, "description": self.description, "difference": self.difference}
        sizes = {key: self.amount(key, value, known) for key in AMOUNT_KEYS if getattr(self, key) is not None}
        if self.readings:
            return gum.Input.from_readings(
                self.readings,
                pooled_standard_deviation=sizes.get("pooled_standard_deviation"),
                pooled_dof=self.pooled_dof or math.inf,
                **details,
            )
        distribution: gum.Distribution = gum.Constant()
        if self.distribution in _BOUNDED:
            distribution = _BOUNDED[self.distribution](sizes["half_width"], *([] if self.beta is None else [self.beta]))
        elif sizes:
            distribution = gum.Normal(
                sizes["expanded_uncertainty"] / self.k if self.k else sizes["standard_uncertainty"]
            )
        return gum.Input(value, distribution, dof=self.dof or self.dof_of_k() or math.inf, **details)

    @property
    def states_dof(self) -> bool:
        """Whether the degrees of freedom are given, even as infinite."""
        return "dof" in self.model_fields_set

    def dof_of_k(self) -> int | None:
        """The degrees of freedom that the coverage factor implies, if none are given."""
        dof = None if self.k is None or self.states_dof else dof_of_factor(self.k)
        return dof if dof and corrections.applies("k-without-dof") else None

    def check_keys(self) -> None:
        """Refuse keys that do not state an uncertainty in exactly one way."""
        given = [key for key in UNCERTAINTY_KEYS if getattr(self, key) is not None]
        if self.readings and self.distribution not in (None, "normal"):
            raise InputError(
                f"the mean of readings has no {self.distribution} distribution.",
                "Remove 'distribution'.",
                kind="conflict",
            )
        if not self.readings and not self.distribution and "half_width" in given:
            raise InputError(
                "'half_width' needs a 'distribution'.", f"Add one of {', '.join(_BOUNDED)}.", kind="missing"
            )
        form = "readings" if self.readings else self.distribution or ("normal" if given else "constant")
        with Faults() as faults:
            # A key that belongs to another way of stating the uncertainty was usually typed in place of the missing
            # key. So the missing key is not reported as a second fault.
            for error in list(_keys_of_other_forms(form, given)) or self._missing_keys(form, given):
                faults.add(error)

    @property
    def _unit(self) -> str | None:
        return units.normalise(self.unit or "") or None

    def _missing_keys(self, form: str, given: list[str]) -> Iterator[InputError]:
        if form == "normal":
            if ("standard_uncertainty" in given) == ("expanded_uncertainty" in given):
                yield InputError(
                    "a normal input needs either 'standard_uncertainty', or 'expanded_uncertainty' with 'k'.",
                    "Give exactly one of the two.",
                    kind="conflict" if "standard_uncertainty" in given else "missing",
                )
            elif ("expanded_uncertainty" in given) != ("k" in given):
                key, partner = ("k", "expanded_uncertainty") if "k" in given else ("expanded_uncertainty", "k")
                yield InputError(
                    f"'{key}' needs '{partner}' beside it.",
                    "Add that, or give 'standard_uncertainty' alone.",
                    kind="missing",
                )
        needed = [key for key in _KEYS_OF_FORM[form] if key in ("half_width", "beta")]
        needed += ["pooled_standard_deviation"] if "pooled_dof" in given else []
        for key in needed:
            if key not in given:
                about = type(self).model_fields[key].description
                yield InputError(f"'{key}' is missing.", f"Add it: {about}", kind="missing")
        if self.readings and len(self.readings) < 2 and not given:
            yield InputError(
                "a standard deviation needs at least two readings.",
                "Add more, or give 'pooled_standard_deviation'.",
                kind="missing",
            )


def _keys_of_other_forms(form: str, given: list[str]) -> Iterator[InputError]:
    allowed = _KEYS_OF_FORM[form]
    what = "readings" if form == "readings" else f"a {form} input"
    cure = f"Remove it. The keys for {what} are {', '.join(allowed)}." if allowed else "Remove it."
    for key in given:
        if key not in allowed:
            yield InputError(f"'{key}' does not go with {what}.", cure, kind="conflict")


def names_in(amounts: Iterable[str]) -> list[str]:
    """The names that the expressions among these texts use. A text that is not an expression is skipped."""
    names: list[str] = []
    for amount in amounts:
        try:
            names += parse_expression(without_units(amount)).names
        except InputError:
            continue
    return list(dict.fromkeys(names))
