"""A certificate to read before it is issued."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from labqa.errors import Faults, LabqaError, Refusal, some_of
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import find_calibrations
from labqa.lab.certificates import readiness
from labqa.lab.certificates.content import PrintSetup, draft_content, in_order_of_work, language_for
from labqa.lab.certificates.printing import naming_unprintable_text
from labqa.lab.orders.certifying import drafts_by_item, warnings_on_stages
from labqa.lab.orders.rows import find_order, items_in, live_calibrations
from labqa.lab.people.oversight import Oversight
from labqa.render.archive import in_one_pdf
from labqa.render.certificate_pdf import certificate_pdf
from labqa.text import Option, Phrase
from labqa.text.caution import Caution


@dataclass(frozen=True)
class Draft:
    """The PDF of a draft. `warnings` are those that issuing would give, and the rules for which it would be refused."""

    pdf: bytes
    warnings: Sequence[Caution]


def draft_of(
    session: Session, calibrations: Sequence[str], language: str | None, budget_annex: bool | None = None
) -> Draft:
    states = in_order_of_work(find_calibrations(session, calibrations))
    if external := [state for state in states if state.row.issuer is not None]:
        raise LabqaError.of(
            Refusal(
                "not-allowed",
                Phrase("an external calibration has its issuer's certificate, so this lab makes no draft of it."),
                Phrase("Leave it out, or leave out {pdf}.", pdf=Option("pdf")),
                (CALIBRATION.label(state.row.id),),
            )
            for state in external
        )
    setup = PrintSetup(session)
    style = setup.style(language or language_for(session, setup, states), states)
    content = draft_content(session, setup, states)
    if budget_annex is not None:
        content = replace(content, budget_annex=budget_annex)
    warnings = readiness.warnings_on_draft(session, Oversight(session), states, content)
    with naming_unprintable_text(session, states):
        return Draft(certificate_pdf(content, style, None), warnings)


def draft_of_order(session: Session, label: str, language: str | None, budget_annex: bool | None) -> Draft:
    """The drafts of the certificates that an order is ready for, in one PDF. The warnings name the items left out."""
    order = find_order(session, label)
    with Faults() as faults:
        groups = drafts_by_item(session, order, faults, partial=True)
    drafts = {
        states[0].item: draft_of(session, [CALIBRATION.label(each.row.id) for each in states], language, budget_annex)
        for states in groups
    }
    warnings = [warning.at(item) for item, draft in drafts.items() for warning in draft.warnings]
    warnings += (warning for _, warning in warnings_on_stages(session, order))
    live = live_calibrations(session, order.key)
    finished = {key for key, states in live.items() if all(state.status == "issued" for state in states)}
    listed = items_in(session, [order.key])[order.key]
    if left_out := [item for row, item in listed if not (item in drafts or row.returned or row.item_id in finished)]:
        warnings.append(
            Caution(
                "not-ready",
                "these items are not ready for a new certificate, and are left out: {items}.",
                items=some_of(left_out),
            )
        )
    return Draft(in_one_pdf([draft.pdf for draft in drafts.values()]), warnings)
