"""Correcting a calibration. The correction is stored as a new calibration, and the original is kept."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.core.file_source import FileSource
from labqa.core.job import OtherLabsJob
from labqa.core.procedures.run import merged
from labqa.core.snapshot import Snapshot
from labqa.errors import Faults, InField, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.lab.access import CALIBRATION, Access, stated_reason
from labqa.lab.calibrations.comparing import prints_alike
from labqa.lab.calibrations.inheritance import Revision
from labqa.lab.calibrations.recording import approver_for, record, with_further_faults
from labqa.lab.calibrations.records import Calibration, files_of
from labqa.lab.calibrations.stored import find_calibration, stored_evaluation, stored_snapshot
from labqa.lab.calibrations.submission import JobSource, Submission, UncheckedJob, checked, is_dcc, read_job
from labqa.lab.orders.jobs import with_order, without_order
from labqa.lab.people.permissions import require_permission
from labqa.lab.procedures.following import procedure_of, with_procedure
from labqa.lab.register.rows import find_item
from labqa.lab.sheets.handing_in import corrected_sheet, placed_in, refuse_options_for_jobs, sheets_in
from labqa.lab.sheets.jobs import SheetJob
from labqa.lab.sheets.records import FilledSheet
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.fitness import command_to_revise
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ItemVersionRow, ProcedureRow, UseRow
from labqa.store.transaction import Transaction
from labqa.text import Phrase
from labqa.text.caution import Caution


def revise(
    access: Access, source: FileSource, calibration: str, job: JobSource | FilledSheet | None, **how: Any
) -> Calibration:
    """`Calibrations.revise`, with the job and all the files that it names taken from `source`."""
    with access.write("measure") as transaction:
        return revise_within(transaction, source, calibration, job, **how)


def revise_within(
    transaction: Transaction,
    source: FileSource,
    calibration: str,
    job: JobSource | FilledSheet | None,
    *,
    reason: str,
    results: Sequence[str] = (),
    options: ReadOptions | None = None,
    override: str | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Calibration:
    session = transaction.session
    with Faults() as faults:
        with faults.caught():
            reason = stated_reason(reason)
        with faults.caught():
            approver = approver_for(transaction, override)
        original = find_calibration(session, calibration)
        versions = queries.revisions(session, original.row)
        with faults.caught():
            _require_latest(original, versions)
        if original.row.issuer is not None and original.row.verdict in FAILED:
            with faults.caught():
                require_permission(transaction, "revise-failure")
        followed, run = procedure_of(session, original.row.id) or (None, None)
        sheet = None
        if job is None:
            given = _changed(_handed_in_again(session, source, original, run), changes or {})
            submission = _submitted(session, given, None, original, followed)
        else:
            given, sheet = _corrected(session, source, job, original, results, options)
            given = _changed(given, changes or {})
            with placed_in(sheet):
                try:
                    submission = _submitted(session, given, options, original, followed)
                except InputError as error:
                    raise with_further_faults(session, given, error, options, check_fitness=override is None) from None
        with faults.caught(submission.given.place):
            _require_same_subject(session, original, submission)
        use = submission.given.procedure
        if followed and not (use and use.procedure_id == followed.id):
            require_permission(transaction, "change-procedure")
    revision = Revision(original, versions, reason)
    with placed_in(sheet):
        recorded = record(transaction, submission, override=override, approver=approver, revision=revision)
    before = stored_evaluation(original.row)
    if (
        job is None
        and not changes
        and recorded.evaluation
        and prints_alike(submission.method, before, recorded.evaluation)
    ):
        recorded.notes.append(
            Caution(
                "unchanged",
                "the stored job was evaluated again, with the same result. "
                "To use a corrected job file, run `{revise}`.",
                revise=command_to_revise(recorded.key, from_job=True),
            )
        )
    return recorded.as_calibration(session)


def _corrected(
    session: Session,
    source: FileSource,
    job: JobSource | FilledSheet,
    original: CalibrationState,
    results: Sequence[str],
    options: ReadOptions | None,
) -> tuple[UncheckedJob, SheetJob | None]:
    """The corrected job. Of a workbook, it is the sheet and the stage that the `original` has."""
    if not isinstance(job, FilledSheet) and not sheets_in(job):
        return read_job(job, source, item=original.item if is_dcc(job) else None, results=results), None
    refuse_options_for_jobs(None, results)
    sheet = corrected_sheet(session, sheets_in(job) or "", source, options, original.item, original.row.stage)
    return sheet.given, sheet


def _require_latest(original: CalibrationState, versions: Sequence[CalibrationState]) -> None:
    if later := [each for each in versions if each.row.id > original.row.id and each.is_live]:
        raise LabqaError(
            Phrase("{calibration} has been revised already.", calibration=CALIBRATION.label(original.row.id)),
            Phrase("Revise {calibration}.", calibration=CALIBRATION.label(later[-1].row.id)),
            kind="conflict",
        )


def _require_same_subject(session: Session, original: CalibrationState, submission: Submission) -> None:
    """A revision is of the same item, and is external only if its original is."""
    label = CALIBRATION.label(original.row.id)
    with Faults() as faults:
        with faults.caught(InField("item")):
            if find_item(session, submission.job.item).item_id != original.row.item_id:
                raise InputError(
                    Phrase("{label} is a calibration of {item}.", label=label, item=original.item),
                    Phrase("For another item, withdraw {label} and store the job as a new calibration.", label=label),
                    kind="conflict",
                )
        if isinstance(submission.job, OtherLabsJob) != (original.row.issuer is not None):
            raise InputError(
                Phrase("an external calibration and one of this lab cannot revise each other."),
                Phrase("Withdraw {label}, and store the job as a new calibration.", label=label),
                kind="conflict",
                place=InField("method"),
            )


def _handed_in_again(
    session: Session, source: FileSource, original: CalibrationState, run: Mapping[str, Any] | None
) -> UncheckedJob:
    """The stored job, with the stored files and tables. `run` is the job before its procedure completed it."""
    row, snapshot = original.row, stored_snapshot(original.row)
    keys = {**without_order(session, run or json_text.from_digits(row.job), original), "item": original.item}
    files = {(file.role, file.name): queries.file_content(session, file.file_id) for file in files_of(session, row.id)}
    item_keys = _item_keys(session, row, snapshot)
    return UncheckedJob(CALIBRATION.label(row.id), keys, source, files, tables=snapshot.tables, item_keys=item_keys)


def _submitted(
    session: Session,
    given: UncheckedJob,
    options: ReadOptions | None,
    original: CalibrationState,
    followed: ProcedureRow | None,
) -> Submission:
    given = with_order(session, given, options, revises=original)
    return checked(with_procedure(session, given, options, revises=followed), options)


def _changed(given: UncheckedJob, changes: Mapping[str, Any]) -> UncheckedJob:
    """The job with these keys. Its file is then left out, because that no longer says what was evaluated."""
    if not changes:
        return given
    replaced = ("job", "attachment") if given.source.has(str(changes.get("attachment") or "")) else ("job",)
    files = {key: content for key, content in given.files.items() if key[0] not in replaced}
    return given._replace(keys=merged(given.keys, changes), files=files)


def _item_keys(session: Session, row: CalibrationRow, snapshot: Snapshot) -> dict[str, int]:
    """The key of the item that each ID in the job meant when the calibration was stored."""
    used = ItemVersionRow.item_id.in_(select(UseRow.item_id).where(UseRow.calibration_id == row.id))
    versions = select(ItemVersionRow.label, ItemVersionRow.item_id).where(used, ItemVersionRow.entry < row.entry)
    called_then = dict(session.execute(versions.order_by(ItemVersionRow.id)).all())
    items = {asked: standard.item for asked, standard in snapshot.standards.items()} | snapshot.equipment_items
    return {asked: called_then[item.id] for asked, item in items.items()}
