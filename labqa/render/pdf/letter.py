"""A letter to a customer, in the look of the lab's certificates."""

from labqa.documents import Document, Text
from labqa.render.certificate_content import Party
from labqa.render.drawing.strips import Cell, row, spaced
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.pdf.blocks import strips_of, text_strips
from labqa.render.pdf.pages import PageDetails, contact_line, letterhead, write_pages
from labqa.render.style import Style
from labqa.text import joined

_WIDER_GAPS = 1.7


def letter_pdf(document: Document, style: Style, lab: Party, addressee: Party, foot: Text) -> bytes:
    """The `document` under the lab's letterhead and the address. `foot` stands beside its title on every page."""
    setter = Typesetter(style)
    colours, size = setter.colours, setter.size + 1
    address = setter.lines(joined([addressee.name, addressee.address], "\n"), size, setter.width / 2)
    strips = letterhead(setter, lab.name, contact_line(lab.address, lab.email))
    strips += spaced(row([Cell(address, 0, colours.text)], size), 40.0)
    strips += text_strips(setter, document.title, setter.size + 10, colours.accent, bold=True, gap=40.0)
    body = strips_of(setter, document.blocks)
    for strip in body:
        strip.gap *= _WIDER_GAPS
    strips += spaced(body, 12.0)
    details = PageDetails(
        title=document.title, author=lab.name, head=document.title, foot=(document.title, " · ", foot)
    )
    return write_pages(setter, strips, details)
