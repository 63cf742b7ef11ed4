"""What is due for calibration."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import select, true
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.clock import today
from labqa.lab.register.rows import states_before_future_records
from labqa.store import ledger, queries
from labqa.store.tables import ItemVersionRow, RegisterRow


@dataclass(frozen=True)
class Due:
    """An item in the due list.

    `status` is "overdue", "due" or "never calibrated". An item that was never calibrated has no `due` date.
    """

    item: str
    due: datetime.date | None
    status: str
    name: str
    owner: str | None
    location: str | None
    calibration: str | None


def due_items(session: Session, by: datetime.date) -> list[Due]:
    query = select(RegisterRow, ItemVersionRow, queries.customer_name(ItemVersionRow.owner_id)).join_from(
        RegisterRow, ItemVersionRow
    )
    now = today()
    ahead = states_before_future_records(session, now)
    conditions = [RegisterRow.due <= by, RegisterRow.awaits_calibration == true()]
    conditions += (RegisterRow.item_id.in_(some) for some in queries.in_chunks(ahead))
    rows = {
        row.id: (ahead.get(row.item_id, row), item, owner)
        for condition in conditions
        for row, item, owner in session.execute(query.where(condition))
    }
    in_order = [rows[key] for key in sorted(rows)]
    dated = sorted((each for each in in_order if each[0].due and each[0].due <= by), key=lambda each: each[0].due or by)
    awaiting = [each for each in in_order if each[0].awaits_calibration]
    return [
        Due(
            item=item.label,
            due=state.due,
            status="never calibrated" if state.due is None else "overdue" if state.due < now else "due",
            name=item.name,
            owner=owner,
            location=item.location,
            calibration=CALIBRATION.label(state.calibration_id) if state.calibration_id else None,
        )
        for state, item, owner in (*dated, *awaiting)
    ]


def as_icalendar(items: Sequence[Due]) -> bytes:
    """An all-day event for each due date (RFC 5545). Importing a later file updates the events of an earlier one."""
    stamp = f"{datetime.datetime.now(datetime.UTC):%Y%m%dT%H%M%SZ}"
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//labqa//due dates//EN"]
    for each in items:
        if each.due:
            lines += [
                "BEGIN:VEVENT",
                f"UID:{ledger.digest(f'{each.item} {each.calibration}')[:32]}@labqa",
                f"DTSTAMP:{stamp}",
                f"DTSTART;VALUE=DATE:{each.due:%Y%m%d}",
                f"SUMMARY:{_escaped(f'Calibration due: {each.item}, {each.name}')}",
                *([f"LOCATION:{_escaped(each.location)}"] if each.location else []),
                "END:VEVENT",
            ]
    return b"".join(part + b"\r\n" for line in [*lines, "END:VCALENDAR"] for part in _folded(line))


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
