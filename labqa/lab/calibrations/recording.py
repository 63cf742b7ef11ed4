"""Evaluating one job against the records, and storing all that is needed to evaluate it again."""

import datetime
import json
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.core.blocks.followed import warnings_on
from labqa.core.built_in_tables import using
from labqa.core.job import UNKNOWN_DATE, OtherLabsJob
from labqa.core.procedures.possible import refuse_impossible_results
from labqa.core.procedures.unanswered import asking_the_question
from labqa.core.results import Evaluation
from labqa.errors import Faults, InField, InputError, LabqaError, Refusal, located, with_refusals
from labqa.files import ReadOptions
from labqa.guesses import refuse_guesses
from labqa.lab.access import CALIBRATION, stated_reason
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.doubts import doubts_in
from labqa.lab.calibrations.duplicates import duplicate_warning, fingerprint_of, stored_already
from labqa.lab.calibrations.further_faults import RefusedJob
from labqa.lab.calibrations.inheritance import CustomerAndDueDate, Revision, customer_and_due_date
from labqa.lab.calibrations.notes import notes_on
from labqa.lab.calibrations.records import Calibration, calibration_of, files_of
from labqa.lab.calibrations.result_rows import add_results
from labqa.lab.calibrations.stored import evaluated
from labqa.lab.calibrations.submission import Submission, UncheckedJob, checked
from labqa.lab.history.completing import completion_by, day_to_store, past_of
from labqa.lab.orders.jobs import add_to_order
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.people.permissions import require_permission
from labqa.lab.people.staff import registered_name
from labqa.lab.procedures.following import warnings_on_naming
from labqa.lab.procedures.suspect_runs import warnings_on_readings
from labqa.lab.register.rows import refresh_register
from labqa.lab.register.service import service_on
from labqa.lab.sheets.choosing import warnings_on_choice
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.fitness import Objection
from labqa.lab.versions import library_versions
from labqa.store import queries
from labqa.store.tables import CalibrationFileRow, CalibrationRow, OverrideRow, ProcedureUseRow, UseRow, key_of
from labqa.store.transaction import Entry, Transaction
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution


class RecordedJob(NamedTuple):
    """The outcome of storing a job. `key` is the key of its calibration.

    `evaluation` is None for a duplicate, of which nothing new was stored. `notes` are the warnings about this
    submission that are not part of the stored result.
    """

    key: int
    evaluation: Evaluation | None
    notes: list[Caution]

    def as_calibration(self, session: Session) -> Calibration:
        stored = calibration_of(session, queries.calibration(session, self.key))
        # A warning that is read back from the database is only a text, and has lost its kind.
        warnings = (stored.evaluation if self.evaluation is None else self.evaluation).warnings
        return replace(
            stored,
            evaluation=stored.evaluation.model_copy(update={"warnings": warnings}),
            warnings=[*self.notes, *warnings],
            duplicate=self.evaluation is None,
        )


def approver_for(transaction: Transaction, override: str | None) -> str | None:
    """The name to record with an override, or None if there is no override. Only an approver may give one."""
    return None if override is None else require_permission(transaction, "override")


