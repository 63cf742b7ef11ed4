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
from labqa.text import Phrase


def labels_pdf(session: Session, certificates: Sequence[CertificateRow], language: str | None) -> bytes:
    setup = PrintSetup(session)
    labels = []
    for row in certificates:
        last = queries.calibrations_on(session, row.id)[-1]
        if last.row.date > today():
            raise LabqaError(
                Phrase(
                    "the calibration on certificate {number} is dated {date}, and does not count yet.",
                    number=row.number,
                    date=last.row.date,
                ),
                Phrase(
                    "If that date is wrong, run `{command}` and amend it.",
                    command=command_to_revise(last.row.id, from_job=True),
                ),
            )
        verdict = cast("Verdict | None", last.row.verdict)
        wording = setup.style(language or row.language, ()).wording
        labels.append(Label(setup.lab.name, last.item, row.number, last.row.date, row.due_shown, verdict, wording))
    return label_pdf(labels, setup.style(language or certificates[0].language, ()))
