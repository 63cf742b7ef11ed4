import datetime
import io
from dataclasses import dataclass

import pytest
from pypdf import PdfReader

from labqa.core.blocks.evaluation import evaluation_blocks
from labqa.core.item import Item
from labqa.core.job import Job
from labqa.core.results import Evaluation, Result
from labqa.documents import Document
from labqa.render.certificate_content import CertificateContent, CertifiedCalibration, Party, StandardUsed
from labqa.render.certificate_pdf import certificate_pdf
from labqa.render.pdf import report_pdf
from labqa.render.style import load_style


@dataclass(frozen=True)
class Placed:
    text: str
    x: float
    y: float
    size: float


class ReadBack:
    """A PDF as an independent reader sees it. Runs of white space count as one space."""

    def __init__(self, content):
        self.content = content
        self.reader = PdfReader(io.BytesIO(content))
        self.pages = [" ".join(page.extract_text().split()) for page in self.reader.pages]
        self.text = " ".join(self.pages)

    def placed(self, page=0):
        """Each line of text with its start on the page. The codes of ASCII are looked up in the font's own map."""
        found, x, y, size, letters = [], 0.0, 0.0, 0.0, {}
        sheet = self.reader.pages[page]
        for operands, operator in sheet.get_contents().operations:
            if operator == b"BT":
                x = y = 0.0
            elif operator in (b"Td", b"Tm"):
                dx, dy = map(float, operands[-2:])
                x, y = (x + dx, y + dy) if operator == b"Td" else (dx, dy)
                found.append(Placed("", x, y, size))
            elif operator == b"Tf":
                size, letters = float(operands[1]), _letters(sheet["/Resources"]["/Font"][operands[0]])
            elif operator == b"Tj":
                text = "".join(letters[code] for code in operands[0].original_bytes)
                found[-1] = Placed(found[-1].text + text, x, y, size)
        return [each for each in found if each.text]


def _letters(font):
    table = font["/ToUnicode"].get_data().decode().partition("beginbfchar")[2].partition("endbfchar")[0].split()
    return {int(code[1:-1], 16): chr(int(to[1:-1], 16)) for code, to in zip(table[::2], table[1::2], strict=True)}


class Samples:
    """Sample data for a certificate, with any part replaced."""

    def result(self, **changes):
        figures = {
            "value": 21.99887,
            "unit": "mm",
            "standard_uncertainty": 0.0021,
            "coverage_factor": 2.0,
            "coverage_probability": 0.9545,
            "expanded_uncertainty": 0.0042,
            "stated_value": "21.9989",
            "stated_uncertainty": "0.0042",
            "description": "Sample diameter",
        }
        return Result(**figures | changes)

    def calibration(self, evaluation=None, *, id="7", standards=None, **job):
        evaluation = evaluation or Evaluation(results={"d": self.result()})
        ring = Item(id="RING-25", kind="gauge", name="Sample setting ring", serial="S-99")
        used = [StandardUsed(ring, "K-4711", "Sample Reference Lab", datetime.date(2026, 1, 12))]
        return CertifiedCalibration(
            id,
            Job(**{"method": "model", "item": "TR-24", "date": "2026-03-02"} | job),
            evaluation,
            evaluation_blocks(evaluation),
            used if standards is None else standards,
            "Sample Technician",
            "1",
        )

    def content(self, *calibrations, **changes):
        parts = {
            "number": "C-2026-0001",
            "issued": datetime.date(2026, 3, 4),
            "authorised_by": "Sample Approver",
            "lab": Party("Sample Lab", "1 Sample Street\nSampletown"),
            "accreditation_number": None,
            "customer": Party("Sample Customer", "2 Sample Road"),
            "item": Item(
                id="TR-24", kind="gauge", name="Sample thread ring", manufacturer="Sample Works", serial="4471"
            ),
            "calibrations": calibrations or [self.calibration()],
        }
        return CertificateContent(**parts | changes)

    def certificate(self, *calibrations, style=None, dcc=None, **changes):
        return ReadBack(certificate_pdf(self.content(*calibrations, **changes), style or load_style(), dcc))

    def report(self, *blocks, style=None):
        return ReadBack(report_pdf(Document("Sample report", blocks), style or load_style(), "Sample Lab"))


@pytest.fixture(scope="session")
def samples():
    return Samples()


@pytest.fixture(scope="session")
def read_back():
    return ReadBack
