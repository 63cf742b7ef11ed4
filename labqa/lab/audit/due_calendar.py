"""The due list as an iCalendar file (RFC 5545). Importing a later file updates the events of an earlier one."""

import datetime
from collections.abc import Iterator, Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from labqa.lab.audit.due import Due
from labqa.lab.clock import today
from labqa.store import ledger, queries
from labqa.store.tables import CalibrationRow, EventRow, ItemRow, ItemVersionRow, LedgerRow, key_of


def as_icalendar(session: Session, items: Sequence[Due]) -> bytes:
    """An all-day event for each due date."""
    stamp = f"{datetime.datetime.now(datetime.UTC):%Y%m%dT%H%M%SZ}"
    dated = {key_of(each.item): each for each in items if each.due}
    identities = {key: (uid, sequence) for key, uid, sequence in _identities(session, list(dated))}
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//labqa//due dates//EN"]
    for key, each in dated.items():
        uid, sequence = identities[key]
        lines += [
            "BEGIN:VEVENT",
            f"UID:{uid}",
            f"SEQUENCE:{sequence}",
            f"DTSTAMP:{stamp}",
            f"DTSTART;VALUE=DATE:{each.due:%Y%m%d}",
            f"SUMMARY:{_escaped(f'Calibration due: {each.item}, {each.name}')}",
            *([f"LOCATION:{_escaped(each.location)}"] if each.location else []),
            "END:VEVENT",
        ]
    return b"".join(part + b"\r\n" for line in [*lines, "END:VCALENDAR"] for part in _folded(line))


def _identities(session: Session, label_keys: Sequence[str]) -> Iterator[tuple[str, str, int]]:
    """Each item's label key, with the UID and the SEQUENCE of its event.

    The UID comes from the ledger entry that added the item. Its hash covers the lab's whole history until then, so it
    differs between two labs, and no later change or copy alters it.

    The SEQUENCE counts all that can change an event: the entries on the item, and its calibrations and events whose
    day has come, since one with a later date takes effect without a further entry.
    """
    entry, now = aliased(LedgerRow), today()
    counts = [
        select(func.count()).select_from(table).where(table.item_id == ItemRow.id, *conditions).scalar_subquery()
        for table, *conditions in (
            (entry,),
            (CalibrationRow, CalibrationRow.date <= now),
            (EventRow, EventRow.date <= now),
        )
    ]
    query = (
        queries.current_items()
        .join(ItemRow, ItemRow.id == ItemVersionRow.item_id)
        .join(LedgerRow, LedgerRow.id == ItemRow.entry)
        .with_only_columns(ItemVersionRow.label_key, ItemRow.id, LedgerRow.hash, *counts)
    )
    for some in queries.in_chunks(label_keys):
        for key, item_id, added, *changes in session.execute(query.where(ItemVersionRow.label_key.in_(some))):
            yield key, f"{ledger.digest(f'{added} {item_id}')[:32]}@labqa", sum(changes)


def _escaped(text: str) -> str:
    return "\\n".join(text.replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,").splitlines())


def _folded(line: str) -> Iterator[bytes]:
    """Fold a line into parts of at most 75 bytes, as RFC 5545 demands, without cutting a character in two."""
    part = b""
    for character in map(str.encode, line):
        if len(part) + len(character) > 75:
            yield part
            part = b" "
        part += character
    yield part
