"""The stickers that go on calibrated items."""

from collections.abc import Sequence
from typing import cast

from sqlalchemy.orm import Session

from labqa.core.results import Verdict
from labqa.errors import LabqaError
from labqa.lab.certificates.content import PrintSetup
from labqa.lab.clock import today
from labqa.lab.standards.fitness import command_to_revise
from labqa.render.label import Label, label_pdf
from labqa.store import queries
from labqa.store.tables import CertificateRow


def labels_pdf(session: Session, certificates: Sequence[CertificateRow], language: str | None) -> bytes:
    setup = PrintSetup(session)
    labels = []
    for row in certificates:
        last = queries.calibrations_on(session, row.id)[-1]
        if last.row.date > today():
            raise LabqaError(
                f"the calibration on certificate {row.number} is dated {last.row.date}, and does not count yet.",
                ("If that date is wrong, run `", command_to_revise(last.row.id, from_job=True), "` and amend it."),
            )
        verdict = cast("Verdict | None", last.row.verdict)
        wording = setup.style(language or row.language, ()).wording
        labels.append(Label(setup.lab.name, last.item, row.number, last.row.date, row.due_shown, verdict, wording))
    return label_pdf(labels, setup.style(language or certificates[0].language, ()))
