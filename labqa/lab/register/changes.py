"""Adding and changing items. If any row is refused, none is stored, and the faults of all rows are reported."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, get_args

from labqa.core.item import Item
from labqa.errors import InCell, InField, InputError, Place, Refusal
from labqa.lab.access import Access
from labqa.lab.history.outcome import HistoryChanges
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.register.design import checked_item, design_fields
from labqa.lab.register.rows import add_version, load_items, refresh_register
from labqa.lab.settings.unprintable import PrintedText, texts_of_customer, texts_of_item, unprintable_warnings
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import ItemRow, ItemVersionRow, RegisterRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Option
from labqa.text.caution import Caution

if TYPE_CHECKING:
    from labqa.core.file_source import FileSource
    from labqa.files import ReadOptions
    from labqa.files.register import ListedItem

ItemFields = tuple[Place | None, Mapping[str, Any]]
"""The place that a refusal of the item names, and the item's fields."""

KINDS = get_args(Item.model_fields["kind"].annotation)
_IN_THE_ITEMS_UNIT = ("range_min", "range_max", "resolution")
_NEEDED_COLUMNS = {"kind": f"{', '.join(KINDS[:-1])} or {KINDS[-1]}", "name": "what the item is called"}


@dataclass(frozen=True)
class RegisterChanges:
    """Item IDs by what happened to them. `skipped` and `unused_columns` are the parts of a file that were not read."""

    added: Sequence[str]
    updated: Sequence[str]
    unchanged: Sequence[str]
    skipped: Sequence[str] = ()
    unused_columns: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    history: HistoryChanges = field(default_factory=HistoryChanges)
    """The calibrations and statuses that were taken over with the items."""


def import_register(
    access: Access,
    source: FileSource,
    name: str,
    *,
    options: ReadOptions | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    progress: Progress = unwatched,
) -> RegisterChanges:
    """`Items.import_file`, for the file `name` of `source`."""
    from labqa.files.register import parse_register
    from labqa.lab.history.importing import take_over_register
    from labqa.lab.history.taking_over import future_dates

    file = PurePath(name).name
    register = parse_register(source.read(name), file, options, list(design_fields().values()))
    records = [row.history for row in register.rows if row.history]
    with access.write(dry_run=dry_run) as transaction:
        changes = store_rows(
            transaction,
            [(row.place, row.fields) for row in register.rows],
            reason=reason or f"imported from {file}",
            may_update=True,
            problems=[*register.problems, *_field_faults(register.faulty_rows), *future_dates(records)],
            progress=progress,
        )
        history = take_over_register(transaction, records, reason or f"imported from {file}", progress)
    changes = replace(
        changes, history=history, warnings=[*changes.warnings, *register.history_warnings, *history.warnings]
    )
    return replace(changes, skipped=register.skipped, unused_columns=register.unused_columns)


def _field_faults(rows: Iterable[ListedItem]) -> Iterator[Refusal]:
    """The faults of single fields in rows that could be read only in part."""
    for place, fields, *_ in rows:
        # Without a name the item is never complete, so no check runs that would take an unread field for a missing one.
        own = {name: value for name, value in fields.items() if name not in ("name", *_IN_THE_ITEMS_UNIT)}
        try:
            checked_item(own)
        except InputError as error:
            at_a_field = {(InField(name),) for name in own}
            yield from (_at(place, refusal) for refusal in error.refusals if refusal.places in at_a_field)


