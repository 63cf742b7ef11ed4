"""A dossier for an assessor: a certificate with all the records behind it, in one ZIP file."""

import json
from collections.abc import Iterable, Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.blocks.budget_table import budget_blocks
from labqa.core.json_text import for_programs
from labqa.documents import Document, Phrase
from labqa.errors import InputError
from labqa.files.names import file_stem, under_safe_names
from labqa.lab.access import CALIBRATION, REPORT
from labqa.lab.audit.recompute import recomputed
from labqa.lab.audit.trace import calibrations_named, trace_of
from labqa.lab.calibrations.budget_views import notations_in
from labqa.lab.calibrations.records import calibration_of, files_of
from labqa.lab.certificates.content import PrintSetup
from labqa.lab.certificates.own_texts import own_texts
from labqa.lab.certificates.records import certificate_numbered
from labqa.lab.checks.judging import judged
from labqa.lab.checks.rows import plans_of
from labqa.lab.checks.states import check_record, plan_record
from labqa.lab.orders.records import order_record
from labqa.lab.orders.rows import StoredOrder, order_of_calibration
from labqa.lab.procedures.following import procedure_of
from labqa.render.pdf import report_pdf
from labqa.store import ledger, queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertificateRow, LedgerRow, ReportRow
from labqa.text import Command

_GUIDE = """\
Dossier of certificate {number} ({status}), for item {item}

certificate.pdf, certificate.xml  the certificate and its DCC, exactly as issued
calibrations/ID/                  each calibration on it
standards/ITEM-ID/                each calibration of a standard behind it, at any depth, with its certificate
    files/                        the job, the readings and any attachment, exactly as handed in
    input.json                    the item, the rules and the standards' figures that the method was given
    result.json                   the result with its budgets, the versions of the software, who and when
    procedure.toml                the version of the stored procedure that it followed, if any
    recomputed.json               the outcome of evaluating input.json again when this dossier was made
    budget.pdf                    the uncertainty budgets
history/ITEM-ID/                  every other taken-over calibration of these items, with its files and result.json
checks/ITEM-N.json                the plans and all intermediate checks of each of these items that has any
orders/ID/                        the order that it was made for, if any, with its delivery note once it is closed
studies/ID/                       each saved study from which a procedure took a repeatability, with its values
trace.json                        the chain of standards, and any gaps in it
ledger.json                       the ledger's entries on these items, that order and the procedures, and its head
SHA256SUMS                        check with: sha256sum -c SHA256SUMS

A calibration with "taken_over": true comes from the lab's earlier records, and has only what those held.
In ledger.json, payload_hash is the SHA-256 of payload, and hash that of previous_hash followed by payload_hash.
"""


def dossier_files(session: Session, record: str) -> dict[str, bytes]:
    certificate, states = calibrations_named(session, record)
    if certificate is None and not states[0].row.taken_over:
        raise InputError(
            Phrase("{record} is not on a certificate of this lab.", record=record),
            Phrase("See `{command}`.", command=Command("certificate list")),
            kind="not-found",
        )
    trace, setup = trace_of(session, record), PrintSetup(session)
    number = trace.certificate or trace.calibrations[0]
    status = trace.status if certificate else f"{trace.status}, taken over"
    files = {"README.txt": _GUIDE.format(number=number, status=status, item=trace.item).encode()}
    files |= _issued(session, certificate) if certificate else {}
    for state in states:
        files |= _within(f"calibrations/{CALIBRATION.label(state.row.id)}", _calibration(session, setup, state))
    item_ids = {states[0].row.item_id}
    for link in (link for link in trace.chain if link.calibration):
        state = queries.calibration(session, CALIBRATION.key(str(link.calibration)))
        ours = None if state.row.issuer is not None else certificate_numbered(session, str(link.certificate))
        content = _calibration(session, setup, state) | (_issued(session, ours) if ours else {})
        files |= _within(f"standards/{file_stem(link.item)}-{link.calibration}", content)
        item_ids.add(state.row.item_id)
    included = {*trace.calibrations, *(link.calibration for link in trace.chain)}
    for state in queries.calibrations_with(session, CalibrationRow.item_id, sorted(item_ids)):
        if state.row.taken_over and (label := CALIBRATION.label(state.row.id)) not in included:
            files |= _within(f"history/{file_stem(state.item)}-{label}", _record(session, state))
    for item_id in sorted(item_ids):
        files |= _checks(session, item_id)
    orders = {order.label: order for state in states if (order := order_of_calibration(session, state.row.id))}
    for label, order in orders.items():
        files |= _within(f"orders/{label}", _order(session, order))
    followed = (procedure_of(session, CALIBRATION.key(label)) for label in included if label)
    studies = dict.fromkeys(study.report for study in trace.studies)
    for label in studies:
        files |= _within(f"studies/{label}", _study(session, label))
    subjects = [*orders, *studies, *(each[0].label for each in followed if each)]
    files |= {"trace.json": for_programs(trace).encode(), "ledger.json": _ledger_extract(session, item_ids, subjects)}
    files["SHA256SUMS"] = "".join(f"{ledger.digest(content)}  {name}\n" for name, content in files.items()).encode()
    return files


