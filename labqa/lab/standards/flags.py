"""Uses of a standard that later records have put in doubt, such as a quarantine with an earlier date.

Flags are not stored. They are derived from the records each time, so none can be missed or be out of date.
"""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import exists, select, union
from sqlalchemy.orm import Session, aliased

from labqa.lab.access import CALIBRATION
from labqa.lab.register.service import STARTS_QUARANTINE
from labqa.lab.standards.fitness import FAILED, Objection, command_to_revise, service_objections, standing_on
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertificateRow, EventRow, OverrideRow, UseRow, WithdrawalRow
from labqa.text import Phrase
from labqa.text.caution import Caution


@dataclass(frozen=True)
class Flag:
    """A calibration whose standard does not meet a `rule`. `override` is the reason of an approver who allowed it."""

    calibration: str
    certificate: str | None
    item: str
    customer: str | None
    date: datetime.date
    rule: str
    problem: str
    override: str | None = None

    def as_warning(self) -> Caution:
        return Caution(
            "use-in-doubt",
            "{record} for {item} is now in doubt: {problem}.",
            record=self.certificate or self.calibration,
            item=self.item,
            problem=self.problem,
        )


def uses_of(session: Session, calibration_id: int) -> list[UseRow]:
    return list(session.scalars(select(UseRow).where(UseRow.calibration_id == calibration_id).order_by(UseRow.id)))


def overrides_of(session: Session, calibration_id: int) -> list[OverrideRow]:
    query = select(OverrideRow).where(OverrideRow.calibration_id == calibration_id).order_by(OverrideRow.id)
    return list(session.scalars(query))


def open_objections(session: Session, row: CalibrationRow, about: int | None = None) -> list[Objection]:
    """The objections to a calibration's standards that no approver has overridden.

    An override covers only what was recorded before it. With `about`, only the standard with that key is checked.
    """
    settled = {(override.rule, override.item_id): override.entry for override in overrides_of(session, row.id)}
    return [
        objection
        for use in uses_of(session, row.id)
        if about in (None, use.item_id)
        for objection in _objections(session, use, row.date)
        if settled.get((objection.rule, objection.item_id), 0) <= objection.entry
    ]


def _objections(session: Session, use: UseRow, day: datetime.date) -> Iterator[Objection]:
    label = queries.current_item(session, use.item_id).label
    if use.role == "equipment":
        yield from service_objections(session, use.item_id, label, day)
    elif objection := _objection_to_certificate(session, use, label):
        yield from (objection, *service_objections(session, use.item_id, label, day))
    else:
        valid, objections, _ = standing_on(session, use.item_id, label, day)
        yield from objections
        if valid and valid.row.id != use.standard_calibration_id and valid.row.date < day:
            text = f"the standard {label} had a newer certificate on {day}: {valid.number} of {valid.row.date}"
            yield Objection("outdated", use.item_id, text, _evaluate_again(use), valid.in_force_since)


def _evaluate_again(use: UseRow) -> Phrase:
    return Phrase("Evaluate the calibration again with `{revise}`.", revise=command_to_revise(use.calibration_id))


def _objection_to_certificate(session: Session, use: UseRow, label: str) -> Objection | None:
    """The objection if the certificate that was used has since been withdrawn or amended."""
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
    """A calibration's flags: first its open objections, then those that were overridden."""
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
    # The dates are compared in Python. In SQL, the planner would use the index of all the lab's dates, which is slower.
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
    """The open flags on a calibration, on the calibrations of its standards, on those of their standards, and so on."""
    waiting, seen = [state], {state.row.id}
    while waiting:
        state = waiting.pop()
        if state.row.issuer is None:
            yield from (flag for flag in flags_of(session, state) if flag.override is None)
            further = {key for use in uses_of(session, state.row.id) if (key := use.standard_calibration_id)} - seen
            waiting += (queries.calibration(session, key) for key in sorted(further))
            seen |= further


def all_flags(session: Session) -> list[Flag]:
    """Every flag of the lab. Only the calibrations that some record could have put in doubt are checked."""
    doubtful_items = union(
        select(EventRow.item_id).where(EventRow.event.in_((*STARTS_QUARANTINE, "retirement"))),
        select(CertificateRow.item_id).where(CertificateRow.replaces_id.is_not(None)),
        select(CertificateRow.item_id).join(WithdrawalRow),
        select(CalibrationRow.item_id).join(WithdrawalRow),
        select(CalibrationRow.item_id).where(CalibrationRow.revises_id.is_not(None)),
        select(CalibrationRow.item_id).where(CalibrationRow.verdict.in_(FAILED)),
    )
    user, used, newer = (aliased(CalibrationRow) for _ in range(3))
    between = newer.date.between(used.date, user.date) & (newer.item_id == used.item_id) & (newer.id != used.id)
    outdated = (
        select(UseRow.calibration_id)
        .join(user, user.id == UseRow.calibration_id)
        .join(used, used.id == UseRow.standard_calibration_id)
        .where(exists().where(between))
    )
    suspects = union(
        select(UseRow.calibration_id).where(UseRow.item_id.in_(doubtful_items)),
        select(OverrideRow.calibration_id),
        outdated,
    )
    states = queries.calibrations(session, CalibrationRow.id.in_(suspects))
    return [flag for state in states if state.is_live for flag in flags_of(session, state)]


def uncalibrated_equipment(session: Session, row: CalibrationRow) -> Iterator[str]:
    """A text for each piece of equipment that lacked a valid calibration. Only equipment with an interval needs one."""
    for use in uses_of(session, row.id):
        if use.role == "equipment" and (item := queries.current_item(session, use.item_id)).interval_months:
            valid = queries.calibration_in_force(session, use.item_id, row.date)
            if valid is None or (valid.row.due and valid.row.due < row.date):
                yield f"the equipment {item.label} has an interval, but had no valid calibration on {row.date}"
