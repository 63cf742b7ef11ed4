"""Returning a draft to its technician. It keeps the status draft, but only a revision of it can be issued."""

from collections.abc import Iterable, Iterator

from sqlalchemy.orm import Session

from labqa.errors import Faults, LabqaError
from labqa.lab.access import CALIBRATION, stated_reason
from labqa.lab.calibrations.stored import find_calibration
from labqa.lab.clock import today
from labqa.lab.people.permissions import require_permission
from labqa.lab.standards.fitness import command_to_revise
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import SendBackRow
from labqa.store.transaction import Transaction
from labqa.text import Command, Phrase, Text
from labqa.text.caution import Caution


def send_backs_of(session: Session, states: Iterable[CalibrationState]) -> dict[int, SendBackRow]:
    """The record of each of these calibrations that was sent back and is still a draft, by the calibration's key."""
    drafts = (state.row.id for state in states if state.status == "draft")
    return {row.calibration_id: row for row in queries.rows_with(session, SendBackRow.calibration_id, drafts)}


def send_back(transaction: Transaction, calibration: str, reason: str) -> CalibrationState:
    session = transaction.session
    with Faults() as faults:
        with faults.caught():
            reason = stated_reason(reason)
        with faults.caught():
            approver = require_permission(transaction, "send-back")
        state = find_calibration(session, calibration)
        _require_draft_under_review(session, state)
    row = state.row
    with transaction.entry(
        "calibration sent back", CALIBRATION.label(row.id), item_id=row.item_id, reason=reason
    ) as entry:
        entry.add(SendBackRow, calibration_id=row.id, date=today(), approver=approver, reason=reason)
    return state


def _require_draft_under_review(session: Session, state: CalibrationState) -> None:
    label = CALIBRATION.label(state.row.id)
    if state.status != "draft":
        cure: Text = Phrase("See `{command}`.", command=Command("calibration show", label))
        if state.is_in_force:
            cure = Phrase("To correct it, run `{command}`.", command=command_to_revise(state.row.id, from_job=True))
        raise LabqaError(
            Phrase("{label} is {status}, and only a draft can be sent back.", label=label, status=Phrase(state.status)),
            cure,
            kind="conflict",
        )
    if earlier := send_backs_of(session, [state]).get(state.row.id):
        raise LabqaError(
            Phrase(
                "{label} was sent back already, by {approver} on {date}.",
                label=label,
                approver=earlier.approver,
                date=earlier.date,
            ),
            Phrase("Wait for its revision."),
            kind="conflict",
        )


def require_not_sent_back(session: Session, state: CalibrationState) -> None:
    """Refuse to issue a draft that was sent back. No approver can override this."""
    if sent := send_backs_of(session, [state]).get(state.row.id):
        raise LabqaError(
            Phrase(
                "{approver} sent it back on {date} ({reason}), and it has not been revised.",
                approver=sent.approver,
                date=sent.date,
                reason=sent.reason,
            ),
            Phrase("Correct the job and run `{command}`.", command=command_to_revise(state.row.id, from_job=True)),
        )


def sent_back_warnings(session: Session, states: Iterable[CalibrationState]) -> Iterator[Caution]:
    for key, sent in send_backs_of(session, states).items():
        yield Caution(
            "sent-back",
            "{calibration} was sent back, and only its revision can be issued: {reason}",
            calibration=CALIBRATION.label(key),
            reason=sent.reason,
        )
