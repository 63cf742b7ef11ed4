"""The text of the cover page: the item, the customer, the dates, the notices and the people responsible."""

from labqa.core.blocks.results import verdict_text
from labqa.documents import Block, Fields, Paragraph, Phrase, Text, VerdictBanner
from labqa.documents.records import reference
from labqa.render.certificate.naming import every_result, shared_row, titles
from labqa.render.certificate_content import CertificateContent
from labqa.text import Reference, joined

TITLE = Phrase("Calibration certificate")
DRAFT = Phrase("DRAFT")


def accreditation(content: CertificateContent) -> Text | None:
    number = content.accreditation_number
    return Phrase("Accreditation number {number}", number=number) if number else None


def number_line(content: CertificateContent) -> Text:
    if content.number is None:
        return Phrase("DRAFT, not issued and not valid")
    return Phrase("No. {number}", number=content.number)


def notices(content: CertificateContent) -> list[Block]:
    """What a reader must know before relying on the certificate."""
    blocks: list[Block] = []
    if amendment := content.amendment:
        replaced = Reference("certificate", amendment.replaces)
        headline = Phrase("Amendment: this certificate replaces certificate {number}", number=replaced)
        blocks.append(VerdictBanner(headline, "neutral", Phrase("Reason: {reason}", reason=amendment.reason)))
    outside = [result.accredited is False for _, result, _ in every_result(content.calibrations)]
    if outside and all(outside):
        notice = Phrase("The results in this certificate are outside the laboratory's scope and are not accredited.")
        blocks.append(Paragraph(notice, "warning"))
    elif any(outside):
        notice = Phrase("Results marked † are outside the laboratory's scope and are not accredited.")
        blocks.append(Paragraph(notice, "warning"))
    if content.overrides:
        blocks.append(Paragraph(Phrase("This certificate has approved exceptions; see the remarks."), "warning"))
    return blocks


def particulars(content: CertificateContent) -> list[Fields]:
    item, calibrations = content.item, content.calibrations
    at_the_lab = Phrase("At the laboratory")
    verdicts = [
        joined([verdict_text(calibration.evaluation.verdict), title and ("(", title, ")")], " ")
        for calibration, title in zip(calibrations, titles(calibrations, short=True), strict=True)
        if calibration.evaluation.verdict
    ]
    return [
        Fields(
            [
                (Phrase("Calibration item"), item.name),
                (Phrase("Manufacturer"), item.manufacturer),
                (Phrase("Type"), item.model),
                (Phrase("Serial number"), item.serial),
                (Phrase("Item ID"), Reference("item", item.id)),
                (Phrase("Customer's ID"), item.customer_tag),
            ]
        ),
        Fields(
            [
                (Phrase("Customer"), joined([content.customer.name, content.customer.address], "\n")),
                shared_row(Phrase("Order"), calibrations, lambda each: reference("order", each.order)),
                shared_row(Phrase("Customer's reference"), calibrations, lambda each: each.customers_reference),
            ]
        ),
        Fields(
            [
                shared_row(Phrase("Date of receipt"), calibrations, lambda each: each.job.received),
                shared_row(Phrase("Date of calibration"), calibrations, lambda each: each.job.date),
                shared_row(Phrase("Place of calibration"), calibrations, lambda each: each.job.place or at_the_lab),
                (Phrase("Next calibration due"), content.due and Phrase("{date}, as agreed", date=content.due)),
                (Phrase("Conformity"), joined(verdicts, "\n") or None),
            ]
        ),
    ]


def statements() -> list[Text]:
    return [
        Phrase("The results relate only to the item calibrated, in its condition at the time of calibration."),
        Phrase("This certificate may be reproduced only in full, unless the laboratory agrees otherwise in writing."),
    ]


def sign_off(content: CertificateContent) -> list[tuple[Text, Text]]:
    measured_by = dict.fromkeys(calibration.measured_by for calibration in content.calibrations)
    return [
        (Phrase("Date of issue"), content.issued or "–"),
        (Phrase("Measured by"), joined(measured_by, "\n")),
        (Phrase("Authorised by"), content.authorised_by or "–"),
    ]


def signature(content: CertificateContent) -> list[Text]:
    """The name, date, time and meaning of the approver's electronic signature, if there is one."""
    if not (content.signed_at and content.authorised_by):
        return []
    clock = content.signed_at.timetz().isoformat("seconds")
    return [
        Phrase(
            "Signed electronically by {name} on {date} at {time}. Meaning: reviewed and approved for issue.",
            name=content.authorised_by,
            date=content.signed_at.date(),
            time=f"{clock[:8]} (UTC{clock[8:]})",
        )
    ]
