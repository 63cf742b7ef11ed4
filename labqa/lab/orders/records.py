"""Orders as the Python API returns them. The state of each item follows from its calibrations."""

import datetime
import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from labqa.core.results import Verdict
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.orders.agreement import outdated_warnings
from labqa.lab.orders.rows import (
    IS_LISTED,
    ListedInOrder,
    OrderStatus,
    StoredOrder,
    items_in,
    live_calibrations,
)
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ItemVersionRow, OrderCalibrationRow, OrderItemRow, SendBackRow
from labqa.text.caution import Caution

ItemState = Literal["waiting", "measured", "sent back", "certified", "returned uncalibrated"]
_WORST_FIRST: tuple[Verdict, ...] = ("fail", "conditional fail", "conditional pass", "pass")


@dataclass(frozen=True, kw_only=True)
class OrderItem:
    """An item in an order. `item` is its ID, and `name`, `serial` and `customer_tag` come from the register.

    It was `received` on that day, in this `condition`. `state` is waiting, measured, sent back, certified or returned
    uncalibrated. `calibrations` are the IDs of its drafts and issued calibrations in this order, and `certificates` the
    numbers of those in force. `verdict` is the worst of their verdicts. One as found that has a calibration as left
    beside it counts for `verdict_as_found` instead. `reason` says why it was sent back, or
    why it was `returned` on that day.
    """

    item: str
    name: str
    serial: str | None
    customer_tag: str | None
    received: datetime.date
    condition: str | None
    state: ItemState
    calibrations: Sequence[str]
    certificates: Sequence[str]
    verdict: Verdict | None
    verdict_as_found: Verdict | None
    returned: datetime.date | None
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class OrderSummary:
    """An order without its items, as in a list.

    `id` is its ID, such as ORD-000012, and `reference` is the `customer`'s own name for it. `received` is the day on
    which its first item arrived. `status` is open, closed or cancelled, and `closed` is the day on which it ended.
    `decision_rule` and `guard_band` are None unless they were agreed. It has `item_count` items. While it is open,
    `states` counts them by state.
    """

    id: str
    customer: str
    reference: str | None
    received: datetime.date
    status: OrderStatus
    closed: datetime.date | None
    decision_rule: str | None
    guard_band: float | None
    item_count: int
    states: Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class Order(OrderSummary):
    """An order with its `items`, in the order in which they were entered. `OrderSummary` describes the other fields.

    `registered` are the IDs of the items that a delivery list has just added to the register. `warnings` name
    what no longer agrees with the order, after those on the change that has just been made.
    """

    items: Sequence[OrderItem]
    registered: Sequence[str] = ()
    warnings: Sequence[Caution] = ()


def state_of(row: OrderItemRow, live: Sequence[CalibrationState], sent_back: Collection[int]) -> ItemState:
    """`live` are the item's drafts and issued calibrations, and `sent_back` the keys of drafts that were sent back.

    Work that is still to be done comes first: an item with a certificate and a draft is measured, and not certified.
    """
    drafts = [state.row.id for state in live if state.status == "draft"]
    if drafts:
        return "sent back" if any(key in sent_back for key in drafts) else "measured"
    if live:
        return "certified"
    return "returned uncalibrated" if row.returned else "waiting"


def order_record(session: Session, order: StoredOrder) -> Order:
    listed, live = items_in(session, [order.key])[order.key], live_calibrations(session, order.key)
    sent_back = send_backs_of(session, [state for states in live.values() for state in states])
    versions = {
        version.item_id: version
        for some in queries.in_chunks(each.row.item_id for each in listed)
        for version in session.scalars(queries.current_items().where(ItemVersionRow.item_id.in_(some)))
    }
    items = [_item(each, versions[each.row.item_id], live[each.row.item_id], sent_back) for each in listed]
    before_a_correction = (
        state
        for row, _ in listed
        for state in live[row.item_id]
        if state.row.entry < max(row.entry, order.version.entry)
    )
    return Order(
        **_agreed(order),
        received=min(item.received for item in items),
        item_count=len(items),
        states=_counted([item.state for item in items] if order.status == "open" else []),
        items=items,
        warnings=[
            *(each for state in before_a_correction for each in outdated_warnings(session, state)),
            *_changes_since_closing(order, items),
        ],
    )


