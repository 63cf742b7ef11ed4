"""Adding and changing items. If any row is refused, none is stored, and the faults of all rows are reported."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, get_args

from labqa.core.item import Item
from labqa.errors import InCell, InField, InputError, Place, Refusal, some_of
from labqa.lab.history.outcome import HistoryChanges
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.register.design import checked_item, repeats
from labqa.lab.register.rows import add_version, load_items, refresh_register
from labqa.lab.settings.unprintable import PrintedText, texts_of_customer, texts_of_item, unprintable_warnings
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import ItemRow, ItemVersionRow, RegisterRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase, Text, joined
from labqa.text.caution import Caution
from labqa.text.parts import Key

ItemFields = tuple[Place | None, Mapping[str, Any]]
"""The place that a refusal of the item names, and the item's fields."""

KINDS = get_args(Item.model_fields["kind"].annotation)
IN_THE_ITEMS_UNIT = ("range_min", "range_max", "resolution")
_LONGEST_USUAL_MONTHS = 120
_LONGEST_USUAL_DAYS = 3660


@dataclass(frozen=True)
class ColumnReading:
    """How a column of a file is read, with its first three `cells`.

    `field` is `extra` for one that is kept under its `header`, and `ignore` for one that is left out. `unit` is that of
    a number which names none.
    """

    header: str
    field: str
    unit: str | None
    cells: Sequence[str]


@dataclass(frozen=True)
class RegisterChanges:
    """Item IDs by what happened to them. The rest describes the file that they came from.

    `skipped` are its rows that are no items. `columns` says how each column was read, and `unused_columns` are those
    that fill no field. `kept_as_text` are the cells that could not fill theirs. `assumed` says what stood in for a
    kind or a name.
    """

    added: Sequence[str]
    updated: Sequence[str]
    unchanged: Sequence[str]
    skipped: Sequence[str] = ()
    unused_columns: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    history: HistoryChanges = field(default_factory=HistoryChanges)
    """The calibrations and statuses that were taken over with the items."""
    columns: Sequence[ColumnReading] = ()
    kept_as_text: Sequence[str] = ()
    assumed: Sequence[Caution] = ()


class StandIns:
    """What a new item gets where its row has no kind or no name. `kind` is the kind that the user has chosen."""

    def __init__(self, kind: str | None) -> None:
        self._kind = kind
        self._without_kind = 0
        self._without_name: list[str] = []

    def completed(self, fields: Mapping[str, Any]) -> Mapping[str, Any]:
        """The fields of a new item. They still lack a name if the file has neither names, categories nor models."""
        if not fields.get("kind"):
            self._without_kind += 1
            fields = {**fields, "kind": self._kind or "instrument"}
        if not fields.get("name") and not fields.keys().isdisjoint(("name", "category", "model")):
            self._without_name.append(fields["id"])
            made = " ".join(filter(None, (fields.get("manufacturer"), fields.get("model"))))
            fields = {**fields, "name": fields.get("category") or made or fields["id"]}
        return fields

    def assumed(self) -> Iterator[Caution]:
        if self._without_kind:
            yield Caution(
                "kind-assumed",
                "New items with no kind in the file: {count}. Their kind is {kind}, which {option} sets.",
                count=str(self._without_kind),
                kind=self._kind or "instrument",
                option=Option("kind"),
            )
        if self._without_name:
            yield Caution(
                "name-assumed",
                "These have no name in the file, and are named by their category, model or ID: {items}.",
                items=some_of(self._without_name),
            )


