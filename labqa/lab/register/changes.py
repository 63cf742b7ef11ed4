"""Adding and changing items, one or a hundred thousand, all or nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from labqa.core.item import Item
from labqa.errors import InputError
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.register.design import checked_item
from labqa.lab.register.rows import add_version, load_items, refresh_register
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import ItemRow, ItemVersionRow, RegisterRow, key_of
from labqa.store.transaction import Transaction

Row = tuple[str, Mapping[str, Any]]
"""The place to name in a message, and an item's fields."""


@dataclass(frozen=True)
class RegisterChanges:
    """Item IDs by what happened to them. `skipped` and `unused_columns` are the parts of a file that were not read."""

    added: Sequence[str]
    updated: Sequence[str]
    unchanged: Sequence[str]
    skipped: Sequence[str] = ()
    unused_columns: Sequence[str] = ()
    warnings: Sequence[str] = ()


def store_rows(
    transaction: Transaction,
    rows: Sequence[Row],
    *,
    reason: str | None,
    may_update: bool,
    problems: Sequence[str] = (),
    progress: Progress = unwatched,
) -> RegisterChanges:
    """Raises with every bad row at once, those of `problems` among them; the transaction is then undone."""
    faults, seen = list(problems), set[str]()
    customers = CustomerKeys(transaction)
    outcome: dict[str, list[str]] = {"added": [], "updated": [], "unchanged": []}
    done = 0
    for chunk in queries.in_chunks(rows):
        keys = [key_of(str(fields.get("id") or "")) for _, fields in chunk]
        named = queries.current_items().where(ItemVersionRow.label_key.in_(keys))
        stored = {row.label_key: (row, item) for row, item in load_items(transaction.session, named)}
        for key, (place, fields) in zip(keys, chunk, strict=True):
            if may_update and key not in stored:
                _require_columns(place, fields)
            try:
                if key and key in seen:
                    raise InputError(f"the ID '{fields['id']}' is given twice. Keep one of the two.")
                seen.add(key)
                change, item = _store(transaction, customers, fields, stored.get(key), reason, may_update)
                outcome[change].append(item.id)
            except InputError as error:
                faults.append(f"{place}: {error}" if place else str(error))
        done += len(chunk)
        progress(done, len(rows))
    if faults:
        several = f"{len(faults)} faults, so nothing was stored. Correct them and try again.\n  "
        raise InputError(faults[0] if len(faults) == 1 else several + "\n  ".join(faults))
    return RegisterChanges(**outcome, warnings=customers.warnings())


def _require_columns(place: str, fields: Mapping[str, Any]) -> None:
    """Told once, since it holds for every new row of a file."""
    for column, content in (("kind", "instrument, gauge or spring"), ("name", "what the item is called")):
        if column not in fields:
            raise InputError(
                f"{place}: a new item needs a {column}, and the file has no such column. "
                f'Add one with {content}, or name yours: --map "HEADER={column}".'
            )


def _store(
    transaction: Transaction,
    customers: CustomerKeys,
    fields: Mapping[str, Any],
    stored: tuple[ItemVersionRow, Item] | None,
    reason: str | None,
    may_update: bool,
) -> tuple[str, Item]:
    if stored is None:
        item = checked_item(fields)
        add_item(transaction, item, customers.of(item.owner), reason)
        return "added", item
    row, before = stored
    item = checked_item({**fields, "id": before.id}, before)
    owner_id = customers.of(item.owner)
    if is_unchanged(row, before, item, owner_id):
        return "unchanged", item
    if not may_update:
        raise InputError(f"the ID {before.id} is taken by '{before.name}'. Choose another, or use `labqa item edit`.")
    kept = [name for name in ("range_min", "range_max", "resolution") if name not in fields and getattr(before, name)]
    if kept and before.unit and item.unit != before.unit:
        raise InputError(f"the unit changes, but {kept[0]} is stored in {before.unit}. Add a column for it.")
    edit_item(transaction, row, item, owner_id, reason)
    return "updated", item


def is_unchanged(row: ItemVersionRow, before: Item, after: Item, owner_id: int | None) -> bool:
    return owner_id == row.owner_id and after.model_copy(update={"owner": before.owner}) == before


def add_item(transaction: Transaction, item: Item, owner_id: int | None, reason: str | None) -> None:
    with transaction.entry("item added", item.id, reason=reason) as entry:
        entry.item_id = item_id = entry.add(ItemRow)
        version_id = add_version(entry, item, item_id=item_id, version=1, owner_id=owner_id)
        awaits = item.interval_months is not None
        entry.add(RegisterRow, item_id=item_id, item_version_id=version_id, awaits_calibration=awaits, retired=False)


def edit_item(
    transaction: Transaction, row: ItemVersionRow, item: Item, owner_id: int | None, reason: str | None
) -> None:
    with transaction.entry("item edited", item.id, item_id=row.item_id, reason=reason) as entry:
        add_version(entry, item, item_id=row.item_id, version=row.version + 1, owner_id=owner_id)
        refresh_register(entry, row.item_id)
