"""Running each linkage calculation: from its request to its result, its warnings and its report."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

from labqa.core.calculation import Outcome, Workspace
from labqa.core.item import Item
from labqa.disciplines.pressure.linkage.adjusting import Adjustment, adjust_linkage
from labqa.disciplines.pressure.linkage.advising import advise_mounting
from labqa.disciplines.pressure.linkage.bounded_search import Bounds
from labqa.disciplines.pressure.linkage.checking import check_linkage
from labqa.disciplines.pressure.linkage.comparing import compared_sets
from labqa.disciplines.pressure.linkage.gathering import GatheredGauge, gather, measured_tip
from labqa.disciplines.pressure.linkage.gauge import BourdonGauge
from labqa.disciplines.pressure.linkage.mountings import FreeMounting, search_mountings, usual_bounds
from labqa.disciplines.pressure.linkage.ranges import MOST_VALUES
from labqa.disciplines.pressure.linkage.rejects import count_rejects
from labqa.disciplines.pressure.linkage.requests import (
    LinkageAdjustRequest,
    LinkageAdviceRequest,
    LinkageCheckRequest,
    LinkageTableRequest,
    OneGaugeRequest,
    RejectSampling,
)
from labqa.disciplines.pressure.linkage.sheets.adjust import AdjustmentSheet
from labqa.disciplines.pressure.linkage.sheets.advise import advice_report
from labqa.disciplines.pressure.linkage.sheets.check import check_report
from labqa.disciplines.pressure.linkage.sheets.table import table_report
from labqa.disciplines.pressure.linkage.table import TableRow, setting_row
from labqa.documents import Document
from labqa.errors import Faults, InField, InputError, suggestion
from labqa.text import Command, Number, Option, Phrase
from labqa.text.caution import Caution

LinkageOutcome = Outcome[Callable[[], Document]]
"""The outcome of a linkage calculation. Its `findings` are a function that makes the report."""

_MOST_WARNINGS = 20


def check(request: LinkageCheckRequest, workspace: Workspace) -> LinkageOutcome:
    given = _one_gauge(request, workspace)
    checked = check_linkage(given.gauge, request.pointer_offset)
    others = compared_sets(request, given, workspace)
    return Outcome(
        findings=lambda: check_report(checked, given, others),
        result=given.as_json() | checked.as_json() | {"compared": [each.as_json() for each in others]},
        inputs=given.inputs | request.model_dump(include={"pointer_offset", *(["compare"] if others else [])}),
        warnings=list(given.warnings),
        subject=given.subject,
    )


def adjust(request: LinkageAdjustRequest, workspace: Workspace) -> LinkageOutcome:
    given = _one_gauge(request, workspace)
    bounds = _bounds(request, given.gauge) if request.free_mounting else None
    wanted = request.wanted_tolerance or given.gauge.lever_step
    free = search_mountings(given.gauge, bounds, wanted) if bounds else None
    found = free.chosen if free else adjust_linkage(given.gauge)
    gauge = found.gauge
    windows = {"exact": found.exact, "setting": found.setting}
    rejects = {
        name: count_rejects(*found.centred_in(window), gauge.limits, request, workspace.progress)
        for name, window in windows.items()
        if window and window.lever_tolerance > 0
    }
    sampling = request.model_dump(include=set(RejectSampling.model_fields))
    freed = {"free_mounting": True, **{f"{name}_bounds": ends for name, ends in bounds.items()}} if bounds else {}
    return Outcome(
        findings=AdjustmentSheet(found, request, rejects, given.title, given.tip, free).document,
        result={
            **given.as_json(),
            "gauge": gauge.model_dump(),
            "limits": gauge.limits._asdict(),
            **found.as_json(),
            "bounds": bounds,
            **(free.as_json() if free else {"mountings": None, "least_error": None}),
            "rejects": sampling | {name: rejects[name]._asdict() if name in rejects else None for name in windows},
        },
        inputs=given.inputs | sampling | freed | request.model_dump(include={"wanted_tolerance"}, exclude_none=True),
        warnings=[*given.warnings, *_adjustment_warnings(found, free)],
        subject=given.subject,
    )


def advise(request: LinkageAdviceRequest, workspace: Workspace) -> LinkageOutcome:
    given = _one_gauge(request, workspace)
    advice = advise_mounting(
        given.gauge,
        angle_known=given.angle_known,
        angles=request.angles or (),
        wanted_tolerance=request.wanted_tolerance,
    )
    warnings = list(given.warnings)
    if advice.best.gauge.angle in advice.searched:
        warnings.append(
            Caution(
                "end-of-search",
                "the best angle is at an end of the range that was searched. A wider range in {option} may hold a "
                "better one.",
                option=Option("angles"),
            )
        )
    return Outcome(
        findings=lambda: advice_report(advice, given.title, given.tip),
        result=given.as_json() | advice.as_json(),
        inputs=given.inputs | {"wanted_tolerance": request.wanted_tolerance, "angles": request.angles},
        warnings=warnings,
        subject=given.subject,
    )


def table(request: LinkageTableRequest, workspace: Workspace) -> LinkageOutcome:
    items = _stored_gauges(request, workspace)
    rows, of_gauges = _rows(request, items, workspace)
    if all(row.faults for row in rows):
        raise rows[0].error
    only = GatheredGauge(rows[0].gauge, items[0]) if len(items) == 1 and rows[0].gauge else None
    covered = [] if only else [item.id for item in items]
    as_used = [{"item": row.item, **row.gauge.model_dump(exclude_none=True)} for row in rows if items and row.gauge]
    batch = Phrase("Batch {batch}", batch=request.batch) if request.batch and not request.items else None
    return Outcome(
        findings=lambda: table_report(rows, only.title if only else batch),
        result={"rows": [row.as_json() for row in rows]},
        inputs={"rows": as_used} if items else request.model_dump(exclude_unset=True, exclude={"items", "all_gauges"}),
        warnings=[*of_gauges, *_table_warnings(rows)],
        subject=only.subject if only else None,
        stands_alone=bool(covered),
        covers=covered,
    )


def _one_gauge(request: OneGaugeRequest, workspace: Workspace) -> GatheredGauge:
    with Faults() as faults:
        with faults.caught():
            item = workspace.item(request.item) if request.item else None
        tip = measured_tip(request)
    return gather(item, request.gauge_options(), tip, request.NEEDS)


def _bounds(request: LinkageAdjustRequest, gauge: BourdonGauge) -> Bounds:
    given = {"x0": request.x0_bounds, "height": request.height_bounds, "angle": request.angle_bounds}
    return usual_bounds(gauge) | {name: (ends[0], ends[1]) for name, ends in given.items() if ends}


def _adjustment_warnings(adjustment: Adjustment, free: FreeMounting | None) -> Iterator[Caution]:
    if adjustment.optimum.limited_by:
        yield Caution(
            "limited-optimum",
            "the optimum is at the edge of the valid geometries. In the linkage with the least error, {condition}.",
            condition=adjustment.optimum.limited_by,
        )
    if free and not adjustment.setting:
        yield Caution(
            "no-setting",
            "none of the mountings that were tried leaves a tolerance for a setting. Widen the bounds, or look for a "
            "better angle with {command}.",
            command=Command("linkage advise"),
        )
    elif free and adjustment.settable_tolerance < free.wanted_tolerance:
        yield Caution(
            "tolerance-not-reached",
            "none of the mountings that were tried gives the lever the wanted ±{wanted} mm. The sheet is for the one "
            "with the widest tolerance.",
            wanted=Number.plain(free.wanted_tolerance),
        )


def _stored_gauges(request: LinkageTableRequest, workspace: Workspace) -> list[Item]:
    """The stored gauges for the table, each once: first those named by ID, then those of `batch` or `all_gauges`."""
    found = []
    with Faults() as faults:
        for item_id in request.items:
            with faults.caught():
                found.append(workspace.item(item_id))
        if request.batch is not None:
            found += _of_batch(request.batch, workspace.items())
        elif request.all_gauges:
            found += _with_a_travel(workspace.items())
    return list({item.id: item for item in found}.values())


def _of_batch(batch: str, items: Sequence[Item]) -> list[Item]:
    if members := [item for item in items if item.design.get("batch") == batch]:
        return members
    edit = Command("item edit", "ID", Option("set", {"batch": ...}), Option("reason", ...))
    nearest = suggestion(batch, {item.design["batch"] for item in items if "batch" in item.design})
    cure = nearest or ("Set a gauge's batch with ", edit)
    raise InputError(f"no stored gauge belongs to the batch '{batch}'.", cure, kind="not-found", place=InField("batch"))


def _with_a_travel(items: Sequence[Item]) -> list[Item]:
    if gauges := [item for item in items if "travel" in item.design]:
        return gauges
    edit = Command("item edit", "ID", Option("set", {"travel": ..., "angle": ...}), Option("reason", ...))
    raise InputError("no stored gauge has a travel.", ("Set a gauge's travel and angle with ", edit), kind="not-found")


def _rows(
    request: LinkageTableRequest, items: Sequence[Item], workspace: Workspace
) -> tuple[list[TableRow], list[Caution]]:
    """A row for each stored gauge with each travel and each angle, and the gauges' warnings, each once.

    If the request gives no gauges, no travels or no angles, that list is [None].
    """
    axes: list[Sequence[Any]] = [items or [None], request.travel or [None], request.angle or [None]]
    count = len(axes[0]) * len(axes[1]) * len(axes[2])
    if count > MOST_VALUES:
        cause = f"the table would have {count} rows, and the limit is {MOST_VALUES}."
        raise InputError(cause, "Use larger steps or shorter ranges.", kind="too-large")
    options, tip = request.gauge_options(), measured_tip(request)
    rows, warnings = [], list[Caution]()
    for item, travel, angle in product(*axes):
        mounting = {name: value for name, value in (("travel", travel), ("angle", angle)) if value is not None}
        try:
            given = gather(item, options | mounting, tip, request.NEEDS)
        except InputError as error:
            if item is None:  # the request itself is at fault, and not one of several stored gauges
                raise
            rows.append(TableRow(item.id, None, faults=error.refusals))
        else:
            rows.append(setting_row(given.gauge, item.id if item else None))
            warnings += given.warnings
        workspace.progress(len(rows), count)
    return rows, list(dict.fromkeys(warnings))


def _table_warnings(rows: Sequence[TableRow]) -> Iterator[Caution]:
    without_result = [row for row in rows if row.faults]
    for row in without_result[:_MOST_WARNINGS]:
        yield Caution("row-without-result", "a row has no result: {problem}", problem=row.problem)
    if (more := len(without_result) - _MOST_WARNINGS) > 0:
        yield Caution("row-without-result", "{count} more rows have no result.", count=str(more))
