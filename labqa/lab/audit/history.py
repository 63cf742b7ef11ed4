"""The ledger's entries in a form that people can read, for the whole lab or for one item."""

import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Select, select, tuple_
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION, ORDER
from labqa.lab.checks.rows import CHECK
from labqa.lab.people.staff import spellings_of
from labqa.lab.register.rows import as_register_rows, find_item, item_named, load_items, with_extra_spread
from labqa.store.queries import checked_limit
from labqa.store.tables import ItemVersionRow, LedgerRow


@dataclass(frozen=True)
class LogEntry:
    """One entry of the ledger.

    `date` is the day on which a calibration or an event took effect, which can be before `recorded_at`.
    `identified_by` is name (taken on trust), password, session, signature, link, or token with the token's ID.
    """

    entry: int
    recorded_at: datetime.datetime
    user: str
    database_role: str | None
    action: str
    record: str
    date: datetime.date | None
    detail: str | None
    reason: str | None
    hash: str
    identified_by: str = "name"


@dataclass(frozen=True)
class History:
    """The ledger's entries on one item.

    `data` has the item's fields as of the last of the entries. It is None if the item had not been added yet.
    """

    item: str
    as_of: datetime.date | None
    data: dict[str, Any] | None
    entries: Sequence[LogEntry]


def history_of(session: Session, label: str, as_of: datetime.date | None) -> History:
    current = find_item(session, label)
    rows = list(session.scalars(_entries(LedgerRow.item_id == current.item_id, *_between(None, as_of))))
    stored = load_items(session, select(ItemVersionRow).where(ItemVersionRow.item_id == current.item_id))
    versions = dict(zip((row.entry for row, _ in stored), as_register_rows([item for _, item in stored]), strict=True))
    entries, data = [], None
    for row in rows:
        before, data = data, versions.get(row.id, data)
        changes = _differences(before, data) if before and data and row.id in versions else None
        entries.append(_in_words(row, changes))
    return History(current.label, as_of, data, entries)


def log_entries(
    session: Session,
    person: str | None,
    record: str | None,
    since: datetime.date | None,
    until: datetime.date | None,
    limit: int | None,
) -> list[LogEntry]:
    latest_first = _filtered(session, person, record, since, until).order_by(LedgerRow.id.desc())
    rows = session.scalars(latest_first.limit(checked_limit(limit)).execution_options(yield_per=1000))
    return [_in_words(row) for row in rows][::-1]


def log_page(session: Session, before: int | None, limit: int, **filters: Any) -> list[LogEntry]:
    """The entries that come before the entry `before`, newest first.

    With a day among the `filters` they are in the order of their times, because only that index finds them quickly.
    """
    names = ("recorded_at", "id") if filters["since"] or filters["until"] else ("id",)
    columns = [getattr(LedgerRow, name) for name in names]
    query = _filtered(session, **filters).order_by(*(column.desc() for column in columns)).limit(limit)
    if before and (last := session.get(LedgerRow, before)):
        query = query.where(tuple_(*columns) < tuple_(*(getattr(last, name) for name in names)))
    return [_in_words(row) for row in session.scalars(query)]


def _filtered(
    session: Session, person: str | None, record: str | None, since: datetime.date | None, until: datetime.date | None
) -> Select[LedgerRow]:
    conditions = _between(since, until)
    if person:
        conditions.append(LedgerRow.actor.in_(spellings_of(session, person, LedgerRow.actor)))
    if record:
        ids = ORDER if ORDER.is_spelt_out(record) else CALIBRATION
        named = LedgerRow.subject.in_((record, record.upper(), ids.label(ids.key(record))))
        item = item_named(session, record)
        conditions.append((named | (LedgerRow.item_id == item.item_id)) if item else named)
    return select(LedgerRow).where(*conditions)


def _entries(*conditions: ColumnElement[bool]) -> Select[LedgerRow]:
    return select(LedgerRow).where(*conditions).order_by(LedgerRow.id)


def _between(since: datetime.date | None, until: datetime.date | None) -> list[ColumnElement[bool]]:
    moment = LedgerRow.recorded_at
    return [*([moment >= since.isoformat()] if since else []), *([moment < f"{until}T24"] if until else [])]


