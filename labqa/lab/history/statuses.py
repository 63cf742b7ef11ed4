"""An item's status in a register, as the events that lead to it, and back."""

import datetime

from labqa.files.history.words import OUT_OF_USE
from labqa.lab.history.outcome import ImportTally
from labqa.lab.history.past import ItemPast
from labqa.lab.register.service import STARTS_QUARANTINE, Service, service_after

_UNDOING = {"quarantine": "release", "retirement": "reinstatement"}


def status_word(service: Service) -> str:
    """As `Service.status`, but lost or scrapped where an import has said so."""
    retirement = service.retirement
    return retirement.reason.partition(",")[0] if retirement and retirement.taken_over else service.status


def take_status(
    past: ItemPast, status: str, reason: str, tally: ImportTally, *, is_approver: bool, has_logged_in: bool
) -> None:
    """Record the events that give the item this `status`. Only an approver undoes what labqa itself recorded.

    Someone who has logged in needs that role to release any quarantine.
    """
    events = past.timeline.events
    now = past.timeline.service_on(datetime.date.max)
    causes = (*STARTS_QUARANTINE, "retirement")
    own = service_after([each for each in events if not (each.taken_over and each.event in causes)])

    def record(event: str) -> None:
        past.record_event(event, f"{status}, taken over ({reason})")
        tally.statuses[past.item.id] = status

    def start(event: str) -> None:
        imported = [each.event for each in events if each.taken_over and each.event in (event, _UNDOING[event])]
        if imported[-1:] == [event] and not (event == "retirement" and now.retirement):
            # The file said so before, and someone has ended it since.
            tally.note("status ended since", past.item.id)
        else:
            record(event)

    def end(event: str, *, needs_approver: bool) -> None:
        if needs_approver:
            tally.note("lifted" if is_approver else "held back", f"{past.item.id} ({event})")
        if is_approver or not needs_approver:
            record(_UNDOING[event])

    if status in OUT_OF_USE:
        if not now.retirement or (now.retirement.taken_over and status_word(now) != status):
            start("retirement")
        return
    if now.retirement:
        end("retirement", needs_approver=bool(own.retirement))
    if status == "quarantined" and not now.quarantine:
        start("quarantine")
    elif status == "in service" and now.quarantine:
        end("quarantine", needs_approver=bool(own.quarantine) or (has_logged_in and not is_approver))