def _within(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": content for name, content in files.items()}


def _issued(session: Session, certificate: CertificateRow) -> dict[str, bytes]:
    return {
        "certificate.pdf": queries.file_content(session, certificate.pdf_file_id),
        "certificate.xml": queries.file_content(session, certificate.dcc_file_id),
    }


def _checks(session: Session, item_id: int) -> dict[str, bytes]:
    item = queries.current_item(session, item_id).label
    plans = [
        {
            "plan": plan_record(session, item, found),
            "checks": [check_record(item, found, each) for each in found.checks],
        }
        for found in (judged(session, plan) for plan in plans_of(session, item_id))
    ]
    return {f"checks/{file_stem(item)}-{item_id}.json": for_programs(plans).encode()} if plans else {}


def _order(session: Session, order: StoredOrder) -> dict[str, bytes]:
    note = order.closing and order.closing.pdf_file_id
    files = {"order.json": for_programs(order_record(session, order)).encode()}
    return files | ({"delivery-note.pdf": queries.file_content(session, note)} if note else {})


def _study(session: Session, label: str) -> dict[str, bytes]:
    row = session.get_one(ReportRow, REPORT.key(label))
    report = queries.file_content(session, row.pdf_file_id)
    return {"report.pdf": report, "input.json": row.inputs.encode(), "result.json": row.result.encode()}


def _record(session: Session, state: CalibrationState) -> dict[str, bytes]:
    handed_in = {row.name: queries.file_content(session, row.file_id) for row in files_of(session, state.row.id)}
    result = for_programs(calibration_of(session, state)).encode()
    return _within("files", under_safe_names(handed_in)) | {"result.json": result}


def _calibration(session: Session, setup: PrintSetup, state: CalibrationState) -> dict[str, bytes]:
    files = _record(session, state) | {
        "input.json": for_programs(json.loads(state.row.context)).encode(),
        "recomputed.json": for_programs(recomputed(session, state)).encode(),
    }
    if followed := procedure_of(session, state.row.id):
        files["procedure.toml"] = followed[0].content.encode()
    calibration = calibration_of(session, state)
    if blocks := list(budget_blocks(calibration.evaluation, notations_in(calibration))):
        document = Document(Phrase("Uncertainty budget"), blocks, f"{CALIBRATION.label(state.row.id)}, {state.item}")
        style = setup.style(setup.settings.language, ()).keeping(own_texts(state.row.job))
        files["budget.pdf"] = report_pdf(document, style, setup.lab.name)
    return files


def _ledger_extract(session: Session, item_ids: Iterable[int], subjects: Iterable[str]) -> bytes:
    columns = (LedgerRow.id, LedgerRow.payload, LedgerRow.payload_hash, LedgerRow.previous_hash, LedgerRow.hash)
    wanted = LedgerRow.item_id.in_(item_ids) | LedgerRow.subject.in_(list(subjects))
    entries = session.execute(select(*columns).where(wanted).order_by(LedgerRow.id))
    head = session.scalar(select(LedgerRow.hash).order_by(LedgerRow.id.desc()).limit(1))
    return for_programs({"head": head, "entries": entries.mappings().all()}).encode()
