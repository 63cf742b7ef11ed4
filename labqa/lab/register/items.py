"""The use cases of the register."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from labqa.core.item import Item
from labqa.errors import InputError, suggestion
from labqa.lab.access import CALIBRATION, UseCases, stated_reason
from labqa.lab.clock import today
from labqa.lab.people.customers import CustomerKeys, find_customer
from labqa.lab.register.changes import RegisterChanges, edit_item, is_unchanged, store_rows
from labqa.lab.register.design import checked_item, design_fields
from labqa.lab.register.rows import find_item, item_named, load_item, load_items, refresh_register
from labqa.lab.register.service import STARTS_QUARANTINE, Event, service_on
from labqa.lab.standards.flags import Flag, flags_on_uses_of
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import EventRow, ItemVersionRow, RegisterRow, key_of

if TYPE_CHECKING:
    from labqa.files import ReadOptions


@dataclass(frozen=True)
class ItemStatus:
    """Where an item stands today: in service, quarantined or retired, and its last calibration in force."""

    status: str
    version: int
    calibration: str | None
    calibrated: datetime.date | None
    certificate: str | None
    verdict: str | None
    due: datetime.date | None


class Items(UseCases):
    def add(self, **fields: Any) -> Item:
        """Add an item. Keywords beyond the fields of `Item` are its design data."""
        self._add([("", fields)])
        return self.get(str(fields["id"]))

    def add_all(self, items: Iterable[Mapping[str, Any]]) -> RegisterChanges:
        """All or nothing. An item that is there already, with the same data, is left as it is."""
        return self._add([(f"item {fields.get('id', position)}", fields) for position, fields in enumerate(items, 1)])

    def _add(self, rows: Sequence[tuple[str, Mapping[str, Any]]]) -> RegisterChanges:
        with self._access.write() as transaction:
            return store_rows(transaction, rows, reason=None, may_update=False)

    def import_file(
        self,
        path: str | PathLike[str],
        *,
        options: ReadOptions | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        progress: Progress = unwatched,
    ) -> RegisterChanges:
        """All or nothing. A row that differs from the stored item becomes its next version."""
        from labqa.files import ReadOptions, read_bytes
        from labqa.files.register import parse_register

        name = Path(path).name
        register = parse_register(read_bytes(path), name, options or ReadOptions(), list(design_fields().values()))
        with self._access.write(dry_run=dry_run) as transaction:
            changes = store_rows(
                transaction,
                [(row.place, row.fields) for row in register.rows],
                reason=reason or f"imported from {name}",
                may_update=True,
                problems=register.problems,
                progress=progress,
            )
        return replace(changes, skipped=register.skipped, unused_columns=register.unused_columns)

    def edit(self, item: str, /, *, reason: str, **changes: Any) -> Item:
        """Store a new version. None empties a field, and `id` gives the item another ID."""
        with self._access.write() as transaction:
            row = find_item(transaction.session, item)
            before = load_item(transaction.session, row)
            after = checked_item(changes, before)
            namesake = item_named(transaction.session, after.id)
            if namesake and namesake.item_id != row.item_id:
                raise InputError(f"the ID {namesake.label} is taken by '{namesake.name}'. Choose another.")
            owner_id = CustomerKeys(transaction).of(after.owner)
            if not is_unchanged(row, before, after, owner_id):
                edit_item(transaction, row, after, owner_id, stated_reason(reason))
        return after

    def record(self, item: str, event: Event, *, reason: str, date: datetime.date | None = None) -> Sequence[Flag]:
        """Record what happened to an item, with effect from `date`. Returns the uses of it that are now in doubt."""
        if event not in get_args(Event):
            known = get_args(Event)
            raise InputError(f"unknown event '{event}'.{suggestion(event, known)} Events: {', '.join(known)}.")
        day, reason = date or today(), stated_reason(reason)
        if day > today():
            raise InputError(f"{day} lies in the future. Correct the date, or record the {event} once it has happened.")
        with self._access.write() as transaction:
            row = find_item(transaction.session, item)
            service = service_on(transaction.session, row.item_id, day)
            pointless = {
                "release": not service.quarantine and "was not quarantined",
                "reinstatement": not service.retirement and "was not retired",
                "retirement": service.retirement and "was retired already",
            }.get(event)
            if pointless:
                raise InputError(f"{row.label} {pointless} on {day}. See `labqa audit history {row.label}`.")
            with transaction.entry(f"item {event}", row.label, item_id=row.item_id, reason=reason) as entry:
                entry.add(EventRow, item_id=row.item_id, event=event, date=day, reason=reason)
                if event in ("retirement", "reinstatement"):
                    refresh_register(entry, row.item_id)
            casts_doubt = event in (*STARTS_QUARANTINE, "retirement")
            return flags_on_uses_of(transaction.session, row.item_id, since=day) if casts_doubt else []

    def retire(self, item: str, *, reason: str, date: datetime.date | None = None) -> Sequence[Flag]:
        """Take an item out of use. Its records stay."""
        return self.record(item, "retirement", reason=reason, date=date)

    def get(self, item: str) -> Item:
        with self._access.read() as session:
            return load_item(session, find_item(session, item))

    def status(self, item: str) -> ItemStatus:
        with self._access.read() as session:
            row = find_item(session, item)
            status = service_on(session, row.item_id, today()).status
            last = queries.calibration_in_force(session, row.item_id, datetime.date.max)
            if last is None:
                return ItemStatus(status, row.version, None, None, None, None, None)
            label = CALIBRATION.label(last.row.id)
            return ItemStatus(status, row.version, label, last.row.date, last.number, last.row.verdict, last.row.due)

    def list(
        self,
        *,
        kind: str | None = None,
        owner: str | None = None,
        host_key: str | None = None,
        search: str | None = None,
        retired: bool = False,
    ) -> list[Item]:
        """The items in use, in the order of their entry; with `retired`, those too. `search` looks in every text."""
        with self._access.read() as session:
            query = queries.current_items().order_by(RegisterRow.item_id)
            if not retired:
                query = query.where(~RegisterRow.retired)
            if kind:
                query = query.where(ItemVersionRow.kind == kind)
            if owner:
                query = query.where(ItemVersionRow.owner_id == find_customer(session, owner).customer_id)
            if host_key:
                query = query.where(ItemVersionRow.host_key == host_key)
            items = [item for _, item in load_items(session, query)]
        return [item for item in items if _mentions(item, key_of(search))] if search else items


def _mentions(item: Item, wanted: str) -> bool:
    return any(isinstance(value, str) and wanted in key_of(value) for _, value in item)
