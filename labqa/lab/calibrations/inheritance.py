"""What a revision keeps of its original, so that a later change of the item's owner or interval does not alter it."""

import datetime
import json
from collections.abc import Sequence
from typing import NamedTuple

from labqa.core.job import Job, OtherLabsJob
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.standards.fitness import due_date
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ItemVersionRow, key_of


class Revision(NamedTuple):
    """A request to revise the calibration `of`.

    `versions` runs from the original to its last revision. The last one is `of`, unless a later revision was withdrawn.
    """

    of: CalibrationState
    versions: Sequence[CalibrationState]
    reason: str

    @property
    def first_in_force(self) -> CalibrationRow | None:
        """The first version that was ever issued or is external."""
        return next((each.row for each in self.versions if each.certificate or each.row.issuer is not None), None)

    def keeps_customer(self, named: str | None) -> bool:
        """Whether the revision is for the same customer. `named` is the customer in its job, if the job has one.

        A job with the same name as before means the same customer, even one who has been renamed since.
        """
        if named is None:
            return self.first_in_force is not None
        return key_of(named) == key_of(str(json.loads(self.of.row.job).get("customer") or ""))


class CustomerAndDueDate(NamedTuple):
    customer_id: int | None
    due: datetime.date | None


def customer_and_due_date(
    context: LiveContext, customers: CustomerKeys, revision: Revision | None
) -> CustomerAndDueDate:
    """The customer and the due date to store with a calibration.

    The customer is the one in the job, or else the item's owner, and the interval comes from the register. But once a
    version of the calibration has been in force, a revision keeps that version's interval. It also keeps the customer,
    unless its job names another.
    """
    session, job = context.session, context.submission.job
    interval = context.item.interval_months, context.item.interval_days
    if revision and (first := revision.first_in_force):
        then = session.get_one(ItemVersionRow, first.item_version_id)
        if then.interval_months or then.interval_days:
            interval = then.interval_months, then.interval_days
    if revision and revision.keeps_customer(job.customer):
        customer_id = revision.of.row.customer_id
    else:
        customer_id = customers.of(job.customer) or context.row.owner_id
    return CustomerAndDueDate(customer_id, _stated_due_date(job, revision) or due_date(job.date, *interval))


def _stated_due_date(job: Job, revision: Revision | None) -> datetime.date | None:
    """The job's own due date, or else the one with which this same calibration was taken over."""
    if not isinstance(job, OtherLabsJob):
        return None
    if job.due or revision is None or not revision.versions[0].row.taken_over:
        return job.due
    before = revision.of
    is_the_same = before.date == job.date or (before.date is None and before.row.due and before.row.due > job.date)
    return before.row.due if is_the_same else None
