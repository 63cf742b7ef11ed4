"""The keys that a procedure file has besides those of its method's job."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from labqa.core.fields import described
from labqa.core.procedures.references import REFERENCE
from labqa.core.schema import Label, Schema, Whole, parse
from labqa.errors import Faults, InField, InputError
from labqa.text import Phrase
from labqa.units.amounts import number_and_unit, read_amount

MOST_REPEATS = 50


def _listed(typed: object) -> object:
    return typed if isinstance(typed, list | tuple) else [typed]


Labels = Annotated[tuple[Label, ...], BeforeValidator(_listed)]
"""A list of texts or numbers. A single one needs no brackets."""

_Cell = Annotated[str, BeforeValidator(str)]
_Description = Annotated[Label, described("Description", "What it is, in the words that the sheet shows.")]
_Instructions = Annotated[str | None, described("Instructions", "What the technician reads on the sheet.")]


class Conditional(Schema):
    when: Annotated[
        Mapping[str, Labels],
        described(
            "When",
            'It applies only if each reference fits one of its keys, like { "item.range_max" = "up to 50 mm" }.',
        ),
    ] = Field(default_factory=dict)


class Purpose(Conditional):
    """`[applies_to]`. Categories and models propose the procedure. An item that fails `unit` or `when` is refused."""

    categories: Annotated[Labels, described("Categories", "Words of the categories for which it is proposed.")] = ()
    models: Annotated[Labels, described("Models", "The maker's types for which it is proposed.")] = ()
    unit: Annotated[Label | None, described("Unit", "The item's unit must convert to this one.")] = None


class RoleSpec(Conditional):
    description: _Description
    item: Annotated[Label | None, described("Item", "The standard that has this role, unless a job names another.")] = (
        None
    )
    optional: Annotated[StrictBool, described("Optional", "Without an item, the keys that name it are left out.")] = (
        False
    )


class FigureSpec(Schema):
    """`[figures.NAME]`: a `value`, or a `table` in which the value is looked up."""

    description: _Description
    value: Annotated[Label | None, described("Value", "An amount, an expression in references, or a text.")] = None
    unit: Annotated[Label | None, described("Unit", "The unit of its plain numbers.")] = None
    difference: Annotated[
        StrictBool | None,
        described("Temperature difference", "In kelvins or degrees: true for a difference, false for a temperature."),
    ] = None
    table: Annotated[
        tuple[tuple[_Cell, ...], ...] | None,
        Field(min_length=1),
        described("Table", "Rows that start with their key. With 'column', the first row has the columns' keys."),
    ] = None
    row: Annotated[
        Label | None,
        described("Row", "The reference that chooses the row. Without it, the figure is a table for an input."),
    ] = None
    column: Annotated[Label | None, described("Column", "The reference that chooses the column.")] = None
    source: Annotated[str | None, described("Source", "Where the figure comes from.")] = None
    study: Annotated[
        Label | None, described("Study", "The ID of the saved study whose repeatability is the value.")
    ] = None
    replace: Annotated[
        StrictBool, described("To be replaced", "The figure is labqa's, and the lab has to check it or give its own.")
    ] = False

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.value is None) == (self.table is None):
            raise InputError(
                Phrase("a figure needs either 'value' or 'table'."), Phrase("Give exactly one."), kind="conflict"
            )
        if self.table is None and (self.row or self.column):
            raise InputError(
                Phrase("'row' and 'column' need a 'table'."), Phrase("Add it, or remove them."), kind="conflict"
            )
        width = len(self.table[0]) if self.table and self.column else 2
        for position, row in enumerate(self.table or ()):
            if len(row) != width:
                cause = Phrase(
                    "the row has {count} cells, and {width} are needed.", count=str(len(row)), width=str(width)
                )
                raise InputError(cause, Phrase('Correct it. An empty cell is "".'), place=InField("table", position))
        return self


class Question(Conditional):
    """`[questions.NAME]`: something that the technician is asked once in each run."""

    description: _Description
    unit: Annotated[Label | None, described("Unit", "The unit of the answer.")] = None
    choices: Annotated[Labels, described("Choices", "The possible answers. Without them, the answer is a number.")] = ()
    default: Annotated[Label | None, described("Default", "The answer, unless another is given.")] = None
    optional: Annotated[StrictBool, described("Optional", "Without an answer, the keys that use it are left out.")] = (
        False
    )
    ideal: Annotated[
        Label | None, described("Ideal answer", "The answer for an ideal item, from which the capability follows.")
    ] = None

    @model_validator(mode="after")
    def _default_is_an_answer(self) -> Self:
        if self.default is not None and not (
            self.default in self.choices if self.choices else number_and_unit(self.default)
        ):
            cure = (
                Phrase("Give one of {listed}.", listed=", ".join(self.choices))
                if self.choices
                else Phrase("Give a number.")
            )
            raise InputError(
                Phrase("'{default}' is not a possible answer.", default=self.default), cure, place=InField("default")
            )
        return self


class InspectionSpec(Conditional):
    description: _Description


class NoteSpec(Conditional):
    text: Annotated[Label, described("Text", "What the certificate says, or a figure that holds that text.")]


class Bounds(Schema):
    """`[conditions.NAME]`: an ambient condition to be recorded, and the bounds within which the procedure holds."""

    lower: Annotated[Label | None, described("Lower bound", 'The lowest value, with its unit, such as "19 °C".')] = None
    upper: Annotated[Label | None, described("Upper bound", "The highest value, with its unit.")] = None
    unit: Annotated[Label | None, described("Unit", "The unit in which it is recorded, if it has no bounds.")] = None

    @model_validator(mode="after")
    def _bounds_rise(self) -> Self:
        typed = [read_amount(each) for each in (self.lower, self.upper) if each and not REFERENCE.search(each)]
        if any(not (each.unit or self.unit) for each in typed):
            raise InputError(Phrase("a bound has no unit."), Phrase('Write it like "19 °C".'), kind="missing")
        if len(typed) == 2 and typed[0].unit == typed[1].unit and typed[0].number > typed[1].number:
            raise InputError(
                Phrase("the lower bound is above the upper one."), Phrase("Exchange them."), kind="conflict"
            )
        return self


class Possible(Schema):
    """`[possible.NAME]`: the bounds beyond which a reading or a result can only be a slip."""

    lower: Annotated[Label | None, described("Lower bound", "The lowest value that is possible.")] = None
    upper: Annotated[Label | None, described("Upper bound", "The highest value that is possible.")] = None
    unit: Annotated[Label, described("Unit", "The unit of plain numbers, here and in the readings.")] = "item.unit"

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.lower is None and self.upper is None:
            raise InputError(Phrase("it has no bound."), Phrase("Give 'lower', 'upper' or both."), kind="missing")
        return self


_Possible = Annotated[
    Mapping[str, Possible], described("Possible values", "A reading or a result beyond its bounds is refused.")
]


class Plan(Schema):
    """`[plan]`, or the plan of one section: the rows to be measured, and the cells to be filled in."""

    points: Annotated[
        Mapping[str, Labels],
        described("Points", "The given columns, each with a value for each row, or with one value for all rows."),
    ] = Field(default_factory=dict)
    readings: Annotated[Labels, described("Readings", "The columns that the technician fills in.")] = ("reading",)
    repeats: Annotated[
        Whole, Field(ge=1, le=MOST_REPEATS), described("Repeats", "How often each reading is taken in a row.")
    ] = 1
    unit: Annotated[Label, described("Unit", "The unit of the columns whose headers have none.")] = "item.unit"
    step: Annotated[
        Label | None, described("Step", "Points that are calculated are rounded to a multiple of this amount.")
    ] = None
    within_range: Annotated[
        StrictBool, described("Within the range", "Points outside the item's range are left out.")
    ] = False
    stack: Annotated[Label | None, described("Stack", "The role whose pieces make each point.")] = None
    nearest: Annotated[
        Label | None,
        described("Nearest", "A point that the pieces cannot make is moved, in steps of this amount, until they can."),
    ] = None
    most_pieces: Annotated[
        Annotated[Whole, Field(ge=1)] | None,
        described("Most pieces", "With 'nearest': a point is also moved if it needs more pieces than this."),
    ] = None
    ideal: Annotated[
        Mapping[str, Label],
        described("Ideal readings", "What an ideal item reads in each column, if that is not the row's first number."),
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        names = [header.partition("[")[0].strip() for header in self.readings]
        if unknown := [name for name in self.ideal if name not in names]:
            cause, cure = (
                Phrase("'{unknown}' is not one of the readings.", unknown=unknown[0]),
                Phrase("They are {listed}.", listed=", ".join(names)),
            )
            raise InputError(cause, cure, kind="unknown", place=InField("ideal"))
        if len({len(cells) for cells in self.points.values()} - {1}) > 1:
            cause = Phrase("the columns of 'points' differ in length.")
            raise InputError(cause, Phrase("Give each a value for every row, or a single value."), kind="conflict")
        if self.nearest and not self.stack:
            raise InputError(
                Phrase("'nearest' needs 'stack'."), Phrase("Add it, with the role of the set."), kind="missing"
            )
        if self.most_pieces and not self.nearest:
            raise InputError(
                Phrase("'most_pieces' needs 'nearest'."), Phrase("Add it, with the step of the points."), kind="missing"
            )
        return self


class SectionPlan(Conditional):
    """The keys of `[sections.NAME]` that concern the bench. The others go to the method."""

    instructions: _Instructions = None
    optional: Annotated[StrictBool, described("Optional", "It may be left out, as for an item without that part.")] = (
        False
    )
    plan: Annotated[Plan | None, described("Plan", "The section's points and readings.")] = None
    possible: _Possible = Field(default_factory=dict)


class ProcedureKeys(Schema):
    instructions: _Instructions = None
    applies_to: Annotated[Purpose, described("Applies to", "The items that it is for.")] = Purpose()
    roles: Annotated[Mapping[str, RoleSpec], described("Roles", "Its standards, by role.")] = Field(
        default_factory=dict
    )
    figures: Annotated[Mapping[str, FigureSpec], described("Figures", "Its named figures and tables.")] = Field(
        default_factory=dict
    )
    questions: Annotated[Mapping[str, Question], described("Questions", "What is asked once in each run.")] = Field(
        default_factory=dict
    )
    inspections: Annotated[
        Mapping[str, InspectionSpec], described("Inspections", "Visual and functional checks, which pass or fail.")
    ] = Field(default_factory=dict)
    notes: Annotated[Mapping[str, NoteSpec], described("Notes", "Sentences for every certificate.")] = Field(
        default_factory=dict
    )
    conditions: Annotated[Mapping[str, Bounds], described("Conditions", "The ambient conditions.")] = Field(
        default_factory=dict
    )
    plan: Annotated[Plan | None, described("Plan", "The points and readings, if there are no sections.")] = None
    possible: _Possible = Field(default_factory=dict)
    sections: Annotated[Mapping[str, SectionPlan], described("Sections", "The labelled parts.")] = Field(
        default_factory=dict
    )
    keep_decision_rule: Annotated[
        StrictBool,
        described("Keep the decision rule", "The rule is part of the specification, so an order does not replace it."),
    ] = False


@dataclass(frozen=True)
class ProcedureFile:
    """A procedure's `own` keys, checked, and the unchecked keys of the `job` that it describes."""

    own: ProcedureKeys
    job: dict[str, Any]

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "ProcedureFile":
        own, job = _divided(keys, ProcedureKeys)
        if isinstance(sections := own.get("sections"), Mapping):
            parts = {name: _divided(each, SectionPlan) for name, each in sections.items() if isinstance(each, Mapping)}
            own["sections"] = {**sections, **{name: bench for name, (bench, _) in parts.items()}}
            job["sections"] = {name: rest for name, (_, rest) in parts.items()}
        with Faults() as faults:
            if "plan" in own and own.get("sections"):
                error = InputError(
                    Phrase("each section has its own plan."), Phrase("Move it to a section."), kind="conflict"
                )
                faults.add(error, InField("plan"))
            checked = parse(ProcedureKeys, own)
        return cls(checked, job)


def _divided(keys: Mapping[str, Any], schema: type[Schema]) -> tuple[dict[str, Any], dict[str, Any]]:
    own = {key: value for key, value in keys.items() if key in schema.model_fields}
    return own, {key: value for key, value in keys.items() if key not in own}
