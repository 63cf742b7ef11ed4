"""Orders, from the receipt of their items to the delivery note."""

import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from labqa.store.tables.base import Key, Recorded, foreign_key


class OrderRow(Recorded):
    __tablename__ = "labqa_orders"


class OrderVersionRow(Recorded):
    """What was agreed with the customer. `decision_rule` is null if no rule was agreed."""

    __tablename__ = "labqa_order_versions"
    __table_args__ = (Index(None, "order_id", "version", unique=True),)

    order_id: Mapped[int] = foreign_key("orders")
    version: Mapped[int]
    customer_id: Mapped[int] = foreign_key("customers", index=True)
    reference: Mapped[str | None]
    reference_key: Mapped[Key | None] = mapped_column(index=True)
    decision_rule: Mapped[str | None]
    guard_band: Mapped[float | None]


class OrderItemRow(Recorded):
    """The latest row with an `order_id` and an `item_id` describes that item in that order.

    `label` is the ID that the item had then. `returned` is the day on which it went back uncalibrated, for the
    `return_reason`. It is `removed` if it was entered by mistake.
    """

    __tablename__ = "labqa_order_items"
    __table_args__ = (Index(None, "order_id", "item_id"),)

    order_id: Mapped[int] = foreign_key("orders")
    item_id: Mapped[int] = foreign_key("items", index=True)
    label: Mapped[str]
    received: Mapped[datetime.date]
    item_condition: Mapped[str | None]
    returned: Mapped[datetime.date | None]
    return_reason: Mapped[str | None]
    removed: Mapped[bool]


class OrderCalibrationRow(Recorded):
    """A calibration that was made for an order. `keys_taken` is a JSON list of the job's keys that the order gave."""

    __tablename__ = "labqa_order_calibrations"

    order_id: Mapped[int] = foreign_key("orders", index=True)
    calibration_id: Mapped[int] = foreign_key("calibrations", index=True, unique=True)
    keys_taken: Mapped[str]


class OrderClosingRow(Recorded):
    """The end of an order. `pdf_file_id` is its delivery note, and is null if the order was cancelled.

    `certificates` is a JSON list of the numbers on that note.
    """

    __tablename__ = "labqa_order_closings"

    order_id: Mapped[int] = foreign_key("orders", index=True, unique=True)
    date: Mapped[datetime.date]
    certificates: Mapped[str]
    pdf_file_id: Mapped[int | None] = foreign_key("files")
