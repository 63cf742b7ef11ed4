"""PDF/A-3b: the form in which a certificate is sent and kept."""

import html
import io
import re
from collections.abc import Hashable, Sequence, Set
from contextlib import ExitStack

import pikepdf

from labqa.errors import LabqaError

_IDENTIFIER = re.compile(rb'<(?:dc:identifier|dcc:uniqueIdentifier)[^>]*>([^<]+)<|\sdc:identifier="([^"]+)"')
_ANNEX_KEYWORD = "uncertainty budget"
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
        del pdf.docinfo["/Trapped"]
        if budget_annex:
            pdf.docinfo["/Keywords"] = _ANNEX_KEYWORD
        if dcc is not None:
            _attach(pdf, dcc, number)
        with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
            metadata.load_from_docinfo(pdf.docinfo)
            if number:
                metadata["dc:identifier"] = number
        try:
            if ingredients <= _PASSED:
                pdfa.prepare(pdf, "3b")
                pdf.save(output, **pdfa.resolve_save_kwargs("3b"))
            else:
                pdfa.save(pdf, output, "3b")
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
    pdf.attachments[name] = pikepdf.AttachedFileSpec(
        pdf,
        dcc,
        description="Digital Calibration Certificate (DCC)",
        filename=name,
        mime_type="text/xml",
        mod_date=str(pdf.docinfo["/CreationDate"]),
        relationship=pikepdf.Name.Alternative,
    )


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