def store_rows(
    transaction: Transaction,
    rows: Sequence[ItemFields],
    *,
    reason: str | None,
    may_update: bool,
    problems: Iterable[Refusal] = (),
    progress: Progress = unwatched,
) -> RegisterChanges:
    """Add the items. With `may_update` the rows are those of a file, and a row may be a new version of an item.

    `problems` are the faults that reading the file has found. They are raised together with those that are found here.
    """
    refusals, seen = list(problems), set[str]()
    absent_columns: dict[str, Refusal] = {}
    customers = CustomerKeys(transaction)
    outcome: dict[str, list[str]] = {"added": [], "updated": [], "unchanged": []}
    used_units: dict[str, None] = {}
    texts: list[PrintedText] = []
    done = 0
    for chunk in queries.in_chunks(rows):
        keys = [key_of(str(fields.get("id") or "")) for _, fields in chunk]
        named = queries.current_items().where(ItemVersionRow.label_key.in_(keys))
        stored = {row.label_key: (row, item) for row, item in load_items(transaction.session, named)}
        for key, (place, fields) in zip(keys, chunk, strict=True):
            if may_update and key not in stored and not fields.keys() >= _NEEDED_COLUMNS.keys():
                for column in _NEEDED_COLUMNS:
                    if column not in fields and column not in absent_columns:  # reported for the first row only
                        absent_columns[column] = _at(place, _absent_column(column))
                continue
            try:
                if key and key in seen:
                    raise InputError(
                        f"the ID '{fields['id']}' is given twice.", "Keep one of the two.", kind="conflict"
                    )
                seen.add(key)
                change, item = _store(transaction, customers, fields, stored.get(key), reason, may_update)
                outcome[change].append(item.id)
                texts += texts_of_item(item)
                if item.unit:
                    used_units[item.unit] = None
            except InputError as error:
                refusals += (_at(place, refusal) for refusal in error.refusals)
        done += len(chunk)
        progress(done, len(rows))
    if refusals or absent_columns:
        raise InputError.of([*absent_columns.values(), *sorted(refusals, key=_row_number)])
    texts += (text for name in customers.added for text in texts_of_customer(name, None))
    unprintable = unprintable_warnings(transaction.session, texts)
    return RegisterChanges(
        outcome["added"],
        outcome["updated"],
        outcome["unchanged"],
        warnings=[*customers.warnings(), *unit_warnings(used_units), *unprintable],
    )


def unit_warnings(item_units: Collection[str]) -> list[Caution]:
    if not item_units:
        return []
    from labqa.units.conversion import unknown_unit_warnings  # here, so that look-ups in the register start quickly

    return unknown_unit_warnings(item_units)


def _at(place: Place | None, refusal: Refusal) -> Refusal:
    return refusal if place is None else refusal.within(place)


def _row_number(refusal: Refusal) -> int:
    return next((place.row or 0 for place in refusal.places if isinstance(place, InCell)), 0)


def _absent_column(column: str) -> Refusal:
    return Refusal(
        "missing",
        f"a new item needs a {column}, and the file has no such column.",
        (f"Add a column with {_NEEDED_COLUMNS[column]}, or name yours with ", Option("map", {"HEADER": column}), "."),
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
        raise InputError(
            f"the ID {before.id} is taken by '{before.name}'.",
            ("Choose another ID, or change that item with `", Command("item edit", before.id), "`."),
            kind="conflict",
        )
    require_figures_in_new_unit(before, item, fields, "Add a column for each, with the value in the new unit.")
    edit_item(transaction, row, item, owner_id, reason)
    return "updated", item


def require_figures_in_new_unit(before: Item, after: Item, given: Collection[str], cure: str) -> None:
    """Refuse a change of unit by which the range or the resolution would come to mean something else unasked."""
    if before.unit is None or after.unit == before.unit:
        return
    unchanged = (name for name in _IN_THE_ITEMS_UNIT if name not in given and getattr(before, name) is not None)
    if kept := [name for name in unchanged if not _means_the_same(before, name, after.unit)]:
        raise InputError(
            f"the unit changes, but the item's {', '.join(kept)} would keep the value in {before.unit}.",
            cure,
            kind="conflict",
            place=InField("unit"),
        )


def _means_the_same(item: Item, name: str, unit: str | None) -> bool:
    from labqa.units.notation import converted

    number: Decimal = getattr(item, name)
    try:
        return converted(number, str(item.unit), unit or "", difference=name == "resolution") == number
    except InputError:  # it is another quantity, or no unit that labqa knows
        return number == 0


def is_unchanged(row: ItemVersionRow, before: Item, after: Item, owner_id: int | None) -> bool:
    return owner_id == row.owner_id and after.model_copy(update={"owner": before.owner}) == before


def add_item(transaction: Transaction, item: Item, owner_id: int | None, reason: str | None) -> None:
    with transaction.entry("item added", item.id, reason=reason) as entry:
        entry.item_id = item_id = entry.add(ItemRow)
        version_id = add_version(entry, item, item_id=item_id, version=1, owner_id=owner_id)
        awaits = bool(item.interval_months or item.interval_days)
        entry.add(RegisterRow, item_id=item_id, item_version_id=version_id, awaits_calibration=awaits, retired=False)


def edit_item(
    transaction: Transaction, row: ItemVersionRow, item: Item, owner_id: int | None, reason: str | None
) -> None:
    with transaction.entry("item edited", item.id, item_id=row.item_id, reason=reason) as entry:
        add_version(entry, item, item_id=row.item_id, version=row.version + 1, owner_id=owner_id)
        refresh_register(entry, row.item_id)
