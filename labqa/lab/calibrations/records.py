"""Calibrations as the Python API returns them."""

import datetime
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.results import Evaluation
from labqa.lab.access import CALIBRATION, ORDER
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.calibrations.stored import stored_evaluation
from labqa.lab.standards.flags import Flag, flags_of, uses_of
from labqa.store import queries
from labqa.store.queries import CalibrationState, Status
from labqa.store.tables import CalibrationFileRow, CertificateRow, LedgerRow, OrderCalibrationRow, SendBackRow, UseRow


@dataclass(frozen=True, kw_only=True)
class CalibrationSummary:
    """A calibration without its results, as in a list.

    `id` is its ID, such as CAL-000012, and `item` is the ID of the item. `method`, `date` and `stage` are those of its
    job. `verdict` is None if nothing was judged. `status` is draft, issued, external, superseded or withdrawn.

    `certificate` is this lab's certificate number. For an external calibration it is the number that the `issuer` gave
    it. `customer` is None if it was made for the lab itself, and `due` is None if the item had no interval.
    `measured_by` is the person who stored its first version.

    One that was `taken_over` comes from the lab's earlier records. It may lack its results, `certificate` and `issuer`,
    and its `date` is None if only its due date is known.

    `order` is the ID of the order that it was made for. A draft that waits for its revision has `sent_back`, which is
    the approver's reason, and the approver's name as `sent_back_by`.
    """

    id: str
    item: str
    method: str
    date: datetime.date | None
    stage: str | None
    verdict: str | None
    status: Status
    certificate: str | None
    issuer: str | None
    customer: str | None
    due: datetime.date | None
    measured_by: str
    taken_over: bool = False
    order: str | None = None
    sent_back: str | None = None
    sent_back_by: str | None = None


@dataclass(frozen=True)
class StandardLink:
    """An item that a calibration used. `role` is "standard", or "equipment" if only its register data were used."""

    item: str
    role: str
    calibration: str | None
    certificate: str | None


@dataclass(frozen=True, kw_only=True)
class Calibration(CalibrationSummary):
    """A stored calibration with its result, which is `evaluation`. `CalibrationSummary` describes the other fields.

    - `warnings` are those of the evaluation. The call that stores a job puts the warnings about that job first.
    - `standards` are the standards and other equipment that it used. `flags` are the rules that they do not meet.
    - `revises` and `revised_by` are the IDs of the versions before and after it. If it is a draft that revises a
      calibration on a certificate in force, `to_amend` is the number of that certificate.
    - `method_version`, `libraries` and `seed` are the versions of the software and the Monte Carlo seed that it was
      evaluated with.
    - `job` has the keys of its job, and `files` has the names of the files that are stored with it.
    - `recorded_at` and `recorded_by` say when it was stored, and by whom.
    - `duplicate` is true if the job had been stored before, so that nothing new was stored.
    """

    evaluation: Evaluation
    warnings: Sequence[str]
    standards: Sequence[StandardLink]
    flags: Sequence[Flag]
    revises: str | None
    revised_by: str | None
    to_amend: str | None
    method_version: str
    libraries: dict[str, str]
    seed: int | None
    job: dict[str, Any]
    files: Sequence[str]
    recorded_at: datetime.datetime
    recorded_by: str
    duplicate: bool = False


def summaries_of(session: Session, states: Sequence[CalibrationState]) -> list[CalibrationSummary]:
    links = queries.rows_with(session, OrderCalibrationRow.calibration_id, (state.row.id for state in states))
    orders = {link.calibration_id: ORDER.label(link.order_id) for link in links}
    sent_back = send_backs_of(session, states)
    return [_summary(state, orders.get(state.row.id), sent_back.get(state.row.id)) for state in states]


def _summary(state: CalibrationState, order: str | None, sent: SendBackRow | None) -> CalibrationSummary:
    row = state.row
    return CalibrationSummary(
        id=CALIBRATION.label(row.id),
        item=state.item,
        status=state.status,
        certificate=state.number,
        customer=state.customer,
        date=state.date,
        issuer=row.issuer or None,
        taken_over=bool(row.taken_over),
        order=order,
        sent_back=sent.reason if sent else None,
        sent_back_by=sent.approver if sent else None,
        **{name: getattr(row, name) for name in ("method", "stage", "verdict", "due", "measured_by")},
    )


def link_of(session: Session, use: UseRow) -> StandardLink:
    label = queries.current_item(session, use.item_id).label
    if use.standard_calibration_id is None:
        return StandardLink(label, use.role, None, None)
    number = (
        session.get_one(CertificateRow, use.standard_certificate_id).number
        if use.standard_certificate_id
        else queries.calibration(session, use.standard_calibration_id).number
    )
    return StandardLink(label, use.role, CALIBRATION.label(use.standard_calibration_id), number)


def files_of(session: Session, key: int) -> list[CalibrationFileRow]:
    query = select(CalibrationFileRow).where(CalibrationFileRow.calibration_id == key)
    return list(session.scalars(query.order_by(CalibrationFileRow.id)))


def calibration_of(session: Session, state: CalibrationState) -> Calibration:
    row, evaluation = state.row, stored_evaluation(state.row)
    entry, revision = session.get_one(LedgerRow, row.entry), queries.revision_of(session, row.id)
    issued = queries.issued_original(session, state) if state.status == "draft" else None
    return Calibration(
        **vars(summaries_of(session, [state])[0]),
        evaluation=evaluation,
        warnings=list(evaluation.warnings),
        standards=[link_of(session, use) for use in uses_of(session, row.id)],
        flags=flags_of(session, state),
        revises=CALIBRATION.label(row.revises_id) if row.revises_id else None,
        revised_by=CALIBRATION.label(revision.row.id) if revision else None,
        to_amend=issued.number if issued else None,
        method_version=row.method_version,
        libraries=json.loads(row.libraries),
        seed=json.loads(row.context)["rules"]["seed"],
        job=json.loads(row.job),
        files=[file.name for file in files_of(session, row.id)],
        recorded_at=datetime.datetime.fromisoformat(entry.recorded_at),
        recorded_by=entry.actor,
    )
