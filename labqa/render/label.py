"""Calibration labels, one sticker a page, in black for a thermal printer."""

import datetime
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from reportlab.graphics.barcode import qrencoder

from labqa.core.blocks.results import verdict_text
from labqa.core.results import Verdict
from labqa.documents import Phrase, Text
from labqa.errors import Faults, InputError
from labqa.render.drawing.pen import Pen
from labqa.render.drawing.strips import Cell, Strip, height_of, row, rule, spaced
from labqa.render.drawing.typesetter import MM, Typesetter
from labqa.render.pdf.pages import new_canvas
from labqa.render.pdf.pen import PdfPen
from labqa.render.style import Style
from labqa.text.wording import Wording

_BLACK = "#000000"
_MARGIN = 2.2 * MM
_QUIET_MODULES = 4
_SIZES = (7.5, 7.0, 6.5, 6.0, 5.5, 5.0, 4.5, 4.0)
_MOST_BYTES = 200


@dataclass(frozen=True)
class Label:
    """The content of one sticker.

    `due` is given only where the customer agreed to one. `verdict` is that of the item as it was left.

    `wording` replaces that of the style, because the stickers of one file may go to several countries.
    """

    lab: str
    item: str
    certificate: str
    date: datetime.date
    due: datetime.date | None = None
    verdict: Verdict | None = None
    wording: Wording | None = None

    @property
    def code(self) -> str:
        """What the QR code holds: one line, since a scanner types it like a keyboard."""
        return f"{self.certificate} | {self.item} | {self.date.isoformat()}"


def label_pdf(labels: Sequence[Label], style: Style) -> bytes:
    if not labels:
        raise InputError("there is no label to print.", "Name a certificate.", kind="missing")
    setter = Typesetter(style)
    width, height = style.look.label.width * MM, style.look.label.height * MM
    side = min(height, 0.42 * width)
    texts = []
    with Faults() as faults:
        for label in labels:
            local = Typesetter(replace(style, wording=label.wording or style.wording))
            with faults.caught():
                texts.append(_fitted_text(local, label, width - side - _MARGIN, height - 2 * _MARGIN))
    output = io.BytesIO()
    with new_canvas(setter, output, (width, height), packed=True) as canvas:
        canvas.setTitle(style.wording.plain(Phrase("Calibration labels")))
        canvas.setAuthor(labels[0].lab)
        canvas.setSubject("")
        for label, strips in zip(labels, texts, strict=True):
            pen = PdfPen(canvas)
            top = (height + height_of(strips)) / 2
            for strip in strips:
                strip.draw(pen, _MARGIN, top - strip.gap)
                top -= strip.gap + strip.height
            _draw_code(pen, label.code, width - side, (height - side) / 2, side)
            pen.finish()
            canvas.showPage()
    return output.getvalue()


def _fitted_text(setter: Typesetter, label: Label, width: float, height: float) -> list[Strip]:
    """The label's text in the largest font size that fits. Only the lab's name may be shortened."""
    facts: list[tuple[Text, Text]] = [
        (Phrase("Certificate"), label.certificate),
        (Phrase("Calibrated on"), label.date),
    ]
    # People take a sticker to mean that the item is fit for use, so any verdict other than pass is printed on it.
    if label.verdict not in (None, "pass"):
        facts.append((Phrase("Verdict"), verdict_text(label.verdict)))
    if label.due and label.verdict not in ("fail", "conditional fail"):
        facts.append((Phrase("Due"), label.due))
    for size in _SIZES:
        tab = max(setter.line(name, size).width for name, _ in facts) + size / 2
        too_narrow = any(setter.extent(value, size)[1] > width - tab for _, value in facts)
        strips = row([Cell(setter.shortened(label.lab, size - 0.5, width, most=2), 0, _BLACK)], size - 0.5)
        strips.append(rule(width, _BLACK, 0.5, gap=1.5))
        strips += spaced(row([Cell(setter.lines(label.item, 1.4 * size, width, bold=True), 0, _BLACK)], 1.4 * size), 1)
        for name, value in facts:
            cells = [
                Cell([setter.line(name, size)], 0, _BLACK),
                Cell(setter.lines(value, size, width - tab), tab, _BLACK),
            ]
            strips += row(cells, size)
        fits = height_of(strips) <= height and len(label.code.encode()) <= _MOST_BYTES
        if fits and not (too_narrow and size > 5):
            return strips
    raise InputError(
        f"the label of {label.item} has no room for its text.",
        "Shorten the item's ID, or give [label] a larger size in the lab's style.toml.",
        kind="too-large",
    )


def _draw_code(pen: Pen, text: str, left: float, bottom: float, side: float) -> None:
    code = qrencoder.QRCode(None, qrencoder.QRErrorCorrectLevel.M)
    code.addData(qrencoder.QR8bitByte(text))
    code.make()
    module = side / (len(code.modules) + 2 * _QUIET_MODULES)
    boxes = []
    for number, modules in enumerate(code.modules):
        x, y = left + _QUIET_MODULES * module, bottom + side - (_QUIET_MODULES + number + 1) * module
        for dark, run in groupby(modules, bool):
            length = len(list(run)) * module
            if dark:
                boxes.append((x, y, length, module + 0.01))
            x += length
    pen.boxes(boxes, _BLACK)
