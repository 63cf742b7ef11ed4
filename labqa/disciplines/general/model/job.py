"""The keys of a `model` job: those of a budget, with standards, limits and points."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from labqa import gum
from labqa.core.fields import NamesItem, described
from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label
from labqa.core.taking import TakingKeys
from labqa.core.usage import Usage
from labqa.disciplines.general.budget.gaps import NO_GAPS, Gaps, validated
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS, UNCERTAINTY_KEYS, Amount, InputSpec, names_in
from labqa.disciplines.general.budget.preparation import Prepared, prepare
from labqa.disciplines.general.budget.spec import INPUTS_FIELD, OUTPUTS_FIELD, BudgetSpec, OutputSpec
from labqa.disciplines.general.budget.unit_guesses import TypedAmount
from labqa.disciplines.general.model.limits import ModelLimits
from labqa.errors import Faults, InField, InputError, raise_all
from labqa.gum.model import MAX_INPUTS


class ModelInput(TakingKeys, InputSpec):
    """An input as in a budget. It may also come from a standard, or from the columns of a table."""

    standard: Annotated[
        Label | None,
        NamesItem("standard"),
        described("Standard", "The ID of a standard. Its certificate gives the input's value and uncertainty."),
    ] = None
    result: Annotated[
        Label | None, described("Result of the standard", "Which result to take, if the certificate has several.")
    ] = None
    at: Annotated[
        Amount | None,
        described(
            "Place in the standard's range",
            'Where the certificate is read: an input, a column, an expression in them, or a number such as "50 mm".',
        ),
    ] = None
    drift_per_year: Annotated[
        Amount | None,
        described(
            "Drift per year",
            'The most that the standard changes in a year: a number, text such as "0.1 µm" or "20 ppm", or an '
            "expression. It adds to the uncertainty, and leaves the value as it is.",
        ),
    ] = None
    columns: Annotated[
        tuple[Label, ...] | None,
        Field(min_length=1),
        described(
            "Columns",
            "The headers of the columns that hold the input's repeated readings, if they are not its name with a "
            "number.",
        ),
    ] = None
    common: Annotated[
        StrictBool,
        described(
            "Common to all points",
            "True if the input has the same unknown error at every point, as one reading of the temperature has. A "
            "later job that uses two of the points then takes them as correlated.",
        ),
    ] = False

    @field_validator("standard")
    @classmethod
    def _gives_value_and_uncertainty(cls, standard: str | None, info: ValidationInfo) -> str | None:
        keys = ("value", "distribution", "readings", *UNCERTAINTY_KEYS)
        if standard and (typed := [key for key in keys if info.data.get(key) is not None]):
            raise _beside_a_standard(typed)
        return standard

    @field_validator("result", "at", "drift_per_year")
    @classmethod
    def _needs_a_standard(cls, typed: object, info: ValidationInfo) -> object:
        if typed is not None and "standard" in info.data and info.data["standard"] is None:
            raise _without_a_standard(str(info.field_name))
        return typed

    @model_validator(mode="after")
    def _takes_from_a_standard(self) -> Self:
        raise_all(_without_a_standard(key, InField(key)) for key in self.taking() if not self.standard)
        return self

    @field_validator("columns")
    @classmethod
    def _are_the_only_source(cls, columns: tuple[str, ...] | None, info: ValidationInfo) -> tuple[str, ...] | None:
        if columns and info.data.get("standard"):
            raise _beside_a_standard(["columns"])
        if columns and info.data.get("readings"):
            raise InputError("the input has both 'columns' and 'readings'.", "Remove one.", kind="conflict")
        return columns


def _without_a_standard(key: str, place: InField | None = None) -> InputError:
    cause = f"'{key}' belongs to an input from a standard."
    return InputError(cause, "Add 'standard', or remove it.", kind="conflict", place=place)


def _beside_a_standard(keys: list[str]) -> InputError:
    listed = ", ".join(f"'{key}'" for key in keys)
    return InputError(
        f"{listed} cannot be given with 'standard', whose certificate gives the value and the uncertainty.",
        f"Remove {'them' if len(keys) > 1 else 'it'}. To allow for another effect, add a separate input.",
        kind="conflict",
    )


class ModelOutput(Usage, OutputSpec):
    """An output as in a budget. It may also say how it is to be used when the item serves as a standard."""

    at: Annotated[
        Amount | None,
        described(
            "Place in the range",
            'For an error or a correction in a job without a table: where it was found, as an input or as "50 mm". The '
            "accredited scope and limits in percent refer to it.",
        ),
    ] = None

    @model_validator(mode="after")
    def _only_a_difference_has_a_place(self) -> Self:
        if self.at is not None and self.kind == "value" and not self.difference:
            raise InputError(
                "a value is its own place in the range.",
                'Remove \'at\', or add kind = "error" or kind = "correction".',
                kind="conflict",
                place=InField("at"),
            )
        return self


class ModelJob(Job, BudgetSpec):
    outputs: Annotated[Mapping[str, ModelOutput], OUTPUTS_FIELD] = Field(default_factory=dict)
    inputs: Annotated[Mapping[str, ModelInput], Field(min_length=1, max_length=MAX_INPUTS), INPUTS_FIELD]
    limits: Annotated[
        Mapping[str, ModelLimits], described("Limits", "The limits against which a result is judged, by its name.")
    ] = Field(default_factory=dict)
    specification: Annotated[
        str | None, described("Specification", "Where the limits come from, for the statement of conformity.")
    ] = None
    points: Annotated[
        ReadingsSource | None,
        described(
            "Points",
            "A table with a row for each point, as a file or written out. Each column sets the input of its name.",
        ),
    ] = None
    along: Annotated[
        Label | None,
        described(
            "Place in the range",
            "The input whose column says where in the item's range each point is. The certificate plots along it, and "
            "a later job reads this item along it.",
        ),
    ] = None

    @model_validator(mode="wrap")
    @classmethod
    def _with_all_faults(cls, keys: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        return validated(cls, keys, handler, cls.prepare)

    def prepare(self, gaps: Gaps = NO_GAPS, *, from_table: Collection[str] | None = None) -> Prepared:
        """Run every check that needs neither the standards nor the rows of the table.

        `from_table` are the names that the table sets. If it is None, the table may set any of `settable_by_a_table`.
        """
        has_table = bool(self.points) or gaps.at("points")
        pending = [name for name, spec in self.inputs.items() if spec.standard or spec.columns]
        if has_table:
            pending += self.settable_by_a_table() if from_table is None else from_table
        with Faults() as faults:
            with faults.caught():
                prepared = prepare(self, gaps, pending=dict.fromkeys(pending), skip_unused_inputs=True)
            with faults.caught():
                self.check_are_results(self.limits)
            may_have_more_names = has_table or gaps.at("inputs") or gaps.within("curves")
            declared = None if may_have_more_names else [*self.inputs, *self.coefficient_names()]
            for name, limits in self.limits.items():
                with faults.caught():
                    limits.check(name, self.output(name), declared)
            needing_a_table = [InField("inputs", name, "columns") for name, spec in self.inputs.items() if spec.columns]
            needing_a_table += [
                InField("outputs", name, "separate") for name, spec in self.outputs.items() if spec.separate
            ]
            for place in [] if has_table else [*needing_a_table, *([InField("along")] if self.along else [])]:
                cure = "Name the table with 'points'."
                if place == InField("along"):
                    cure += " A single error names its place with 'at', under its [outputs]."
                faults.add(InputError("it needs a table.", cure, kind="missing"), place)
            for name in (name for name, spec in self.outputs.items() if has_table and spec.at is not None):
                error = InputError(
                    "the table gives each point its place.", "Name that column with 'along'.", kind="conflict"
                )
                faults.add(error, InField("outputs", name, "at"))
        return prepared

    def output(self, name: str) -> ModelOutput:
        return self.outputs.get(name) or ModelOutput()

    def settable_by_a_table(self) -> list[str]:
        """The inputs without readings of their own, and the other names that `at`, a limit or an uncertainty uses."""
        others = (name for name in names_in(self.amounts()) if name not in self.inputs)
        return [*(name for name, spec in self.inputs.items() if not spec.readings), *others]

    def coefficient_names(self) -> list[str]:
        return [name for curve in self.curves.values() for name in curve.coefficients]

    def amounts_in_units(self, inputs: Mapping[str, gum.Input], budget: gum.Budget) -> Iterator[TypedAmount]:
        """The drifts and the limits at one point. They are the amounts that a job has and a budget file has not."""
        for name, spec in self.inputs.items():
            yield TypedAmount(("inputs", name, "drift_per_year"), spec.drift_per_year, inputs[name].unit)
        for name, limits in self.limits.items():
            estimate = budget.results[name]
            is_difference = self.output(name).kind != "value" or bool(estimate.difference)
            for side, typed in limits:
                yield TypedAmount(("limits", name, side), typed, estimate.unit, is_difference)

    def amounts(self) -> list[str]:
        """Every text outside the equations that may name an input or a column."""
        keys = ("at", "drift_per_year", *AMOUNT_KEYS)
        found: list[Any] = [getattr(spec, key) for spec in self.inputs.values() for key in keys]
        found += [limit for limits in self.limits.values() for limit in (limits.lower, limits.upper)]
        found += [output.at for output in self.outputs.values()]
        return [amount for amount in found if isinstance(amount, str)]
