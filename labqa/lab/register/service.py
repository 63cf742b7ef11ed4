"""Whether an item was in service on a day, according to its events."""

import datetime
from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.tables import EventRow

Event = Literal[
    "repair", "adjustment", "check-passed", "check-failed", "quarantine", "release", "retirement", "reinstatement"
]
STARTS_QUARANTINE = ("quarantine", "check-failed")
INTERVENTIONS = ("repair", "adjustment")


class Service(NamedTuple):
    """The quarantine and the retirement in effect on a day, and the last repair or adjustment up to that day."""

    quarantine: EventRow | None
    retirement: EventRow | None
    intervention: EventRow | None

    @property
    def status(self) -> str:
        return "retired" if self.retirement else "quarantined" if self.quarantine else "in service"


def service_on(session: Session, item_id: int, day: datetime.date) -> Service:
    return service_after(queries.events_until(session, item_id, day))


def service_after(events: Sequence[EventRow]) -> Service:
    """The state that an item's `events` leave it in. They are in the order of their dates."""
    return Service(
        _in_effect(events, STARTS_QUARANTINE, "release"),
        _in_effect(events, ("retirement",), "reinstatement"),
        next((row for row in reversed(events) if row.event in INTERVENTIONS), None),
    )


def _in_effect(events: Sequence[EventRow], causes: Sequence[str], undoing: str) -> EventRow | None:
    """The last recorded of the `causes` that has not been ended by an `undoing`.

    For example, a release ends only the quarantines that had been recorded before it. One that is recorded later
    stays in effect, even if it has an earlier date. A release that names one quarantine ends only that.
    """
    still_open: list[EventRow] = []
    for row in events:
        if row.event in causes:
            still_open.append(row)
        elif row.event == undoing and row.ends_id:
            still_open = [cause for cause in still_open if cause.id != row.ends_id]
        elif row.event == undoing:
            still_open = [cause for cause in still_open if cause.id > row.id]
    return max(still_open, key=lambda cause: cause.id, default=None)
