"""Correcting a calibration. The original stays."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.core.job import OtherLabsJob
from labqa.core.snapshot import Snapshot
from labqa.errors import InputError, LabqaError
from labqa.files import ReadOptions
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.inheritance import Revision
from labqa.lab.calibrations.recording import record
from labqa.lab.calibrations.records import Calibration, calibration_of, files_of
from labqa.lab.calibrations.stored import find_calibration, stored_evaluation, stored_snapshot
from labqa.lab.calibrations.submission import JobSource, Submission, is_dcc, submitted
from labqa.lab.people.people import require_approver
from labqa.lab.register.rows import find_item
from labqa.lab.standards.fitness import FAILED
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ItemVersionRow, UseRow
from labqa.store.transaction import Transaction


def revise(
    transaction: Transaction,
    calibration: str,
    job: JobSource | None,
    reason: str,
    results: Sequence[str],
    options: ReadOptions | None,
    override: str | None,
) -> Calibration:
    session = transaction.session
    original = find_calibration(session, calibration)
    label = CALIBRATION.label(original.row.id)
    line = queries.revisions(session, original.row)
    if later := [each for each in line if each.row.id > original.row.id and each.is_live]:
        raise LabqaError(f"{label} has been revised already. Revise {CALIBRATION.label(later[-1].row.id)}.")
    if original.row.issuer is not None and original.row.verdict in FAILED:
        require_approver(session, transaction.user, "revise an external calibration that failed")
    if job is None:
        submission = _submitted_again(session, original)
    else:
        submission = submitted(job, item=original.item if is_dcc(job) else None, results=results, options=options)
    if find_item(session, submission.job.item).item_id != original.row.item_id:
        raise InputError(
            f"{submission.name}: {label} is of {original.item}. For another item, withdraw it and calibrate anew."
        )
    if isinstance(submission.job, OtherLabsJob) != (original.row.issuer is not None):
        raise InputError(
            f"{submission.name}: an external calibration and one of our own cannot revise each other. Withdraw {label}."
        )
    revision = Revision(original, line, reason)
    key, _, notes = record(transaction, submission, override=override, revision=revision)
    revised = queries.calibration(session, key)
    if job is None and stored_evaluation(revised.row).as_stated() == stored_evaluation(original.row).as_stated():
        cure = f"labqa calibration revise {CALIBRATION.label(key)} JOB --reason ..."
        notes.append(f"the stored job was evaluated again, with the same result. To read a corrected file: {cure}")
    return calibration_of(session, revised, notes=notes)


def _submitted_again(session: Session, original: CalibrationState) -> Submission:
    keys = {**json_text.from_digits(original.row.job), "item": original.item}
    snapshot = stored_snapshot(original.row)
    return Submission(
        CALIBRATION.label(original.row.id),
        json_text.with_digits(keys),
        files={
            (row.role, row.name): queries.file_content(session, row.file_id)
            for row in files_of(session, original.row.id)
        },
        tables=dict(snapshot.tables),
        item_keys=_item_keys(session, original.row, snapshot),
    )


def _item_keys(session: Session, row: CalibrationRow, snapshot: Snapshot) -> dict[str, int]:
    used = ItemVersionRow.item_id.in_(select(UseRow.item_id).where(UseRow.calibration_id == row.id))
    versions = select(ItemVersionRow.label, ItemVersionRow.item_id).where(used, ItemVersionRow.entry < row.entry)
    called_then = dict(session.execute(versions.order_by(ItemVersionRow.id)).all())
    items = {asked: standard.item for asked, standard in snapshot.standards.items()} | snapshot.equipment_items
    return {asked: called_then[item.id] for asked, item in items.items()}
