"""The calculation `audit intervals`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field

from labqa.core.calculation import Calculation, Outcome, Subject, Workspace
from labqa.core.fields import Spelled, described
from labqa.core.schema import Label, Real, Schema
from labqa.disciplines.quality.intervals.families import (
    Family,
    Grouping,
    families_of,
    group_of,
    is_same_group,
    proposal_for,
)
from labqa.disciplines.quality.intervals.report import intervals_document
from labqa.text.caution import Caution

_MOST_FAMILIES_NAMED = 10


class IntervalsRequest(Schema):
    target: Annotated[
        Real,
        Field(gt=0, lt=1),
        described("Target reliability", "The share of items that should be in tolerance at the end of their interval."),
    ] = 0.95
    by: Annotated[
        Grouping | None, described("Family", "By default, an item goes by its model, or else by its category.")
    ] = None
    item: Annotated[
        Label | None,
        described("Item", "Only the family of this item. The report can then be saved with it."),
        Spelled(placeholder="ID"),
    ] = None


def _run(request: IntervalsRequest, workspace: Workspace) -> Outcome[Any]:
    item = workspace.item(request.item) if request.item else None
    group = group_of(item.model, item.category, request.by) if item else None
    if item and not group:
        raise item.lacks(request.by or "model")
    families, left_out = families_of(workspace.as_found(), request.by)
    if group:
        families, left_out = [each for each in families if is_same_group((each.by, each.family), group)], 0
    rows = [(it, proposal_for(it.in_tolerance, it.calibrations, it.interval_days, request.target)) for it in families]
    return Outcome(
        result={
            "target": request.target,
            "families": [{**vars(family), **vars(proposal)} for family, proposal in rows],
            "items_left_out": left_out,
        },
        findings=(rows, request.target, workspace.today),
        warnings=list(_warnings(families, left_out)),
        subject=Subject("item", item.id) if item else None,
    )


def _warnings(families: Sequence[Family], left_out: int) -> Iterator[Caution]:
    if left_out:
        yield Caution(
            "no-family",
            "Items that are left out, because they have no model or category, or no interval: {count}.",
            count=str(left_out),
        )
    if unknown := sum(each.time_unknown for each in families):
        yield Caution(
            "time-unknown",
            "As-found verdicts with no dated calibration before them, which count as found at the interval: {count}.",
            count=str(unknown),
        )
    if early := [f"{each.family} ({each.failed_early})" for each in families if each.failed_early]:
        yield Caution(
            "failed-early",
            "Failures well before the end of the interval are not counted, so R may be too high for: {families}.",
            families=", ".join([*early[:_MOST_FAMILIES_NAMED], *(["…"] if early[_MOST_FAMILIES_NAMED:] else [])]),
        )


INTERVALS = Calculation(
    name="audit intervals",
    title="Intervals by family",
    summary="An interval for each model or category, proposed from how often its items were found in tolerance.",
    example="--target 0.9 --pdf intervals.pdf",
    input_model=IntervalsRequest,
    run=_run,
    describe=lambda outcome: intervals_document(*outcome.findings),
    rows=lambda result: result["families"],
    doing="Reading the calibrations",
)
