"""What must hold before a certificate is issued."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from labqa.core.job import KEYS_OF_A_COMPLETE_JOB
from labqa.core.registry import find_method
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import evaluated, stored_evaluation, stored_job, stored_snapshot
from labqa.lab.clock import today
from labqa.lab.register.rows import load_item
from labqa.lab.settings.settings import LabSettings, current_scope
from labqa.lab.standards.fitness import Objection
from labqa.lab.standards.flags import open_objections, overrides_of, uncalibrated_equipment
from labqa.render.certificate_content import CertificateContent
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import LedgerRow, key_of

_PRINTED_OF_AN_ITEM = (
    *("id", "name", "manufacturer", "model", "serial", "customer_tag"),
    *("unit", "range_min", "range_max", "resolution", "display", "accuracy_class"),
)


def require_lab_details(settings: LabSettings) -> None:
    if missing := [name for name in ("name", "address") if not getattr(settings, name)]:
        options = " ".join(f'--{name} "..."' for name in missing)
        raise LabqaError(f"a certificate needs the lab's {' and '.join(missing)}. Give it: labqa init {options}")


def require_draft(session: Session, state: CalibrationState, amending: int | None) -> None:
    """`amending` is the key of the certificate that this one is to replace."""
    label = CALIBRATION.label(state.row.id)
    if state.status == "issued" and state.certificate and state.certificate.id == amending:
        return
    if state.status != "draft":
        cure = {
            "issued": f"Its certificate is {state.number}; get it with `labqa certificate export {state.number}`.",
            "external": f"It counts at once, under its issuer's certificate {state.number}.",
        }.get(state.status, f"See `labqa calibration show {label}`.")
        raise LabqaError(f"{label} is {state.status}, and only a draft can be issued. {cure}")
    if (
        (original := queries.issued_original(session, state))
        and original.certificate
        and original.certificate.id != amending
    ):
        raise LabqaError(
            f"{label} revises a calibration on certificate {original.number}. "
            f"Amend that: labqa certificate amend {original.number} --reason ..."
        )


def require_four_eyes(session: Session, state: CalibrationState, approver: str) -> None:
    workers = (session.get_one(LedgerRow, each.row.entry).actor for each in queries.revisions(session, state.row))
    if key_of(approver) in map(key_of, workers):
        raise LabqaError(
            f"{CALIBRATION.label(state.row.id)} is {approver}'s own work, and the setting four_eyes bars "
            "approving that. Let another approver issue it."
        )


def require_present_scope(session: Session, state: CalibrationState) -> None:
    """The stated U and the accreditation mark were fixed under the scope of the day on which the job was stored."""
    snapshot, scope = stored_snapshot(state.row), current_scope(session)
    rules = parse(Rules, {**snapshot.rules.model_dump(), "scope": scope})
    if rules == snapshot.rules:
        return
    method = find_method(state.row.method)
    again = evaluated(method, stored_job(state.row, method), snapshot.model_copy(update={"rules": rules}))
    if again.as_stated() != stored_evaluation(state.row).as_stated():
        label = CALIBRATION.label(state.row.id)
        raise LabqaError(
            f"the accredited scope has changed what {label} may state. "
            f"Evaluate it again: labqa calibration revise {label} --reason ..."
        )


def objections_to(session: Session, state: CalibrationState) -> list[Objection]:
    objections = open_objections(session, state.row)
    wrong = dict.fromkeys(
        name
        for name, result, _ in stored_evaluation(state.row).every_result()
        if result.first_order_wrong and result.evaluation == "first-order"
    )
    if wrong and all(override.rule != "first-order" for override in overrides_of(session, state.row.id)):
        text = f"the first-order uncertainty of {', '.join(wrong)} is known to be wrong"
        cure = 'Set evaluation = "monte-carlo" in the job, and store it with `labqa calibration revise`'
        objections.append(Objection("first-order", None, text, cure))
    return objections


def doubts(session: Session, last: CalibrationState, content: CertificateContent) -> Iterator[str]:
    """What is probably not meant. A certificate describes its item as it was when the job was stored."""
    label, row = CALIBRATION.label(last.row.id), queries.current_item(session, last.row.item_id)
    if last.row.date > today():
        yield f"{label} is dated {last.row.date}, which is after the date of issue."
    yield from (f"{label}: {problem}." for problem in uncalibrated_equipment(session, last.row))
    if row.id == last.row.item_version_id:
        return
    now = load_item(session, row)
    if changed := [key for key in _PRINTED_OF_AN_ITEM if getattr(now, key) != getattr(content.item, key)]:
        yield (
            f"the certificate gives the item's {', '.join(changed)} as when {label} was stored, not as the register "
            f"has it today. To print today's: labqa calibration revise {label} --reason ..."
        )


def completeness_warnings(content: CertificateContent) -> Sequence[str]:
    """Missing content warns. An accredited lab is refused."""
    gaps = missing_content(content)
    if gaps and content.accreditation_number:
        labels = ", ".join(calibration.id for calibration in content.calibrations)
        raise LabqaError(f"an accredited certificate must be complete, and {labels} lacks: {gaps}.")
    return [f"the certificate lacks: {gaps}."] if gaps else []


def missing_content(content: CertificateContent) -> str:
    """Each gap with its cure."""
    cures = []
    if keys := list(dict.fromkeys(_missing_job_keys(content))):
        cure = f"labqa calibration revise {content.calibrations[-1].id} JOB --reason ..."
        cures.append(f"{', '.join(keys)} (add to the job file, then: {cure})")
    if not content.customer.address:
        cures.append(
            f'the customer\'s address (labqa customer edit "{content.customer.name}" --address ... --reason ...)'
        )
    return "; ".join(cures)


def _missing_job_keys(content: CertificateContent) -> Iterator[str]:
    jobs = [calibration.job for calibration in content.calibrations]
    for key in KEYS_OF_A_COMPLETE_JOB:
        if not any(getattr(job, key) for job in jobs):
            yield key
    if not all(calibration.standards for calibration in content.calibrations):
        yield "standards"
