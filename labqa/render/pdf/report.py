"""A report, in the look of the lab's certificates."""

import datetime

from labqa.documents import Document, Phrase
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.pdf.blocks import strips_of, text_strips
from labqa.render.pdf.pages import PageDetails, contact_line, letterhead, write_pages
from labqa.render.style import Style
from labqa.resources import program_version


def report_pdf(
    document: Document, style: Style, lab_name: str | None = None, address: str | None = None, email: str | None = None
) -> bytes:
    setter = Typesetter(style)
    strips = letterhead(setter, lab_name, contact_line(address, email))
    strips += text_strips(setter, document.title, setter.size + 10, setter.colours.accent, bold=True, gap=16.0)
    if document.subtitle:
        strips += text_strips(setter, document.subtitle, setter.size + 1.5, setter.colours.muted)
    body = strips_of(setter, document.blocks)
    if body:
        body[0].gap = 14.0
    today = datetime.datetime.now().astimezone().date()
    foot = Phrase("Made on {date} with labqa {version}", date=today, version=program_version())
    page_details = PageDetails(title=document.title, author=lab_name, head=document.title, foot=foot)
    return write_pages(setter, strips + body, page_details)
