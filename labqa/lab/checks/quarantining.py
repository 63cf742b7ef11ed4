"""Turning failed checks into quarantines, which the rules on standards then treat like any other."""

import datetime
from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from labqa.core.checks.limits import mean
from labqa.lab.checks.judging import JudgedCheck, JudgedPlan, judged
from labqa.lab.checks.rows import CHECK, StoredPlan
from labqa.lab.register.service import service_after
from labqa.store import queries
from labqa.store.tables import CalibrationRow, CheckFailureRow, EventRow, ItemVersionRow, UseRow
from labqa.store.transaction import Transaction


def settle(transaction: Transaction, item: ItemVersionRow, plan: StoredPlan) -> tuple[JudgedPlan, bool]:
    """Quarantine the item for each failed check that no quarantine covers yet, and say whether there was one.

    Every change calls this. An earlier check can fail when the baseline is complete or the limits change, and a
    quarantine has to go further back when the last good check is withdrawn.
    """
    found, is_new = judged(transaction.session, plan), False
    good: list[JudgedCheck] = []
    for check in found.checks:
        if check.is_good:
            good.append(check)
        elif check.has_failed:
            since = good[-1].date if good else _last_known_good(transaction.session, item.item_id, check.date)
            if all(each.event.date > since for each in check.quarantines):
                _quarantine(transaction, item, plan, check, since, _reference(check, good))
                is_new = True
    return (judged(transaction.session, plan) if is_new else found), is_new


def _last_known_good(session: Session, item_id: int, day: datetime.date) -> datetime.date:
    """Where no check of the plan was good: the last calibration or passed check, or else the item's first use."""
    calibration = queries.calibration_in_force(session, item_id, day)
    passed = [event.date for event in queries.events_until(session, item_id, day) if event.event == "check-passed"]
    if known := [*passed, *([calibration.date] if calibration and calibration.date else [])]:
        return max(known)
    users = select(UseRow.calibration_id).where(UseRow.item_id == item_id)
    return min(day, session.scalar(select(func.min(CalibrationRow.date)).where(CalibrationRow.id.in_(users))) or day)


def _reference(check: JudgedCheck, good: Sequence[JudgedCheck]) -> float | None:
    if check.period and check.period.limits:
        return check.period.limits.centre
    earlier = [each.measured.value for each in good if each.period is check.period]
    return mean(earlier) if earlier else None


def _quarantine(
    transaction: Transaction,
    item: ItemVersionRow,
    plan: StoredPlan,
    check: JudgedCheck,
    since: datetime.date,
    reference: float | None,
) -> None:
    findings = {"beyond_limits": 1 in check.rules, "beyond_tolerance": check.beyond_tolerance, "reference": reference}
    if check.quarantines:  # it may have failed under limits that have been replaced since
        findings = {key: getattr(check.quarantines[0].failure, key) for key in findings}
    reason = f"the check '{plan.now.name}' failed on {check.date}, {CHECK.label(check.id)}"
    with transaction.entry("item quarantine", item.label, item_id=item.item_id, reason=reason) as entry:
        event = entry.add(EventRow, item_id=item.item_id, event="quarantine", date=since, reason=reason)
        entry.add(CheckFailureRow, check_id=check.id, event_id=event, **findings)


def lift_quarantines(transaction: Transaction, item: ItemVersionRow, check: JudgedCheck, reason: str) -> None:
    """End a withdrawn check's quarantines from their first day, and leave all others as they are."""
    reason = f"{CHECK.label(check.id)} was withdrawn: {reason}"
    for _, event in check.quarantines:
        with transaction.entry("item release", item.label, item_id=item.item_id, reason=reason) as entry:
            entry.add(EventRow, item_id=item.item_id, event="release", date=event.date, reason=reason, ends_id=event.id)


def releases_of(session: Session, item_id: int, day: datetime.date) -> list[EventRow]:
    return [event for event in queries.events_until(session, item_id, day) if event.event == "release"]


def is_released(quarantine: EventRow, releases: Sequence[EventRow]) -> bool:
    return service_after(sorted([quarantine, *releases], key=lambda event: (event.date, event.id))).quarantine is None
