"""The texts of an order that certificates and the delivery note print."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from labqa.lab.orders.records import Order
from labqa.lab.settings.unprintable import BEYOND_THE_USUAL, PrintedText, unprintable_warnings
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution


def texts_of_order(order: Order) -> Iterator[PrintedText]:
    texts = [(order.reference, "reference", ()), *((each.condition, "condition", (each.item,)) for each in order.items)]
    for text, name, items in texts:
        if text and BEYOND_THE_USUAL.search(text):
            options = (*(Option("item", item) for item in items), Option(name, ...), Option("reason", ...))
            cure = Phrase("Change the text with `{command}`.", command=Command("order edit", order.id, *options))
            yield PrintedText(text, ", ".join((f"order {order.id}", *items, name)), cure)
    for each in order.items:
        if each.returned and each.reason and BEYOND_THE_USUAL.search(each.reason):
            again = Command("order return", order.id, each.item, Option("reason", ...))
            cure = Phrase("Change the text with `{command}`.", command=again)
            yield PrintedText(each.reason, f"order {order.id}, {each.item}, reason", cure)


def unprintable_in(session: Session, order: Order) -> list[Caution]:
    return unprintable_warnings(session, texts_of_order(order))
