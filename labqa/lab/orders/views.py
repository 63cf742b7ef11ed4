"""An order and its delivery note as documents, for the terminal, the PDF and any other front end."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from labqa.core.blocks.results import verdict_text
from labqa.documents import Block, Column, Document, Fields, Paragraph, Table
from labqa.text import Command, Number, Phrase, Reference, Text, joined

if TYPE_CHECKING:
    from labqa.lab.orders.records import Order, OrderItem

_STATUSES = {"open": Phrase("open"), "closed": Phrase("closed"), "cancelled": Phrase("cancelled")}
_STATES = {
    "waiting": Phrase("waiting"),
    "measured": Phrase("measured"),
    "sent back": Phrase("sent back"),
    "certified": Phrase("certified"),
    "returned uncalibrated": Phrase("returned uncalibrated"),
}
RULE_NAMES = {
    "simple": Phrase("simple acceptance"),
    "guarded": Phrase("guarded acceptance"),
    "four-state": Phrase("four-state decision"),
    "z540": Phrase("guarded acceptance after ANSI/NCSL Z540.3"),
}
_LINE_TO_SIGN = "\n\n" + "_" * 46


def order_view(order: Order, *, stored: bool = True) -> Document:
    """`stored` is false for a dry run."""
    header = Fields(
        [
            (Phrase("Order"), order.id if stored else None),
            (Phrase("Customer"), Reference("customer", order.customer)),
            (Phrase("Customer's reference"), order.reference),
            (Phrase("Date of receipt"), order.received),
            (Phrase("Decision rule"), rule_text(order)),
            (Phrase("Status"), joined([_STATUSES[order.status], order.closed]) if stored else None),
            (Phrase("Newly registered"), ", ".join(order.registered) or None),
        ]
    )
    items = order.items
    table = _table(
        (Phrase("Item"), [Reference("item", each.item) for each in items]),
        (Phrase("Name"), [each.name for each in items]),
        (Phrase("Date of receipt"), _dates_that_differ(order)),
        (Phrase("Condition on arrival"), [each.condition for each in items]),
        (Phrase("Status"), [None if order.status == "cancelled" else _STATES[each.state] for each in items]),
        (Phrase("Calibrations"), [joined(Reference("calibration", id) for id in each.calibrations) for each in items]),
        (Phrase("Certificate"), [_certificates(each) for each in items]),
        (Phrase("Verdict"), [_verdicts(each) for each in items]),
        (Phrase("Reason"), [each.reason for each in items]),
    )
    last = _next_step(order) if stored else Phrase("Dry run: nothing was stored.")
    return Document(Phrase("Order {order}", order=order.id), [header, table, *([Paragraph(last)] if last else [])])


def _next_step(order: Order) -> Text | None:
    if order.status != "open":
        export = Command("order export", order.id)
        return Phrase("Its delivery note and certificates: {step}", step=export) if order.status == "closed" else None
    if "waiting" in order.states:
        return Phrase("Next: calibrate the items that are waiting.")
    if "sent back" in order.states:
        return Phrase("Next: revise the calibrations that were sent back.")
    step = Command("certificate issue" if "measured" in order.states else "order close", order.id)
    return Phrase("Next: {step}", step=step)


def delivery_note_view(order: Order, day: datetime.date, closed_by: str) -> Document:
    items = order.items
    dates = sorted({each.received for each in items})
    header = Fields(
        [
            (Phrase("Order"), order.id),
            (Phrase("Customer's reference"), order.reference),
            (Phrase("Date of receipt"), joined(dates)),
            (Phrase("Date"), day),
            (Phrase("Prepared by"), closed_by),
        ]
    )
    table = _table(
        (Phrase("No."), [Number.plain(position) for position in range(1, len(items) + 1)]),
        (Phrase("Item ID"), [each.item for each in items]),
        (Phrase("Calibration item"), [_description(each) for each in items]),
        (Phrase("Condition on arrival"), [each.condition for each in items]),
        (Phrase("Certificate"), [_certificates(each, "\n") or "–" for each in items]),
        (Phrase("Outcome"), [_outcome(each) for each in items]),
    )
    returned = sum(each.state == "returned uncalibrated" for each in items)
    totals = Phrase(
        "Items: {count}. Calibrated: {calibrated}. Returned uncalibrated: {returned}.",
        count=str(len(items)),
        calibrated=str(len(items) - returned),
        returned=str(returned),
    )
    blocks: list[Block] = [
        header,
        table,
        Paragraph(totals),
        Paragraph(Phrase("This note is not a certificate. The results are those in the certificates named."), "note"),
        Paragraph((_LINE_TO_SIGN, "\n", Phrase("Received complete: date, name and signature")), "note"),
    ]
    return Document(Phrase("Delivery note"), blocks)


def _table(*columns: tuple[Text, Sequence[Text | None]]) -> Table:
    """A table of these columns, without those that are empty throughout."""
    filled = [(head, cells) for head, cells in columns if any(cells)]
    rows = zip(*(cells for _, cells in filled), strict=True)
    return Table([Column(head) for head, _ in filled], [[cell or None for cell in row] for row in rows])


def rule_text(order: Order) -> Text | None:
    band = None if order.guard_band is None else Phrase("*w* = {r}·*U*", r=Number.plain(order.guard_band))
    return joined([RULE_NAMES[order.decision_rule], band]) if order.decision_rule else None


def _dates_that_differ(order: Order) -> list[Text | None]:
    dates: list[Text | None] = [each.received for each in order.items]
    return dates if len(set(dates)) > 1 else [None] * len(dates)


def _certificates(item: OrderItem, separator: str = ", ") -> Text:
    return joined((Reference("certificate", number) for number in item.certificates), separator)


def _verdicts(item: OrderItem) -> Text | None:
    if not item.verdict_as_found:
        return item.verdict and verdict_text(item.verdict)
    stages = ((item.verdict_as_found, Phrase("as found")), (item.verdict, Phrase("as left")))
    return joined(((verdict_text(verdict), " (", stage, ")") for verdict, stage in stages if verdict), "\n")


def _description(item: OrderItem) -> Text:
    serial = item.serial and Phrase("Serial no. {serial}", serial=item.serial)
    tag = item.customer_tag and Phrase("Your ID: {tag}", tag=item.customer_tag)
    return joined([item.name, serial, tag], "\n")


def _outcome(item: OrderItem) -> Text:
    if item.state == "returned uncalibrated" and item.returned:
        return Phrase("Returned uncalibrated on {date}: {reason}", date=item.returned, reason=item.reason or "")
    return _verdicts(item) or Phrase("Calibrated, not judged")


def states_in_words(states: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {state}" for state, count in states.items())
