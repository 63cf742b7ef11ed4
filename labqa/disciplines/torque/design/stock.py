"""Which of the lab's items are torque transducers that may be used on a day, and over which torques."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from labqa import units
from labqa.core.item import Item
from labqa.core.results import Evaluation
from labqa.disciplines.torque.design.design_data import basis_of, greatest_torque, is_torque_unit
from labqa.disciplines.torque.design.selection import Candidate
from labqa.disciplines.torque.design.shaft import Shaft, at_most
from labqa.documents import Phrase, Text
from labqa.errors import LabqaError
from labqa.lab.clock import today
from labqa.lab.lab import Lab

# Machines and wrenches have a range in N·m and a calibration too.
_TRANSDUCER_WORDS = re.compile(r"transducer|sensor|flange|shaft|cell|aufnehmer|messwelle|flansch", re.IGNORECASE)


@dataclass(frozen=True)
class Stock:
    """`passed_over` holds the other items with a range in torque, each with the reason."""

    day: datetime.date
    candidates: Sequence[Candidate]
    passed_over: Sequence[tuple[str, Text]]


def take_stock(lab: Lab, torque: float, on: datetime.date | None, anticlockwise: bool) -> Stock:
    day = on or today()
    items = [item for item in lab.items.list() if item.owner is None and greatest_torque(item)]
    found = [(item.id, _candidate(lab, item, torque, day, anticlockwise)) for item in items]
    return Stock(
        day,
        [outcome for _, outcome in found if isinstance(outcome, Candidate)],
        [(item, outcome) for item, outcome in found if isinstance(outcome, Phrase)],
    )


def _candidate(lab: Lab, item: Item, torque: float, day: datetime.date, anticlockwise: bool) -> Candidate | Phrase:
    """The item over the torques that both its range and its calibration cover, or why it cannot be used."""
    try:
        evaluation = lab.standard(item.id, on=day).evaluation
    except LabqaError:
        return Phrase("not in calibration on that day")
    outer, inner = item.number("outer"), item.number("inner")
    calibrated_as_one = not evaluation.results.keys().isdisjoint(("sensitivity_clockwise", "sensitivity_anticlockwise"))
    if not (outer or calibrated_as_one or _TRANSDUCER_WORDS.search(f"{item.name} {item.model or ''}")):
        return Phrase("not a transducer by its name, shaft data or calibration")
    least = units.convert(max(float(item.range_min or 0), 0), item.unit, "N·m")
    greatest = greatest_torque(item, anticlockwise=anticlockwise) or 0.0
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
    """The magnitudes in N·m at which the certificate has points, each with its class. Zero belongs to both ways."""
    found = {}
    for point in evaluation.points:
        key = next(iter(point.at), "")
        if is_torque_unit(unit := point.at_units.get(key)):
            magnitude = units.convert(point.at[key], unit, "N·m") * (-1 if anticlockwise else 1) + 0.0
            if magnitude >= 0:
                found[magnitude] = point.details.get("accuracy_class")
    return found if any(found) else {}
