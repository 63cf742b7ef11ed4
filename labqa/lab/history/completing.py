"""How a job for another lab's certificate meets the taken-over records of its item."""

import datetime

from labqa.core.job import UNKNOWN_DATE, OtherLabsJob
from labqa.core.results import Evaluation
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.inheritance import Revision
from labqa.lab.clock import today
from labqa.lab.history.matching import CalibrationFacts, are_the_same
from labqa.lab.history.past import ItemPast
from labqa.lab.people.staff import registered_name
from labqa.lab.standards.fitness import due_date
from labqa.lab.standards.timeline import timeline_of
from labqa.store import queries
from labqa.store.transaction import Transaction


def past_of(transaction: Transaction, context: LiveContext) -> ItemPast:
    session, row = transaction.session, context.row
    timeline = timeline_of(session, row.item_id, row.label)
    return ItemPast(transaction, registered_name(session, transaction.user), row, context.item, timeline)


def completion_by(past: ItemPast, job: OtherLabsJob, evaluation: Evaluation) -> Revision | None:
    """The revision that the job is, if it brings the figures of a record that was taken over without any."""
    if not any(evaluation.every_result()):
        return None
    due = job.due or due_date(job.date, past.item.interval_months, past.item.interval_days)
    new = CalibrationFacts(date=job.date, due=due, number=job.certificate, stage=job.stage)
    for each in reversed(past.with_recorded_days()):
        if not each.has_figures and are_the_same(each, new):
            session = past.transaction.session
            state = queries.calibration(session, each.key)
            return Revision(state, queries.revisions(session, state.row), "its figures were added")
    return None


def day_to_store(past: ItemPast, job: OtherLabsJob, revision: Revision | None) -> datetime.date:
    """The job's date, or for one that has only a due date, the day by which it is sorted."""
    if job.date != UNKNOWN_DATE:
        return job.date
    if revision:
        return revision.of.row.date
    return past.day_for(
        CalibrationFacts(date=None, due=job.due, number=job.certificate, stage=job.stage, recorded=today())
    )
