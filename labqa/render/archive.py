"""PDF/A-3b: the form in which a certificate is sent and kept."""

import html
import io
import re
from collections.abc import Hashable, Sequence, Set
from contextlib import ExitStack
from functools import cache

import pikepdf
from pikepdf import Name
from pikepdf.models.metadata import decode_pdf_date

from labqa.errors import LabqaError
from labqa.text.wording import printable

_IDENTIFIER = re.compile(rb'<(?:dc:identifier|dcc:uniqueIdentifier)[^>]*>([^<]+)<|\sdc:identifier="([^"]+)"')
_ANNEX_KEYWORD = "uncertainty budget"
_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">
{}<pdfaid:part>3</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>"""
_XMP_PROPERTIES = {
    "number": "<dc:identifier>{}</dc:identifier>",
    "/Title": '<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:title>',
    "/Subject": '<dc:description><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:description>',
    "/Author": "<dc:creator><rdf:Seq><rdf:li>{}</rdf:li></rdf:Seq></dc:creator>",
    "/Keywords": "<pdf:Keywords>{}</pdf:Keywords>",
    "/Producer": "<pdf:Producer>{}</pdf:Producer>",
    "/Creator": "<xmp:CreatorTool>{}</xmp:CreatorTool>",
    "/CreationDate": "<xmp:CreateDate>{}</xmp:CreateDate>",
    "/ModDate": "<xmp:ModifyDate>{}</xmp:ModifyDate>",
}
_PASSED: set[Hashable] = set()
"""The ingredients of the files that have passed the PDF/A check in this process."""


def archival_pdf(
    plain: bytes, ingredients: Set[Hashable], *, number: str | None, dcc: bytes | None, budget_annex: bool
) -> bytes:
    """The `plain` PDF as PDF/A-3b, with the `dcc` attached and the certificate's `number` in its metadata.

    The check of the written file costs as much as all the rest of issuing. It is left out if all `ingredients`, as
    `write_pages` lists them, were in files that have passed it. So a program checks its first certificate, and with
    that the installed libraries, and then each one that brings a new font, character, logo or language.
    """
    from pikepdf import pdfa

    ingredients = {*ingredients, ("attachment", dcc is not None), *(("number", each) for each in number or "")}
    output = io.BytesIO()
    with pikepdf.open(io.BytesIO(plain)) as pdf:
        for page in pdf.pages:
            if "/Trans" in page.obj:
                del page.obj["/Trans"]
        for key, value in list(pdf.docinfo.items()):
            if key == "/Trapped" or not str(value):
                del pdf.docinfo[key]
        if budget_annex:
            pdf.docinfo["/Keywords"] = _ANNEX_KEYWORD
        if dcc is not None:
            _attach(pdf, dcc, number)
        _declare(pdf, number)
        try:
            if ingredients <= _PASSED:
                pdf.save(output, **pdfa.resolve_save_kwargs("3b"))
            else:
                pdfa.save(pdf, output, "3b", repair=False)
                _PASSED.update(ingredients)
        except pdfa.PdfaError as error:
            raise LabqaError(
                f"the certificate does not pass the PDF/A-3b check: {error.report.findings[0].message}.",
                "If the lab's templates name a font, try another.",
                kind="invalid",
            ) from None
    return output.getvalue()


def _attach(pdf: pikepdf.Pdf, dcc: bytes, number: str | None) -> None:
    name = re.sub(r"[^A-Za-z0-9.-]+", "_", number or "draft") + ".xml"
    pdf.attachments[name] = attached = pikepdf.AttachedFileSpec(
        pdf,
        dcc,
        description="Digital Calibration Certificate (DCC)",
        filename=name,
        mime_type="text/xml",
        mod_date=str(pdf.docinfo["/CreationDate"]),
        relationship=Name.Alternative,
    )
    pdf.Root.AF = pikepdf.Array([attached.obj])


def _declare(pdf: pikepdf.Pdf, number: str | None) -> None:
    """Add the colour profile and the metadata that PDF/A asks for.

    `pdfa.prepare` would do that too, but spends most of its time on looking for faults that labqa's files do not have.
    """
    info = {key: str(value) for key, value in pdf.docinfo.items()}
    info |= {key: decode_pdf_date(info[key]).isoformat() for key in ("/CreationDate", "/ModDate")}
    info["number"] = printable(number or "")
    properties = "".join(
        form.format(html.escape(info[key], quote=False)) for key, form in _XMP_PROPERTIES.items() if info.get(key)
    )
    pdf.Root.Metadata = pdf.make_stream(_XMP.format(properties).encode(), Type=Name.Metadata, Subtype=Name.XML)
    profile = pdf.make_stream(_srgb_profile(), N=3)
    intent = pikepdf.Dictionary(
        Type=Name.OutputIntent, S=Name.GTS_PDFA1, OutputConditionIdentifier="sRGB", DestOutputProfile=profile
    )
    pdf.Root.OutputIntents = pikepdf.Array([intent])


@cache
def _srgb_profile() -> bytes:
    from pikepdf import pdfa

    with pikepdf.new() as empty:
        pdfa.prepare(empty, "3b")
        return empty.Root.OutputIntents[0].DestOutputProfile.read_bytes()


def in_one_pdf(pdfs: Sequence[bytes]) -> bytes:
    """The pages of all the `pdfs`, for reading. The result is no PDF/A."""
    output = io.BytesIO()
    with ExitStack() as stack:  # pages are copied only on saving, so their files must stay open
        whole = stack.enter_context(pikepdf.new())
        for pdf in pdfs:
            whole.pages.extend(stack.enter_context(pikepdf.open(io.BytesIO(pdf))).pages)
        whole.save(output)
    return output.getvalue()


def has_budget_annex(pdf: bytes) -> bool:
    """Whether a certificate that labqa wrote has the annex with the uncertainty budgets."""
    with pikepdf.open(io.BytesIO(pdf)) as opened:
        return opened.docinfo.get("/Keywords") == _ANNEX_KEYWORD


def certificate_number(pdf: bytes) -> str | None:
    """The certificate number stated in a PDF or a DCC, even in a damaged one. It does not prove the file genuine."""
    found = _IDENTIFIER.search(pdf) or _IDENTIFIER.search(_unpacked_metadata(pdf))
    return html.unescape((found[1] or found[2]).decode(errors="replace")).strip() if found else None


def _unpacked_metadata(pdf: bytes) -> bytes:
    """PDF/A keeps its metadata readable, but a program that saves the file again may compress it."""
    try:
        with pikepdf.open(io.BytesIO(pdf)) as opened:
            return opened.Root.Metadata.read_bytes()
    except Exception:  # qpdf reports damage through many kinds of error
        return b""
