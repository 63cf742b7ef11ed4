"""The keys of a `model` job: those of a budget, with standards, limits and points."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from labqa import gum
from labqa.core.fields import NamesItem, OfTheRun, described
from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, Schema
from labqa.core.section_rows import POSITION
from labqa.core.taking import TakingKeys
from labqa.core.usage import Usage
from labqa.disciplines.general.budget.gaps import NO_GAPS, Gaps, validated
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS, UNCERTAINTY_KEYS, Amount, InputSpec, names_in
from labqa.disciplines.general.budget.preparation import Prepared, prepare
from labqa.disciplines.general.budget.spec import INPUTS_FIELD, OUTPUTS_FIELD, BudgetSpec, OutputSpec, Texts
from labqa.disciplines.general.budget.unit_guesses import TypedAmount
from labqa.disciplines.general.model.derived_keys import DerivingKeys
from labqa.disciplines.general.model.limits import LARGEST_U, ModelLimits
from labqa.errors import Faults, InField, InputError, raise_all, suggestion
from labqa.gum.expressions import folded
from labqa.gum.model import MAX_INPUTS


class ModelInput(DerivingKeys, TakingKeys, InputSpec):
    """An input as in a budget. It may also come from a standard, from the columns of a table, or from a section."""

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
    property_of: Annotated[
        Label | None,
        described(
            "Property of a standard",
            "An input from a standard, if this one is a property of that standard, such as its drift. All calibrations "
            "that use the same figure, with an input of this name, then share it.",
        ),
    ] = None
    common: Annotated[
        StrictBool | None,
        described(
            "Common to all points",
            "True if the input has the same unknown error at every point, as one reading of the temperature has. A "
            "later job that uses two of the points then takes them as correlated. False if each point has its own.",
        ),
    ] = None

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

    @model_validator(mode="after")
    def _is_shared_in_one_way(self) -> Self:
        if self.property_of and (given := [key for key in ("standard", "common") if getattr(self, key) is not None]):
            raise InputError(f"'{given[0]}' cannot be given with 'property_of'.", "Remove one.", kind="conflict")
        return self

    @model_validator(mode="after")
    def _is_taken_in_one_way(self) -> Self:
        keys = ["standard", "columns", "value", "readings"]
        if self.follows_an_input or self.take == "scatter":
            keys += ["distribution", *UNCERTAINTY_KEYS]
        if self.take and (typed := [key for key in keys if getattr(self, key) is not None]):
            cause = f"'{typed[0]}' cannot be given with take = \"{self.take}\"."
            raise InputError(cause, "Remove it, or give it to a separate input.", kind="conflict")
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


class ModelSection(Schema):
    """A `[sections.NAME]` table. It has the job's budget, except for the keys that it gives itself."""

    label: Annotated[Label, described("Label", "The section's heading, such as Outside jaws.")]
    amount: Annotated[
        Label | None, described("Amount", 'An amount that completes the heading, such as "20 V" after Range.')
    ] = None
    main: Annotated[
        StrictBool,
        described(
            "Main section",
            "It takes a table that has no column 'section', and its results keep their plain names.",
        ),
    ] = False
    single: Annotated[
        StrictBool, described("Single", "It has no rows. Its budget is evaluated once, for the item as a whole.")
    ] = False
    model: Annotated[Texts | None, described("Model", "Equations in place of the job's.")] = None
    results: Annotated[
        tuple[str, ...] | None,
        described("Results", "Results in place of the job's. With none, the section only has readings for others."),
    ] = None
    along: Annotated[Label | None, described("Place in the range", "The column in place of the job's.")] = None
    inputs: Annotated[Mapping[str, ModelInput], described("Inputs", "More inputs, or other keys for the job's.")] = (
        Field(default_factory=dict)
    )
    outputs: Annotated[
        Mapping[str, ModelOutput], described("Outputs", "More outputs, or other keys for the job's.")
    ] = Field(default_factory=dict)
    limits: Annotated[Mapping[str, ModelLimits], described("Limits", "More limits, or others than the job's.")] = Field(
        default_factory=dict
    )