def record(
    transaction: Transaction,
    submission: Submission,
    *,
    override: str | None,
    approver: str | None,
    revision: Revision | None = None,
) -> RecordedJob:
    """Evaluate a job and store it. `override` is the reason for which `approver` allows standards against the rules."""
    with located(submission.given.place):
        session, job = transaction.session, submission.job
        try:
            context = LiveContext(session, submission, overriding=override is not None)
            evaluation = evaluation_with_warnings(context, override)
        except LabqaError as error:
            refused = RefusedJob(submission.given, error.refusals, submission.options, submission)
            raise with_refusals(
                error, refused.all_refusals(session, check_fitness=override is None)
            ) from error.__cause__
        fingerprint = fingerprint_of(submission, context)
        if not revision and (earlier := stored_already(session, fingerprint)):
            return RecordedJob(earlier.row.id, None, [duplicate_warning(earlier, evaluation)])

        day, completed = job.date, None
        if isinstance(job, OtherLabsJob):
            past = past_of(transaction, context)
            if not revision and (completed := completion_by(past, job, evaluation)):
                revision = completed
                context, evaluation = _completing(transaction, context, evaluation, completed)
                submission = context.submission
            day = day_to_store(past, job, revision)

        customers = CustomerKeys(transaction)
        terms = customer_and_due_date(context, customers, revision)
        key = transaction.next_id(CalibrationRow)
        action = "calibration revised" if revision else "calibration stored"
        reason = revision.reason if revision else None
        with transaction.entry(action, CALIBRATION.label(key), item_id=context.row.item_id, reason=reason) as entry:
            _add_calibration(entry, submission, context, evaluation, fingerprint, terms, revision, day)
            add_to_order(entry, key, submission)
            if approver and override is not None:
                add_overrides(entry, key, context.objections.values(), stated_reason(override), approver)
            if isinstance(job, OtherLabsJob):
                refresh_register(entry, context.row.item_id)
        if isinstance(job, OtherLabsJob) and any(each.date is None for each in past.in_force):
            past_of(transaction, context).keep_due_date_in_force()
    stored = session.get_one(CalibrationRow, key)
    notes = list(dict.fromkeys([*customers.warnings(), *notes_on(stored, context, evaluation, transaction.user)]))
    if completed:
        label = CALIBRATION.label(completed.of.row.id)
        notes.append(Caution("completed", "this completes {calibration}, which was taken over.", calibration=label))
    if override and not context.objections:
        notes.append(
            Caution(
                "override-not-needed",
                "the job meets every rule, so the reason given with {option} was not recorded.",
                option=Option("override"),
            )
        )
    return RecordedJob(key, evaluation, notes)


def _completing(
    transaction: Transaction, context: LiveContext, evaluation: Evaluation, completed: Revision
) -> tuple[LiveContext, Evaluation]:
    """The job's context and result, with the verdict and the attachments of the taken-over record that it completes."""
    session, submission, row = transaction.session, context.submission, completed.of.row
    if row.verdict and not evaluation.verdict:
        given = submission.given._replace(keys={**submission.given.keys, "verdict": row.verdict})
        context = LiveContext(session, checked(given, submission.options), overriding=bool(context.objections))
        evaluation = evaluation_with_warnings(context, None)
    if row.verdict in FAILED and evaluation.verdict not in FAILED:
        require_permission(transaction, "pass-failure")
    for file in files_of(session, row.id):
        if file.role == "attachment":
            context.submission.files.setdefault((file.role, file.name), queries.file_content(session, file.file_id))
    return context, evaluation


def with_further_faults(
    session: Session, given: UncheckedJob, error: InputError, options: ReadOptions | None, *, check_fitness: bool
) -> LabqaError:
    """The `error` of a job whose keys were refused, with all the other faults that can be found. Nothing is stored.

    `check_fitness` says that the standards' records are complete, and that no rule is overridden.
    """
    refused = RefusedJob(given, error.refusals, options)
    more: tuple[Refusal, ...] = ()
    if check_fitness and refused.submission and refused.is_evaluated_as_meant:
        try:
            context = LiveContext(session, refused.submission, overriding=False)
            context.rules = context.rules.model_copy(update={"trials": 10_000})  # the result is not used
            evaluation_with_warnings(context, None)
        except LabqaError as further:
            more = further.refusals
    return with_refusals(error, refused.all_refusals(session, check_fitness=check_fitness, more=more))


