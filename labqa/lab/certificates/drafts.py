"""A certificate to read before it is issued."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from labqa.errors import LabqaError, Refusal
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import find_calibrations
from labqa.lab.certificates import readiness
from labqa.lab.certificates.content import PrintSetup, draft_content, in_order_of_work, language_for
from labqa.lab.certificates.printing import naming_unprintable_text
from labqa.lab.people.oversight import Oversight
from labqa.render.certificate_pdf import certificate_pdf
from labqa.text import Option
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
                "an external calibration has its issuer's certificate, so this lab makes no draft of it.",
                ("Leave it out, or leave out ", Option("pdf"), "."),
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
