"""When two records of an item are the same calibration, and where one belongs that has only a due date."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from labqa.core.job import UNKNOWN_DATE
from labqa.store.tables import key_of

_A_DAY = datetime.timedelta(days=1)


@dataclass(slots=True, kw_only=True)
class CalibrationFacts:
    """The facts by which a calibration is recognised. `recorded` is the day on which an undated one was stored."""

    date: datetime.date | None
    due: datetime.date | None
    number: str | None
    stage: str | None
    recorded: datetime.date = datetime.date.max


def are_the_same(one: CalibrationFacts, other: CalibrationFacts) -> bool:
    if _differ(one.number, other.number) or _differ(one.stage, other.stage):
        return False
    if one.date and other.date:
        return one.date == other.date
    if not (one.date or other.date):
        return one.due == other.due
    dated, undated = (one, other) if one.date else (other, one)
    return relation(dated, undated) == "same"


def _differ(one: str | None, other: str | None) -> bool:
    return bool(one and other and key_of(one) != key_of(other))


def relation(dated: CalibrationFacts, undated: CalibrationFacts) -> Literal["earlier", "same", "later"]:
    """Where a calibration lies, seen from one of which only the due date is known.

    They are the same if their due dates are less than half an interval apart.
    """
    date, due = dated.date or UNKNOWN_DATE, undated.due or datetime.date.max
    if dated.due == due:
        return "same"
    if date >= min(due, undated.recorded):
        return "later"
    if dated.due is None:
        return "same" if dated.number and undated.number and not _differ(dated.number, undated.number) else "earlier"
    if 2 * abs(due - dated.due) < dated.due - date:
        return "same"
    return "earlier" if dated.due < due else "later"


def day_to_sort_by(
    undated: CalibrationFacts, others: Iterable[tuple[datetime.date, CalibrationFacts]]
) -> datetime.date:
    """The day that puts an undated calibration after all but the later ones. `others` have their own such days."""
    return max(
        (
            min(day + _A_DAY, undated.recorded) if other.date else day
            for day, other in others
            if not other.date or relation(other, undated) != "later"
        ),
        default=UNKNOWN_DATE,
    )
