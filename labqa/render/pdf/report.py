"""A report, in the look of the lab's certificates."""

import datetime
from typing import NamedTuple

from labqa.documents import Document, Phrase
from labqa.render.drawing.fonts import UnprintableError
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.pdf.blocks import strips_of, text_strips
from labqa.render.pdf.pages import PageDetails, contact_line, letterhead, write_pages
from labqa.render.style import Style
from labqa.resources import program_version


class SavedAs(NamedTuple):
    """The number under which a report is kept, who saved it, and when."""

    number: str
    author: str
    date: datetime.date


def report_pdf(
    document: Document,
    style: Style,
    lab_name: str | None = None,
    address: str | None = None,
    email: str | None = None,
    saved: SavedAs | None = None,
) -> bytes:
    setter = Typesetter(style.keeping(document.own_texts))
    strips = letterhead(setter, lab_name, contact_line(address, email))
    strips += text_strips(setter, document.title, setter.size + 10, setter.colours.accent, bold=True, gap=16.0)
    if document.subtitle:
        strips += text_strips(setter, document.subtitle, setter.size + 1.5, setter.colours.muted)
    if saved:
        strips += text_strips(setter, _stamp(setter, saved), setter.size, setter.colours.text, gap=4.0)
    body = strips_of(setter, document.blocks)
    if body:
        body[0].gap = 14.0
    day = saved.date if saved else datetime.datetime.now().astimezone().date()
    made = Phrase("Made on {date} with labqa {version}", date=day, version=program_version())
    foot = (saved.number, " · ", made) if saved else made
    page_details = PageDetails(title=document.title, author=lab_name, head=document.title, foot=foot)
    return write_pages(setter, strips + body, page_details)


def _stamp(setter: Typesetter, saved: SavedAs) -> Phrase:
    try:
        setter.line(saved.author, setter.size)
    except UnprintableError:  # the record still has the name
        return Phrase("Report {number}, saved on {date}", number=saved.number, date=saved.date)
    return Phrase(
        "Report {number}, saved by {author} on {date}", number=saved.number, author=saved.author, date=saved.date
    )
