"""Plans and checks as they stand today, with the warnings on them."""

import datetime
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.checks.limits import RULE_TEXTS, warnings_on_baseline
from labqa.lab.checks.judging import JudgedCheck, JudgedPlan
from labqa.lab.checks.quarantining import is_released, releases_of
from labqa.lab.checks.records import CheckPlan, CheckStatus, DueCheck, RecordedCheck
from labqa.lab.checks.rows import CHECK, plans_of
from labqa.lab.clock import today
from labqa.lab.register.service import service_on
from labqa.store import queries
from labqa.text import joined
from labqa.text.caution import Caution

_MOST_WARNINGS = 5


def plan_record(session: Session, item: str, found: JudgedPlan) -> CheckPlan:
    row, limits, now = found.plan.now, found.present.limits, today()
    due, releases = found.plan.due_on(session, now), releases_of(session, row.item_id, now)
    has_failed = any(not is_released(event, releases) for check in found.checks for _, event in check.quarantines)
    texts = {key: getattr(row, key) for key in ("nominal", "tolerance", "target", "sigma")}
    amounts: dict[str, Any] = {key: text and Decimal(text) for key, text in texts.items()}
    plain = ("name", "description", "unit", "measures", "result", "interval_days", "readings", "baseline", "since")
    return CheckPlan(
        item=item,
        **{key: getattr(row, key) for key in (*plain, "version", "ended")},
        **amounts,
        control_centre=limits.centre if limits else None,
        control_sigma=limits.sigma if limits else None,
        count=len(found.present.checks),
        last=found.plan.last_check(session, now),
        due=due,
        status="failed" if has_failed else "ended" if row.ended else _due_status(due, now),
    )


def _due_status(due: datetime.date | None, now: datetime.date) -> str:
    return "valid" if due is None or due > now else "overdue" if due < now else "due"


def check_record(item: str, found: JudgedPlan, check: JudgedCheck) -> RecordedCheck:
    return RecordedCheck(
        id=CHECK.label(check.id),
        item=item,
        name=found.plan.now.name,
        date=check.date,
        readings=[Decimal(text) for text in check.readings.split()],
        value=check.measured.value,
        s=check.measured.s,
        unit=found.plan.now.unit,
        status=status_of(check),
        rules=check.rules,
        beyond_tolerance=check.beyond_tolerance,
        withdrawn=check.withdrawn,
    )


def status_of(check: JudgedCheck) -> CheckStatus:
    if check.period is None:
        return "withdrawn"
    return (
        "failed" if check.has_failed else "warning" if check.rules else "passed" if check.period.limits else "baseline"
    )


def warnings_after_change(found: JudgedPlan, stored: Sequence[JudgedCheck]) -> Iterator[Caution]:
    """`stored` are the checks that the change added. If one completes the baseline, all its signals are new."""
    present, keys = found.present, {check.id for check in stored}
    baseline = [present.checks[position] for position in present.series.baseline]
    sets_limits = present.is_complete and (not stored or any(check.id in keys for check in baseline))
    warned = [each for each in (present.checks if sets_limits else stored) if status_of(each) == "warning"]
    for check in warned[-_MOST_WARNINGS:]:
        yield Caution(
            "check-signal",
            "{check} of {date} signals: {rules}. Look for the cause before a check fails.",
            check=CHECK.label(check.id),
            date=check.date,
            rules=joined((RULE_TEXTS[rule] for rule in check.rules), "; "),
        )
    if len(warned) > _MOST_WARNINGS:
        count = str(len(warned) - _MOST_WARNINGS)
        yield Caution("check-signal", "earlier checks with a signal: {count}. The chart shows them.", count=count)
    if present.is_complete and not present.limits:
        yield Caution(
            "no-limits",
            "the baseline has no scatter, so there are no control limits. Plan a known σ, or a longer baseline.",
        )
    elif sets_limits and baseline:
        yield from warnings_on_baseline(present.baseline) if present.version.sigma is None else ()
        if any(check.has_failed for check in baseline):
            yield Caution(
                "failure-in-baseline",
                "a failed check is part of the baseline, and distorts the limits. Set them anew, which leaves it out.",
            )


def due_checks(session: Session, by: datetime.date, owner_id: int | None) -> list[DueCheck]:
    now, due = today(), []
    for plan in plans_of(session, None):
        if (day := plan.due_on(session, now)) and day <= by:
            item = queries.current_item(session, plan.now.item_id)
            if owner_id in (None, item.owner_id) and not service_on(session, item.item_id, now).retirement:
                due.append(DueCheck(item.label, plan.now.name, day, "overdue" if day < now else "due", item.location))
    return sorted(due, key=lambda each: each.due)
