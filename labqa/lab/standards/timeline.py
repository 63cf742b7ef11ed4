"""What the records say about a standard over time. It is loaded once, and then answers for any day of use."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.lab.register.service import Service, service_after
from labqa.lab.standards.failures import Failure, FailureSearch
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, EventRow


class Timeline(NamedTuple):
    """An item's events by date, and its calibrations of every status in the order of work. `label` is its ID."""

    item_id: int
    label: str
    events: Sequence[EventRow]
    calibrations: Sequence[CalibrationState]
    failures: Sequence[Failure]

    def service_on(self, day: datetime.date) -> Service:
        return service_after([event for event in self.events if event.date <= day])

    def calibrations_until(self, day: datetime.date) -> list[CalibrationState]:
        return [state for state in self.calibrations if state.row.date <= day]

    def in_force_on(self, day: datetime.date) -> CalibrationState | None:
        """The last issued or external calibration on or before `day`."""
        return next((each for each in reversed(self.calibrations) if each.is_in_force and each.row.date <= day), None)

    def failure_on(self, day: datetime.date) -> CalibrationState | None:
        """The last of the failed calibrations that still count on `day`."""
        return next((each.calibration for each in reversed(self.failures) if each.counts_on(day)), None)


def timeline_of(session: Session, item_id: int, label: str) -> Timeline:
    return timelines_of(session, {item_id: label})[item_id]


def timelines_of(session: Session, labels: Mapping[int, str]) -> dict[int, Timeline]:
    """The timeline of each item, by its key. `labels` has the ID for each key."""
    events: dict[int, list[EventRow]] = defaultdict(list)
    for event in sorted(queries.rows_with(session, EventRow.item_id, labels), key=lambda row: (row.date, row.id)):
        events[event.item_id].append(event)
    calibrations: dict[int, list[CalibrationState]] = defaultdict(list)
    for state in queries.calibrations_with(session, CalibrationRow.item_id, labels):
        calibrations[state.row.item_id].append(state)
    search = FailureSearch(session, calibrations)
    return {
        key: Timeline(key, label, events[key], calibrations[key], list(search.failures_of(key)))
        for key, label in labels.items()
    }