def _differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        return "none" if value is None else str(value)

    before, after = (with_extra_spread(each, "'{}'".format) for each in (before, after))
    changed = (name for name in {**before, **after} if before.get(name) != after.get(name))
    return "; ".join(f"{name}: {shown(before.get(name))} → {shown(after.get(name))}" for name in changed)


def _in_words(row: LedgerRow, detail: str | None = None) -> LogEntry:
    written = {table.removeprefix("labqa_"): rows for table, rows in json.loads(row.payload)["rows"].items()}
    dated = next((each for rows in written.values() for each in rows if "date" in each and "undated" not in each), None)
    return LogEntry(
        entry=row.id,
        recorded_at=datetime.datetime.fromisoformat(row.recorded_at),
        user=row.actor,
        database_role=row.database_role,
        action=row.action,
        record=row.subject,
        date=datetime.date.fromisoformat(dated["date"]) if dated else None,
        detail=detail or "; ".join(_details(written)) or None,
        reason=row.reason,
        hash=row.hash,
        identified_by=row.identified_by or "name",
    )


def _details(written: Mapping[str, Sequence[Mapping[str, Any]]]) -> list[str]:
    details = []
    for row in written.get("calibrations", ()):
        details.append(", ".join(row[name] for name in ("method", "issuer_number", "stage", "verdict") if name in row))
        details += ["taken over" + (f", due {row['due']}" if "due" in row else "")] if "taken_over" in row else []
        details += [f"by {row['issuer']}"] if "taken_over" in row and row["issuer"] else []
        details += [f"revises {CALIBRATION.label(row['revises_id'])}"] if "revises_id" in row else []
    if len(results := written.get("results", ())) <= 2:
        details += [
            f"{row['name']} = {row['stated_value']} ± {row['stated_uncertainty']} {row.get('unit', '')}".strip()
            for row in results
        ]
    details += [CALIBRATION.label(row["calibration_id"]) for row in written.get("certificate_calibrations", ())]
    details += [f"override: {row['objection']} ({row['reason']})" for row in written.get("overrides", ())]
    details += [f"{row['name']} = {row['value']}" for row in written.get("settings", ())]
    details += [row["role"] for row in written.get("people", ())]
    details += [row["calculation"] for row in written.get("reports", ())]
    details += _of_orders(written) + _of_checks(written)
    versioned = (
        *written.get("order_versions", ()),
        *written.get("item_versions", ()),
        *written.get("customer_versions", ()),
        *written.get("definitions", ()),
    )
    return details + [f"version {row['version']}" for row in versioned]


def _of_orders(written: Mapping[str, Sequence[Mapping[str, Any]]]) -> list[str]:
    details = [ORDER.label(row["order_id"]) for row in written.get("order_calibrations", ())]
    for row in written.get("order_versions", ()):
        agreed = ("reference", "decision_rule", "guard_band")
        details += [f"{name.replace('_', ' ')} {row[name]}" for name in agreed if name in row]
    for row in written.get("order_items", ()):
        details += [row["label"], *(f"{name} {row[name]}" for name in ("received", "returned") if name in row)]
        details += [row["item_condition"]] if "item_condition" in row else []
    return details + [number for row in written.get("order_closings", ()) for number in json.loads(row["certificates"])]


def _of_checks(written: Mapping[str, Sequence[Mapping[str, Any]]]) -> list[str]:
    details = []
    for row in written.get("check_plans", ()):
        keys = ("unit", "nominal", "tolerance", "interval_days", "baseline", "target", "sigma", "since", "version")
        details += [row["name"], *(f"{key.replace('_', ' ')} {row[key]}" for key in keys if key in row)]
    if len(checks := written.get("checks", ())) > 3:
        first, last = (CHECK.label(row["id"]) for row in (checks[0], checks[-1]))
        return [f"{len(checks)} checks up to {checks[-1]['date']}, {first} to {last}"]
    return details + [f"{CHECK.label(row['id'])}: {row['readings']}" for row in checks]
