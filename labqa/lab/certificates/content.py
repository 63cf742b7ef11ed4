"""Gathering what a certificate says from the records."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from labqa.core.built_in_tables import using
from labqa.core.method import notations_of
from labqa.core.registry import find_method
from labqa.core.snapshot import Snapshot
from labqa.errors import InputError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import stored_evaluation, stored_job, stored_snapshot, with_usage
from labqa.lab.certificates.own_texts import own_texts
from labqa.lab.certificates.table_notes import note_on_tables
from labqa.lab.orders.rows import order_of_calibration
from labqa.lab.people.customers import customer_now
from labqa.lab.settings.house_style import HouseStyle
from labqa.lab.settings.settings import current_logo, current_settings
from labqa.lab.standards.fitness import Objection
from labqa.lab.standards.flags import overrides_of
from labqa.render.certificate_content import CertificateContent, CertifiedCalibration, Override, Party, StandardUsed
from labqa.render.style import Style
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.text import Command, Option, Phrase


class PrintSetup:
    """The lab's settings, address and style, read once for any number of certificates."""

    def __init__(self, session: Session) -> None:
        self.settings = settings = current_settings(session)
        self.lab = Party(settings.name or "", settings.address, settings.country, settings.email)
        self._house = HouseStyle(settings, current_logo(session))

    def style(self, language: str, states: Sequence[CalibrationState]) -> Style:
        style = self._house.style(language, (find_method(state.row.method).templates for state in states))
        return style.keeping({text for state in states for text in own_texts(state.row.job)})


def in_order_of_work(states: Sequence[CalibrationState]) -> list[CalibrationState]:
    """Sort the calibrations for one certificate. They must be of one item, and for one customer."""
    if not states:
        drafts = Command("calibration list", Option("status", "draft"))
        raise InputError(
            Phrase("no calibration is named."),
            Phrase("Name one. `{drafts}` shows the drafts.", drafts=drafts),
            kind="missing",
        )
    subjects: dict[str, set[str | None]] = {
        "items": {state.item for state in states},
        "customers": {state.customer for state in states},
    }
    if several := [what for what, names in subjects.items() if len(names) > 1]:
        listed = ", ".join(sorted(name or "the lab itself" for name in subjects[several[0]]))
        raise InputError(
            Phrase(
                "these calibrations are for different {what} ({listed}), so they cannot share a certificate.",
                what=Phrase(several[0]),
                listed=listed,
            ),
            Phrase("Take them one at a time, or issue them with {each}.", each=Option("each")),
            kind="conflict",
        )
    unique = {state.row.id: state for state in states}.values()
    return sorted(unique, key=lambda state: (state.row.date, state.row.stage != "as-found", state.original_id))


def draft_content(session: Session, setup: PrintSetup, states: Sequence[CalibrationState]) -> CertificateContent:
    """What the certificate says, without the number, the date and the approver that it gets when it is issued."""
    snapshots = [stored_snapshot(state.row) for state in states]
    last, customer = states[-1].row, customer_now(session, states[-1].row.customer_id)
    overrides = [
        override_of(session, state, Objection(row.rule, row.item_id, row.objection, ""), row.reason, row.approver)
        for state in states
        for row in overrides_of(session, state.row.id)
    ]
    return CertificateContent(
        number=None,
        issued=None,
        authorised_by=None,
        lab=setup.lab,
        accreditation_number=setup.settings.accreditation_number,
        customer=Party(customer.name, customer.address, customer.country, customer.email) if customer else setup.lab,
        item=snapshots[-1].item,
        calibrations=[_certified(session, state, snapshot) for state, snapshot in zip(states, snapshots, strict=True)],
        due=last.due if customer and customer.due_date_agreed else None,
        overrides=overrides,
        budget_annex=setup.settings.budget_annex,
    )


def override_of(
    session: Session, state: CalibrationState, objection: Objection, reason: str, approver: str
) -> Override:
    item = queries.current_item(session, objection.item_id).label if objection.item_id else None
    return Override(str(objection.text), reason, approver, objection.rule, item, state.row.date)


def language_for(session: Session, setup: PrintSetup, states: Sequence[CalibrationState]) -> str:
    customer = customer_now(session, states[-1].row.customer_id)
    return (customer.language if customer else None) or setup.settings.language


def _certified(session: Session, state: CalibrationState, snapshot: Snapshot) -> CertifiedCalibration:
    method = find_method(state.row.method)
    job, evaluation = stored_job(state.row, method), stored_evaluation(state.row)
    standards = {standard.item.id: standard for standard in snapshot.standards.values()}
    order = order_of_calibration(session, state.row.id)
    with using(snapshot.tables_of_its_day()):
        blocks = method.describe(job, snapshot, evaluation)
        assessed = method.assessed(job, snapshot, evaluation) if method.assessed and evaluation.verdict else None
        notations = notations_of(method, job, evaluation)
        own_annex = method.annex(job, evaluation) if method.annex else None
    return CertifiedCalibration(
        id=CALIBRATION.label(state.row.id),
        job=job,
        evaluation=with_usage(evaluation, method.name),
        blocks=blocks,
        standards=[
            StandardUsed(each.item, each.certificate, each.issuer, each.calibrated, each.taken_over)
            for each in standards.values()
        ],
        measured_by=state.row.measured_by,
        method_version=state.row.method_version,
        assessed=assessed,
        note_on_tables=note_on_tables(session, state.row, snapshot),
        order=order.label if order else None,
        customers_reference=order.version.reference if order else None,
        notations=notations,
        own_annex=own_annex,
    )
