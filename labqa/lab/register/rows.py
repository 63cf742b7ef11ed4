"""Finding items, loading them from their rows, and writing those rows."""

import datetime
import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, select, union_all
from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.errors import InputError, nearest
from labqa.lab.register.design import design_fields
from labqa.lab.register.service import service_on
from labqa.store import queries
from labqa.store.statements import built_once
from labqa.store.tables import CalibrationRow, DesignRow, EventRow, ItemVersionRow, RegisterRow, key_of
from labqa.store.transaction import Entry
from labqa.text import Command, Phrase

_COLUMNS_NAMED_AS_FIELDS = [name for name in Item.model_fields if name not in ("id", "owner", "extra", "design")]
_columns_of = attrgetter(*_COLUMNS_NAMED_AS_FIELDS)
_WITH_FUTURE_RECORDS = union_all(
    *(select(table.item_id).where(table.date > bindparam("today")) for table in (CalibrationRow, EventRow))
)


def item_named(session: Session, label: str) -> ItemVersionRow | None:
    return session.scalar(queries.current_items().where(ItemVersionRow.label_key == key_of(label)))


def find_item(session: Session, label: str) -> ItemVersionRow:
    if row := item_named(session, label):
        return row
    if former := session.scalar(select(ItemVersionRow).where(ItemVersionRow.label_key == key_of(label)).limit(1)):
        now = queries.current_item(session, former.item_id).label
        raise InputError(
            Phrase("the item '{item}' is now called {now}.", item=label, now=now),
            Phrase("Use that ID."),
            kind="not-found",
        )
    labels = session.scalars(queries.current_items().with_only_columns(ItemVersionRow.label).limit(5000))
    meant = nearest(label, labels)
    cure = Phrase("See `{list}`, or add it with `{add}`.", list=Command("item list"), add=Command("item add"))
    raise InputError(
        Phrase("there is no item '{item}' in the register.", item=label),
        (Phrase("Did you mean '{name}'?", name=meant), " ", cure) if meant else cure,
        kind="not-found",
    )


def design_value(name: str, text: str) -> str | Decimal:
    """The stored text of a design field, as a number where the field is one."""
    field = design_fields().get(name)
    return Decimal(text) if field and field.type != "text" else text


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
                extra=json.loads(row.extra) if row.extra else {},
                design=design[row.id],
                **dict(zip(_COLUMNS_NAMED_AS_FIELDS, _columns_of(row), strict=True)),
            ),
        )
        for row, owner in rows
    ]


def load_item(session: Session, row: ItemVersionRow) -> Item:
    return load_items(session, select(ItemVersionRow).where(ItemVersionRow.id == row.id))[0][1]


def add_version(entry: Entry, item: Item, *, item_id: int, version: int, owner_id: int | None) -> int:
    fields = vars(item)
    columns = {name: _typed_digits(fields[name]) for name in _COLUMNS_NAMED_AS_FIELDS if fields[name] is not None}
    identity = {"item_id": item_id, "version": version, "label": item.id, "label_key": key_of(item.id)}
    extra = json.dumps(item.extra, ensure_ascii=False) if item.extra else None
    version_id = entry.add(ItemVersionRow, owner_id=owner_id, extra=extra, **identity, **columns)
    for name, value in item.design.items():
        field = design_fields().get(name)
        number = float(value) if field and field.type != "text" else None
        entry.add(
            DesignRow, item_version_id=version_id, name=name, value=value, number=number, unit=field and field.unit
        )
    return version_id


def _typed_digits(value: Any) -> Any:
    return f"{value:f}" if isinstance(value, Decimal) else value


class RegisterState(NamedTuple):
    """The columns of an item's `RegisterRow` that depend on dates."""

    calibration_id: int | None
    due: datetime.date | None
    awaits_calibration: bool
    retired: bool


def _state_on(session: Session, version: ItemVersionRow, day: datetime.date) -> RegisterState:
    last = queries.calibration_in_force(session, version.item_id, day)
    retired = service_on(session, version.item_id, day).retirement is not None
    return register_state(version, last.row.id if last else None, last.row.due if last else None, retired=retired)


def register_state(
    version: ItemVersionRow, calibration_id: int | None, due: datetime.date | None, *, retired: bool
) -> RegisterState:
    """The state of an item whose last calibration in force has this key and this due date."""
    has_an_interval = bool(version.interval_months or version.interval_days)
    return RegisterState(
        calibration_id=calibration_id,
        due=None if retired else due,
        awaits_calibration=has_an_interval and not calibration_id and not retired,
        retired=retired,
    )


def refresh_register(entry: Entry, item_id: int) -> None:
    """Write the item's new row of the register. Call this after any change that can affect its due date.

    The row takes in every record, whatever its date, so that it is right from the last of those dates on with no
    further write. Until then, readers take the item from `states_before_future_records`.
    """
    session = entry.transaction.session
    latest = built_once(
        lambda: (
            select(ItemVersionRow)
            .where(ItemVersionRow.item_id == bindparam("item"))
            .order_by(ItemVersionRow.version.desc())
            .limit(1)
        )
    )
    version = session.scalars(latest, {"item": item_id}).one()
    state = _state_on(session, version, datetime.date.max)
    entry.add(RegisterRow, item_id=item_id, item_version_id=version.id, **state._asdict())


def states_before_future_records(session: Session, today: datetime.date) -> dict[int, RegisterState]:
    """Today's state of each item that has a calibration or an event with a later date, by the item's key."""
    keys = set(session.scalars(_WITH_FUTURE_RECORDS, {"today": today}))
    return {key: _state_on(session, queries.current_item(session, key), today) for key in keys}


def as_register_rows(items: Sequence[Item]) -> list[dict[str, Any]]:
    """Items as rows for JSON and spreadsheets. Each design field is a column, and its numbers are not text."""

    return [
        {name: value for name, value in item if name != "design"}
        | {name: design_value(name, value) for name, value in item.design.items()}
        for item in items
    ]


def with_extra_spread(row: Mapping[str, Any], label: Callable[[str], str]) -> dict[str, Any]:
    """A row of `as_register_rows` with a key for each of the lab's own columns, which `label` makes of its header."""
    return {name: value for name, value in row.items() if name != "extra"} | {
        label(header): text for header, text in row["extra"].items()
    }
