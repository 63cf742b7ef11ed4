"""Finding orders, their items and their calibrations through indexes, and writing the rows of an item in an order."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, exists, false, select
from sqlalchemy.orm import Session, aliased

from labqa.errors import InputError, LabqaError, any_of
from labqa.lab.access import ORDER
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.statements import built_once
from labqa.store.tables import (
    CalibrationRow,
    OrderCalibrationRow,
    OrderClosingRow,
    OrderItemRow,
    OrderVersionRow,
    key_of,
)
from labqa.store.transaction import Transaction
from labqa.text import Command, Phrase, Text

OrderStatus = Literal["open", "closed", "cancelled"]

_later_version, _later_item = aliased(OrderVersionRow), aliased(OrderItemRow)
_IS_LATEST_VERSION = ~exists().where(
    _later_version.order_id == OrderVersionRow.order_id, _later_version.version > OrderVersionRow.version
)
IS_LISTED = (OrderItemRow.removed == false()) & ~exists().where(
    _later_item.order_id == OrderItemRow.order_id,
    _later_item.item_id == OrderItemRow.item_id,
    _later_item.id > OrderItemRow.id,
)
"""Selects the latest row of each item in each order, unless the item was removed."""
IS_AT_THE_LAB = (
    IS_LISTED & OrderItemRow.returned.is_(None) & ~exists().where(OrderClosingRow.order_id == OrderItemRow.order_id)
)
"""Selects the latest row of each item that is in an open order, and has not been returned."""


class StoredOrder(NamedTuple):
    """The latest version of an order, the present name of its `customer`, and its `closing` if it has ended."""

    version: OrderVersionRow
    customer: str
    closing: OrderClosingRow | None

    @property
    def key(self) -> int:
        return self.version.order_id

    @property
    def label(self) -> str:
        return ORDER.label(self.key)

    @property
    def status(self) -> OrderStatus:
        return "open" if self.closing is None else "closed" if self.closing.pdf_file_id else "cancelled"


class ListedInOrder(NamedTuple):
    """The latest `row` of an item in an order, and the present ID of the `item`."""

    row: OrderItemRow
    item: str


class OrderTerms(NamedTuple):
    """What a job was filled in from: the keys of the order and of the rows that were read, and the job keys `taken`."""

    order_id: int
    version_id: int
    item_row_id: int
    was_open: bool
    taken: tuple[str, ...]


@cache
def _every_order() -> Select[*tuple[Any, ...]]:
    return (
        select(OrderVersionRow, queries.customer_name(OrderVersionRow.customer_id), OrderClosingRow)
        .outerjoin_from(OrderVersionRow, OrderClosingRow, OrderClosingRow.order_id == OrderVersionRow.order_id)
        .where(_IS_LATEST_VERSION)
    )


def orders_where(session: Session, *conditions: ColumnElement[bool], limit: int | None = None) -> list[StoredOrder]:
    """The orders that meet the conditions, oldest first. With `limit`, only that many of the latest."""
    latest_first = _every_order().where(*conditions).order_by(OrderVersionRow.order_id.desc())
    return [StoredOrder(*row) for row in session.execute(latest_first.limit(queries.checked_limit(limit)))][::-1]


def order_with_key(session: Session, key: int) -> StoredOrder:
    return orders_where(session, OrderVersionRow.order_id == key)[0]


def find_order(session: Session, label: str) -> StoredOrder:
    if found := orders_where(session, OrderVersionRow.order_id == ORDER.key(label)):
        return found[0]
    cure: Text = Phrase("See `{command}`.", command=Command("order list"))
    if namesakes := orders_where(session, OrderVersionRow.reference_key == key_of(str(label)), limit=5):
        cure = Phrase(
            "That is the customer's reference. Instead, name {listed}.", listed=any_of(each.label for each in namesakes)
        )
    raise InputError(Phrase("there is no order '{label}'.", label=label), cure, kind="not-found")


def find_open_order(session: Session, label: str) -> StoredOrder:
    order = find_order(session, label)
    require_open(order)
    return order


def require_open(order: StoredOrder) -> None:
    if order.closing:
        raise LabqaError(
            Phrase(
                "{order} was {status} on {date}.",
                order=order.label,
                status=Phrase(order.status),
                date=order.closing.date,
            ),
            Phrase("For more work, open a new order with `{command}`.", command=Command("order open")),
            kind="conflict",
        )


def items_in(session: Session, orders: Iterable[int]) -> dict[int, list[ListedInOrder]]:
    """The items of each of these orders, in the order in which they were entered."""
    latest: dict[tuple[int, int], ListedInOrder] = {}
    query = select(OrderItemRow, queries.item_label(OrderItemRow.item_id)).order_by(OrderItemRow.id)
    for some in queries.in_chunks(orders):
        for row, label in session.execute(query.where(OrderItemRow.order_id.in_(some))):
            latest[row.order_id, row.item_id] = ListedInOrder(row, label)
    found = defaultdict(list)
    for (order_id, _), listed in latest.items():
        if not listed.row.removed:
            found[order_id].append(listed)
    return found


def item_in(session: Session, order_id: int, item_id: int) -> OrderItemRow | None:
    of_the_item = (OrderItemRow.order_id == order_id, OrderItemRow.item_id == item_id)
    return session.scalar(select(OrderItemRow).where(*of_the_item, IS_LISTED))


_ARRIVAL = select(OrderItemRow).where(OrderItemRow.item_id == bindparam("item_id"), IS_AT_THE_LAB)


def arrival_of(session: Session, item_id: int) -> OrderItemRow | None:
    """The item's row in the open order that it is in, if there is one."""
    return session.scalar(_ARRIVAL, {"item_id": item_id})


def link_of_calibration(session: Session, key: int) -> OrderCalibrationRow | None:
    query = built_once(
        lambda: select(OrderCalibrationRow).where(OrderCalibrationRow.calibration_id == bindparam("key"))
    )
    return session.scalar(query, {"key": key})


def order_of_calibration(session: Session, key: int) -> StoredOrder | None:
    link = link_of_calibration(session, key)
    return order_with_key(session, link.order_id) if link else None


def live_calibrations(session: Session, order_id: int) -> dict[int, list[CalibrationState]]:
    """The order's drafts and issued calibrations, by the key of their item, in the order of work."""
    linked = select(OrderCalibrationRow.calibration_id).where(OrderCalibrationRow.order_id == order_id)
    found = defaultdict(list)
    for state in queries.calibrations(session, CalibrationRow.id.in_(linked), order=queries.IN_ORDER_OF_WORK):
        if state.is_live:
            found[state.row.item_id].append(state)
    return found


def add_arrival(
    transaction: Transaction, order_id: int, item_id: int, label: str, received: datetime.date, condition: str | None
) -> None:
    with transaction.entry("item received", ORDER.label(order_id), item_id=item_id) as entry:
        keys = {"order_id": order_id, "item_id": item_id, "label": label}
        entry.add(OrderItemRow, **keys, received=received, item_condition=condition, removed=False)


def change_item(transaction: Transaction, listed: ListedInOrder, action: str, reason: str, **changes: Any) -> None:
    """Add the next row of an item in an order, with `changes` of its columns."""
    row = listed.row
    kept = ("order_id", "item_id", "received", "item_condition", "returned", "return_reason", "removed")
    with transaction.entry(action, ORDER.label(row.order_id), item_id=row.item_id, reason=reason) as entry:
        entry.add(OrderItemRow, label=listed.item, **{name: getattr(row, name) for name in kept} | changes)
