"""The use cases for orders. Files and PDFs are imported only when they are needed, so that look-ups start quickly."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, get_args

from sqlalchemy import ColumnElement, Integer, bindparam, select
from sqlalchemy.orm import Session

from labqa.errors import Faults
from labqa.lab.access import UseCases, one_of
from labqa.lab.orders.open_orders import open_order_keys
from labqa.lab.orders.records import Order, OrderSummary, order_record, order_summaries
from labqa.lab.orders.rows import IS_LISTED, OrderStatus, find_order, orders_where
from labqa.lab.people.customers import find_customer
from labqa.lab.register.rows import find_item
from labqa.store.tables import OrderClosingRow, OrderItemRow, OrderVersionRow, key_of

if TYPE_CHECKING:
    from labqa.files import ReadOptions
    from labqa.lab.orders.receiving import Consignment


class ArrivalOptions(TypedDict, total=False):
    """The keywords of `open` and `add`.

    `file` is a delivery list, whose new items are registered to the customer. `options`, `kind` and `number_as` say how
    it is read, as for `Items.import_file`. `received` is the day of arrival, by default today. `conditions` has the
    condition of single items by ID, and `condition` is that of the items for which nothing else gives one.
    `other_owner` allows items that belong to another customer.
    """

    file: str | PathLike[str] | None
    received: datetime.date | None
    condition: str | None
    conditions: Mapping[str, str] | None
    other_owner: bool
    options: ReadOptions | None
    kind: str | None
    number_as: str | None


class Orders(UseCases):
    """The lab's orders. `order` is an ID such as ORD-000012, `items` are IDs, and a `reason` is kept in the ledger."""

    def open(
        self,
        customer: str,
        items: Iterable[str] = (),
        *,
        reference: str | None = None,
        decision_rule: str | None = None,
        guard_band: float | None = None,
        dry_run: bool = False,
        **arrival: Unpack[ArrivalOptions],
    ) -> Order:
        """Open an order for the `items` that a `customer` has sent. A new name is added as a customer, with a warning.

        `reference` is the customer's own number for the order. `decision_rule` and `guard_band` are what was agreed for
        all its jobs. With `dry_run`, everything is checked and nothing is stored. `ArrivalOptions` describes the
        keywords of the `arrival`: `file`, `received`, `condition`, `conditions`, `other_owner`, `options`, `kind` and
        `number_as`.
        """
        from labqa.lab.orders.receiving import open_order

        self._access.refuse_paths(file=arrival.get("file"))
        agreed = {"reference": reference or None, "decision_rule": decision_rule, "guard_band": guard_band}
        consignment = _consignment(items, arrival)
        return open_order(
            self._access, self._access.files, {"customer": customer, **agreed}, consignment, dry_run=dry_run
        )

    def add(
        self, order: str, items: Iterable[str] = (), *, dry_run: bool = False, **arrival: Unpack[ArrivalOptions]
    ) -> Order:
        """Add `items` to an open order, or one again that was returned. `dry_run` and `arrival` are as in `open`."""
        from labqa.lab.orders.receiving import add_items

        self._access.refuse_paths(file=arrival.get("file"))
        return add_items(self._access, self._access.files, order, _consignment(items, arrival), dry_run=dry_run)

    def edit(
        self, order: str, /, *, reason: str, items: Iterable[str] = (), other_owner: bool = False, **changes: Any
    ) -> Order:
        """Correct an order. None empties a field. The warnings name the calibrations that must now be revised.

        The `changes` are `customer`, `reference`, `decision_rule` and `guard_band`, and `received` and `condition` for
        the `items`, or for all. `other_owner` allows a new customer who does not own the items.
        """
        from labqa.lab.orders.correcting import edit_order

        with self._access.write("keep-orders") as transaction:
            return edit_order(transaction, order, _labels(items), changes, reason, other_owner=other_owner)

    def return_uncalibrated(
        self, order: str, items: Iterable[str], *, reason: str, date: datetime.date | None = None
    ) -> Order:
        """Record that `items` went back uncalibrated on `date`, or today. The delivery note prints the `reason`."""
        from labqa.lab.orders.correcting import return_items

        with self._access.write("keep-orders") as transaction:
            return return_items(transaction, order, _labels(items), reason, date)

    def remove(self, order: str, items: Iterable[str], *, reason: str) -> Order:
        """Take `items` out of an order in which they were entered by mistake. The delivery note will not list them."""
        from labqa.lab.orders.correcting import remove_items

        with self._access.write("keep-orders") as transaction:
            return remove_items(transaction, order, _labels(items), reason)

    def cancel(self, order: str, *, reason: str) -> Order:
        """End an order that has no calibrations, without a delivery note. It stays in the records."""
        from labqa.lab.orders.correcting import cancel_order

        with self._access.write("keep-orders") as transaction:
            return cancel_order(transaction, order, reason)

    def close(
        self,
        order: str,
        *,
        pdf: str | PathLike[str] | None = None,
        zip: str | PathLike[str] | None = None,
        language: str | None = None,
    ) -> Order:
        """Close an order whose items are all certified or returned, and store its delivery note.

        `pdf` is a file to write the note to, and `zip` one for the certificates, if there are any. `language` replaces
        that of the customer or the lab. If the order cannot be closed, all that is unfinished is reported.
        """
        from labqa.lab.orders.closing import close_order

        return close_order(self._access, order, pdf, zip, language)

    def delivery_note(self, order: str) -> bytes:
        """The PDF of a closed order's delivery note, exactly as it was stored."""
        from labqa.lab.orders.closing import delivery_note_of

        with self._access.read() as session:
            return delivery_note_of(session, find_order(session, order))

    def certificates_zip(self, order: str) -> bytes:
        """A ZIP of the order's certificates in force and their DCCs, exactly as they were issued."""
        from labqa.lab.orders.closing import zip_of

        with self._access.read() as session:
            return zip_of(session, find_order(session, order))

    def get(self, order: str) -> Order:
        """The order with this ID, with the state of each item."""
        with self._access.read() as session:
            return order_record(session, find_order(session, order))

    def list(
        self,
        *,
        customer: str | None = None,
        status: str | None = None,
        item: str | None = None,
        reference: str | None = None,
        limit: int | None = None,
        before: str | None = None,
    ) -> list[OrderSummary]:
        """The orders that meet every filter given, oldest first. With `limit`, only that many of the latest are given.

        `status` is open, closed or cancelled. `item` is one that is in the order. `customer` and `reference` must equal
        those fields, whatever their case. `before` is an order, and leaves out that one and all later ones.
        """
        conditions: list[ColumnElement[bool]] = []
        with self._access.read() as session:
            with Faults() as faults:
                if customer:
                    with faults.caught():
                        conditions.append(OrderVersionRow.customer_id == find_customer(session, customer).customer_id)
                if item:
                    with faults.caught():
                        of_item = (OrderItemRow.item_id == find_item(session, item).item_id, IS_LISTED)
                        conditions.append(OrderVersionRow.order_id.in_(select(OrderItemRow.order_id).where(*of_item)))
                if before:
                    with faults.caught():
                        conditions.append(OrderVersionRow.order_id < find_order(session, before).key)
                if status:
                    conditions.append(_has_status(session, status))
            if reference:
                conditions.append(OrderVersionRow.reference_key == key_of(reference))
            return order_summaries(session, orders_where(session, *conditions, limit=limit))


def _has_status(session: Session, typed: str) -> ColumnElement[bool]:
    status = one_of(typed, get_args(OrderStatus), "status of an order")
    if status == "open":
        # Written into the statement, because a database takes only so many parameters.
        keys = bindparam("open", open_order_keys(session), Integer, expanding=True, literal_execute=True)
        return OrderVersionRow.order_id.in_(keys)
    has_a_note = OrderClosingRow.pdf_file_id.is_not(None)
    return has_a_note if status == "closed" else OrderClosingRow.id.is_not(None) & ~has_a_note


def _labels(items: Iterable[str]) -> list[str]:
    return [items] if isinstance(items, str) else [str(item) for item in items]


def _consignment(items: Iterable[str], arrival: ArrivalOptions) -> Consignment:
    from labqa.lab.orders.receiving import Consignment

    file = arrival.get("file")
    given: dict[str, Any] = {
        "file": None if file is None else fspath(file),
        "conditions": arrival.get("conditions") or {},
    }
    return Consignment(items=_labels(items), **{**arrival, **given})
