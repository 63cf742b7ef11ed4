"""The calculation `audit drift`."""

from typing import Annotated

from pydantic import ValidationInfo, field_validator

from labqa.core.calculation import Calculation, Outcome, Subject, Workspace
from labqa.core.fields import Positional, Spelled, described
from labqa.core.json_text import plain
from labqa.core.results import Limits
from labqa.core.schema import Label, Real, Schema
from labqa.disciplines.quality.drift.analysis import ItemDrift, drift_of
from labqa.disciplines.quality.drift.report import drift_document
from labqa.errors import InputError, LabqaError
from labqa.text import Option


class DriftRequest(Schema):
    item: Annotated[Label, described("Item", "The item's ID."), Positional(placeholder="ITEM")]
    result: Annotated[
        str | None,
        described("Result", "The name of the one result to follow. By default, all are followed."),
        Spelled(placeholder="NAME"),
    ] = None
    lower: Annotated[
        Real | None, described("Lower limit", "A lower limit in the result's unit, in place of the stored one.")
    ] = None
    upper: Annotated[
        Real | None, described("Upper limit", "An upper limit in the result's unit, in place of the stored one.")
    ] = None

    @field_validator("upper")
    @classmethod
    def _above_the_lower(cls, upper: float | None, info: ValidationInfo) -> float | None:
        if upper is not None and (lower := info.data.get("lower")) is not None and lower >= upper:
            raise InputError(
                f"the lower limit ({lower:.12g}) is not below the upper limit ({upper:.12g}).",
                ("Correct ", Option("lower"), " or ", Option("upper"), "."),
                kind="conflict",
            )
        return upper


def _run(request: DriftRequest, workspace: Workspace) -> Outcome[ItemDrift]:
    item = workspace.item(request.item)
    occasions = workspace.calibrations(item.id)
    if not occasions:
        raise LabqaError(
            f"{item.id} has no issued or external calibration with a date.",
            "Issue its drafts, or calibrate it.",
            kind="missing",
        )
    unlimited = request.lower is None and request.upper is None
    limits = None if unlimited else Limits(lower=request.lower, upper=request.upper)
    drift = drift_of(item, occasions, request.result, limits)
    return Outcome(
        findings=drift,
        result=plain(drift.as_json()),
        inputs={"calibrations": [each.calibration for each in occasions], "result": request.result, "limits": limits},
        warnings=drift.warnings,
        subject=Subject("item", item.id),
    )


DRIFT = Calculation(
    name="audit drift",
    title="Drift of an item",
    summary="An item's trend over its calibrations, when it will reach a limit, and a proposed interval.",
    example="RING-25 --pdf drift.pdf",
    input_model=DriftRequest,
    run=_run,
    describe=lambda outcome: drift_document(outcome.findings),
)
