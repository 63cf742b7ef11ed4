"""What a pressure gauge's verdict is on: every single reading and the hysteresis, and not the stated deviation."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import TYPE_CHECKING

from labqa.core.method import Assessed
from labqa.disciplines.pressure import formulas
from labqa.disciplines.pressure.details import PressureDetails, PressurePointDetails
from labqa.documents import Block, Column, Number, Phrase, Table, Text
from labqa.text import joined
from labqa.units.floats import tidy

if TYPE_CHECKING:
    from labqa.core.method import Context
    from labqa.core.results import Evaluation, Point, Result, Side
    from labqa.disciplines.pressure.job import PressureGaugeJob


def assessed(job: PressureGaugeJob, context: Context, evaluation: Evaluation) -> Assessed:
    results = Phrase(
        "At each pressure: the worst error of a single reading before zero correction, to which the decision rule and "
        "the probability of conformity apply, and the hysteresis, which fails if it exceeds the limit"
    )
    failing = [_reference(point) for point in evaluation.points if fails_by_hysteresis(point)]
    caveat = Phrase("The hysteresis exceeds the limit at {pressures}.", pressures=joined(failing, "; "))
    return Assessed(results, caveat if failing else None, _specification(evaluation))


def _specification(evaluation: Evaluation) -> Text | None:
    """The record has it as English text, such as "EN 837-1, Cl. 1.6" or "±3-2-3 % FS"."""
    stored = PressureDetails.model_validate(evaluation.details).specification or ""
    if found := re.fullmatch(r"EN 837-1, Cl\. ([\d.]+)", stored):
        return Phrase("EN 837-1, Cl. {number}", number=Number(found[1]))
    if found := re.fullmatch(r"ASME B40\.100, Grade (.+)", stored):
        return Phrase("ASME B40.100, Grade {grade}", grade=found[1])
    if found := re.fullmatch(r"±([\d.-]+) % FS", stored):
        return Phrase("±{percents} % of the span", percents=joined(map(Number, found[1].split("-")), "-"))
    return None


def summarise(evaluation: Evaluation) -> list[Block]:
    if not evaluation.verdict:
        return []
    unit = evaluation.points[0].results["error"].unit
    columns = [Column(Phrase("Reference")), Column(Phrase("Worst error"), unit), Column(Phrase("Hysteresis"), unit)]
    rows: list[list[Text]] = []
    for point in evaluation.points:
        found = PressurePointDetails.of(point)
        rows.append([_reference(point), Number(found.stated_worst_error), Number.plain(tidy(found.hysteresis, 4))])
    caption = Phrase(
        "Each verdict is on the worst error of a single reading before zero correction; hysteresis above the limit "
        "fails too."
    )
    return [Table(columns, rows, caption)]


def fails_by_hysteresis(point: Point) -> bool:
    limits = point.results["error"].limits
    hysteresis = PressurePointDetails.of(point).hysteresis
    return bool(limits and limits.upper and formulas.hysteresis_fails(hysteresis, limits.upper))


def as_judged(evaluation: Evaluation, side: Side) -> Evaluation:
    points = tuple(point.model_copy(update={"results": _judged(point, side)}) for point in evaluation.points)
    return evaluation.model_copy(update={"points": points})


def _judged(point: Point, side: Side) -> dict[str, Result]:
    """Both quantities keep the point's stated U, which is the one that the verdict used."""
    found, stated = PressurePointDetails.of(point), point.results["error"]
    readings = [Decimal(reading) for reading in found.readings]
    worst_reading = max(readings) if found.worst_error > 0 else min(readings)
    reading = max(readings) if side == "highest" else min(readings)
    error = Decimal(found.stated_worst_error) + reading - worst_reading

    def like_the_stated(value: Decimal, description: str, **more: object) -> Result:
        changes = {"value": float(value), "stated_value": f"{value:zf}", "description": description}
        return stated.model_copy(update=changes | more)

    only_above = stated.limits and stated.limits.model_copy(update={"lower": None})
    return {
        "error": like_the_stated(error, "Error of a single reading, before zero correction"),
        "hysteresis": like_the_stated(Decimal(repr(found.hysteresis)), "Hysteresis", limits=only_above),
    }


def _reference(point: Point) -> Number:
    return Number(PressurePointDetails.of(point).reference_reading, point.at_units["reference"])
