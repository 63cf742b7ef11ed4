"""The stickers that go on calibrated items."""

from collections.abc import Sequence
from typing import cast

from sqlalchemy.orm import Session

from labqa.core.results import Verdict
from labqa.lab.certificates.content import PrintSetup
from labqa.render.label import Label, label_pdf
from labqa.store import queries
from labqa.store.tables import CertificateRow


def labels_pdf(session: Session, certificates: Sequence[CertificateRow], language: str | None) -> bytes:
    setup = PrintSetup(session)
    labels = []
    for row in certificates:
        last = queries.calibrations_on(session, row.id)[-1]
        verdict = cast("Verdict | None", last.row.verdict)
        wording = setup.style(language or row.language, ()).wording
        labels.append(Label(setup.lab.name, last.item, row.number, last.row.date, row.due_shown, verdict, wording))
    return label_pdf(labels, setup.style(language or certificates[0].language, ()))
