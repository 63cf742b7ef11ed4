"""How long a failed calibration counts: until an approver revises or withdraws it, or a later calibration passes.

Anyone may store an external calibration, and it is in force at once. So a record that only repeats a certificate, or
judges less than the failed one did, is not taken for a later pass. Nor is a taken-over record, if labqa itself recorded
the failure, unless an approver stored it.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from labqa.lab.people.oversight import Oversight
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ResultRow, key_of

FAILED = ("fail", "conditional fail")
_PASSED = ("pass", "conditional pass")
_VERDICTS = (
    select(ResultRow.calibration_id, ResultRow.name, ResultRow.verdict)
    .where(ResultRow.calibration_id.in_(bindparam("keys")))
    .distinct()
)


class Failure(NamedTuple):
    """A failed calibration in force. `ended` is the date of the calibration that ended the failure, if one has."""

    calibration: CalibrationState
    ended: datetime.date | None

    def counts_on(self, day: datetime.date) -> bool:
        return self.calibration.row.date <= day and (self.ended is None or day < self.ended)


class FailureSearch:
    """Finds the failures of items. `calibrations` has all of each item's, by its key, in the order of work."""

    def __init__(self, session: Session, calibrations: Mapping[int, Sequence[CalibrationState]]) -> None:
        self._session, self._calibrations = session, calibrations

    def failures_of(self, item_id: int) -> Iterator[Failure]:
        in_force = [state for state in self._calibrations.get(item_id, ()) if state.is_in_force]
        for position, state in enumerate(in_force):
            if state.row.verdict in FAILED:
                ends = (later.row.date for later in in_force[position + 1 :] if self._ends(state.row, later.row))
                yield Failure(state, next(ends, None))

    def _ends(self, failure: CalibrationRow, later: CalibrationRow) -> bool:
        if later.verdict not in _PASSED or self._leaves_unjudged(failure, later):
            return False
        if later.taken_over and not failure.taken_over and not self._is_by_an_approver(later):
            return False
        # One of this lab's calibrations is in force only once an approver has issued it.
        if later.issuer is None or not (_repeats(failure, later) or self._was_known_before(failure, later)):
            return True
        return later.revises_id is not None and self._is_by_an_approver(later)

    def _is_by_an_approver(self, row: CalibrationRow) -> bool:
        return self._oversight.act_at(row.entry).is_an_approvers

    def _leaves_unjudged(self, failure: CalibrationRow, later: CalibrationRow) -> bool:
        """Whether the later one passed on other results only, and states one that had failed without judging it."""
        failed = {name for name, verdict in self._verdicts[failure.id] if verdict in FAILED}
        stated = {name for name, _ in self._verdicts[later.id]}
        judged = {name for name, verdict in self._verdicts[later.id] if verdict}
        return bool(judged and failed & (stated - judged))

    def _was_known_before(self, failure: CalibrationRow, later: CalibrationRow) -> bool:
        """Whether it is a certificate from before the failure, which has been stored again or given another date."""
        for other in self._calibrations[later.item_id]:
            if other.row.date <= failure.date and other.row.date < later.date and other.status != "withdrawn":
                is_a_version = other.original_id == (later.original_id or later.id)
                if is_a_version or (other.row.date < failure.date and _same_number(other.row, later)):
                    return True
        return False

    @cached_property
    def _verdicts(self) -> dict[int, set[tuple[str, str | None]]]:
        """The names and verdicts of the results of each judged calibration, for the items that have ever failed."""
        keys = (
            state.row.id
            for states in self._calibrations.values()
            if any(state.row.verdict in FAILED for state in states)
            for state in states
            if state.row.verdict
        )
        verdicts: dict[int, set[tuple[str, str | None]]] = defaultdict(set)
        for some in queries.in_chunks(keys):
            for key, name, verdict in self._session.execute(_VERDICTS, {"keys": some}):
                verdicts[key].add((name, verdict))
        return verdicts

    @cached_property
    def _oversight(self) -> Oversight:
        return Oversight(self._session)


def _repeats(failure: CalibrationRow, later: CalibrationRow) -> bool:
    """Whether it has the number or the day of the failed one, and is not the result after an adjustment."""
    is_as_left = later.stage == "as-left" and failure.stage != "as-left"
    if _same_number(failure, later):
        return not (is_as_left and failure.stage == "as-found")
    return later.date == failure.date and not is_as_left


def _same_number(one: CalibrationRow, other: CalibrationRow) -> bool:
    return one.issuer_number is not None and key_of(one.issuer_number) == key_of(other.issuer_number or "")
