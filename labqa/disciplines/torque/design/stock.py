"""Which of the lab's items are torque transducers that may be used on a day, and over which torques."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import ConfigDict, SkipValidation

from labqa import units
from labqa.core.calculation import Workspace
from labqa.core.item import Item
from labqa.core.results import Evaluation
from labqa.core.schema import Schema
from labqa.disciplines.torque.design.selection import Candidate
from labqa.disciplines.torque.design.shaft import Shaft, at_most
from labqa.disciplines.torque.register import basis_of, greatest_torque, is_torque_unit
from labqa.errors import LabqaError
from labqa.text import Phrase, Text

# Torque machines and wrenches also have a range in N·m and a calibration, so the name must tell them apart.
_TRANSDUCER_WORDS = re.compile(r"transducer|sensor|flange|shaft|cell|aufnehmer|messwelle|flansch", re.IGNORECASE)


@dataclass(frozen=True)
class Stock:
    """The transducers that can be used on a day in one direction.

    `passed_over` holds the IDs of the lab's other items that have a range of torque, each with the reason.
    """

    day: datetime.date
    anticlockwise: bool
    candidates: Sequence[Candidate]
    passed_over: Sequence[tuple[str, Text]]


class _ClassAtPoint(Schema):
    """The one key that is read from a point's details, which any method may have written."""

    model_config = ConfigDict(extra="ignore")

    accuracy_class: SkipValidation[str | None] = None


def take_stock(workspace: Workspace, torque: float, day: datetime.date, *, anticlockwise: bool) -> Stock:
    """Look through the lab's own items. Each candidate's output and class are those at `torque`, in N·m."""
    items = [
        item
        for item in workspace.items()
        if item.owner is None and (greatest_torque(item) or greatest_torque(item, anticlockwise=True))
    ]
    found = [(item.id, _candidate(workspace, item, torque, day, anticlockwise)) for item in items]
    return Stock(
        day,
        anticlockwise,
        [outcome for _, outcome in found if isinstance(outcome, Candidate)],
        [(item, outcome) for item, outcome in found if isinstance(outcome, Phrase)],
    )


def _candidate(
    workspace: Workspace, item: Item, torque: float, day: datetime.date, anticlockwise: bool
) -> Candidate | Phrase:
    """The item with the torques that both its range and its calibration cover, or the reason why it cannot be used."""
    try:
        evaluation = workspace.standard(item.id, on=day).evaluation
    except LabqaError:
        return Phrase("not in calibration on that day")
    outer, inner = item.number("outer"), item.number("inner")
    has_sensitivity = not evaluation.results.keys().isdisjoint(("sensitivity_clockwise", "sensitivity_anticlockwise"))
    if not (outer or has_sensitivity or _TRANSDUCER_WORDS.search(f"{item.name} {item.model or ''}")):
        return Phrase("not a transducer by its name, shaft data or calibration")
    if not (greatest := greatest_torque(item, anticlockwise=anticlockwise)):
        return Phrase("not calibrated in this direction")
    # A range that does not include zero starts at its nearer end, as one from −500 to −50 N·m does at 50 N·m.
    least = units.convert(max(0.0, float(item.range_min or 0), -float(item.range_max or 0)), item.unit, "N·m")
    calibrated = _calibrated_torques(evaluation, anticlockwise)
    if calibrated:
        least, greatest = max(least, min(calibrated)), min(greatest, max(calibrated))
    elif _calibrated_torques(evaluation, not anticlockwise):
        return Phrase("not calibrated in this direction")
    reached = [step for step in calibrated if at_most(step, torque)]
    return Candidate(
        item=item.id,
        name=item.name,
        min_torque=least,
        max_torque=greatest,
        inner=inner,
        outer=outer,
        output=basis_of(item).output(Shaft(outer, inner), torque) if outer and inner is not None else None,
        accuracy_class=calibrated[max(reached)] if reached else None,
    )


def _calibrated_torques(evaluation: Evaluation, anticlockwise: bool) -> dict[float, str | None]:
    """The magnitudes in N·m of the calibrated torques in one direction, each with its class.

    A point at zero counts for both directions, but not if it is the only one.
    """
    found = {}
    for point in evaluation.points:
        key = next(iter(point.at), "")
        if is_torque_unit(unit := point.at_units.get(key)):
            magnitude = units.convert(point.at[key], unit, "N·m") * (-1 if anticlockwise else 1) + 0.0  # never −0.0
            if magnitude >= 0:
                found[magnitude] = _ClassAtPoint.model_validate(point.details).accuracy_class
    return found if any(found) else {}
