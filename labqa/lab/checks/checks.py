"""The use cases of intermediate checks."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from labqa.errors import InputError, quoted
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.checks import entering, planning
from labqa.lab.checks.consequences import ItemFailures, failures_of, impact_of_failures
from labqa.lab.checks.judging import judged
from labqa.lab.checks.quarantining import lift_quarantines, settle
from labqa.lab.checks.records import CheckChange, CheckImpact, CheckPlan, DueCheck, RecordedCheck
from labqa.lab.checks.rows import CHECK, StoredPlan, find_plan, plans_of
from labqa.lab.checks.states import check_record, due_checks, plan_record, warnings_after_change
from labqa.lab.clock import today
from labqa.lab.people.customers import find_customer
from labqa.lab.people.permissions import require_permission
from labqa.lab.register.rows import find_item
from labqa.store import queries
from labqa.store.tables import CheckPlanRow, CheckRow, CheckWithdrawalRow, ItemVersionRow
from labqa.store.transaction import Transaction
from labqa.text import Command, Phrase

if TYPE_CHECKING:
    from labqa.files import ReadOptions


class Checks(UseCases):
    """Intermediate checks. `item` is an item's ID, and `name` says which of its checks is meant, if it has several."""

    def plan(self, item: str, *, reason: str | None = None, **keys: Any) -> CheckChange:
        """Plan a check, or change its plan for a `reason`. In a change, a key that is None is emptied.

        The `keys` are name, description, unit, measures, result, interval_days, readings, nominal, tolerance, baseline,
        target, sigma and since. docs/checks.md explains them.
        """
        with self._access.write("record-event") as transaction:
            row = find_item(transaction.session, item)
            settled = _settled(transaction, row, planning.store_plan(transaction, row, keys, reason))
        return self._with_impact(*settled)

    def end(self, item: str, *, reason: str, name: str | None = None) -> CheckChange:
        """End a plan for a `reason`. Its checks stay, and no further one is due."""
        with self._access.write("change-check") as transaction:
            row = find_item(transaction.session, item)
            plan = planning.end_plan(transaction, row, find_plan(transaction.session, row, name), reason)
            settled = _settled(transaction, row, plan)
        return self._with_impact(*settled)

    def add(
        self,
        item: str,
        *values: float | Decimal | str,
        date: datetime.date | None = None,
        name: str | None = None,
        dry_run: bool = False,
    ) -> CheckChange:
        """Store and judge the `values` that were measured on `date`, by default today.

        If the plan asks for several readings, they are the readings of one check. Otherwise each is a check.
        A value is a number in the plan's unit, or a text with its own unit. With `dry_run`, nothing is stored.
        """
        with self._access.write("record-event", dry_run=dry_run) as transaction:
            row, plan = _running_plan(transaction, item, name)
            checks = entering.typed_checks(plan.now, values, date or today())
            settled = _settled(transaction, row, plan, entering.store_checks(transaction, row, plan, checks))
        return self._with_impact(*settled)

    def import_file(
        self,
        item: str,
        path: str | PathLike[str],
        *,
        date: datetime.date | None = None,
        name: str | None = None,
        options: ReadOptions | None = None,
        dry_run: bool = False,
    ) -> CheckChange:
        """Store and judge the checks in the table at `path`, all or none. Those that are stored already are skipped.

        `date` is the day of all, for a table without dates. `options` say how to read it. With `dry_run`, nothing is
        stored.
        """
        content = self._access.files.read(fspath(path))
        with self._access.write("record-event", dry_run=dry_run) as transaction:
            row, plan = _running_plan(transaction, item, name)
            checks = entering.checks_in_file(plan.now, content, fspath(path), date, options)
            new = entering.not_yet_stored(transaction.session, plan, checks)
            keys = entering.store_checks(transaction, row, plan, new, content)
            settled = _settled(transaction, row, plan, keys, skipped=len(checks) - len(new))
        return self._with_impact(*settled)

    def withdraw(self, check: str, *, reason: str) -> CheckChange:
        """Withdraw a `check`, such as CHK-000012, for a `reason`. If it had failed, its quarantine is undone."""
        with self._access.write("record-event") as transaction:
            session, reason = transaction.session, stated_reason(reason)
            if (stored := session.get(CheckRow, CHECK.key(check))) is None:
                cure = Phrase("See `{command}`.", command=Command("check list", "ITEM"))
                raise InputError(Phrase("there is no check {check}.", check=quoted(check)), cure, kind="not-found")
            version = session.get_one(CheckPlanRow, stored.plan_id)
            row = queries.current_item(session, version.item_id)
            plan = find_plan(session, row, version.name)
            found = next(each for each in judged(session, plan).checks if each.id == stored.id)
            if found.withdrawn is not None:
                cause = Phrase("{check} has been withdrawn already.", check=CHECK.label(found.id))
                raise InputError(cause, Phrase("If its value was right, enter it again."), kind="conflict")
            if found.quarantines:
                require_permission(transaction, "release-quarantine")
            with transaction.entry(
                "check withdraw", CHECK.label(found.id), item_id=row.item_id, reason=reason
            ) as entry:
                entry.add(CheckWithdrawalRow, check_id=found.id, reason=reason)
            lift_quarantines(transaction, row, found, reason)
            settled = _settled(transaction, row, plan, [found.id])
        return self._with_impact(*settled)

    def get(self, item: str, *, name: str | None = None) -> CheckPlan:
        """One plan, with its state today."""
        with self._access.read() as session:
            row = find_item(session, item)
            return plan_record(session, row.label, judged(session, find_plan(session, row, name)))

    def plans(self, item: str | None = None) -> Sequence[CheckPlan]:
        """The plans of an item, or those of all items."""
        with self._access.read() as session:
            stored = plans_of(session, None if item is None else find_item(session, item).item_id)
            return [
                plan_record(session, queries.current_item(session, plan.now.item_id).label, judged(session, plan))
                for plan in stored
            ]

    def list(self, item: str, *, name: str | None = None) -> Sequence[RecordedCheck]:
        """An item's checks by date, including the withdrawn ones. Without `name`, those of all plans."""
        with self._access.read() as session:
            row = find_item(session, item)
            stored = plans_of(session, row.item_id) if name is None else [find_plan(session, row, name)]
            every = (judged(session, plan) for plan in stored)
            checks = (check_record(row.label, found, check) for found in every for check in found.checks)
            return sorted(checks, key=lambda check: (check.date, check.id))

    def due(self, *, by: datetime.date | None = None, customer: str | None = None) -> Sequence[DueCheck]:
        """The checks that are due on or before the day `by`, or today. With a `customer`, only those of their items."""
        with self._access.read() as session:
            return due_checks(
                session, by or today(), find_customer(session, customer).customer_id if customer else None
            )

    def impact(self, item: str) -> CheckImpact:
        """An item's failed checks, every calibration since its last good check, and the customers to call."""
        with self._access.read() as session:
            row = find_item(session, item)
            failures = failures_of(session, row)
        if failures:
            return impact_of_failures(self._access, failures)
        raise InputError(
            Phrase("no check of {item} has failed.", item=row.label),
            Phrase("For all that rests on it, see `{impact}`.", impact=Command("audit impact", row.label)),
            kind="not-found",
        )

    def _with_impact(self, change: CheckChange, failures: ItemFailures | None) -> CheckChange:
        """This comes after the transaction, so that a long search neither holds the write lock nor loses a check."""
        return replace(change, failure=impact_of_failures(self._access, failures)) if failures else change


def _running_plan(transaction: Transaction, item: str, name: str | None) -> tuple[ItemVersionRow, StoredPlan]:
    row = find_item(transaction.session, item)
    plan = find_plan(transaction.session, row, name)
    planning.require_running(row, plan)
    return row, plan


def _settled(
    transaction: Transaction, item: ItemVersionRow, plan: StoredPlan, keys: Collection[int] = (), skipped: int = 0
) -> tuple[CheckChange, ItemFailures | None]:
    """Judge the plan's checks after a change. `keys` are those of the checks that it concerned."""
    found, has_failed = settle(transaction, item, plan)
    wanted = set(keys)
    concerned = [check for check in found.checks if check.id in wanted]
    failures = failures_of(transaction.session, item) if has_failed else None
    change = CheckChange(
        plan=plan_record(transaction.session, item.label, found),
        checks=[check_record(item.label, found, check) for check in concerned],
        failure=None,
        warnings=[*warnings_after_change(found, concerned), *(failures.warnings if failures else ())],
        skipped=skipped,
    )
    return change, failures
