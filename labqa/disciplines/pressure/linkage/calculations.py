"""Check and adjust a Bourdon gauge's linkage.

Each function takes a stored gauge's ID with its `lab`, or the gauge's data, or both: then the data replace what is
stored. The keywords are the command's options with underscores, such as `travel=3.6, angle=20, rod_tolerance=0.05`.
Lengths are in mm and angles in degrees.
"""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from labqa.core.calculation import Subject
from labqa.core.schema import Positive, Schema, parse
from labqa.disciplines.pressure.linkage.adjusting import adjust_linkage, freely_mounted, usual_bounds
from labqa.disciplines.pressure.linkage.advising import advise_mounting
from labqa.disciplines.pressure.linkage.checking import check_linkage
from labqa.disciplines.pressure.linkage.gathering import Gathered, gather, needed, stored_gauge, taken
from labqa.disciplines.pressure.linkage.gauge import Angle, Gauge
from labqa.disciplines.pressure.linkage.rejects import Sampling, count_rejects
from labqa.disciplines.pressure.linkage.sheets.adjust import AdjustmentSheet
from labqa.disciplines.pressure.linkage.sheets.advise import advice_report
from labqa.disciplines.pressure.linkage.sheets.check import check_report
from labqa.disciplines.pressure.linkage.sheets.table import table_report
from labqa.disciplines.pressure.linkage.spans import MOST_VALUES, Span, pair_in, values_in
from labqa.disciplines.pressure.linkage.table import Row, settings_row
from labqa.errors import InputError, suggestion
from labqa.lab.calculations.report import Report
from labqa.progress import Progress, unwatched

if TYPE_CHECKING:
    from labqa.core.item import Item
    from labqa.lab.lab import Lab

__all__ = ["adjust", "advise", "check", "table"]

_MOUNTING = ("travel", "angle")


class _Pointer(Schema):
    pointer_offset: Angle = 0.5


class _Wish(Schema):
    wanted_tolerance: Annotated[Positive, Field(le=1000)]
    angles: tuple[Angle, ...] = Field(max_length=1000)


def check(item: str | None = None, *, lab: Lab | None = None, **options: Any) -> Report:
    """The error curve of a given `rod` and `lever`, its verdict, and the effect of each parameter."""
    pointer = parse(_Pointer, taken(options, _Pointer.model_fields))
    given = gather(stored_gauge(item, lab), options, ("rod", "lever", *_MOUNTING))
    checked = check_linkage(given.gauge, pointer.pointer_offset)
    return Report(
        calculation="linkage check",
        inputs=given.inputs | pointer.model_dump(),
        result=given.as_json() | checked.as_json(),
        describe=lambda: check_report(checked, given.title, given.tip),
        warnings=given.warnings,
        subject=given.subject,
    )


def adjust(
    item: str | None = None,
    *,
    lab: Lab | None = None,
    free_mounting: bool = False,
    progress: Progress = unwatched,
    **options: Any,
) -> Report:
    """The optimum, the exact window, the verified setting on the workshop's grid, and the share of rejects."""
    sampling = parse(Sampling, taken(options, Sampling.model_fields))
    typed_bounds = taken(options, ("x0_bounds", "height_bounds", "angle_bounds"))
    if typed_bounds and not free_mounting:
        raise InputError("bounds have no effect on a fixed mounting. Add --free-mounting, or leave them out.")
    given = gather(stored_gauge(item, lab), options, _MOUNTING)
    bounds = _bounds(given.gauge, typed_bounds) if free_mounting else None
    gauge = freely_mounted(given.gauge, bounds) if bounds else given.gauge
    found = adjust_linkage(gauge)
    rejects = {
        name: count_rejects(*found.placed(window), gauge.limits, sampling, progress)
        for name, window in (("exact", found.exact), ("setting", found.setting))
        if window and window.lever_tolerance > 0
    }
    warnings = list(given.warnings)
    if found.optimum.held_back_by:
        warnings.append(
            f"the optimum lies at the edge of the valid geometries. Beyond it, {found.optimum.held_back_by}."
        )
    if bounds and not found.setting:
        warnings.append("the mounting with the least error leaves no setting. For a wide one: labqa linkage advise.")
    shares = {name: vars(rejects[name]) if name in rejects else None for name in ("exact", "setting")}
    freed = {"free_mounting": True, **{f"{name}_bounds": ends for name, ends in bounds.items()}} if bounds else {}
    return Report(
        calculation="linkage adjust",
        inputs=given.inputs | sampling.model_dump() | freed,
        result={
            **given.as_json(),
            "gauge": gauge.model_dump(),
            "limits": gauge.limits._asdict(),
            **found.as_json(),
            "bounds": bounds,
            "rejects": sampling.model_dump() | shares,
        },
        describe=AdjustmentSheet(found, sampling, rejects, given.title, given.tip, bounds).document,
        warnings=warnings,
        subject=given.subject,
    )


