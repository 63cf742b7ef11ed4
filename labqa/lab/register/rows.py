"""Finding items, loading them from their rows, and writing those rows."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.errors import InputError, suggestion
from labqa.lab.register.design import design_fields
from labqa.lab.register.service import service_on
from labqa.store import queries
from labqa.store.tables import DesignRow, ItemVersionRow, RegisterRow, key_of
from labqa.store.transaction import Entry
from labqa.text import Command

_COLUMNS_NAMED_AS_FIELDS = [name for name in Item.model_fields if name not in ("id", "owner", "design")]


def item_named(session: Session, label: str) -> ItemVersionRow | None:
    return session.scalar(queries.current_items().where(ItemVersionRow.label_key == key_of(label)))


def find_item(session: Session, label: str) -> ItemVersionRow:
    if row := item_named(session, label):
        return row
    if former := session.scalar(select(ItemVersionRow).where(ItemVersionRow.label_key == key_of(label)).limit(1)):
        now = queries.current_item(session, former.item_id).label
        raise InputError(f"the item '{label}' is now called {now}.", "Use that ID.", kind="not-found")
    labels = session.scalars(queries.current_items().with_only_columns(ItemVersionRow.label).limit(5000))
    nearest = suggestion(label, labels)
    cure = ("See `", Command("item list"), "`, or add it with `", Command("item add"), "`.")
    raise InputError(
        f"there is no item '{label}' in the register.", (nearest, " ", cure) if nearest else cure, kind="not-found"
    )


def load_items(session: Session, versions: Select[ItemVersionRow]) -> list[tuple[ItemVersionRow, Item]]:
    rows = session.execute(versions.add_columns(queries.customer_name(ItemVersionRow.owner_id))).all()
    design: dict[int, dict[str, str]] = defaultdict(dict)
    for keys in queries.in_chunks(row.id for row, _ in rows):
        pieces = select(DesignRow).where(DesignRow.item_version_id.in_(keys)).order_by(DesignRow.id)
        for piece in session.scalars(pieces):
            design[piece.item_version_id][piece.name] = piece.value
    return [
        (
            row,
            Item(
                id=row.label,
                owner=owner,
                design=design[row.id],
                **{name: getattr(row, name) for name in _COLUMNS_NAMED_AS_FIELDS},
            ),
        )
        for row, owner in rows
    ]


def load_item(session: Session, row: ItemVersionRow) -> Item:
    return load_items(session, select(ItemVersionRow).where(ItemVersionRow.id == row.id))[0][1]


def add_version(entry: Entry, item: Item, *, item_id: int, version: int, owner_id: int | None) -> int:
    columns = {name: _typed_digits(getattr(item, name)) for name in _COLUMNS_NAMED_AS_FIELDS}
    identity = {"item_id": item_id, "version": version, "label": item.id, "label_key": key_of(item.id)}
    version_id = entry.add(ItemVersionRow, owner_id=owner_id, **identity, **columns)
    for name, value in item.design.items():
        field = design_fields().get(name)
        number = float(value) if field and field.type != "text" else None
        entry.add(
            DesignRow, item_version_id=version_id, name=name, value=value, number=number, unit=field and field.unit
        )
    return version_id


def _typed_digits(value: Any) -> Any:
    return f"{value:f}" if isinstance(value, Decimal) else value


def refresh_register(entry: Entry, item_id: int) -> None:
    """Write the item's new row of the register. Call this after any change that can affect its due date."""
    session = entry.transaction.session
    versions = select(ItemVersionRow).where(ItemVersionRow.item_id == item_id).order_by(ItemVersionRow.version.desc())
    version = session.scalars(versions.limit(1)).one()
    last = queries.calibration_in_force(session, item_id, datetime.date.max)
    retired = service_on(session, item_id, datetime.date.max).retirement is not None
    entry.add(
        RegisterRow,
        item_id=item_id,
        item_version_id=version.id,
        calibration_id=last.row.id if last else None,
        due=last.row.due if last and not retired else None,
        awaits_calibration=bool(version.interval_months and not last and not retired),
        retired=retired,
    )


def as_register_rows(items: Sequence[Item]) -> list[dict[str, Any]]:
    """Items as rows for JSON and spreadsheets. Each design field is a column, and its numbers are not text."""

    def typed(name: str, value: str) -> str | Decimal:
        field = design_fields().get(name)
        return Decimal(value) if field and field.type != "text" else value

    return [
        {name: value for name, value in item if name != "design"}
        | {name: typed(name, value) for name, value in item.design.items()}
        for item in items
    ]