def evaluation_with_warnings(context: LiveContext, override: str | None) -> Evaluation:
    """The job's result with all its warnings."""
    submission, job = context.submission, context.submission.job
    with Faults() as faults:
        with faults.caught(InField("item")):
            _refuse_retired_item(context)
        for position, label in enumerate(job.standards):
            with faults.caught(InField("standards", position)):
                context.standard(label)
        if isinstance(job, OtherLabsJob) and job.attachment:
            with faults.caught(InField("attachment")):
                submission.file("attachment", job.attachment)
        with faults.caught():
            evaluation = _evaluated_under_its_procedure(context)
            refuse_guesses(evaluation.warnings, job.format)
    overridden = [
        Caution("rule-overridden", "{problem}. Overridden: {reason}", problem=objection.text, reason=str(override))
        for objection in context.objections.values()
    ]
    of_procedure = (
        *warnings_on(job),
        *warnings_on_naming(context.session, job),
        *(warnings_on_choice(context.session, context.item, str(job.procedure)) if job.procedure_followed else ()),
        *warnings_on_readings(context, evaluation),
    )
    warnings = tuple(dict.fromkeys([*overridden, *context.warnings, *of_procedure, *evaluation.warnings]))
    doubts = doubts_in(evaluation.warnings, context.snapshot().standards.values())
    return evaluation.model_copy(update={"warnings": warnings, "doubts": doubts})


def _evaluated_under_its_procedure(context: LiveContext) -> Evaluation:
    submission, use = context.submission, context.submission.given.procedure
    try:
        with using(context.built_in_tables):
            evaluation = evaluated(submission.method, submission.job, context)
    except LabqaError as error:
        if not (use and use.unanswered):
            raise
        asked = (asking_the_question(each, use.unanswered) for each in error.refusals)
        raise error.of({each.worded(): each for each in asked}.values()) from None
    if use:
        refuse_impossible_results(use.possible, evaluation, use.required)
    return evaluation


def _refuse_retired_item(context: LiveContext) -> None:
    if retirement := service_on(context.session, context.row.item_id, context.day).retirement:
        event = Command("item event", context.item.id, "reinstatement", Option("date", ...), Option("reason", ...))
        raise LabqaError(
            Phrase("{item} was retired on {date}.", item=context.item.id, date=retirement.date),
            Phrase("If it is back in service, record that with `{event}`.", event=event),
        )


def _add_calibration(
    entry: Entry,
    submission: Submission,
    context: LiveContext,
    evaluation: Evaluation,
    fingerprint: str,
    terms: CustomerAndDueDate,
    revision: Revision | None,
    day: datetime.date,
) -> None:
    job, transaction = submission.job, entry.transaction
    external = job if isinstance(job, OtherLabsJob) else None
    measured_by = revision.of.row.measured_by if revision else registered_name(transaction.session, transaction.user)
    key = entry.add(
        CalibrationRow,
        item_id=context.row.item_id,
        item_version_id=context.row.id,
        customer_id=terms.customer_id,
        method=submission.method.name,
        method_version=submission.method.version,
        date=day,
        due=terms.due,
        stage=job.stage,
        verdict=evaluation.verdict,
        measured_by=measured_by,
        measured_by_key=key_of(measured_by),
        issuer=(external.issuer or "") if external else None,
        issuer_number=external.certificate if external else None,
        revises_id=revision.versions[-1].row.id if revision else None,
        original_id=revision.of.original_id if revision else None,
        fingerprint=fingerprint,
        job=submission.text,
        context=context.snapshot().model_dump_json(),
        evaluation=evaluation.model_dump_json(),
        libraries=json.dumps(library_versions()),
        taken_over=True if external and external.is_taken_over else None,
        undated=True if external and external.date == UNKNOWN_DATE else None,
    )
    for (role, name), content in submission.files.items():
        entry.add(CalibrationFileRow, calibration_id=key, role=role, name=name, file_id=entry.add_file(content))
    for use in context.uses.values():
        entry.add(UseRow, calibration_id=key, **use._asdict())
    if followed := submission.given.procedure:
        entry.add(ProcedureUseRow, procedure_id=followed.procedure_id, calibration_id=key, run=followed.run)
    add_results(entry, key, evaluation)


def add_overrides(entry: Entry, key: int, objections: Iterable[Objection], reason: str, approver: str) -> None:
    """Record that `approver` overrode these objections to the calibration with the key `key`."""
    for rule, item_id, text, *_ in objections:
        entry.add(
            OverrideRow,
            calibration_id=key,
            rule=rule,
            item_id=item_id,
            objection=text,
            reason=reason,
            approver=approver,
        )
