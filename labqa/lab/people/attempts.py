"""Delaying and logging failed log-ins. A name that nobody has is treated like any other, so a delay reveals nothing."""

import datetime
import logging
import math
from dataclasses import dataclass

from labqa.errors import LabqaError
from labqa.lab.people.credentials import moment
from labqa.lab.people.staff import identity_of
from labqa.store import ledger, working_state
from labqa.store.working_state import WorkingState
from labqa.text import Phrase

FREE_ATTEMPTS, FIRST_DELAY, LONGEST_DELAY = 5, 5, 900
DAYS_KEPT = 90
_DAY = 86400

_log = logging.getLogger("labqa.login")
_log.addHandler(logging.NullHandler())  # or else Python would print to a terminal whether the name is registered


@dataclass(frozen=True)
class FailedLogins:
    """The failures of one day (UTC) under one `name`, which is None for unregistered names and for tokens.

    `last` is the time of the last one, and `source` is where it came from, if that is known.
    """

    name: str | None
    count: int
    last: datetime.datetime
    source: str | None


def count_attempt(state: WorkingState, typed_name: str) -> None:
    """Refuse an attempt that comes too soon. It counts as failed until `forgive`, so parallel guesses count too."""
    with state.changing("attempts", _owner(typed_name), seconds=_DAY) as slot:
        count, allowed_from = slot.value or (0, 0)
        if (seconds := math.ceil(allowed_from - working_state.now())) > 0:
            raise LabqaError(
                Phrase("there have been too many failed log-ins under this name."),
                Phrase("Try again in {seconds} s.", seconds=str(seconds)),
                kind="too-soon",
            )
        doublings = count + 1 - FREE_ATTEMPTS
        delay = min(FIRST_DELAY * 2 ** min(doublings, 20), LONGEST_DELAY) if doublings >= 0 else 0
        slot.value = (count + 1, working_state.now() + delay if delay else 0)


def forgive(state: WorkingState, typed_name: str) -> None:
    state.remove("attempts", _owner(typed_name))


def log_failure(state: WorkingState, name: str | None, source: str | None) -> None:
    """Only a registered `name` is logged, because people type their password into the field for the name."""
    _log.warning("failed log-in of %r from %r", name or "an unregistered name or a token", source)
    now = moment()
    with state.changing("failures", "", f"{now.date()} {ledger.digest(name or '')}", seconds=DAYS_KEPT * _DAY) as slot:
        count = slot.value["count"] if slot.value else 0
        slot.value = {"name": name, "count": count + 1, "last": now.isoformat(), "source": source}


def failed_logins(state: WorkingState) -> list[FailedLogins]:
    days = state.all("failures", "").values()
    found = (FailedLogins(**day | {"last": datetime.datetime.fromisoformat(day["last"])}) for day in days)
    return sorted(found, key=lambda each: each.last)


def _owner(typed_name: str) -> str:
    return ascii(identity_of(typed_name))
