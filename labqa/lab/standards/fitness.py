"""The rules that a standard must meet on the day of its use."""

import calendar
import datetime
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.errors import InputError
from labqa.lab.access import CALIBRATION
from labqa.lab.register.service import Service, service_on
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow

FAILED = ("fail", "conditional fail")


class Objection(NamedTuple):
    """A rule that is not met. An approver can set it aside.

    `item_id` is the standard that it is about, and `entry` the ledger entry that gave cause for it.
    """

    rule: str
    item_id: int | None
    text: str
    cure: str
    entry: int = 0

    def as_refusal(self) -> str:
        return f"{self.text}. {self.cure}. An approver can allow it with --override REASON."


class Standing(NamedTuple):
    calibration: CalibrationState | None
    objections: list[Objection]
    warnings: list[str]


def due_date(calibrated: datetime.date, interval_months: int | None) -> datetime.date | None:
    """In calendar months: a month after 31 January is the last of February."""
    if interval_months is None:
        return None
    year, month = divmod(calibrated.year * 12 + calibrated.month - 1 + interval_months, 12)
    if year > datetime.MAXYEAR:
        raise InputError(f"date: {calibrated} is too far in the future. Correct it.")
    return datetime.date(year, month + 1, min(calibrated.day, calendar.monthrange(year, month + 1)[1]))


def service_objections(session: Session, item_id: int, label: str, day: datetime.date) -> list[Objection]:
    return _objections_of(service_on(session, item_id, day), item_id, label, day)


def _objections_of(service: Service, item_id: int, label: str, day: datetime.date) -> list[Objection]:
    return [
        Objection(
            rule,
            item_id,
            f"{label} was {rule} on {day} (since {event.date}: {event.reason})",
            f"Use another, or record its {undoing} with `labqa item event {label} {undoing}`",
            event.entry,
        )
        for rule, event, undoing in (
            ("retired", service.retirement, "reinstatement"),
            ("quarantined", service.quarantine, "release"),
        )
        if event
    ]


def standing_on(session: Session, item_id: int, label: str, day: datetime.date) -> Standing:
    service = service_on(session, item_id, day)
    objections = _objections_of(service, item_id, label, day)
    valid = queries.calibration_in_force(session, item_id, day)
    later = queries.calibrations(
        session,
        CalibrationRow.item_id == item_id,
        CalibrationRow.date.between(valid.row.date if valid else datetime.date.min, day),
        queries.CALIBRATION_STATUS.not_in(queries.IN_FORCE),
    )
    drafts = [CALIBRATION.label(each.row.id) for each in later if each.status == "draft"]
    cure = f"Issue the draft {drafts[-1]}" if drafts else "Store a newer calibration of it"
    if valid is None:
        text = f"the standard {label} had no issued or external calibration on {day}"
        cure = cure if drafts else "Store its certificate (see `labqa new external`)"
        return Standing(None, [*objections, Objection("uncalibrated", item_id, text, f"{cure}, or use another")], [])
    cure = f"{cure}, or use another"
    if valid.row.due and day > valid.row.due:
        text = f"the standard {label} was overdue on {day}: certificate {valid.number} was valid until {valid.row.due}"
        objections.append(Objection("overdue", item_id, text, cure, valid.counts_since))
    if valid.row.verdict in FAILED:
        text = (
            f"the standard {label} was not fit on {day}: it failed its calibration of {valid.row.date} ({valid.number})"
        )
        objections.append(Objection("failed", item_id, text, cure, valid.counts_since))
    return Standing(valid, objections, _warnings(valid, later, service))


def _warnings(valid: CalibrationState, later: list[CalibrationState], service: Service) -> list[str]:
    """`later` are the calibrations since the valid one that do not count."""
    corrected = {each.original_id for each in (valid, *later) if each.is_live}
    warnings = [
        f"the standard {valid.item} failed in {CALIBRATION.label(each.row.id)} of {each.row.date} ({each.status})."
        for each in later
        if each.row.verdict in FAILED and (each.is_live or each.original_id not in corrected)
    ]
    is_as_found = valid.row.stage == "as-found"
    if is_as_found and (left := [each for each in later if each.is_live and each.row.stage == "as-left"]):
        label = CALIBRATION.label(left[-1].row.id)
        warnings.append(f"the standard {valid.item} is taken as found, because {label} (as left) is still a draft.")
    if valid.row.due is None:
        warnings.append(
            f"the standard {valid.item} had no interval when it was calibrated, so it is never due. Give it one, "
            f"then: labqa calibration revise {CALIBRATION.label(valid.row.id)} --reason ..."
        )
    event = service.intervention
    if event and (event.date > valid.row.date or (event.date == valid.row.date and is_as_found)):
        warnings.append(f"the standard {valid.item} has not been calibrated since its {event.event} on {event.date}.")
    return warnings
