"""Uses of a standard that later records have put in doubt. Flags are derived, so none can be missed or go stale."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.standards.fitness import Objection, service_objections, standing_on
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertificateRow, OverrideRow, UseRow


@dataclass(frozen=True)
class Flag:
    """`override` is the approver's reason, where one set the rule aside."""

    calibration: str
    certificate: str | None
    item: str
    customer: str | None
    date: datetime.date
    rule: str
    problem: str
    override: str | None = None

    def as_warning(self) -> str:
        return f"{self.certificate or self.calibration} for {self.item} is now in doubt: {self.problem}."


def uses_of(session: Session, calibration_id: int) -> list[UseRow]:
    return list(session.scalars(select(UseRow).where(UseRow.calibration_id == calibration_id).order_by(UseRow.id)))


def overrides_of(session: Session, calibration_id: int) -> list[OverrideRow]:
    query = select(OverrideRow).where(OverrideRow.calibration_id == calibration_id).order_by(OverrideRow.id)
    return list(session.scalars(query))


def open_objections(session: Session, row: CalibrationRow, about: int | None = None) -> list[Objection]:
    """What speaks against a calibration's standards, or against the one `about`, and no approver has set aside."""
    settled = {(override.rule, override.item_id): override.entry for override in overrides_of(session, row.id)}
    return [
        objection
        for use in uses_of(session, row.id)
        if about in (None, use.item_id)
        for objection in _objections(session, use, row.date)
        if settled.get((objection.rule, objection.item_id), 0) <= objection.entry  # an override knew no later cause
    ]


def _objections(session: Session, use: UseRow, day: datetime.date) -> Iterator[Objection]:
    label = queries.current_item(session, use.item_id).label
    if use.role == "equipment":
        yield from service_objections(session, use.item_id, label, day)
    elif recalled := _recall(session, use, label):
        yield from (recalled, *service_objections(session, use.item_id, label, day))
    else:
        valid, objections, _ = standing_on(session, use.item_id, label, day)
        yield from objections
        if valid and valid.row.id != use.standard_calibration_id and valid.row.date < day:
            text = f"the standard {label} had a newer certificate on {day}: {valid.number} of {valid.row.date}"
            yield Objection("outdated", use.item_id, text, _evaluate_again(use), valid.counts_since)


def _evaluate_again(use: UseRow) -> str:
    return f"Evaluate it again with `labqa calibration revise {CALIBRATION.label(use.calibration_id)}`"


def _recall(session: Session, use: UseRow, label: str) -> Objection | None:
    if use.standard_certificate_id:
        used = select(CertificateRow.number, queries.CERTIFICATE_STATUS)
        number, status = session.execute(used.where(CertificateRow.id == use.standard_certificate_id)).one()
    elif use.standard_calibration_id:
        state = queries.calibration(session, use.standard_calibration_id)
        number, status = str(state.number), state.status
    else:
        return None
    if status in queries.IN_FORCE:
        return None
    rule = "withdrawn" if status == "withdrawn" else "amended"
    text = f"certificate {number} of the standard {label} has been {rule}"
    return Objection(rule, use.item_id, text, _evaluate_again(use))


def flags_of(session: Session, state: CalibrationState, about: int | None = None) -> list[Flag]:
    """Open objections first, then the overrides."""
    where = (CALIBRATION.label(state.row.id), state.number, state.item, state.customer, state.row.date)
    flags = [Flag(*where, found.rule, found.text) for found in open_objections(session, state.row, about)]
    return flags + [
        Flag(*where, row.rule, row.objection, f"{row.reason} ({row.approver})")
        for row in overrides_of(session, state.row.id)
        if about in (None, row.item_id)
    ]


def live_uses(session: Session, item_id: int, since: datetime.date = datetime.date.min) -> list[CalibrationState]:
    """The calibrations that used an item, other than those superseded or withdrawn."""
    users = select(UseRow.calibration_id).where(UseRow.item_id == item_id)
    # The dates are compared here: in SQL they would draw the planner to the index of the whole lab's dates.
    dated = select(CalibrationRow.id, CalibrationRow.date).where(CalibrationRow.id.in_(users))
    keys = sorted(key for key, date in session.execute(dated) if date >= since)
    states = (
        state
        for some in queries.in_chunks(keys)
        for state in queries.calibrations(session, CalibrationRow.id.in_(some))
    )
    return [state for state in states if state.is_live]


def flags_on_uses_of(session: Session, item_id: int, since: datetime.date = datetime.date.min) -> list[Flag]:
    """The open flags on the uses of one standard."""
    flags = (flag for state in live_uses(session, item_id, since) for flag in flags_of(session, state, item_id))
    return [flag for flag in flags if flag.override is None]


def flags_behind(session: Session, state: CalibrationState) -> Iterator[Flag]:
    """The open flags on a calibration, and on those that it rests on at any depth."""
    waiting, seen = [state], {state.row.id}
    while waiting:
        state = waiting.pop()
        if state.row.issuer is None:
            yield from (flag for flag in flags_of(session, state) if flag.override is None)
            further = {key for use in uses_of(session, state.row.id) if (key := use.standard_calibration_id)} - seen
            waiting += (queries.calibration(session, key) for key in sorted(further))
            seen |= further


def uncalibrated_equipment(session: Session, row: CalibrationRow) -> Iterator[str]:
    """Equipment needs no calibration, unless the lab has given it an interval."""
    for use in uses_of(session, row.id):
        if use.role == "equipment" and (item := queries.current_item(session, use.item_id)).interval_months:
            valid = queries.calibration_in_force(session, use.item_id, row.date)
            if valid is None or (valid.row.due and valid.row.due < row.date):
                yield f"the equipment {item.label} has an interval, but had no valid calibration on {row.date}"
