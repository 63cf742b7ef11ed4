"""The keys that every job file has. A method's input model adds its own."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from labqa.core.fields import NamesItem, OfTheRun, described
from labqa.core.followed import Followed
from labqa.core.schema import Digits, FileFormat, Label, NonNegative, Real, Schema
from labqa.errors import InputError
from labqa.text import Phrase
from labqa.text.parts import Key


def _refuse_timestamp(value: object) -> object:
    if not isinstance(value, str | datetime.date):
        raise InputError(
            Phrase("{value} is not a date.", value=str(value)), Phrase("Write it as year-month-day, like 2026-03-02.")
        )
    return value


Date = Annotated[datetime.date, BeforeValidator(_refuse_timestamp)]

OptionalCoverage = Annotated[
    Annotated[Real, Field(ge=0.5, lt=1)] | None,
    described(
        "Coverage probability",
        "If this is given, the coverage factor comes from Student's t distribution. Otherwise it is 2.",
        example=0.9545,
    ),
]
"""The key `coverage_probability` of a method whose guideline takes k = 2."""

UNKNOWN_DATE = datetime.date.min
"""The `date` of a taken-over job that gives only its due date. It is never shown."""

FOLLOWED = "procedure_followed"
"""The key that labqa writes, and that nobody types."""

KEYS_OF_A_COMPLETE_JOB = ("procedure", "received", "item_condition", "environment")
"""These keys are optional, but a certificate is incomplete without them."""


class Condition(Schema):
    """An ambient condition: `"20.1 °C"`, `"20.1 ± 0.3 °C"` or `{ value = 20.1, unit = "°C" }`."""

    value: Annotated[Digits, described("Value", "The value of the condition, such as 20.1.")]
    unit: Annotated[Label, described("Unit", "The unit of the value, such as °C.")]
    uncertainty: Annotated[
        Annotated[Digits, Field(ge=0)] | None,
        described("Uncertainty", "How far the condition may differ from the value, in the same unit."),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, typed: Any) -> Any:
        if isinstance(typed, dict | Condition):
            return typed
        from labqa.units.amounts import read_with_uncertainty  # here, so that importing this module stays quick

        value, uncertainty, unit = read_with_uncertainty(str(typed))
        return {"value": value, "uncertainty": uncertainty, "unit": unit}


def guard_band_used_by_the_rule(guard_band: float, info: ValidationInfo) -> float:
    """A validator for any model in which `guard_band` follows `decision_rule`."""
    rule = info.data.get("decision_rule")
    if rule not in (None, "guarded", "four-state"):
        raise InputError(
            Phrase("it has no effect under the decision rule '{rule}'.", rule=str(rule)),
            Phrase('Remove it, or set decision_rule = "guarded".'),
            kind="conflict",
        )
    return guard_band


class Job(Schema):
    """The keys that every job has: what was calibrated, when, for whom and under which rules.

    A method's input model is a subclass, which adds the method's own keys.
    """

    format: FileFormat = 1
    title: Annotated[str | None, described("Title", "A title for the job.")] = None
    source: Annotated[str | None, described("Source", "Where the job's model or figures come from.")] = None
    method: Annotated[Label, described("Method", "The name of the calibration method.")]
    item: Annotated[
        Label, NamesItem("calibrated"), OfTheRun(), described("Item", "The ID of the item that was calibrated.")
    ]
    date: Annotated[Date, OfTheRun(), described("Date", "The day of the calibration, as year-month-day.")]
    order: Annotated[
        Label | None,
        OfTheRun(),
        described("Order", "The ID of the order that it was made for. Without it, the item's open order."),
    ] = None
    customer: Annotated[
        Label | None, OfTheRun(), described("Customer", "For whom it was calibrated, if that is not the item's owner.")
    ] = None
    received: Annotated[Date | None, OfTheRun(), described("Received", "The day on which the item arrived.")] = None
    place: Annotated[str | None, OfTheRun(), described("Place", "Where it was calibrated, if not in the lab.")] = None
    procedure: Annotated[
        str | None, OfTheRun(), described("Procedure", "The number and title of the lab's procedure.")
    ] = None
    procedure_followed: Annotated[
        Followed | None,
        OfTheRun(),
        described("Procedure followed", "labqa writes this into a job that it makes from a stored procedure."),
    ] = None
    deviations: Annotated[
        str | None, OfTheRun(), described("Deviations", "What was done differently from the procedure.")
    ] = None
    item_condition: Annotated[
        str | None, OfTheRun(), described("Condition of the item", "The state in which the item arrived.")
    ] = None
    remarks: Annotated[str | None, OfTheRun(), described("Remarks", "Further text for the certificate.")] = None
    standards: Annotated[
        tuple[Label, ...],
        NamesItem("standard"),
        described("Other standards", "The IDs of standards that were used, but from which no figure is taken."),
    ] = ()
    stage: Annotated[
        Literal["as-found", "as-left"] | None,
        OfTheRun(),
        described("Stage", "Whether this was measured before or after an adjustment."),
    ] = None
    decision_rule: Annotated[
        Literal["simple", "guarded", "four-state", "z540"],
        described("Decision rule", "How the uncertainty is taken into account in a verdict."),
    ] = "simple"
    guard_band: Annotated[
        NonNegative,
        described("Guard band", "The width of the guard band, as a multiple of the expanded uncertainty.", example=1.0),
    ] = 1.0
    evaluation: Annotated[
        Literal["first-order", "monte-carlo"], described("Evaluation", "How the uncertainty is propagated.")
    ] = "first-order"
    trials: Annotated[int | None, described("Trials", "The number of Monte Carlo trials.", example=1_000_000)] = Field(
        default=None, strict=True, ge=10_000, le=100_000_000
    )
    seed: Annotated[
        int | None,
        OfTheRun(),
        described("Seed", "The seed of the Monte Carlo trials. Without it, one is drawn and stored.", example=1),
    ] = Field(default=None, strict=True, ge=0, lt=2**63)
    environment: Annotated[
        dict[str, Condition],
        OfTheRun(),
        described(
            "Ambient conditions",
            'Each condition by name, such as temperature = "20.1 ± 0.3 °C".',
            example={"temperature": "20.0 ± 0.3 °C"},
        ),
    ] = Field(default_factory=dict)

    @field_validator("received")
    @classmethod
    def _not_after_the_calibration(cls, received: datetime.date | None, info: ValidationInfo) -> datetime.date | None:
        date = info.data.get("date")
        if received and date and received > date:
            raise InputError(
                Phrase(
                    "{received} is after {key} ({date}).", received=received, key=Key("date", quoted=True), date=date
                ),
                Phrase("Correct one of them."),
                kind="conflict",
            )
        return received

    _guard_band_is_used = field_validator("guard_band")(guard_band_used_by_the_rule)


class OtherLabsJob(Job):
    """A job that records another lab's certificate.

    It is valid as soon as it is stored, and this lab issues no certificate for it. Only one that is `taken_over` may
    lack its `issuer` and its `certificate`, and its `date` if it has a `due` date.
    """

    taken_over: Annotated[
        bool,
        described(
            "Taken over",
            "It comes from the lab's earlier records. It then needs no results, issuer or certificate number, and no "
            "date if it has a due date.",
        ),
    ] = False
    issuer: Annotated[Label | None, described("Issuer", "The lab that issued the certificate.")]
    certificate: Annotated[
        Label | None, described("Certificate number", "The number that the issuer gave the certificate.")
    ]
    due: Annotated[
        Date | None, described("Due date", "The last day on which it is valid, if that is not date plus interval.")
    ] = None
    attachment: Annotated[
        Label | None, described("Attachment", "The file of the certificate itself, which is stored with the record.")
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _without_what_is_unknown(cls, typed: Any) -> Any:
        if not isinstance(typed, Mapping) or typed.get("taken_over") is not True:
            return typed
        return {"issuer": None, "certificate": None, **({"date": UNKNOWN_DATE} if typed.get("due") else {}), **typed}

    @field_validator("issuer", "certificate")
    @classmethod
    def _is_known_unless_taken_over(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None and not info.data.get("taken_over"):
            raise InputError(Phrase("it is empty."), Phrase("Fill it in."), kind="missing")
        return text

    @field_validator("due")
    @classmethod
    def _not_before_the_calibration(cls, due: datetime.date | None, info: ValidationInfo) -> datetime.date | None:
        date = info.data.get("date")
        if due and date and due < date:
            raise InputError(
                Phrase("{due} is before {key} ({date}).", due=due, key=Key("date", quoted=True), date=date),
                Phrase("Correct one of them."),
                kind="conflict",
            )
        return due

    @property
    def is_taken_over(self) -> bool:
        """Whether the record is marked as taken over. Only such a record may have no results."""
        return self.taken_over
