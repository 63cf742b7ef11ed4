"""The calculation `balance minimum-weight`: the smallest load that is weighed within a relative tolerance."""

from statistics import stdev
from typing import Annotated

from pydantic import Field

from labqa.plugin import (
    Calculation,
    Caution,
    Document,
    Fields,
    InputError,
    Label,
    Number,
    Outcome,
    Phrase,
    Positional,
    Positive,
    Real,
    Schema,
    Subject,
    Workspace,
    described,
)

from . import formulas


class MinimumWeightRequest(Schema):
    item: Annotated[Label | None, described("Balance", "The ID of a stored balance."), Positional(placeholder="ID")] = (
        None
    )
    reading: Annotated[
        tuple[Real, ...],
        Field(min_length=2),
        described("Readings", "An indication under the test load. Give one for each weighing.", unit="mg"),
    ]
    scale_interval: Annotated[
        Positive | None, described("Scale interval", "The smallest step shown, if no balance is named.", unit="mg")
    ] = None
    tolerance: Annotated[
        Positive, described("Tolerance", "The greatest error allowed, as a share of the load.", unit="%")
    ] = 0.1


def run(request: MinimumWeightRequest, workspace: Workspace) -> Outcome[None]:
    balance = workspace.item(request.item) if request.item else None
    interval = request.scale_interval
    if interval is None and balance and balance.resolution and balance.unit in ("g", "mg"):
        interval = float(balance.resolution * (1000 if balance.unit == "g" else 1))
    if interval is None:
        raise InputError(
            "the scale interval is not known.",
            "Give it, or name a balance with a resolution in g or mg.",
            kind="missing",
        )
    measured, least = stdev(request.reading), formulas.least_deviation(interval)
    deviation = max(measured, least)
    too_coarse = Caution("coarse-display", "The readings scatter less than their rounding, which is used instead.")
    return Outcome(
        result={
            "standard_deviation": deviation,
            "minimum_weight": formulas.minimum_weight(deviation, request.tolerance / 100),
        },
        warnings=[too_coarse] if measured < least else [],
        subject=Subject("item", balance.id) if balance else None,
    )


def describe(outcome: Outcome[None]) -> Document:
    deviation, weight = outcome.result["standard_deviation"], outcome.result["minimum_weight"]
    rows = [
        (Phrase("Standard deviation of one weighing"), Number.significant(deviation, 2, "mg")),
        (Phrase("Minimum weight"), Number.significant(weight, 3, "mg")),
    ]
    return Document(Phrase("Minimum weight"), [Fields(rows)], subtitle=outcome.subject.id if outcome.subject else None)


MINIMUM_WEIGHT = Calculation(
    name="balance minimum-weight",
    title="Minimum weight",
    summary="The smallest load that a balance weighs within a relative tolerance, from repeated readings.",
    example="--reading 1000.1 --reading 1000.3 --reading 1000.2 --scale-interval 0.1",
    input_model=MinimumWeightRequest,
    run=run,
    describe=describe,
)
