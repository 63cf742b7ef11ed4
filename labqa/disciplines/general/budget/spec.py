"""The keys of a budget, and the engine's objects that they stand for. A `model` job extends these."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from labqa import gum, units
from labqa.core.results import Kind
from labqa.core.schema import Positive, Real, Schema
from labqa.disciplines.general.budget.curves import CurveSpec, FittedCurve
from labqa.errors import InputError, located, shortened, suggestion
from labqa.gum.expressions import is_name
from labqa.gum.model import MAX_INPUTS
from labqa.gum.named_units import two_readings, with_conversions


def _amount(typed: object) -> float | str:
    if isinstance(typed, str):
        return typed
    if isinstance(typed, bool) or not isinstance(typed, int | float | Decimal) or not Decimal(typed).is_finite():
        raise ValueError('expected a finite number, or text such as "0.5 µm" or "0.1 %"')
    number = float(Decimal(typed))
    if math.isinf(number) or (typed and not number):
        raise ValueError("the number is too large or too small. Correct it")
    return number


def _none_if_infinite(typed: object) -> object:
    return None if str(typed).lower() in ("inf", "infinity") else typed


def _listed(typed: object) -> object:
    return [typed] if isinstance(typed, str) else typed


Amount = Annotated[float | str, BeforeValidator(_amount)]
"""A number, a number with its unit, a percentage or an expression: see `gum.resolve_amount`."""
Dof = Annotated[Annotated[Real, Field(ge=1)] | None, BeforeValidator(_none_if_infinite)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]

_BOUNDED: dict[str, Callable[..., gum.Distribution]] = {
    "rectangular": gum.Rectangular,
    "triangular": gum.Triangular,
    "trapezoidal": gum.Trapezoidal,
    "u-shaped": gum.UShaped,
}
_KEYS_OF = {
    "readings": ("pooled_standard_deviation", "pooled_dof"),
    "constant": (),
    "normal": ("standard_uncertainty", "expanded_uncertainty", "k", "dof"),
    **dict.fromkeys(_BOUNDED, ("half_width", "dof")),
    "trapezoidal": ("half_width", "beta", "dof"),
}
AMOUNT_KEYS = ("half_width", "standard_uncertainty", "expanded_uncertainty", "pooled_standard_deviation")
_UNCERTAINTY_KEYS = tuple(dict.fromkeys(key for keys in _KEYS_OF.values() for key in keys))


class InputSpec(Schema):
    """An `[inputs.NAME]` table. Its keys are checked against each other when the input is built."""

    description: str | None = None
    value: Real | None = None
    unit: str | None = None
    difference: StrictBool | None = None
    distribution: Literal["normal", "rectangular", "triangular", "trapezoidal", "u-shaped", "constant"] | None = None
    standard_uncertainty: Amount | None = None
    expanded_uncertainty: Amount | None = None
    k: Positive | None = None
    half_width: Amount | None = None
    beta: Real | None = None
    dof: Dof = None
    readings: tuple[Real, ...] | None = Field(default=None, min_length=1, max_length=1_000_000)
    pooled_standard_deviation: Amount | None = None
    pooled_dof: Dof = None

    def uncertainty_keys(self) -> list[str]:
        """Those of the keys that were given which say something about the uncertainty."""
        return [key for key in ("distribution", "readings", *_UNCERTAINTY_KEYS) if getattr(self, key) is not None]

    def estimate(self) -> float:
        """The value, or the mean of the readings."""
        if self.readings and self.value is not None:
            raise InputError("has both 'value' and 'readings'. Remove one: the value is the mean of the readings.")
        if self.readings:
            return gum.Input.from_readings(self.readings, pooled_standard_deviation=0.0).value
        if self.value is None:
            raise InputError("'value' is missing. Add it, or give 'readings'.")
        return self.value

    def build(self, value: float, known: Mapping[str, gum.Input]) -> gum.Input:
        """The input at `value`. An uncertainty that is an expression may use the values of the `known` inputs."""
        unit = units.normalise(self.unit or "") or None
        details: dict[str, Any] = {"unit": unit, "description": self.description, "difference": self.difference}

        def amount(key: str) -> float:
            with located(key):
                typed, values = getattr(self, key), {}
                if isinstance(typed, str):
                    typed = with_conversions(typed, known)
                    values = {name: each.value for name, each in known.items()}
                size = gum.resolve_amount(typed, unit=unit, relative_to=value, values=values)
                if size < 0:
                    raise InputError(f"is negative ({size:g}). An uncertainty is zero or more: correct it.")
            return size + 0.0

        form = self._form()
        if self.readings:
            pooled = None if self.pooled_standard_deviation is None else amount("pooled_standard_deviation")
            return gum.Input.from_readings(
                self.readings,
                pooled_standard_deviation=pooled,
                pooled_dof=self.pooled_dof or math.inf,
                **details,
            )
        distribution: gum.Distribution = gum.Constant()
        if form == "normal":
            distribution = gum.Normal(
                amount("expanded_uncertainty") / self.k if self.k else amount("standard_uncertainty")
            )
        elif form in _BOUNDED:
            distribution = _BOUNDED[form](amount("half_width"), *([] if self.beta is None else [self.beta]))
        return gum.Input(value, distribution, dof=self.dof or math.inf, **details)

    def _form(self) -> str:
        given = [key for key in _UNCERTAINTY_KEYS if getattr(self, key) is not None]
        if self.readings and self.distribution not in (None, "normal"):
            raise InputError(f"the mean of readings is not {self.distribution}. Remove 'distribution'.")
        if not self.readings and not self.distribution and "half_width" in given:
            raise InputError(f"'half_width' needs a 'distribution'. Add one of {', '.join(_BOUNDED)}.")
        form = "readings" if self.readings else self.distribution or ("normal" if given else "constant")
        for key in given:
            if key not in _KEYS_OF[form]:
                what = "readings" if self.readings else f"a {form} input"
                instead = f" Its keys are {', '.join(_KEYS_OF[form])}." if _KEYS_OF[form] else ""
                raise InputError(f"'{key}' does not go with {what}. Remove it.{instead}")
        if form == "normal" and ("standard_uncertainty" in given) == ("expanded_uncertainty" in given):
            raise InputError("a normal input needs either 'standard_uncertainty', or 'expanded_uncertainty' with 'k'.")
        for key, needs in (("expanded_uncertainty", "k"), ("k", "expanded_uncertainty")):
            if key in given and needs not in given:
                raise InputError(f"'{key}' needs '{needs}' beside it. Add that, or give 'standard_uncertainty' alone.")
        needed = ["pooled_standard_deviation"] if "pooled_dof" in given else []
        for key in (*needed, *(key for key in _KEYS_OF[form] if key in ("half_width", "beta"))):
            if key not in given:
                raise InputError(f"'{key}' is missing. Add it.")
        return form


class OutputSpec(Schema):
    """An `[outputs.NAME]` table, for a result or an intermediate."""

    description: str | None = None
    unit: str | None = None
    kind: Kind = "value"
    difference: StrictBool | None = None

    @model_validator(mode="after")
    def _errors_are_differences(self) -> Self:
        if self.kind != "value" and self.difference is False:
            raise ValueError(f"a result of the kind '{self.kind}' is a difference. Remove 'difference'")
        return self


class CorrelationSpec(Schema):
    """Either `r` for two inputs, or `simultaneous = true` for two or more whose readings were taken together."""

    between: tuple[str, ...] = Field(min_length=2, max_length=MAX_INPUTS)
    r: Annotated[Real, Field(ge=-1, le=1)] | None = None
    simultaneous: StrictBool = False

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.r is None) != self.simultaneous:
            raise ValueError("give either 'r', or simultaneous = true to estimate it from the readings")
        if self.r is not None and len(self.between) != 2:
            raise ValueError("'r' belongs to two inputs. Give each pair its own [[correlations]]")
        if len(set(self.between)) < len(self.between):
            raise ValueError("'between' names an input twice. Correct it")
        return self


class BudgetSpec(Schema):
    """The keys that a budget file and a `model` job share. A subclass may narrow `inputs`."""

    model: Texts
    results: Texts
    coverage_probability: Annotated[Real, Field(gt=0, lt=1)] | None = None
    coverage_factor: Annotated[Real, Field(gt=0, le=1000)] | None = None
    convert_units: StrictBool = True
    outputs: Mapping[str, OutputSpec] = Field(default_factory=dict)
    inputs: Mapping[str, InputSpec] = Field(min_length=1, max_length=MAX_INPUTS)
    correlations: tuple[CorrelationSpec, ...] = ()
    curves: Mapping[str, CurveSpec] = Field(default_factory=dict, max_length=100)

    @model_validator(mode="after")
    def _budget_is_consistent(self) -> Self:
        if self.coverage_probability is not None and self.coverage_factor is not None:
            raise ValueError("'coverage_probability' and 'coverage_factor' are both given. Remove one")
        for name in self.inputs:
            if not is_name(name):
                raise ValueError(f"'{shortened(name)}' cannot name an input. Use letters, digits and _, a letter first")
        names = Counter([*self.inputs, *(name for curve in self.curves.values() for name in curve.coefficients)])
        if twice := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"curves: '{twice[0]}' is already an input or a coefficient. Remove or rename one")
        return self

    def fit_curves(self) -> dict[str, FittedCurve]:
        fitted = {}
        for name, spec in self.curves.items():
            with located(f"curves.{name}"):
                fitted[name] = spec.fit()
        return fitted

    def curve_warnings(self) -> list[str]:
        return [warning for name, curve in self.fit_curves().items() for warning in curve.warnings(name)]

    def output(self, name: str) -> OutputSpec:
        return self.outputs.get(name) or OutputSpec()

    def build_model(self) -> gum.Model:
        """Parse the equations; keep the model for all points."""
        with located("model"):
            return gum.Model.from_equations(
                self.model,
                self.results,
                units={name: output.unit for name, output in self.outputs.items()},
                convert_units=self.convert_units,
                differences=[
                    name for name, output in self.outputs.items() if output.kind != "value" or output.difference
                ],
                temperatures=[name for name, output in self.outputs.items() if output.difference is False],
            )

    def estimates(self, settled: Mapping[str, float | gum.Input] | None = None) -> dict[str, gum.Input]:
        """Each input's value with its unit, from `settled` where it is there."""
        known = {}
        for name, spec in self.inputs.items():
            with located(f"inputs.{name}"):
                given = settled[name] if settled and name in settled else spec.estimate()
                known[name] = (
                    given
                    if isinstance(given, gum.Input)
                    else gum.Input(given, unit=spec.unit, difference=spec.difference)
                )
        return known

    def unit_warnings(self, inputs: Mapping[str, gum.Input], keys: Sequence[str] = AMOUNT_KEYS) -> dict[str, str]:
        """By their places, the amounts whose expression has a second reading."""
        return {
            f"inputs.{name}.{key}": f"inputs.{name}: {key}: {doubt.warning()}"
            for name, spec in self.inputs.items()
            for key in keys
            if (doubt := two_readings(getattr(spec, key), inputs[name].unit, inputs))
        }

    def build_inputs(self, settled: Mapping[str, float | gum.Input] | None = None) -> dict[str, gum.Input]:
        """`settled` replaces an input's value, as a point of a table does, or all of it, as a standard does."""
        known = self.estimates(settled)
        inputs = {}
        for name, spec in self.inputs.items():
            given = (settled or {}).get(name)
            with located(f"inputs.{name}"):
                if isinstance(given, gum.Input):
                    inputs[name] = given
                elif given is not None and spec.readings:
                    raise InputError("has 'readings', so its value cannot come from elsewhere too. Remove one.")
                else:
                    inputs[name] = spec.build(known[name].value, known)
        for curve in self.fit_curves().values():
            inputs |= curve.inputs()
        return inputs

    def build_correlations(self) -> dict[tuple[str, str], float]:
        correlations = {pair: r for curve in self.fit_curves().values() for pair, r in curve.correlations().items()}
        for number, spec in enumerate(self.correlations, 1):
            with located(f"correlations[{number}]"):
                for (first, second), coefficient in self._coefficients(spec).items():
                    if (first, second) in correlations or (second, first) in correlations:
                        raise InputError(f"{first} and {second} have a correlation already. Remove one of the two.")
                    correlations[first, second] = coefficient
        return correlations

    def _coefficients(self, spec: CorrelationSpec) -> dict[tuple[str, str], float]:
        for name in spec.between:
            if name not in self.inputs:
                raise InputError(f"'{name}' is not an input.{suggestion(name, self.inputs) or ' Correct the name.'}")
            if spec.simultaneous and (
                not self.inputs[name].readings or self.inputs[name].uncertainty_keys()[-1] != "readings"
            ):
                raise InputError(f"'{name}' needs 'readings', with no pooled standard deviation, to be simultaneous.")
        if spec.r is not None:
            return {(spec.between[0], spec.between[1]): spec.r}
        return gum.correlations_of_readings({name: self.inputs[name].readings or () for name in spec.between})
