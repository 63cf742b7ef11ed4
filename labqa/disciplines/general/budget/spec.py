"""The keys that a budget file and a `model` job share."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, ValidationInfo, field_validator, model_validator

from labqa import gum
from labqa.core.fields import described
from labqa.core.results import Kind
from labqa.core.schema import Real, Schema
from labqa.disciplines.general.budget.curves import CurveSpec
from labqa.disciplines.general.budget.inputs import InputSpec, Symbol, names_in
from labqa.errors import Faults, InField, InputError, located, suggestion
from labqa.gum.expressions import folded
from labqa.gum.model import MAX_INPUTS


def _listed(typed: object) -> object:
    return [typed] if isinstance(typed, str) else typed


Texts = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]
"""A list of texts. A single one needs no brackets."""


class OutputSpec(Schema):
    """An `[outputs.NAME]` table, for a result or an intermediate result."""

    description: Annotated[str | None, described("Description", "What the quantity is, as the report names it.")] = None
    symbol: Symbol = None
    unit: Annotated[
        str | None, described("Unit", "The unit in which it is stated. Without it, the unit follows from the inputs.")
    ] = None
    kind: Annotated[
        Kind,
        described(
            "Kind",
            "Whether it is a value, an error (the indication minus the true value) or a correction (the opposite of "
            "an error).",
        ),
    ] = "value"
    difference: Annotated[
        StrictBool | None,
        described(
            "Temperature difference",
            "For a value in kelvins or degrees: true if it is a difference, false if it is a temperature.",
        ),
    ] = None

    @field_validator("difference")
    @classmethod
    def _errors_are_differences(cls, difference: bool | None, info: ValidationInfo) -> bool | None:
        kind = info.data.get("kind", "value")
        if kind != "value" and difference is False:
            raise InputError(
                f"a result of the kind '{kind}' is always a difference.", "Remove 'difference'.", kind="conflict"
            )
        return difference


class CorrelationSpec(Schema):
    """A `[[correlations]]` entry: `r` for two inputs, or `simultaneous = true` for two or more with readings."""

    between: Annotated[
        tuple[str, ...],
        Field(min_length=2, max_length=MAX_INPUTS),
        described("Inputs", "The names of the inputs that are correlated."),
    ]
    r: Annotated[
        Annotated[Real, Field(ge=-1, le=1)] | None,
        described("Correlation coefficient", "The correlation coefficient of the two inputs."),
    ] = None
    simultaneous: Annotated[
        StrictBool,
        described(
            "Simultaneous readings",
            "True if the inputs were read together. The coefficients are then estimated from their readings.",
        ),
    ] = False

    @field_validator("between")
    @classmethod
    def _names_differ(cls, between: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(between)) < len(between):
            raise InputError("it names an input twice.", "Name each input once.")
        return between

    @model_validator(mode="after")
    def _is_given_in_one_way(self) -> Self:
        if (self.r is None) != self.simultaneous:
            raise InputError(
                "a correlation needs either 'r', or simultaneous = true to estimate it from the readings.",
                "Give exactly one of the two.",
                kind="conflict" if self.simultaneous else "missing",
            )
        if self.r is not None and len(self.between) != 2:
            raise InputError(
                "'r' is the coefficient of two inputs.", "Give each pair its own [[correlations]].", kind="conflict"
            )
        return self

    def coefficients(self, inputs: Mapping[str, InputSpec], pending: Collection[str]) -> dict[tuple[str, str], float]:
        """The coefficient of each pair. None are estimated while the readings of an input are still `pending`."""
        with Faults() as faults:
            for name in self.between:
                if name in pending:
                    continue
                if name not in inputs:
                    cure = suggestion(name, inputs) or "Correct the name."
                    faults.add(InputError(f"'{name}' is not an input.", cure, kind="unknown"))
                elif self.simultaneous and not (
                    inputs[name].readings and inputs[name].pooled_standard_deviation is None
                ):
                    faults.add(
                        InputError(
                            f"'{name}' needs 'readings', and no pooled standard deviation, to be simultaneous.",
                            "Give it such readings, or give the coefficient as 'r'.",
                            kind="conflict",
                        )
                    )
        if self.r is not None:
            return {(self.between[0], self.between[1]): self.r}
        if any(name in pending for name in self.between):
            return {}
        return gum.correlations_of_readings({name: inputs[name].readings or () for name in self.between})


OUTPUTS_FIELD: Any = described(
    "Outputs", "The unit, kind and description of each result or intermediate result, by its name."
)
INPUTS_FIELD: Any = described("Inputs", "The input quantities, each under the name that the equations use.")


class BudgetSpec(Schema):
    """The model with its inputs. `preparation.prepare` checks its parts against each other."""

    model: Annotated[
        Texts,
        described("Model", "The equations, each written as name = expression, in any order.", example=["y = a + b"]),
    ]
    results: Annotated[
        Texts,
        described(
            "Results",
            "The left-hand names of the equations that are stated as results. The others are intermediate results.",
            example=["y"],
        ),
    ]
    coverage_probability: Annotated[
        Annotated[Real, Field(gt=0, lt=1)] | None,
        described(
            "Coverage probability",
            "The coverage probability, as a fraction. It is 0.9545 unless it or a coverage factor is given.",
        ),
    ] = None
    coverage_factor: Annotated[
        Annotated[Real, Field(gt=0, le=1000)] | None,
        described("Coverage factor", "A fixed coverage factor, in place of a coverage probability."),
    ] = None
    convert_units: Annotated[
        StrictBool,
        described(
            "Convert units",
            "Whether the equations check and convert units. Set it to false for an empirical equation: units are then "
            "only labels.",
        ),
    ] = True
    outputs: Annotated[Mapping[str, OutputSpec], OUTPUTS_FIELD] = Field(default_factory=dict)
    inputs: Annotated[Mapping[str, InputSpec], Field(min_length=1, max_length=MAX_INPUTS), INPUTS_FIELD]
    correlations: Annotated[tuple[CorrelationSpec, ...], described("Correlations", "Correlations between inputs.")] = ()
    curves: Annotated[
        Mapping[str, CurveSpec],
        described("Curves", "Calibration curves by name. Their fitted coefficients become inputs of the model."),
    ] = Field(default_factory=dict, max_length=100)

    @field_validator("coverage_factor")
    @classmethod
    def _not_beside_a_probability(cls, factor: float | None, info: ValidationInfo) -> float | None:
        if factor is not None and info.data.get("coverage_probability") is not None:
            raise InputError(
                "'coverage_probability' and 'coverage_factor' are both given.", "Remove one.", kind="conflict"
            )
        return factor

    def output(self, name: str) -> OutputSpec:
        return self.outputs.get(name) or OutputSpec()

    def chosen_symbols(self) -> dict[str, str]:
        inputs = {name: each.symbol for name, each in self.inputs.items() if each.symbol}
        return inputs | {name: each.symbol for name, each in self.outputs.items() if each.symbol}

    def left_hand_names(self) -> list[str]:
        return [equation.partition("=")[0].strip() for equation in self.model]

    def right_hand_names(self) -> set[str]:
        """The names that the equations use, each `folded`."""
        return set(map(folded, names_in(equation.partition("=")[2] for equation in self.model)))

    def build_model(self) -> gum.Model:
        outputs = self.outputs.items()
        with located(InField("model")):
            return gum.Model.from_equations(
                self.model,
                self.results,
                units={name: output.unit for name, output in outputs},
                convert_units=self.convert_units,
                differences=[name for name, output in outputs if output.kind != "value" or output.difference],
                temperatures=[name for name, output in outputs if output.difference is False],
            )

    def build_inputs(self, estimates: Mapping[str, gum.Input], complete: Collection[str] = ()) -> dict[str, gum.Input]:
        """Give each of the `estimates` its uncertainty. Those named in `complete` have one already."""
        inputs = {name: estimates[name] for name in self.inputs}
        with Faults() as faults:
            for name, spec in self.inputs.items():
                if name not in complete:
                    with faults.caught(InField("inputs", name)):
                        inputs[name] = spec.build(estimates[name].value, estimates)
        return inputs

    def check_are_results(self, limited: Collection[str]) -> None:
        """Refuse limits for a name that is not a result.

        The check is skipped if `results` is itself missing or mistyped, because that fault is reported elsewhere.
        """
        others = [name for name in limited if name not in self.results]
        if not (others and self.results and set(self.results) <= set(self.left_hand_names())):
            return
        with Faults() as faults:
            for name in others:
                cure = suggestion(name, self.results) or "Add it to 'results'."
                faults.add(InputError(f"'{name}' is not a result.", cure, kind="unknown"), InField("limits", name))


def require_a_limit(lower: object, upper: object) -> None:
    if lower is None and upper is None:
        raise InputError("there is no limit.", "Give 'lower', 'upper' or both.", kind="missing")
