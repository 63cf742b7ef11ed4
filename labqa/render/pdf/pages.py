"""Pages: the letterhead, the running head and foot, and the file that holds them."""

import io
import math
import threading
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfgen.canvas import Canvas

from labqa.documents import Phrase, Text
from labqa.render.drawing.pen import Pen
from labqa.render.drawing.strips import Cell, Strip, height_of, row, rule
from labqa.render.drawing.typesetter import MM, Typesetter
from labqa.render.logo import prepared_logo
from labqa.render.pdf.pagination import paginate
from labqa.render.pdf.pen import PdfPen

_HEAD, _FOOT = 32.0, 28.0
_LOGO = (58 * MM, 19 * MM)
_REPORTLAB_LOCK = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class PageDetails:
    """A PDF's metadata, and the text around its pages' body. The head starts on page 2, after the letterhead."""

    title: Text
    author: str | None
    head: Text
    foot: Text
    watermark: Text | None = None
    subject: str | None = None


def contact_line(address: str | None, email: str | None) -> str:
    lines = (line.strip().rstrip(",") for line in (address or "").splitlines())
    return " · ".join(filter(None, (", ".join(filter(None, lines)), email)))


def letterhead(setter: Typesetter, name: str | None, details: Text = "") -> list[Strip]:
    """The lab's name with `details` under it and its logo opposite, above a rule."""
    colours, size = setter.colours, setter.size + 3.5
    logo = _logo(setter)
    room = setter.width - (_LOGO[0] + 12 if logo else 0)
    if name and len(setter.lines(name, size, room, bold=True)) > 2:
        size = setter.size
    strips = row([Cell(setter.lines(name, size, room, bold=True), 0, colours.accent)], size) if name else []
    if details:
        strips += row([Cell(setter.lines(details, setter.small, room), 0, colours.muted)], setter.small, above=1)
    if logo:
        # The logo stands beside the text. If it is taller, the text moves down so that their lower edges line up.
        logo.height = max(0.0, logo.height - height_of(strips))
        strips.insert(0, logo)
    return [*strips, rule(setter.width, colours.accent, 1.2, gap=9.0)]


def _logo(setter: Typesetter) -> Strip | None:
    if not setter.style.logo:
        return None
    picture = ImageReader(prepared_logo(setter.style.logo))
    across, up = picture.getSize()
    scale = min(_LOGO[0] / across, _LOGO[1] / up)
    width, height = across * scale, up * scale

    def draw(pen: Pen, left: float, top: float) -> None:
        assert isinstance(pen, PdfPen)
        pen.canvas.drawImage(picture, left + setter.width - width, top - height, width, height)

    return Strip(height, draw)


@contextmanager
def new_canvas(setter: Typesetter, output: io.BytesIO, size: tuple[float, float], *, packed: bool) -> Iterator[Canvas]:
    """A canvas that refers only to the style's fonts. It is saved to `output` at the end of the block."""
    # ReportLab's fonts and settings are shared by all documents. Its ASCII85 layer only costs time and space.
    with _REPORTLAB_LOCK:
        ascii85, rl_config.useA85 = rl_config.useA85, 0
        try:
            font = setter.regular.embedded
            pdfmetrics.registerFont(font)
            canvas = Canvas(
                output,
                size,
                pageCompression=packed,
                initialFontName=font.fontName,  # type: ignore[arg-type]  # the stubs have it as a number
                lang=setter.style.language,
            )
            canvas.setCreator("labqa")
            yield canvas
            canvas.save()
        finally:
            rl_config.useA85 = ascii85


def write_pages(
    setter: Typesetter, strips: Sequence[Strip], details: PageDetails, ingredients: set[Hashable] | None = None
) -> bytes:
    """For a PDF that is to be made PDF/A, `ingredients` gains all that a lab's style and records put into the file.

    Such a PDF is left uncompressed, because it will be written again.
    """
    margins = setter.style.look.margins
    top, bottom = setter.paper[1] - margins.top * MM, margins.bottom * MM
    pages = paginate(strips, top - bottom - _FOOT, top - bottom - _FOOT - _HEAD)
    title, author, subject = (
        setter.wording.plain(text or "")[:500] for text in (details.title, details.author, details.subject)
    )
    if ingredients is not None:
        ingredients |= {("metadata", character) for character in title + author + subject}
        ingredients |= {setter.style.logo, setter.style.language, setter.paper, ("watermark", bool(details.watermark))}
    output = io.BytesIO()
    with new_canvas(setter, output, setter.paper, packed=ingredients is None) as canvas:
        canvas.setTitle(title)
        canvas.setAuthor(author)
        canvas.setSubject(subject)
        for number, page in enumerate(pages, 1):
            pen = PdfPen(canvas, ingredients)
            if number > 1:
                _running_head(setter, pen, details, top)
            for offset, strip in page:
                strip.draw(pen, setter.left, top - offset - (_HEAD if number > 1 else 0))
            count = Phrase("Page {page} of {pages}", page=str(number), pages=str(len(pages)))
            _running_foot(setter, pen, details.foot, count, bottom)
            pen.finish()
            if details.watermark:
                _watermark(setter, PdfPen(canvas, ingredients), details.watermark)
            canvas.showPage()
    return output.getvalue()


def _running_head(setter: Typesetter, pen: Pen, details: PageDetails, top: float) -> None:
    size, colours, right = setter.small, setter.colours, setter.left + setter.width
    [head] = setter.shortened(details.head, size, setter.width * (0.65 if details.author else 1), bold=True)
    [author] = setter.shortened(details.author or "", size, max(40.0, setter.width - head.width - 20))
    pen.write(author, setter.left, top - size, colours.muted)
    pen.write(head, right, top - size, colours.accent, align=1)
    pen.rule(setter.left, right, top - size - 6, colours.accent, 0.6)


def _running_foot(setter: Typesetter, pen: Pen, foot: Text, count: Text, bottom: float) -> None:
    size, colours, right = setter.small - 0.5, setter.colours, setter.left + setter.width
    counter = setter.line(count, size)
    pen.rule(setter.left, right, bottom + size + 5, colours.rule, 0.4)
    pen.write(setter.shortened(foot, size, setter.width - counter.width - 20)[0], setter.left, bottom, colours.muted)
    pen.write(counter, right, bottom, colours.muted, align=1)


def _watermark(setter: Typesetter, pen: PdfPen, text: Text) -> None:
    width, height = setter.paper
    size = min(170.0, 0.62 * math.hypot(width, height) / setter.line(text, 1, bold=True).width)
    angle = math.atan2(height, width)
    centre = (width / 2 + 0.35 * size * math.sin(angle), height / 2 - 0.35 * size * math.cos(angle))
    pen.canvas.setFillAlpha(0.13)
    pen.write_turned(setter.line(text, size, bold=True), centre, math.degrees(angle), setter.colours.bad)
    pen.finish()