def certificates_in(items: Iterable[OrderItem]) -> list[str]:
    return [number for item in items for number in item.certificates]


def _changes_since_closing(order: StoredOrder, items: Sequence[OrderItem]) -> Iterator[Caution]:
    then, now = json.loads(order.closing.certificates) if order.closing else [], certificates_in(items)
    if gone := [number for number in then if number not in now]:
        yield Caution(
            "changed-since-closing",
            "these certificates on the delivery note have been amended or withdrawn since, and the ZIP leaves them "
            "out: {numbers}.",
            numbers=", ".join(gone),
        )
    if order.closing and (new := [number for number in now if number not in then]):
        yield Caution(
            "changed-since-closing",
            "these certificates were issued after the delivery note, and the ZIP has them: {numbers}.",
            numbers=", ".join(new),
        )


def _item(
    listed: ListedInOrder,
    version: ItemVersionRow,
    live: Sequence[CalibrationState],
    sent_back: Mapping[int, SendBackRow],
) -> OrderItem:
    row = listed.row
    reasons = [sent_back[state.row.id].reason for state in live if state.row.id in sent_back]
    adjusted = {state.row.method for state in live if state.row.stage == "as-left"}
    as_found = [state for state in live if state.row.stage == "as-found" and state.row.method in adjusted]
    return OrderItem(
        item=listed.item,
        name=version.name,
        serial=version.serial,
        customer_tag=version.customer_tag,
        received=row.received,
        condition=row.item_condition,
        state=state_of(row, live, sent_back),
        calibrations=[CALIBRATION.label(state.row.id) for state in live],
        certificates=list(dict.fromkeys(str(state.number) for state in live if state.status == "issued")),
        verdict=_worst(state for state in live if state not in as_found),
        verdict_as_found=_worst(as_found),
        returned=row.returned,
        reason="; ".join(dict.fromkeys(reasons)) or row.return_reason,
    )


def _worst(states: Iterable[CalibrationState]) -> Verdict | None:
    verdicts = {state.row.verdict for state in states}
    return next((verdict for verdict in _WORST_FIRST if verdict in verdicts), None)


def order_summaries(session: Session, orders: Sequence[StoredOrder]) -> list[OrderSummary]:
    """It reads the calibrations of the open orders only, so that years of closed ones cost little."""
    totals = select(OrderItemRow.order_id, func.min(OrderItemRow.received), func.count()).where(IS_LISTED)
    arrivals: dict[int, dict[str, Any]] = {
        key: {"received": received, "item_count": count}
        for some in queries.in_chunks(order.key for order in orders)
        for key, received, count in session.execute(
            totals.where(OrderItemRow.order_id.in_(some)).group_by(OrderItemRow.order_id)
        )
    }
    states = _states_in(session, [order.key for order in orders if order.status == "open"])
    return [
        OrderSummary(**_agreed(order), **arrivals[order.key], states=_counted(states.get(order.key, ())))
        for order in orders
    ]


def _states_in(session: Session, orders: Sequence[int]) -> dict[int, list[ItemState]]:
    links = queries.rows_with(session, OrderCalibrationRow.order_id, orders)
    order_of = {link.calibration_id: link.order_id for link in links}
    live = [state for state in queries.calibrations_with(session, CalibrationRow.id, order_of) if state.is_live]
    sent_back, by_item = send_backs_of(session, live), dict[tuple[int, int], list[CalibrationState]]()
    for state in live:
        by_item.setdefault((order_of[state.row.id], state.row.item_id), []).append(state)
    return {
        key: [state_of(each.row, by_item.get((key, each.row.item_id), ()), sent_back) for each in listed]
        for key, listed in items_in(session, orders).items()
    }


def _counted(states: Sequence[ItemState]) -> dict[str, int]:
    counts = Counter(states)
    return {state: counts[state] for state in get_args(ItemState) if counts[state]}


def _agreed(order: StoredOrder) -> dict[str, Any]:
    return {
        "id": order.label,
        "customer": order.customer,
        "status": order.status,
        "closed": order.closing.date if order.closing else None,
        **{name: getattr(order.version, name) for name in ("reference", "decision_rule", "guard_band")},
    }
