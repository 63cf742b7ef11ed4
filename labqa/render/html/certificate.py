"""A certificate to read on a screen. It says what the PDF says, in the same order."""

from markupsafe import Markup

from labqa.documents import Fields, Paragraph, Phrase
from labqa.render.certificate import cover
from labqa.render.certificate.annex import annex_blocks
from labqa.render.certificate.sections import section_blocks
from labqa.render.certificate_content import CertificateContent
from labqa.render.html.blocks import HtmlWriter
from labqa.text import joined

_CERTIFICATE = Markup("""<article class="document certificate" lang="{language}">
<header><p class="lab">{lab}</p><p class="note">{contact}</p></header>
<h2>{title}</h2><p class="number{draft}">{number}</p>
{notices}
<div class="particulars">{particulars}</div>
{statements}
<div class="sign-off">{sign_off}</div>
{sections}
<footer>{end}</footer>
</article>""")


def certificate_html(content: CertificateContent, writer: HtmlWriter) -> Markup:
    lab = content.lab
    contact = joined([", ".join((lab.address or "").splitlines()), lab.email], " · ")
    return _CERTIFICATE.format(
        language=writer.style.language,
        lab=writer.text(lab.name),
        contact=writer.text(joined([contact, cover.accreditation(content)], "\n")),
        title=writer.text(cover.TITLE),
        draft="" if content.number else " draft",
        number=writer.text(cover.number_line(content)),
        notices=writer.body(cover.notices(content)),
        particulars=writer.body(cover.particulars(content)),
        statements=writer.body([Paragraph(joined(cover.statements(), "\n"), "note")]),
        sign_off=writer.body([Fields(cover.sign_off(content)), *map(Paragraph, cover.signature(content))]),
        sections=writer.body([*section_blocks(content, writer.style.outline), *annex_blocks(content)], level=3),
        end=writer.text(Phrase("End of certificate")),
    )
