"""The letter that asks a customer to send in what is due."""

import datetime
from dataclasses import replace

from sqlalchemy.orm import Session

from labqa.documents import Block, Document, Fields, Paragraph
from labqa.documents.records import table_of_records
from labqa.errors import LabqaError, some_of
from labqa.lab.access import CALIBRATION
from labqa.lab.audit.due import Due, due_items
from labqa.lab.clock import today
from labqa.lab.orders.rows import arrival_of
from labqa.lab.people.customers import find_customer
from labqa.lab.people.letters import Letter, letter_to
from labqa.lab.register.rows import find_item
from labqa.lab.settings.settings import current_settings
from labqa.store import queries
from labqa.store.tables import ItemVersionRow
from labqa.text import Option, Phrase, joined
from labqa.text.caution import Caution


def recall_letter(session: Session, name: str, by: datetime.date, language: str | None) -> Letter:
    customer = find_customer(session, name)
    due = [(each, find_item(session, each.item)) for each in due_items(session, by, customer.customer_id)]
    at_the_lab = [each.item for each, item in due if arrival_of(session, item.item_id)]
    if len(at_the_lab) == len(due):
        cause = (
            Phrase("nothing of {name} is due by {day} that is not in an open order.", name=customer.name, day=by)
            if due
            else Phrase("nothing of {name} is due by {day}.", name=customer.name, day=by)
        )
        raise LabqaError(cause, Phrase("Look further ahead with {by}.", by=Option("by", "DATE")), kind="not-found")
    left_out = set(at_the_lab)
    rows = [_row(session, each, item) for each, item in due if each.item not in left_out]
    heads = {
        "item": Phrase("Item ID"),
        "customer_tag": Phrase("Customer's ID"),
        "name": Phrase("Calibration item"),
        "serial": Phrase("Serial number"),
        "certificate": Phrase("Last certificate"),
        "due": Phrase("Due"),
    }
    blocks: list[Block] = [
        Fields([(Phrase("Date"), today())]),
        Paragraph(Phrase("Dear Sir or Madam,")),
        Paragraph(Phrase("According to our records, these items of yours are due for calibration by {day}.", day=by)),
        table_of_records(rows, heads),
        Paragraph(
            Phrase(
                "Please send them in, or contact us to arrange a date. If an item is no longer in use, or has been "
                "calibrated elsewhere, please let us know."
            )
        ),
        Paragraph(joined([Phrase("Yours faithfully,"), current_settings(session).name], "\n")),
    ]
    letter = letter_to(
        session, customer, Document(Phrase("Calibration reminder"), blocks), language, foot=customer.name
    )
    if not at_the_lab:
        return letter
    note = Caution("at-the-lab", "the letter leaves out what is in an open order: {items}.", items=some_of(at_the_lab))
    return replace(letter, warnings=[*letter.warnings, note])


def _row(session: Session, due: Due, item: ItemVersionRow) -> dict[str, object]:
    last = queries.calibration(session, CALIBRATION.key(due.calibration)) if due.calibration else None
    when = Phrase("{date} (overdue)", date=due.due) if due.due and due.status == "overdue" else due.due
    return {
        "item": item.label,
        **{name: getattr(item, name) for name in ("customer_tag", "name", "serial")},
        "certificate": last and last.number,
        "due": when or Phrase("no calibration on record"),
    }
