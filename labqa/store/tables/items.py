"""The register: items with their versions, design data and events."""

import datetime

from sqlalchemy import CheckConstraint, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from labqa.store.tables.base import Key, Recorded, foreign_key, one_of


class ItemRow(Recorded):
    __tablename__ = "labqa_items"


class ItemVersionRow(Recorded):
    """`label` is the ID that people use. The range and the resolution are text, to keep their typed digits.

    `extra` is a JSON object with the cells of the lab's own columns, by header.
    """

    __tablename__ = "labqa_item_versions"
    __table_args__ = (
        Index(None, "item_id", "version", unique=True),
        *(Index(None, column, "label_key") for column in ("owner_id", "kind")),
        # PostgreSQL's usual kind of index refuses a very long text.
        *(Index(None, column, postgresql_using="hash") for column in ("serial", "customer_tag")),
        one_of("kind", "instrument", "gauge", "spring"),
        one_of("display", "analogue", "digital"),
        CheckConstraint("interval_months > 0", name="interval_months"),
    )

    item_id: Mapped[int] = foreign_key("items")
    version: Mapped[int]
    label: Mapped[str]
    label_key: Mapped[Key] = mapped_column(index=True)
    kind: Mapped[str]
    name: Mapped[str]
    manufacturer: Mapped[str | None]
    model: Mapped[str | None]
    serial: Mapped[str | None]
    owner_id: Mapped[int | None] = foreign_key("customers")
    customer_tag: Mapped[str | None]
    host_key: Mapped[Key | None] = mapped_column(index=True)
    location: Mapped[str | None]
    interval_months: Mapped[int | None]
    unit: Mapped[str | None]
    range_min: Mapped[str | None]
    range_max: Mapped[str | None]
    resolution: Mapped[str | None]
    display: Mapped[str | None]
    accuracy_class: Mapped[str | None]
    interval_days: Mapped[int | None]
    category: Mapped[str | None]
    range_text: Mapped[str | None]
    resolution_text: Mapped[str | None]
    procedure: Mapped[str | None]
    extra: Mapped[str | None]


class DesignRow(Recorded):
    """One design value, as typed and as a number. Each has a row, so a new design field needs no migration."""

    __tablename__ = "labqa_item_design"
    __table_args__ = (Index(None, "item_version_id", "name", unique=True),)

    item_version_id: Mapped[int] = foreign_key("item_versions")
    name: Mapped[Key]
    value: Mapped[str]
    number: Mapped[float | None]
    unit: Mapped[str | None]


class EventRow(Recorded):
    """An event, such as a repair. `date` is when it took effect, and the ledger says when it was recorded.

    `taken_over` is true for a status that was imported, and otherwise null. Its `date` is the day of the import.
    A release with `ends_id` ends only the quarantine with that key, because the check that caused it was withdrawn.
    """

    __tablename__ = "labqa_item_events"
    __table_args__ = (Index(None, "event", "item_id"),)

    item_id: Mapped[int] = foreign_key("items", index=True)
    event: Mapped[str]
    date: Mapped[datetime.date] = mapped_column(index=True)
    reason: Mapped[str]
    taken_over: Mapped[bool | None]
    ends_id: Mapped[int | None]


class RegisterRow(Recorded):
    """The current state of an item, kept so that a due list reads only the items that are due.

    Only this table loses rows: an item's row is deleted when a newer one is added. The ledger keeps them all.
    """

    __tablename__ = "labqa_register"
    # A whole index would tempt SQLite to use it for the items that are not retired.
    __table_args__ = (Index(None, "retired", sqlite_where=text("retired = 1"), postgresql_where=text("retired")),)

    item_id: Mapped[int] = foreign_key("items", index=True)
    item_version_id: Mapped[int] = foreign_key("item_versions", index=True)
    calibration_id: Mapped[int | None] = foreign_key("calibrations")
    due: Mapped[datetime.date | None] = mapped_column(index=True)
    awaits_calibration: Mapped[bool] = mapped_column(index=True)
    retired: Mapped[bool]
