"""Evaluating a job against the records, and storing all that it takes to do so again."""

import json
from collections.abc import Iterable
from typing import NamedTuple

from labqa.core.job import OtherLabsJob
from labqa.core.results import Evaluation
from labqa.errors import LabqaError, located
from labqa.lab.access import CALIBRATION, stated_reason
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.duplicates import about_duplicate, fingerprint_of, stored_already
from labqa.lab.calibrations.inheritance import Revision, Terms, terms_of
from labqa.lab.calibrations.notes import notes_on
from labqa.lab.calibrations.stored import evaluated
from labqa.lab.calibrations.submission import Submission
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.people.people import registered_name, require_approver
from labqa.lab.register.rows import refresh_register
from labqa.lab.register.service import service_on
from labqa.lab.standards.fitness import Objection
from labqa.lab.versions import library_versions
from labqa.store.tables import CalibrationFileRow, CalibrationRow, OverrideRow, ResultRow, UseRow, key_of
from labqa.store.transaction import Entry, Transaction


class Recorded(NamedTuple):
    """`notes` are warnings about this submission, which are not part of the stored result."""

    key: int
    duplicate: bool
    notes: list[str]


def record(
    transaction: Transaction, submission: Submission, *, override: str | None, revision: Revision | None = None
) -> Recorded:
    with located(submission.name):
        session, job = transaction.session, submission.job
        approver = None if override is None else require_approver(session, transaction.user, "override a rule")
        context = LiveContext(session, submission, overriding=override is not None)
        if retirement := service_on(session, context.row.item_id, job.date).retirement:
            cure = f"labqa item event {context.item.id} reinstatement --date ... --reason ..."
            raise LabqaError(f"{context.item.id} was retired on {retirement.date}. To bring it back: {cure}")
        evaluation = _evaluate(submission, context, override)
        fingerprint = fingerprint_of(submission, context)
        if not revision and (earlier := stored_already(session, fingerprint)):
            return Recorded(earlier.row.id, True, [about_duplicate(earlier, evaluation)])

        customers = CustomerKeys(transaction)
        terms = terms_of(session, job, context, customers, revision)
        key = transaction.next_id(CalibrationRow)
        action = "calibration revised" if revision else "calibration stored"
        reason = revision.reason if revision else None
        with transaction.entry(action, CALIBRATION.label(key), item_id=context.row.item_id, reason=reason) as entry:
            _add_calibration(entry, submission, context, evaluation, fingerprint, terms, revision)
            if approver and override is not None:
                add_overrides(entry, key, context.objections.values(), stated_reason(override), approver)
            if isinstance(job, OtherLabsJob):
                refresh_register(entry, context.row.item_id)
    row = session.get_one(CalibrationRow, key)
    notes = [*customers.warnings(), *notes_on(session, row, submission, context, evaluation)]
    if override and not context.objections:
        notes.append("no rule stood in the way, so --override was not recorded.")
    return Recorded(key, False, notes)


def _evaluate(submission: Submission, context: LiveContext, override: str | None) -> Evaluation:
    job = submission.job
    for label in job.standards:
        with located("standards"):
            context.standard(label)
    if isinstance(job, OtherLabsJob) and job.attachment:
        with located("attachment"):
            submission.file("attachment", job.attachment)
    evaluation = evaluated(submission.method, job, context)
    overridden = [f"{objection.text}. Overridden: {override}" for objection in context.objections.values()]
    warnings = tuple(dict.fromkeys([*overridden, *context.warnings, *evaluation.warnings]))
    return evaluation.model_copy(update={"warnings": warnings})


def _add_calibration(
    entry: Entry,
    submission: Submission,
    context: LiveContext,
    evaluation: Evaluation,
    fingerprint: str,
    terms: Terms,
    revision: Revision | None,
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
        date=job.date,
        due=terms.due,
        stage=job.stage,
        verdict=evaluation.verdict,
        measured_by=measured_by,
        measured_by_key=key_of(measured_by),
        issuer=external.issuer if external else None,
        issuer_number=external.certificate if external else None,
        revises_id=revision.line[-1].row.id if revision else None,
        original_id=revision.of.original_id if revision else None,
        fingerprint=fingerprint,
        job=submission.text,
        context=context.snapshot().model_dump_json(),
        evaluation=evaluation.model_dump_json(),
        libraries=json.dumps(library_versions()),
    )
    for (role, name), content in submission.files.items():
        entry.add(CalibrationFileRow, calibration_id=key, role=role, name=name, file_id=entry.add_file(content))
    for use in context.uses.values():
        entry.add(UseRow, calibration_id=key, **use._asdict())
    _add_results(entry, key, evaluation)


def _add_results(entry: Entry, key: int, evaluation: Evaluation) -> None:
    positions = {id(point): position for position, point in enumerate(evaluation.points, 1)}
    for name, result, point in evaluation.every_result():
        place = next(iter(point.at), None) if point else None
        entry.add(
            ResultRow,
            calibration_id=key,
            point=positions.get(id(point)),
            at_value=point.at[place] if point and place else None,
            at_unit=point.at_units.get(place) if point and place else None,
            name=name,
            lower_limit=result.limits.lower if result.limits else None,
            upper_limit=result.limits.upper if result.limits else None,
            **{column: getattr(result, column) for column in _RESULT_COLUMNS},
        )


_RESULT_COLUMNS = (
    *("kind", "value", "unit", "standard_uncertainty", "coverage_factor", "expanded_uncertainty"),
    *("stated_value", "stated_uncertainty", "verdict"),
)


def add_overrides(entry: Entry, key: int, objections: Iterable[Objection], reason: str, approver: str) -> None:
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
