"""The processor time for issuing a certificate (records, DCC, PDF and PDF/A), against a bare two-page PDF.

A program runs the PDF/A check on its first certificate, and on each that has something new in it. The last row shows
what such a certificate costs.
"""

import io
import itertools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest import mock

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import PageBreak, Paragraph, SimpleDocTemplate, Table
from timing import best_of, report

from labqa import Lab
from labqa.files import read_toml
from labqa.render import archive
from labqa.resources import bundled

DRAFTS = 20
ROUNDS = 6
RUNS = itertools.count(1)
JOBS = bundled("examples") / "thread-ring"
SENTENCE = "The sample thread ring was compared with a sample setting ring on a length measuring machine."


def bare_document() -> None:
    """The usual way to two pages in ReportLab: a few paragraphs, a table, one embedded font."""
    body = ParagraphStyle("body", fontName="Roboto")
    rows = [[f"{row * column / 7:.4f}" for column in range(5)] for row in range(20)]
    story = [Paragraph(SENTENCE, body) for _ in range(12)]
    story += [PageBreak(), Table(rows, style=[("FONT", (0, 0), (-1, -1), "Roboto")])]
    SimpleDocTemplate(io.BytesIO()).build(story)


def bare_canvas() -> None:
    """The least that fills two pages: lines of text, with no layout."""
    canvas = Canvas(io.BytesIO(), initialFontName="Roboto")
    for _ in range(2):
        for line in range(40):
            canvas.drawString(50, 780 - 18 * line, SENTENCE)
        canvas.showPage()
    canvas.save()


def mean_seconds(write: Callable[[], None]) -> float:
    """Over a batch, as issuing is timed."""
    return best_of(lambda: [write() for _ in range(5 * DRAFTS)], 1, time.process_time) / (5 * DRAFTS)


def seconds_to_issue(lab: Lab, *, together: bool) -> float:
    job = read_toml(JOBS / "tr-24.toml")
    drafts = [lab.calibrate(job | {"remarks": f"Sample run {next(RUNS)}"}).id for _ in range(DRAFTS)]
    start = time.process_time()
    issued = lab.certificates.issue_each(drafts) if together else [lab.certificates.issue(each) for each in drafts]
    return (time.process_time() - start) / len(issued)


def seconds_with_the_check(lab: Lab) -> float:
    with mock.patch.object(archive, "_PASSED", Forgetful()):
        return seconds_to_issue(lab, together=False)


class Forgetful(set[object]):
    def update(self, *_: object) -> None:
        pass


def main() -> None:
    pdfmetrics.registerFont(TTFont("Roboto", bundled("templates") / "fonts" / "Roboto-Regular.ttf"))
    with (
        tempfile.TemporaryDirectory() as folder,
        Lab.create(Path(folder) / "labqa.db", name="Sample Lab", address="1 Sample Street") as lab,
    ):
        lab.items.add(id="RING-25", kind="gauge", name="Sample setting ring")
        lab.items.add(id="TR-24", kind="gauge", name="Sample thread ring")
        lab.calibrate(JOBS / "ring-25.toml")
        # They take turns, so that a busy moment of the machine does not fall on one alone.
        rounds = [
            (
                mean_seconds(bare_document),
                mean_seconds(bare_canvas),
                seconds_to_issue(lab, together=True),
                seconds_to_issue(lab, together=False),
                seconds_with_the_check(lab),
            )
            for _ in range(ROUNDS)
        ]
    document, canvas, together, singly, checked = map(min, zip(*rounds, strict=True))

    def compared(seconds: float) -> str:
        return (
            f"{seconds * 1e3:5.1f} ms  {seconds / document:4.1f} × the document, {seconds / canvas:4.1f} × the canvas"
        )

    report(
        "Issuing a certificate (target: at most 5 × a bare two-page PDF)",
        [
            ("bare document: paragraphs and a table", f"{document * 1e3:5.1f} ms"),
            ("bare canvas: lines of text", f"{canvas * 1e3:5.1f} ms"),
            (f"labqa, {DRAFTS} drafts in one command", compared(together)),
            ("labqa, one at a time", compared(singly)),
            ("labqa, one with the PDF/A check", compared(checked)),
        ],
    )


if __name__ == "__main__":
    main()
