"""Designing and choosing torque transducers. Lengths are in mm, torques in N·m and outputs in mV/V.

Each calculation on a shaft also takes `elastic_modulus` (N/mm²), `poisson_ratio`, `gauge_factor`, `output_min`,
`output_max` and `max_strain` (µm/m). An option that is None is not given.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from os import PathLike
from typing import TYPE_CHECKING, Any

from labqa.core.calculation import Subject
from labqa.core.job import Date
from labqa.core.schema import Schema, parse
from labqa.disciplines.torque.design.blocks import rounded_up
from labqa.disciplines.torque.design.check import LoadedShaft, check_shaft
from labqa.disciplines.torque.design.check_report import check_document, check_warnings
from labqa.disciplines.torque.design.design_data import OPTIONS, design_of, greatest_torque
from labqa.disciplines.torque.design.output_budget import output_budget
from labqa.disciplines.torque.design.rating import rate
from labqa.disciplines.torque.design.rating_report import rating_document
from labqa.disciplines.torque.design.selection import Candidate, Selection, choose
from labqa.disciplines.torque.design.selection_report import size_selection_document, stored_selection_document
from labqa.disciplines.torque.design.series import SeriesPlan, lay_out
from labqa.disciplines.torque.design.series_report import series_document, series_warnings
from labqa.disciplines.torque.design.shaft import Shaft, Torque
from labqa.errors import InputError, LabqaError, located
from labqa.lab.calculations.report import Report

if TYPE_CHECKING:
    from labqa.disciplines.torque.design.stock import Stock
    from labqa.files import ReadOptions
    from labqa.lab.lab import Lab

__all__ = ["check", "rank", "register_sizes", "select", "series"]

_PUBLISHED_SPAN = {"min_torque": 10, "max_torque": 20_000}


class _Use(Schema):
    torque: Torque
    on: Date | None
    anticlockwise: bool


def check(item: str | None = None, *, lab: Lab | None = None, **options: float | str | None) -> Report:
    """One shaft, from `outer`, `inner` and `torque`, or from a stored item, whose data the options replace.

    Without `inner` and `item`, it solves for the bore. `outer_tolerance` and the like give the output's budget.
    """
    given = _given(options)
    if item is None:
        if missing := [name for name in ("outer", "torque") if name not in given]:
            raise InputError(f"'{missing[0]}' is missing. Give --{missing[0]}, or the ID of a stored transducer.")
    else:
        stored = _opened(lab).items.get(item)
        item, given = stored.id, _given({"torque": greatest_torque(stored)}) | design_of(stored) | given
        if missing := [name for name in ("outer", "inner") if name not in given]:
            raise stored.lacks(*missing)
        if "torque" not in given:
            raise InputError(f"item {item} has no range in a unit of torque. Give --torque.")
    loaded = parse(LoadedShaft, given)
    found, budget = check_shaft(loaded), output_budget(loaded)
    return Report(
        calculation="torque check",
        inputs=loaded.model_dump(exclude_none=True),
        result={
            **asdict(found),
            "budget": budget and budget.result.model_dump(mode="json"),
            "worst_case": budget and budget.worst_case,
        },
        describe=lambda: check_document(loaded, found, budget, item),
        warnings=list(check_warnings(loaded, found, budget)),
        subject=Subject("item", item) if item else None,
    )


def series(*, min_torque: float, max_torque: float, fit: bool = False, **options: float | None) -> Report:
    """A size range. It also takes `overlap`, `anchor` and `bore_ratio`."""
    plan = parse(SeriesPlan, {"min_torque": min_torque, "max_torque": max_torque, "fit": fit} | _given(options))
    sizes = lay_out(plan)
    return Report(
        calculation="torque series",
        inputs=plan.model_dump(),
        result={
            "step": plan.step,
            "step_places": plan.step_places,
            "steps": plan.steps,
            "sizes": [asdict(size) for size in sizes],
        },
        describe=lambda: series_document(plan, sizes),
        warnings=list(series_warnings(plan, sizes)),
    )


def register_sizes(report: Report, *, lab: Lab, prefix: str = "TQ") -> list[str]:
    """Enter the sizes of a `series` in the register, all or none, and return their IDs, such as TQ-500."""
    if report.calculation != "torque series":
        raise InputError(f"a report of {report.calculation} has no sizes. Pass the result of torque.series().")
    if not prefix.strip():
        raise InputError("prefix: it is empty. Give what the IDs start with, such as TQ.")
    items = []
    for size in report.result["sizes"]:
        design, greatest = {**report.inputs, **size}, _digits(size["max_torque"])
        items.append(
            {
                "id": f"{prefix.strip()}-{greatest}",
                "kind": "instrument",
                "name": f"Torque transducer {greatest} N·m",
                "unit": "N·m",
                "range_min": _digits(rounded_up(size["min_torque"])),
                "range_max": greatest,
                **{field: _digits(design[option]) for field, option in OPTIONS.items()},
            }
        )
    try:
        lab.items.add_all(items)
    except InputError as error:
        raise InputError(f"{error}\nNo size was entered. Where an ID is taken, --prefix gives others.") from None
    return [item["id"] for item in items]


def select(
    *,
    torque: float,
    lab: Lab | None = None,
    stored: bool | None = None,
    on: datetime.date | str | None = None,
    anticlockwise: bool = False,
    **options: float | None,
) -> Report:
    """The smallest transducer for a torque: one of `lab` in calibration `on` a day, or a size of `series(**options)`.

    Unless `stored` says which, it is the lab's where that has any and no option describes a size range.
    """
    use = parse(_Use, {"torque": torque, "on": on, "anticlockwise": anticlockwise})
    given = _given(options)
    if stored is None and (on or anticlockwise):
        stored = True
    if stored and given:
        raise InputError(f"{next(iter(given))} describes a size range, and has no effect on stored ones. Leave it out.")
    if stored is False and (on or anticlockwise):
        raise InputError("--on and --anticlockwise have no effect on calculated sizes. Leave them out.")
    warnings = []
    if stored or (stored is None and lab and not given):
        from labqa.disciplines.torque.design.stock import take_stock

        stock = take_stock(_opened(lab), use.torque, use.on, use.anticlockwise)
        if stock.candidates:
            return _stored_selection(use, stock)
        if stored:
            raise LabqaError(
                f"the lab has no torque transducer in calibration on {stock.day}. "
                "Calibrate one, or choose among calculated sizes with --sizes."
            )
        if stock.passed_over:
            warnings.append(f"No stored transducer is in calibration on {stock.day}, so this is a calculated size.")
    return _size_selection(use.torque, parse(SeriesPlan, _PUBLISHED_SPAN | given), warnings)


def rank(
    table: str | PathLike[str] | Mapping[str, Sequence[Any]] | Sequence[Any], *, options: ReadOptions | None = None
) -> Report:
    """Rate concepts from a file of scores, or from the same table as columns or rows."""
    from labqa.core.readings import inline_readings
    from labqa.disciplines.torque.design.score_sheet import read_scores
    from labqa.files import read_readings

    if isinstance(table, str | PathLike):
        sheet = read_readings(table, options)
        title = sheet.file
    else:
        with located("the table"):
            sheet, title = inline_readings(table, "the table"), None
    concepts, criteria = read_scores(sheet)
    rated = rate(concepts, criteria)
    best = [concept.name for concept in rated if concept.rank == 1]
    return Report(
        calculation="torque rank",
        inputs={"concepts": concepts, "criteria": [asdict(criterion) for criterion in criteria]},
        result={"concepts": [asdict(concept) for concept in rated], "best": best},
        describe=lambda: rating_document(rated, criteria, title),
        warnings=[] if best else ["Every concept scores 0 on a required criterion, and is ruled out."],
    )


def _size_selection(torque: float, plan: SeriesPlan, warnings: Sequence[str]) -> Report:
    candidates = [
        Candidate(
            size=size.size,
            min_torque=size.min_torque,
            max_torque=size.max_torque,
            inner=size.inner,
            outer=size.outer,
            output=plan.output(Shaft(size.outer, size.inner), torque),
        )
        for size in lay_out(plan)
    ]
    selection = choose(candidates, torque)
    return Report(
        calculation="torque select",
        inputs={"torque": torque, **plan.model_dump()},
        result=_selection_result(selection),
        describe=lambda: size_selection_document(selection, plan),
        warnings=[*warnings, *_selection_warnings(selection)],
    )


def _stored_selection(use: _Use, stock: Stock) -> Report:
    selection = choose(stock.candidates, use.torque)
    return Report(
        calculation="torque select",
        inputs={**use.model_dump(), "on": stock.day, "candidates": list(map(asdict, selection.candidates))},
        result=_selection_result(selection) | {"passed_over": [item for item, _ in stock.passed_over]},
        describe=lambda: stored_selection_document(selection, stock.day, use.anticlockwise, stock.passed_over),
        warnings=_selection_warnings(selection),
        subject=Subject("item", str(selection.chosen.item)),
    )


def _selection_result(selection: Selection) -> dict[str, Any]:
    figures = {"utilisation": selection.utilisation, "below_least": selection.below_least, "passed_over": []}
    return {"torque": selection.torque, **asdict(selection.chosen), **figures}


def _selection_warnings(selection: Selection) -> list[str]:
    chosen = selection.chosen
    if not selection.below_least:
        return []
    return [
        f"{selection.torque:.12g} N·m is below the least torque of {chosen.item or f'size {chosen.size}'}, "
        f"{rounded_up(chosen.min_torque):g} N·m."
    ]


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _opened(lab: Lab | None) -> Lab:
    if lab is None:
        raise LabqaError("a stored transducer needs its lab. Pass lab=Lab(...).")
    return lab


def _digits(number: float) -> str:
    return f"{Decimal(f'{number:.12g}'):f}"
