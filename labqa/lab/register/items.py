"""The use cases of the register."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, get_args

from labqa.core.item import Item
from labqa.errors import Faults, InputError, suggestion
from labqa.lab.access import CALIBRATION, UseCases, one_of, stated_reason
from labqa.lab.clock import today
from labqa.lab.people.customers import CustomerKeys, find_customer
from labqa.lab.register.changes import (
    KINDS,
    ItemFields,
    RegisterChanges,
    edit_item,
    interval_warnings,
    is_unchanged,
    require_figures_in_new_unit,
    store_rows,
    unit_warnings,
)
from labqa.lab.register.design import checked_item
from labqa.lab.register.rows import (
    find_item,
    item_named,
    load_item,
    load_items,
    refresh_register,
    states_before_future_records,
)
from labqa.lab.register.service import STARTS_QUARANTINE, Event, service_on
from labqa.lab.settings.unprintable import texts_of_item, unprintable_warnings
from labqa.lab.standards.flags import Flag, flags_on_uses_of
from labqa.lab.standards.timeline import timeline_of
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import EventRow, ItemVersionRow, RegisterRow, key_of
from labqa.text import Command, Phrase, Text, joined
from labqa.text.caution import Caution

if TYPE_CHECKING:
    from labqa.files import ReadOptions


@dataclass(frozen=True)
class ItemStatus:
    """An item's state today, and its last calibration in force. `status` is in service, quarantined or retired.

    `failed_in` is the ID of a failed calibration that still counts, so that the item cannot serve as a standard.
    """

    status: str
    version: int
    calibration: str | None
    calibrated: datetime.date | None
    certificate: str | None
    verdict: str | None
    due: datetime.date | None
    failed_in: str | None = None


class ChangedItem(Item):
    """An `Item` that has just been stored, with the `warnings` about that. It equals the item that is read back."""

    _warnings: Sequence[Caution] = ()

    @classmethod
    def _of(cls, item: Item, warnings: Sequence[Caution]) -> ChangedItem:
        changed = cls.model_construct(item.model_fields_set, **dict(item))
        changed._warnings = warnings
        return changed

    @property
    def warnings(self) -> Sequence[Caution]:
        """Such as that its owner was added as a new customer."""
        return self._warnings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Item) and dict(self) == dict(other)


class Items(UseCases):
    """The register. `item` is an item's ID, in any case, and a `reason` is recorded in the ledger."""

    def add(self, **fields: Any) -> ChangedItem:
        """Add an item. The keywords are the fields of `Item`, and any others are its design data."""
        warnings = self._add([(None, fields)]).warnings
        return ChangedItem._of(self.get(str(fields["id"])), warnings)

    def add_all(self, items: Iterable[Mapping[str, Any]]) -> RegisterChanges:
        """Add several `items`, each given by the keywords of `add`. If any is refused, none is stored.

        An item that is in the register already, with the same data, is left as it is.
        """
        return self._add([(f"item {fields.get('id', position)}", fields) for position, fields in enumerate(items, 1)])

    def _add(self, rows: Sequence[ItemFields]) -> RegisterChanges:
        with self._access.write("register") as transaction:
            return store_rows(transaction, rows, reason=None)

    def import_file(
        self,
        path: str | PathLike[str],
        *,
        options: ReadOptions | None = None,
        kind: str | None = None,
        ignore: Sequence[str] = (),
        number_as: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        progress: Progress = unwatched,
    ) -> RegisterChanges:
        """Import the spreadsheet at `path`. If any row is refused, none is stored, and all faults are reported.

        A row that differs from the stored item becomes its next version. `options` say how the file is read.
        `kind` is that of a new item whose row names none, by default instrument. `ignore` are the headers of columns to
        leave out. `number_as`, such as `"EQ-{n:04}"`, gives IDs to the rows that have none.
        With `dry_run`, everything is checked and nothing is stored. `progress` is called as the rows are stored.
        """
        from labqa.lab.register.importing import import_register

        return import_register(
            self._access,
            self._access.files,
            fspath(path),
            options=options,
            kind=kind,
            ignore=ignore,
            number_as=number_as,
            reason=reason,
            dry_run=dry_run,
            progress=progress,
        )

    def edit(self, item: str, /, *, reason: str, **changes: Any) -> ChangedItem:
        """Store a new version with these `changes` of fields. None empties a field, and `id` gives it another ID.

        `extra` changes only the headers that it has. With another `unit`, the range and the resolution have to be
        given again.
        """
        with self._access.write("register") as transaction:
            row = find_item(transaction.session, item)
            before = load_item(transaction.session, row)
            after = checked_item(changes, before)
            namesake = item_named(transaction.session, after.id)
            if namesake and namesake.item_id != row.item_id:
                raise InputError(
                    Phrase("the ID {label} is taken by '{name}'.", label=namesake.label, name=namesake.name),
                    Phrase("Choose another ID."),
                    kind="conflict",
                )
            cure = Phrase(
                "Give each again, with its value in the new unit. If only the unit was wrong, repeat the number."
            )
            require_figures_in_new_unit(before, after, changes, cure)
            customers = CustomerKeys(transaction)
            owner_id = customers.of(after.owner)
            if not is_unchanged(row, before, after, owner_id):
                edit_item(transaction, row, after, owner_id, stated_reason(reason))
            unprintable = unprintable_warnings(transaction.session, texts_of_item(after))
        of_interval = interval_warnings([after] if changes.keys() & {"interval_months", "interval_days"} else [])
        of_units = unit_warnings([after.unit] if after.unit and "unit" in changes else [])
        return ChangedItem._of(after, [*customers.warnings(), *of_units, *of_interval, *unprintable])

    def record(self, item: str, event: Event, *, reason: str, date: datetime.date | None = None) -> Sequence[Flag]:
        """Record an `event` that took effect on `date`, by default today.

        The events are repair, adjustment, check-passed, check-failed, quarantine, release, retirement and
        reinstatement.
        Return the uses of the item as a standard that are now in doubt.
        """
        day = date or today()
        with self._access.write("release-quarantine" if event == "release" else "record-event") as transaction:
            with Faults() as faults:
                if event not in get_args(Event):
                    events = Phrase("The events are: {listed}.", listed=", ".join(get_args(Event)))
                    cures = joined([suggestion(event, get_args(Event)), events], " ")
                    faults.add(InputError(Phrase("unknown event '{event}'.", event=event), cures, kind="unknown"))
                if day > today():
                    cure = Phrase("Correct the date, or record the event once it has happened.")
                    faults.add(InputError(Phrase("{day} lies in the future.", day=day), cure, kind="out-of-range"))
                with faults.caught():
                    reason = stated_reason(reason)
                row = find_item(transaction.session, item)
            service = service_on(transaction.session, row.item_id, day)
            facts: dict[str, Text] = {"item": row.label, "day": day}
            contradiction = {
                "release": not service.quarantine and Phrase("{item} was not quarantined on {day}.", **facts),
                "reinstatement": not service.retirement and Phrase("{item} was not retired on {day}.", **facts),
                "retirement": service.retirement and Phrase("{item} was retired already on {day}.", **facts),
            }.get(event)
            if contradiction:
                raise InputError(
                    contradiction,
                    Phrase("See `{command}`.", command=Command("audit history", row.label)),
                    kind="conflict",
                )
            with transaction.entry(f"item {event}", row.label, item_id=row.item_id, reason=reason) as entry:
                entry.add(EventRow, item_id=row.item_id, event=event, date=day, reason=reason)
                if event in ("retirement", "reinstatement"):
                    refresh_register(entry, row.item_id)
            casts_doubt = event in (*STARTS_QUARANTINE, "retirement")
            return flags_on_uses_of(transaction.session, row.item_id, since=day) if casts_doubt else []

    def retire(self, item: str, *, reason: str, date: datetime.date | None = None) -> Sequence[Flag]:
        """Take an item out of use from `date`, or else today. Its records stay. This is `record` for a retirement."""
        return self.record(item, "retirement", reason=reason, date=date)

    def get(self, item: str) -> Item:
        """The present version of an item."""
        with self._access.read() as session:
            return load_item(session, find_item(session, item))

    def status(self, item: str) -> ItemStatus:
        """Whether an item is in service today, with its version and its last calibration in force."""
        with self._access.read() as session:
            row = find_item(session, item)
            timeline, day = timeline_of(session, row.item_id, row.label), today()
            status, last, failure = timeline.service_on(day).status, timeline.in_force_on(day), timeline.failure_on(day)
            if last is None:
                return ItemStatus(status, row.version, None, None, None, None, None)
            label, failed_in = CALIBRATION.label(last.row.id), CALIBRATION.label(failure.row.id) if failure else None
            return ItemStatus(
                status, row.version, label, last.date, last.number, last.row.verdict, last.row.due, failed_in
            )

    def list(
        self,
        *,
        kind: str | None = None,
        owner: str | None = None,
        host_key: str | None = None,
        search: str | None = None,
        retired: bool = False,
    ) -> list[Item]:
        """The items that meet every filter given, in the order in which they were added.

        `kind`, `owner` and `host_key` must equal those fields, and `search` may occur in any text field. Retired items
        are included only with `retired`.
        """
        with self._access.read() as session:
            query = queries.current_items().order_by(RegisterRow.item_id)
            if not retired:
                ahead = states_before_future_records(session, today())
                in_use = RegisterRow.item_id.in_([key for key, state in ahead.items() if not state.retired])
                query = query.where(in_use | (~RegisterRow.retired & RegisterRow.item_id.not_in(ahead)))
            if kind:
                query = query.where(ItemVersionRow.kind == one_of(kind, KINDS, "kind of item"))
            if owner:
                query = query.where(ItemVersionRow.owner_id == find_customer(session, owner).customer_id)
            if host_key:
                query = query.where(ItemVersionRow.host_key == host_key)
            items = [item for _, item in load_items(session, query)]
        return [item for item in items if _mentions(item, key_of(search))] if search else items


def _mentions(item: Item, wanted: str) -> bool:
    texts = (*(value for _, value in item if isinstance(value, str)), *item.extra.values())
    return any(wanted in key_of(text) for text in texts)