def advise(
    item: str | None = None,
    *,
    lab: Lab | None = None,
    wanted_tolerance: float = 0.02,
    angles: Span | None = None,
    **options: Any,
) -> Report:
    """The lever's tolerance against the mounting angle, and against the rod's tolerance. No `angle` is needed."""
    listed = [] if angles is None else sorted(values_in(angles, "angles", usual_step="2"))
    wish = parse(_Wish, {"wanted_tolerance": wanted_tolerance, "angles": listed})
    given = gather(stored_gauge(item, lab), options, ("travel",))
    advice = advise_mounting(
        given.gauge, angle_known=given.angle_known, angles=wish.angles, wanted_tolerance=wish.wanted_tolerance
    )
    warnings = list(given.warnings)
    if advice.best.gauge.angle in advice.searched:
        warnings.append("the best angle is at an end of those searched. A wider --angles may find a better one.")
    return Report(
        calculation="linkage advise",
        inputs=given.inputs | {"wanted_tolerance": wish.wanted_tolerance, "angles": listed or None},
        result=given.as_json() | advice.as_json(),
        describe=lambda: advice_report(advice, given.title, given.tip),
        warnings=warnings,
        subject=given.subject,
    )


def table(
    *items: str,
    lab: Lab | None = None,
    travel: Span | None = None,
    angle: Span | None = None,
    batch: str | None = None,
    all_gauges: bool = False,
    progress: Progress = unwatched,
    **options: Any,
) -> Report:
    """A setting for each `travel` with each `angle`, and for each stored gauge: named, of a `batch`, or all."""
    gauges = _selected(items, batch, all_gauges, lab)
    travels = [None] if travel is None else values_in(travel, "travel", usual_step="0.1")
    angles = [None] if angle is None else values_in(angle, "angle", usual_step="2")
    count = max(len(gauges), 1) * len(travels) * len(angles)
    if count > MOST_VALUES:
        raise InputError(f"the table would have {count} rows, and can have {MOST_VALUES}. Take larger steps.")
    rows: list[Row] = []
    stored: list[Item | None] = [*gauges] or [None]
    for gauge, one_travel, one_angle in product(stored, travels, angles):
        rows.append(_row(gauge, options | {"travel": one_travel, "angle": one_angle}))
        progress(len(rows), count)
    problems = [_problem(row) for row in rows if row.problem]
    if len(problems) == len(rows):
        raise InputError(problems[0])
    only = Gathered(rows[0].gauge, gauges[0]) if len(gauges) == 1 and rows[0].gauge else None
    given = {name: value for name, value in options.items() if value is not None}
    return Report(
        calculation="linkage table",
        inputs={"rows": [{"item": row.item, **row.gauge.model_dump(exclude_none=True)} for row in rows if row.gauge]}
        if gauges
        else given | {"travel": travels, "angle": angles},
        result={"rows": [row.as_json() for row in rows]},
        describe=lambda: table_report(rows, only.title if only else batch),
        warnings=problems
        if len(problems) <= 20
        else [*problems[:20], f"{len(problems) - 20} more rows have no result."],
        subject=Subject("item", gauges[0].id) if only else None,
    )


def _bounds(gauge: Gauge, typed: dict[str, Any]) -> dict[str, tuple[float, float]]:
    bounds = usual_bounds(gauge)
    for key, text in typed.items():
        low, high = bounds[key.removesuffix("_bounds")] = pair_in(text, key, "12:20")
        if low > high or (key == "angle_bounds" and max(-low, high) > 180):
            raise InputError(f"{key}: {low:g} to {high:g} is no range. Put the lower first, and angles within ±180.")
    return bounds


def _selected(ids: tuple[str, ...], batch: str | None, all_gauges: bool, lab: Lab | None) -> list[Item]:
    found = [needed(lab).items.get(item_id) for item_id in ids]
    if batch is not None or all_gauges:
        stored = needed(lab).items.list()
        if batch is not None:
            members = [item for item in stored if item.design.get("batch") == batch]
            if not members:
                hint = suggestion(batch, {item.design["batch"] for item in stored if "batch" in item.design})
                raise InputError(
                    f"no gauge is of the batch '{batch}'.{hint or ' Set it: labqa item edit ID --set batch=...'}"
                )
        elif not (members := [item for item in stored if "travel" in item.design]):
            raise InputError(
                "no stored gauge has a travel. Set it: labqa item edit ID --set travel=... --set angle=..."
            )
        found += members
    return list({item.id: item for item in found}.values())


def _row(item: Item | None, options: dict[str, Any]) -> Row:
    try:
        given = gather(item, options, _MOUNTING)
    except InputError as refusal:
        if item is None:
            raise
        return Row(item.id, None, problem=str(refusal))
    return settings_row(given.gauge, item.id if item else None)


def _problem(row: Row) -> str:
    if not row.gauge:
        return str(row.problem)
    item = f"item {row.item}, " if row.item else ""
    return f"{item}travel {row.gauge.travel:g} mm, angle {row.gauge.angle:g}°: {row.problem}"