def store_rows(
    transaction: Transaction,
    rows: Sequence[ItemFields],
    *,
    reason: str | None,
    stand_ins: StandIns | None = None,
    problems: Iterable[Refusal] = (),
    progress: Progress = unwatched,
) -> RegisterChanges:
    """Add the items. With `stand_ins` the rows are those of a file, and a row may be a new version of an item.

    `problems` are the faults that reading the file has found. They are raised together with those that are found here.
    """
    refusals, seen = list(problems), set[str]()
    absent_column: list[Refusal] = []
    long_intervals: list[Item] = []
    customers = CustomerKeys(transaction)
    outcome: dict[str, list[str]] = {"added": [], "updated": [], "unchanged": []}
    used_units: dict[str, None] = {}
    texts: list[PrintedText] = []
    done = 0
    for chunk in queries.in_chunks(rows):
        keys = [key_of(str(fields.get("id") or "")) for _, fields in chunk]
        named = queries.current_items().where(ItemVersionRow.label_key.in_(keys))
        stored = {row.label_key: (row, item) for row, item in load_items(transaction.session, named)}
        for key, (place, given) in zip(keys, chunk, strict=True):
            fields = stand_ins.completed(given) if stand_ins and key not in stored else given
            if stand_ins and key not in stored and "name" not in fields:
                absent_column = absent_column or [_at(place, _no_column_of_names())]  # for the first row only
                continue
            try:
                if key and key in seen:
                    raise InputError(
                        Phrase("the ID '{fields}' is given twice.", fields=str(fields["id"])),
                        Phrase("Keep one of the two."),
                        kind="conflict",
                    )
                seen.add(key)
                change, item = _store(transaction, customers, fields, stored.get(key), reason, bool(stand_ins))
                outcome[change].append(item.id)
                texts += texts_of_item(item)
                long_intervals += [item] if _has_long_interval(item) else []
                if item.unit:
                    used_units[item.unit] = None
            except InputError as error:
                refusals += (_at(place, refusal) for refusal in error.refusals)
        done += len(chunk)
        progress(done, len(rows))
    if refusals or absent_column:
        raise InputError.of([*absent_column, *sorted(refusals, key=_row_number)])
    texts += (text for name in customers.added for text in texts_of_customer(name, None))
    unprintable = unprintable_warnings(transaction.session, texts)
    return RegisterChanges(
        outcome["added"],
        outcome["updated"],
        outcome["unchanged"],
        warnings=[*customers.warnings(), *unit_warnings(used_units), *interval_warnings(long_intervals), *unprintable],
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


def _no_column_of_names() -> Refusal:
    return Refusal(
        "missing",
        Phrase("a new item needs a name, and the file has no such column."),
        Phrase(
            "Add a column with what the item is called, or name yours with {map}.",
            map=Option("map", {"HEADER": "name"}),
        ),
    )


def interval_warnings(items: Iterable[Item]) -> list[Caution]:
    """A warning of intervals over ten years, which mostly come from days that were taken for months."""
    long = [
        f"{item.id} ({round((item.interval_months or 0) / 12 + (item.interval_days or 0) / 365.25)})"
        for item in items
        if _has_long_interval(item)
    ]
    return (
        [
            Caution(
                "long-interval",
                "these intervals are longer than ten years, so check their unit. In years, they are: {items}.",
                items=some_of(long),
            )
        ]
        if long
        else []
    )


def _has_long_interval(item: Item) -> bool:
    return (item.interval_months or 0) > _LONGEST_USUAL_MONTHS or (item.interval_days or 0) > _LONGEST_USUAL_DAYS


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
    if may_update and repeats(fields, before):
        return "unchanged", before
    # An item cannot be without a kind or a name, so an empty cell leaves them as they are.
    changed = {**fields, "id": before.id}
    if may_update:
        changed.update({name: getattr(before, name) for name in ("kind", "name") if not fields.get(name)})
    item = checked_item(changed, before)
    owner_id = customers.of(item.owner)
    if is_unchanged(row, before, item, owner_id):
        return "unchanged", item
    if not may_update:
        raise InputError(
            Phrase("the ID {id} is taken by '{name}'.", id=before.id, name=before.name),
            Phrase("Choose another ID, or change that item with `{command}`.", command=Command("item edit", before.id)),
            kind="conflict",
        )
    require_figures_in_new_unit(before, item, fields, Phrase("Add a column for each, with the value in the new unit."))
    edit_item(transaction, row, item, owner_id, reason)
    return "updated", item


def require_figures_in_new_unit(before: Item, after: Item, given: Collection[str], cure: Text) -> None:
    """Refuse a change of unit by which the range or the resolution would come to mean something else unasked."""
    if before.unit is None or after.unit == before.unit:
        return
    unchanged = (name for name in IN_THE_ITEMS_UNIT if name not in given and getattr(after, name) is not None)
    if kept := [name for name in unchanged if not _means_the_same(before, name, after.unit)]:
        raise InputError(
            Phrase(
                "the unit changes, but the item's {listed} would keep the value in {unit}.",
                listed=joined(map(Key, kept)),
                unit=before.unit,
            ),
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
    return owner_id == row.owner_id and vars(after) | {"owner": before.owner} == vars(before)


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
