"""Correcting an order, taking items out of it, and cancelling it. Each needs a reason."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.schema import parse
from labqa.errors import Faults, InField, InputError, LabqaError
from labqa.lab.access import CALIBRATION, stated_reason
from labqa.lab.clock import today
from labqa.lab.orders.agreement import RULES_WITH_A_GUARD_BAND, Agreement, Arrival
from labqa.lab.orders.printed import unprintable_in
from labqa.lab.orders.receiving import require_no_namesake, require_owner
from labqa.lab.orders.records import Order, certificates_in, order_record
from labqa.lab.orders.rows import (
    ListedInOrder,
    StoredOrder,
    change_item,
    find_open_order,
    find_order,
    items_in,
    live_calibrations,
    order_with_key,
    require_open,
)
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.register.rows import find_item
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import OrderClosingRow, OrderVersionRow
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase, Text
from labqa.text.caution import Caution


def edit_order(
    transaction: Transaction,
    label: str,
    items: Sequence[str],
    changes: Mapping[str, Any],
    reason: str,
    *,
    other_owner: bool,
) -> Order:
    """`Orders.edit`. A closed order can be corrected too, because its certificates may have to be amended."""
    session, reason = transaction.session, stated_reason(reason)
    order = find_order(session, label)
    if order.status == "cancelled":
        require_open(order)
    changes = {name: None if value == "" else value for name, value in changes.items()}
    of_items = {name: value for name, value in changes.items() if name in Arrival.model_fields}
    if not changes or (items and not of_items):
        cause = Phrase("nothing is given to change for the items.") if items else Phrase("nothing is given to change.")
        received, condition = Option("received"), Option("condition")
        cure = (
            Phrase("Give {received} or {condition}.", received=received, condition=condition)
            if items
            else Phrase("Give {received} or {condition}, or what was agreed.", received=received, condition=condition)
        )
        raise InputError(cause, cure, kind="missing")
    with Faults() as faults:
        with faults.caught():
            agreed = {name: value for name, value in changes.items() if name not in of_items}
            warnings = _edit_agreement(transaction, order, agreed, reason, other_owner)
        if of_items:
            _edit_arrivals(transaction, order, items, of_items, reason)
    now = order_with_key(session, order.key)
    record = order_record(session, now)
    warnings += [*record.warnings, *_on_what_was_printed(order, now, record)]
    return replace(record, warnings=[*warnings, *unprintable_in(session, record)])


def _edit_agreement(
    transaction: Transaction, order: StoredOrder, changes: Mapping[str, Any], reason: str, other_owner: bool
) -> list[Caution]:
    session, version, customers = transaction.session, order.version, CustomerKeys(transaction)
    kept = {"customer": order.customer, "reference": version.reference, "decision_rule": version.decision_rule}
    keeps_band = changes.get("decision_rule", version.decision_rule) in RULES_WITH_A_GUARD_BAND
    agreement = parse(Agreement, {**kept, "guard_band": version.guard_band if keeps_band else None, **changes})
    require_no_namesake(session, agreement.customer)
    columns = {"customer_id": customers.of(agreement.customer), **agreement.columns()}
    if columns["customer_id"] != version.customer_id and not other_owner:
        with Faults() as faults:
            for listed in items_in(session, [order.key])[order.key]:
                with faults.caught():
                    require_owner(session, queries.current_item(session, listed.row.item_id), columns["customer_id"])
    if any(getattr(version, name) != value for name, value in columns.items()):
        with transaction.entry("order corrected", order.label, reason=reason) as entry:
            entry.add(OrderVersionRow, order_id=order.key, version=version.version + 1, **columns)
    return customers.warnings()


def _edit_arrivals(
    transaction: Transaction, order: StoredOrder, items: Sequence[str], changes: Mapping[str, Any], reason: str
) -> None:
    session = transaction.session
    chosen = _named(session, order, items) if items else items_in(session, [order.key])[order.key]
    live = live_calibrations(session, order.key)
    if not items:
        _require_alike(chosen, changes)
    with Faults() as faults:
        for listed in chosen:
            row = listed.row
            arrival = parse(Arrival, {"received": row.received, "condition": row.item_condition, **changes})
            if row.returned and row.returned < arrival.received:
                cause = Phrase(
                    "{item} was returned on {returned}, which is before {received}.",
                    item=listed.item,
                    returned=row.returned,
                    received=arrival.received,
                )
                faults.add(InputError(cause, Phrase("Correct the date."), kind="conflict"), InField("received"))
            for state in (each for each in live[row.item_id] if each.row.date < arrival.received):
                calibration = CALIBRATION.label(state.row.id)
                cause = Phrase(
                    "{item} was calibrated on {date}, which is before {received}.",
                    item=listed.item,
                    date=state.row.date,
                    received=arrival.received,
                )
                cure = Phrase(
                    "Correct this date, or first revise {calibration} with the right one.", calibration=calibration
                )
                faults.add(InputError(cause, cure, kind="conflict"), InField("received"))
            if (arrival.received, arrival.condition) != (row.received, row.item_condition):
                columns = {"received": arrival.received, "item_condition": arrival.condition}
                change_item(transaction, listed, "receipt corrected", reason, **columns)


def _require_alike(items: Sequence[ListedInOrder], changes: Mapping[str, Any]) -> None:
    """A change for all items must not wipe out what was noted for single ones."""
    for name, column, cause in (
        ("received", "received", Phrase("the items of the order have different dates.")),
        ("condition", "item_condition", Phrase("the items of the order have different conditions.")),
    ):
        if name in changes and len({getattr(each.row, column) for each in items}) > 1:
            raise InputError(
                cause,
                Phrase("Name those to change with {item}.", item=Option("item", "ID")),
                kind="ambiguous",
                place=InField(name),
            )


def _on_what_was_printed(before: StoredOrder, now: StoredOrder, record: Order) -> Iterator[Caution]:
    numbers = certificates_in(record.items)
    if numbers and before.version.reference != now.version.reference:
        yield Caution(
            "order-corrected",
            "these certificates give the earlier reference: {numbers}. To print the new one, run `{amend}`.",
            numbers=", ".join(numbers),
            amend=Command("certificate amend", "CERTIFICATE", Option("reason", ...)),
        )
    if now.closing:
        yield Caution("note-unchanged", "the order is closed, and its delivery note stays as it was written.")


def return_items(
    transaction: Transaction, label: str, items: Sequence[str], reason: str, date: datetime.date | None
) -> Order:
    session, reason = transaction.session, stated_reason(reason)
    order = find_open_order(session, label)
    chosen = _without_calibrations(session, order, _named(session, order, items), Phrase("returned uncalibrated"))
    with Faults() as faults:
        for listed in chosen:
            # It may be entered again to correct its reason, which the delivery note prints.
            row, day = listed.row, date or listed.row.returned or today()
            if (row.returned, row.return_reason) == (day, reason):
                continue
            if not row.received <= day <= today():
                cause = Phrase(
                    "{item} arrived on {received}, and cannot have been returned on {day}.",
                    item=listed.item,
                    received=row.received,
                    day=day,
                )
                faults.add(InputError(cause, Phrase("Give a day from its arrival to today."), kind="out-of-range"))
            change_item(transaction, listed, "item returned uncalibrated", reason, returned=day, return_reason=reason)
    return order_record(session, order)


def remove_items(transaction: Transaction, label: str, items: Sequence[str], reason: str) -> Order:
    session, reason = transaction.session, stated_reason(reason)
    order = find_open_order(session, label)
    chosen = _without_calibrations(session, order, _named(session, order, items), Phrase("removed"))
    if len(chosen) == len(items_in(session, [order.key])[order.key]):
        cancel = Command("order cancel", order.label, Option("reason", ...))
        raise LabqaError(
            Phrase("{order} would be left without an item.", order=order.label),
            Phrase("Add the right items first, or cancel the order with `{cancel}`.", cancel=cancel),
            kind="conflict",
        )
    for listed in chosen:
        change_item(transaction, listed, "item removed from order", reason, removed=True)
    return order_record(session, order)


def cancel_order(transaction: Transaction, label: str, reason: str) -> Order:
    session, reason = transaction.session, stated_reason(reason)
    order = find_open_order(session, label)
    _without_calibrations(session, order, items_in(session, [order.key])[order.key], Phrase("cancelled with its order"))
    with transaction.entry("order cancelled", order.label, reason=reason) as entry:
        entry.add(OrderClosingRow, order_id=order.key, date=today(), certificates="[]")
    return order_record(session, order_with_key(session, order.key))


def _named(session: Session, order: StoredOrder, items: Sequence[str]) -> list[ListedInOrder]:
    if not items:
        raise InputError(Phrase("no item is named."), Phrase("Give their IDs."), kind="missing")
    listed = {each.row.item_id: each for each in items_in(session, [order.key])[order.key]}
    chosen = {}
    with Faults() as faults:
        for label in items:
            with faults.caught():
                item = find_item(session, label)
                if item.item_id not in listed:
                    cure = Phrase("See `{command}`.", command=Command("order show", order.label))
                    raise InputError(
                        Phrase("{item} is not in {order}.", item=item.label, order=order.label), cure, kind="not-found"
                    )
                chosen[item.item_id] = listed[item.item_id]
    return list(chosen.values())


def _without_calibrations(
    session: Session, order: StoredOrder, items: list[ListedInOrder], what: Text
) -> list[ListedInOrder]:
    """The `items`, if none has a draft or a certificate in the order. `what` completes "cannot be ..."."""
    live = live_calibrations(session, order.key)
    with Faults() as faults:
        for state in (state for listed in items for state in live[listed.row.item_id]):
            calibration = CALIBRATION.label(state.row.id)
            cause = Phrase(
                "{item} has the calibration {calibration} ({status}), so it cannot be {what}.",
                item=state.item,
                calibration=calibration,
                status=Phrase(state.status),
                what=what,
            )
            cure = Phrase(
                "If that calibration is not to count, run `{command}` first.", command=_command_to_withdraw(state)
            )
            faults.add(LabqaError(cause, cure, kind="conflict"))
    return items


def _command_to_withdraw(state: CalibrationState) -> Command:
    if state.status == "issued":
        return Command("certificate withdraw", str(state.number), Option("reason", ...))
    return Command("calibration withdraw", CALIBRATION.label(state.row.id), Option("reason", ...))
