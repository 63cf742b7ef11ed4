"""Writing to a customer, in their language."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from labqa.documents import Document
from labqa.lab.certificates.content import PrintSetup
from labqa.lab.people.customers import command_to_give_address
from labqa.render.certificate_content import Party
from labqa.render.pdf.letter import letter_pdf
from labqa.store.tables import CustomerVersionRow
from labqa.text import Text
from labqa.text.caution import Caution


@dataclass(frozen=True)
class Letter:
    """The `pdf` of a letter, and the `warnings` about it."""

    pdf: bytes
    warnings: Sequence[Caution]


def letter_to(
    session: Session, customer: CustomerVersionRow, document: Document, language: str | None, *, foot: Text
) -> Letter:
    """`language` replaces that of the customer or the lab. `foot` identifies the letter on each of its pages."""
    setup = PrintSetup(session)
    style = setup.style(language or customer.language or setup.settings.language, ())
    pdf = letter_pdf(document, style, setup.lab, Party(customer.name, customer.address), foot)
    no_address = Caution(
        "incomplete",
        "{customer} has no address. Give it with `{edit}`.",
        customer=customer.name,
        edit=command_to_give_address(customer.name),
    )
    return Letter(pdf, [] if customer.address else [no_address])