def with_completed_sections(keys: Any) -> Any:
    """A job's unchecked keys, in which each input, output and limit of a section also has the keys of the job's own."""

    def table(value: Any) -> Mapping[str, Any]:
        return value if isinstance(value, Mapping) else {}

    def completed(section: Any) -> Any:
        own = {key: table(section).get(key) for key in ("inputs", "outputs", "limits")}
        entries = {
            key: {
                name: {**table(table(keys.get(key)).get(name)), **entry} if isinstance(entry, Mapping) else entry
                for name, entry in given.items()
            }
            for key, given in own.items()
            if isinstance(given, Mapping)
        }
        return {**section, **entries} if entries else section

    sections = table(table(keys).get("sections"))
    return {**keys, "sections": {name: completed(each) for name, each in sections.items()}} if sections else keys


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
        OfTheRun(),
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

    sections: Annotated[
        Mapping[Label, ModelSection],
        described("Sections", "Labelled parts of the table, each with its own inputs and limits where they differ."),
    ] = Field(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _with_all_faults(cls, keys: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(keys, Mapping) and keys.get("sections"):
            return handler(with_completed_sections(keys))
        return validated(cls, keys, handler, cls.prepare)

    @model_validator(mode="after")
    def _sections_fit_together(self) -> Self:
        with_rows = [name for name, section in self.sections.items() if not section.single]
        inputs: list[tuple[tuple[str, ...], ModelInput]] = [(("inputs", key), it) for key, it in self.inputs.items()]
        for name, section in self.sections.items():
            inputs += [(("sections", name, "inputs", key), it) for key, it in section.inputs.items()]
        with Faults() as faults:
            if sum(section.main for section in self.sections.values()) > 1:
                error = InputError("only one section can be the main one.", "Remove the others' mark.", kind="conflict")
                faults.add(error, InField("sections"))
            if with_rows and not self.points:
                faults.add(InputError("'points' is missing.", "Add the table of readings.", kind="missing"))
            for path, spec in inputs:
                if spec.section and spec.section not in with_rows:
                    cure = suggestion(spec.section, with_rows) or "Declare it as a table under [sections]."
                    error = InputError(f"'{spec.section}' is not a section with rows.", cure, kind="unknown")
                    faults.add(error, InField(*path, "section"))
        return self

    @property
    def main_section(self) -> str | None:
        """The one that is marked, or else the only one with rows."""
        with_rows = [name for name, section in self.sections.items() if not section.single]
        marked = (name for name, section in self.sections.items() if section.main)
        return next(marked, with_rows[0] if len(with_rows) == 1 else None)

    def of_section(self, name: str) -> Self:
        """The job as it stands for one section, without the inputs, outputs and limits that have no part in it."""
        section = self.sections[name]
        job = self.model_copy(update={"model": section.model or self.model, "sections": {}})
        results = self.results if section.results is None else section.results
        outputs = {key: each for key, each in self.outputs.items() if key in job.left_hand_names()}
        limits = {key: each for key, each in self.limits.items() if key in results or section.results is None}
        job = job.model_copy(
            update={
                "results": results,
                "outputs": {**outputs, **section.outputs},
                "limits": {**limits, **section.limits},
                "points": None if section.single else self.points,
                "along": None if section.single else section.along or self.along,
            }
        )
        every_input, count = {POSITION: ModelInput(), **self.inputs, **section.inputs}, -1
        job = job.model_copy(update={"inputs": section.inputs})
        while count < (count := len(job.inputs)):
            named = {*job.right_hand_names(), *map(folded, (*names_in(job.amounts()), *job.inputs, job.along or ""))}
            job = job.model_copy(
                update={"inputs": {key: it for key, it in every_input.items() if folded(key) in named}}
            )
        unused = every_input.keys() - job.inputs.keys()
        return job.model_copy(
            update={"correlations": [it for it in self.correlations if unused.isdisjoint(it.between)]}
        )

    def prepare(self, gaps: Gaps = NO_GAPS, *, from_table: Collection[str] | None = None) -> Prepared:
        """Run every check that needs neither the standards nor the rows of the table.

        `from_table` are the names that the table sets. If it is None, the table may set any of `settable_by_a_table`.
        """
        has_table = bool(self.points) or gaps.at("points")
        pending = [name for name, spec in self.inputs.items() if spec.standard or spec.columns or spec.take]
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
                yield TypedAmount(("limits", name, side), typed, estimate.unit, is_difference or side == LARGEST_U)

    def amounts(self) -> list[str]:
        """Every text outside the equations that may name an input or a column."""
        keys = ("at", "drift_per_year", "property_of", *AMOUNT_KEYS)
        found: list[Any] = [getattr(spec, key) for spec in self.inputs.values() for key in keys]
        found += [limit for limits in self.limits.values() for limit in (limits.lower, limits.upper)]
        found += [limits.largest_uncertainty for limits in self.limits.values()]
        found += [spec.of for spec in self.inputs.values() if spec.follows_an_input]
        found += [typed for spec in self.inputs.values() for typed in (spec.where or {}).values()]
        found += [typed for output in self.outputs.values() for typed in (output.at, *(output.conditions or ()))]
        return [amount for amount in found if isinstance(amount, str)]
