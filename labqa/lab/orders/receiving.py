"""Opening an order and adding items to it. If any item is refused, nothing is stored, and all faults are reported."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.core.schema import parse
from labqa.errors import Faults, InField, InputError, LabqaError, located, some_of
from labqa.files import ReadOptions
from labqa.lab.access import ORDER, Access
from labqa.lab.clock import today
from labqa.lab.orders.agreement import Agreement, Arrival, warnings_on_order
from labqa.lab.orders.delivery_list import ArrivingItem, DeliveryList, read_delivery_list, register_new_items
from labqa.lab.orders.printed import unprintable_in
from labqa.lab.orders.records import Order, order_record
from labqa.lab.orders.rows import StoredOrder, add_arrival, arrival_of, find_open_order, order_with_key, orders_where
from labqa.lab.people.customers import CustomerKeys, customer_now
from labqa.lab.register.changes import store_rows
from labqa.lab.register.rows import find_item
from labqa.lab.register.service import service_on
from labqa.lab.settings.settings import current_settings
from labqa.store import queries
from labqa.store.tables import CalibrationRow, ItemVersionRow, OrderRow, OrderVersionRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution

_NEARLY_THE_SAME = 0.85


@dataclass(frozen=True, kw_only=True)
class Consignment:
    """The items that arrive together. `file` is the name of a delivery list. `Orders.open` describes the fields.

    `new_items` are the fields of those among the `items` that are to be registered to the customer first.
    """

    items: Sequence[str] = ()
    new_items: Sequence[Mapping[str, Any]] = ()
    file: str | None = None
    received: datetime.date | None = None
    condition: str | None = None
    conditions: Mapping[str, str] = field(default_factory=dict)
    other_owner: bool = False
    options: ReadOptions | None = None
    kind: str | None = None
    number_as: str | None = None


def open_order(
    access: Access, source: FileSource, agreed: Mapping[str, Any], consignment: Consignment, *, dry_run: bool = False
) -> Order:
    """`Orders.open`, with the delivery list taken from `source`. `agreed` has the fields of an `Agreement`."""
    with Faults() as faults:
        with faults.caught():
            agreement = parse(Agreement, agreed)
        arrival, listed = _checked(source, consignment)
    with access.write("keep-orders", dry_run=dry_run) as transaction:
        session, customers = transaction.session, CustomerKeys(transaction)
        require_no_namesake(session, agreement.customer)
        customer_id, key = customers.of(agreement.customer), transaction.next_id(OrderRow)
        warnings = [*customers.warnings(), *_same_reference(session, customer_id, agreement.reference)]
        with transaction.entry("order opened", ORDER.label(key)) as entry:
            entry.add(OrderRow)
            entry.add(OrderVersionRow, order_id=key, version=1, customer_id=customer_id, **agreement.columns())
        opened = _receive(transaction, order_with_key(session, key), consignment, arrival, listed)
        return replace(opened, warnings=[*warnings, *opened.warnings])


def add_items(access: Access, source: FileSource, order: str, consignment: Consignment, *, dry_run: bool) -> Order:
    """`Orders.add`, with the delivery list taken from `source`."""
    arrival, listed = _checked(source, consignment)
    with access.write("keep-orders", dry_run=dry_run) as transaction:
        return _receive(transaction, find_open_order(transaction.session, order), consignment, arrival, listed)


def _checked(source: FileSource, consignment: Consignment) -> tuple[Arrival, DeliveryList | None]:
    listed, file = None, consignment.file
    with Faults() as faults:
        if file is not None:
            with faults.caught():
                listed = read_delivery_list(source, file, consignment.options, consignment.kind, consignment.number_as)
        elif not consignment.items:
            faults.add(
                InputError(Phrase("no item is named."), Phrase("Give their IDs, or a delivery list."), kind="missing")
            )
        condition = (consignment.condition or "").strip() or None
        arrival = parse(Arrival, {"received": consignment.received or today(), "condition": condition})
    return arrival, listed


def require_no_namesake(session: Session, name: str) -> None:
    """A new name is added as a customer, but one that is nearly that of a known customer may be mistyped."""
    typed, known = key_of(name), {row.name_key: row.name for row in session.scalars(queries.current_customers())}
    if typed in known:
        return

    def is_near(key: str) -> bool:
        shorter, longer = sorted((key, typed), key=len)
        return longer.startswith(f"{shorter} ") or SequenceMatcher(None, key, typed).ratio() >= _NEARLY_THE_SAME

    if near := [f"'{spelling}'" for key, spelling in known.items() if is_near(key)]:
        raise InputError(
            Phrase("there is no customer '{name}', but there is {near}.", name=name, near=some_of(near, 3)),
            Phrase(
                "Correct the name. If it is a new customer, add it first with `{add}`.",
                add=Command("customer add", name),
            ),
            kind="ambiguous",
            place=InField("customer"),
        )


def _same_reference(session: Session, customer_id: int | None, reference: str | None) -> Iterator[Caution]:
    namesakes = orders_where(session, OrderVersionRow.reference_key == key_of(reference)) if reference else []
    for other in namesakes:
        if other.version.customer_id == customer_id and other.status != "cancelled":
            yield Caution("same-reference", "{order} has the same customer and reference.", order=other.label)


def _receive(
    transaction: Transaction,
    order: StoredOrder,
    consignment: Consignment,
    arrival: Arrival,
    listed: DeliveryList | None,
) -> Order:
    session, arriving = transaction.session, [ArrivingItem(str(label)) for label in consignment.items]
    added: Sequence[str] = ()
    warnings: list[Caution] = []
    if consignment.new_items:
        rows = [(f"item {each['id']}", {"owner": order.customer, **each}) for each in consignment.new_items]
        changes = store_rows(transaction, rows, reason=f"arrived with {order.label}")
        added, warnings = changes.added, list(changes.warnings)
    if listed:
        reason = f"arrived with {order.label}, on the list {listed.name}"
        registered = register_new_items(transaction, listed, order.customer, reason)
        arriving += registered.items
        added, warnings = [*added, *registered.added], [*warnings, *registered.warnings]
    conditions = {key_of(str(label)): text.strip() for label, text in consignment.conditions.items()}
    entered: dict[int, ItemVersionRow] = {}
    without_condition = []
    with Faults() as faults:
        for label, noted, place in arriving:
            with faults.caught(), located(place) if place else nullcontext():
                item = find_item(session, label)
                if item.item_id in entered:
                    raise InputError(
                        Phrase("{item} is given twice.", item=item.label),
                        Phrase("Keep one of the two."),
                        kind="conflict",
                    )
                entered[item.item_id] = item
                _require_free(session, order, item, arrival.received)
                if not consignment.other_owner:
                    require_owner(session, item, order.version.customer_id)
                condition = conditions.get(item.label_key) or noted or arrival.condition
                without_condition += [] if condition else [item.label]
                add_arrival(transaction, order.key, item.item_id, item.label, arrival.received, condition)
        named = {key_of(each.label) for each in arriving}
        for label in consignment.conditions:
            if key_of(str(label)) not in named:
                cause = Phrase("a condition is given for '{label}', which is not among the items.", label=label)
                faults.add(InputError(cause, Phrase("Correct the ID, or name the item too."), kind="not-found"))
    warnings += _warnings_on(session, list(entered.values()), arrival.received, without_condition)
    record = order_record(session, order)
    return replace(record, registered=added, warnings=[*warnings, *record.warnings, *unprintable_in(session, record)])


def _require_free(session: Session, order: StoredOrder, item: ItemVersionRow, day: datetime.date) -> None:
    if earlier := arrival_of(session, item.item_id):
        other = ORDER.label(earlier.order_id)
        if earlier.order_id == order.key:
            raise InputError(
                Phrase("{item} is in {other} already.", item=item.label, other=other),
                Phrase("Leave it out."),
                kind="conflict",
            )
        remove = Command("order remove", other, item.label, Option("reason", ...))
        raise InputError(
            Phrase("{item} is in {other}, which is still open.", item=item.label, other=other),
            Phrase(
                "Close that order with `{command}`, or take it out with `{remove}`.",
                command=Command("order close", other),
                remove=remove,
            ),
            kind="conflict",
        )
    if retirement := service_on(session, item.item_id, max(day, today())).retirement:
        event = Command("item event", item.label, "reinstatement", Option("reason", ...))
        raise LabqaError(
            Phrase("{item} was retired on {date}.", item=item.label, date=retirement.date),
            Phrase("If it is back in service, record that with `{event}`.", event=event),
        )


def require_owner(session: Session, item: ItemVersionRow, customer_id: int) -> None:
    """Refuse another customer's item. Customers number their items alike, so it may well be the wrong item."""
    if item.owner_id not in (None, customer_id) and (owner := customer_now(session, item.owner_id)):
        edit = Command("item edit", item.label, Option("owner", ...), Option("reason", ...))
        raise InputError(
            Phrase("{item} ({name}) belongs to {owner}.", item=item.label, name=item.name, owner=owner.name),
            Phrase(
                "If it is another item, give it an ID of its own. If it has a new owner, record that with `{edit}`. "
                "If it was sent in for its owner, give {option}.",
                edit=edit,
                option=Option("other_owner"),
            ),
            kind="conflict",
        )


def _warnings_on(
    session: Session, items: Sequence[ItemVersionRow], received: datetime.date, without_condition: Sequence[str]
) -> Iterator[Caution]:
    if unowned := [item.label for item in items if item.owner_id is None]:
        yield Caution(
            "own-item",
            "the register has these as the lab's own items: {items}. If one is the customer's, run `{edit}`.",
            items=some_of(unowned),
            edit=Command("item edit", "ITEM", Option("owner", ...), Option("reason", ...)),
        )
    if without_condition and current_settings(session).accreditation_number:
        yield Caution(
            "no-condition",
            "an accredited certificate states the item's condition, and none is given for {items}. Add it with "
            "`{edit}`, or in the jobs.",
            items=some_of(without_condition),
            edit=Command("order edit", "ORDER", Option("item", "ID"), Option("condition", ...), Option("reason", ...)),
        )
    for some in queries.in_chunks(item.item_id for item in items):
        since_arrival = (CalibrationRow.item_id.in_(some), CalibrationRow.date >= received)
        for state in queries.calibrations(session, *since_arrival, queries.CALIBRATION_STATUS == "draft"):
            yield from warnings_on_order(session, state.row)
