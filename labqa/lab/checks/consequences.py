"""From an item's failed checks to the calibrations in doubt, the customers to call and the observed shift."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.lab.access import Access
from labqa.lab.checks.judging import JudgedCheck, judged
from labqa.lab.checks.quarantining import is_released, releases_of
from labqa.lab.checks.records import CheckImpact, FailedCheck, shift_for
from labqa.lab.checks.rows import CHECK, plans_of
from labqa.lab.clock import today
from labqa.lab.people.customers import find_customer
from labqa.progress import unwatched
from labqa.store import queries
from labqa.store.tables import CheckPlanRow, EventRow, ItemVersionRow
from labqa.text.caution import Caution
from labqa.units.floats import meant

_DIGITS_OF_A_SHIFT = 4


class ItemFailures(NamedTuple):
    item: str
    failures: Sequence[FailedCheck]
    warnings: Sequence[Caution]


def failures_of(session: Session, item: ItemVersionRow) -> ItemFailures | None:
    """The failures whose quarantine lasts. If all are released, they are those since the good check before the last."""
    releases = releases_of(session, item.item_id, today())
    plans = [judged(session, plan) for plan in plans_of(session, item.item_id)]
    every = [
        (_failed_check(found.plan.now, check, releases), check)
        for found in plans
        for check in found.checks
        if check.quarantines and check.withdrawn is None
    ]
    if not every:
        return None
    every.sort(key=lambda each: (each[1].date, each[1].id))
    chosen = [each for each in every if not each[0].released]
    chosen = chosen or [each for each in every if each[0].since == every[-1][0].since]
    warnings = list(_warnings_on_shift(session, item, chosen[-1][1]))
    return ItemFailures(item.label, [failure for failure, _ in chosen], warnings)


def impact_of_failures(access: Access, found: ItemFailures) -> CheckImpact:
    from labqa.lab.audit.impact import impact_of  # here, because it loads numpy, which look-ups do not need

    since = min(failure.since for failure in found.failures)
    impact = impact_of(access, found.item, since, None, None, unwatched)
    with access.read() as session:
        emails = {name: find_customer(session, name).email for name in impact.customers_to_call}
    return CheckImpact(
        **found._asdict(),
        since=since,
        impact=impact,
        customers_to_call=impact.customers_to_call,
        emails={name: email for name, email in emails.items() if email},
    )


def _failed_check(plan: CheckPlanRow, check: JudgedCheck, releases: Sequence[EventRow]) -> FailedCheck:
    failure, value = check.quarantines[0].failure, check.measured.value
    change = None if failure.reference is None else meant(meant(value) - meant(failure.reference), _DIGITS_OF_A_SHIFT)
    return FailedCheck(
        id=CHECK.label(check.id),
        name=plan.name,
        date=check.date,
        value=value,
        unit=plan.unit,
        beyond_limits=failure.beyond_limits,
        beyond_tolerance=failure.beyond_tolerance,
        since=min(event.date for _, event in check.quarantines),
        released=all(is_released(event, releases) for _, event in check.quarantines),
        reference=failure.reference,
        change=change,
        shift=shift_for(change, plan.unit, plan.measures) if plan.measures and change is not None else None,
        result=plan.result,
    )


def _warnings_on_shift(session: Session, item: ItemVersionRow, check: JudgedCheck) -> Iterator[Caution]:
    """The shift counts from the checks' usual value, which must stand for the certificate that was used."""
    period, calibration = check.period, queries.calibration_in_force(session, item.item_id, check.date)
    if period and period.checks and calibration and calibration.date and calibration.date > period.checks[0].date:
        yield Caution(
            "calibrated-since-baseline",
            "{item} was calibrated on {date}, after these checks began. That certificate may already hold part of the "
            "change, which the shift then counts twice.",
            item=item.label,
            date=calibration.date,
        )
