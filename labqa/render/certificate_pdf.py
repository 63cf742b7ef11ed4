"""A calibration certificate as PDF/A-3b."""

from collections.abc import Hashable

from labqa.documents import Phrase, Text
from labqa.render.archive import archival_pdf
from labqa.render.certificate import cover
from labqa.render.certificate.annex import annex_blocks
from labqa.render.certificate.sections import section_blocks
from labqa.render.certificate_content import CertificateContent
from labqa.render.drawing.pen import Pen
from labqa.render.drawing.strips import Cell, Strip, height_of, kept, row, rule, spaced
from labqa.render.drawing.typesetter import MM, Typesetter
from labqa.render.pdf.blocks import field_strips, strips_of, text_strips
from labqa.render.pdf.pages import PageDetails, contact_line, letterhead, write_pages
from labqa.render.style import Style
from labqa.text import joined


def certificate_pdf(content: CertificateContent, style: Style, dcc: bytes | None) -> bytes:
    setter = Typesetter(style)
    body = strips_of(setter, [*section_blocks(content, style.outline), *annex_blocks(content)])
    body[0].new_page = True
    body[-1].tied_to_next = True
    head: Text = (cover.TITLE, " ", content.number or cover.DRAFT)
    page_details = PageDetails(
        title=head,
        author=content.lab.name,
        head=head,
        foot=(content.number or cover.DRAFT, " · ", content.item.id),
        watermark=None if content.number else cover.DRAFT,
        subject=f"{content.item.name} ({content.item.id})",
    )
    ingredients: set[Hashable] = set()
    plain = write_pages(setter, [*_cover(setter, content), *body, _end_mark(setter)], page_details, ingredients)
    return archival_pdf(plain, ingredients, number=content.number, dcc=dcc, budget_annex=content.budget_annex)


def _cover(setter: Typesetter, content: CertificateContent) -> list[Strip]:
    colours, margins = setter.colours, setter.style.look.margins
    details = joined([contact_line(content.lab.address, content.lab.email), cover.accreditation(content)], "\n")
    top = letterhead(setter, content.lab.name, details)
    title = text_strips(setter, cover.TITLE, setter.size + 17, colours.accent, bold=True)
    title += text_strips(setter, cover.number_line(content), setter.size + 5, colours.text)
    notices = strips_of(setter, cover.notices(content))
    foot = _foot_of_cover(setter, content)

    # With long names or notices, the text and the gaps are made smaller so that the cover still fits one page.
    room = setter.paper[1] - (margins.top + margins.bottom) * MM - 100
    for size, padding in ((setter.size + 1, 2.5), (setter.size, 1.5), (setter.size - 1, 0.5)):
        groups = [field_strips(setter, fields, size, padding) for fields in cover.particulars(content)]
        if (spare := room - sum(map(height_of, (top, title, notices, *groups, foot)))) >= 0:
            break
    gap_scale = max(0.1, min(1.0, spare / 130))
    strips = top + spaced(title, 62 * gap_scale) + spaced(notices, 18.0)
    for number, group in enumerate(groups):
        strips += kept(
            [rule(setter.width, colours.rule, 0.4, gap=9.0 if number else 9 + 30 * gap_scale)], with_next=True
        )
        strips += spaced(group, 8.0)
    return strips + foot


def _foot_of_cover(setter: Typesetter, content: CertificateContent) -> list[Strip]:
    colours, entries = setter.colours, cover.sign_off(content)
    strips = [strip for text in cover.statements() for strip in text_strips(setter, text, setter.small, colours.muted)]
    strips.append(rule(setter.width, colours.accent, 0.6, gap=10.0))
    tabs = (0.0, 0.32 * setter.width, 0.66 * setter.width)
    width = 0.3 * setter.width
    signature = [
        strip for text in cover.signature(content) for strip in text_strips(setter, text, setter.small, colours.text)
    ]
    for side, size, colour, above, below in (
        (0, setter.small, colours.muted, 7, 0),
        (1, setter.size + 1, colours.text, 2, 6 if signature else 16),
    ):
        cells = [
            Cell(setter.lines(entry[side], size, width), tab, colour) for entry, tab in zip(entries, tabs, strict=True)
        ]
        strips += row(cells, size, above=above, below=below)
    strips += signature
    strips[0].at_foot = True
    return spaced(kept(strips), 14.0)


def _end_mark(setter: Typesetter) -> Strip:
    colours = setter.colours
    [line] = setter.shortened(Phrase("End of certificate"), setter.small, setter.width - 40)

    def draw(pen: Pen, left: float, top: float) -> None:
        middle, y = left + setter.width / 2, top - setter.small / 2
        pen.rule(left, middle - line.width / 2 - 8, y, colours.rule)
        pen.rule(middle + line.width / 2 + 8, left + setter.width, y, colours.rule)
        pen.write(line, middle, y - 0.33 * setter.small, colours.muted, align=0.5)

    return Strip(setter.small, draw, gap=18.0)
