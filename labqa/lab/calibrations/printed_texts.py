"""The text of a stored calibration that its certificate may print, and how each piece can be corrected."""

import json
from collections.abc import Iterable, Iterator

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.core.standard import Standard
from labqa.core.unfilled import texts_in
from labqa.errors import InField
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.records import files_of
from labqa.lab.orders.rows import order_of_calibration
from labqa.lab.people.customers import customer_now
from labqa.lab.settings.unprintable import (
    BEYOND_THE_USUAL,
    PrintedText,
    texts_of_customer,
    texts_of_item,
    texts_of_lab,
    texts_of_person,
)
from labqa.lab.standards.fitness import command_to_revise
from labqa.store.tables import CalibrationRow, key_of
from labqa.text import Command, Option, Phrase


def printed_texts(
    session: Session, row: CalibrationRow, item: Item, standards: Iterable[Standard]
) -> Iterator[PrintedText]:
    """`item` and `standards` are as the calibration has stored them, so a change to one of them needs a revision."""
    label = CALIBRATION.label(row.id)
    if row.issuer is not None:
        yield from _of_another_labs_certificate(label, row.issuer, row.issuer_number)
        return
    kept, item_ids = list(texts_of_item(item)), {key_of(item.id)}
    for each in standards:
        kept += texts_of_item(each.item)
        item_ids.add(key_of(each.item.id))
        if each.issuer is not None and each.calibration:
            kept += _of_another_labs_certificate(each.calibration, each.issuer, each.certificate)
    revise = Phrase("Then run `{revise}`.", revise=command_to_revise(row.id))
    yield from (each._replace(cure=(each.cure, " ", revise)) for each in kept)

    withdraw = Command("calibration withdraw", label, Option("reason", ...))
    store_again = Phrase("A revision keeps the name, so run `{withdraw}` and store the job again.", withdraw=withdraw)
    yield from (each._replace(cure=(each.cure, " ", store_again)) for each in texts_of_person(row.measured_by))

    if customer := customer_now(session, row.customer_id):
        yield from texts_of_customer(customer.name, customer.address)
    order = order_of_calibration(session, row.id)
    if order and order.version.reference and BEYOND_THE_USUAL.search(order.version.reference):
        edit = Command("order edit", order.label, Option("reference", ...), Option("reason", ...))
        cure = Phrase("Change the text with `{command}`.", command=edit)
        yield PrintedText(order.version.reference, f"order {order.label}, reference", cure)
    yield from texts_of_lab(session)
    for path, text in texts_in(json.loads(row.job)):
        is_its_own = BEYOND_THE_USUAL.search(text) and path != ("customer",) and key_of(text) not in item_ids
        if is_its_own and not any(text.endswith(file.name) for file in files_of(session, row.id)):
            yield PrintedText(text, f"job of {label}, {InField(*path)}", _correct_the_job(label))


def _of_another_labs_certificate(label: str, issuer: str, number: str | None) -> Iterator[PrintedText]:
    for key, text in (("issuer", issuer), ("certificate", number or "")):
        yield PrintedText(text, f"job of {label}, {key}", _correct_the_job(label))


def _correct_the_job(label: str) -> Phrase:
    revise = command_to_revise(CALIBRATION.key(label), from_job=True)
    return Phrase("Change the text in the job file, and run `{revise}`.", revise=revise)
