"""New checks: from typed values or from a table, into the records."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.checks.series import CheckValue, in_unit
from labqa.core.checks.table import CheckTable, checks_in
from labqa.errors import Faults, InField, InFile, InputError, located, quoted
from labqa.files import ReadOptions, parse_readings
from labqa.lab.checks.rows import StoredPlan
from labqa.lab.clock import today
from labqa.store.tables import CheckPlanRow, CheckRow, ItemVersionRow
from labqa.store.transaction import Transaction
from labqa.text import Option, Phrase

_EARLIEST = datetime.date(1900, 1, 1)


class NewCheck(NamedTuple):
    date: datetime.date
    readings: Sequence[Decimal]
    measured: CheckValue


def typed_checks(plan: CheckPlanRow, values: Sequence[object], day: datetime.date) -> list[NewCheck]:
    """If the plan asks for one reading, each value is a check. Otherwise the values are the readings of one check."""
    numbers = []
    with Faults() as faults:
        with faults.caught(InField("date")):
            _require_past(day)
        for value in values:
            with faults.caught(InField("values")):
                numbers.append(in_unit(value, _unit(plan)))
        if not values or plan.readings not in (1, len(values)):
            cause = Phrase(
                "the number of readings is {count}, and the plan asks for {planned}.",
                count=str(len(values)),
                planned=str(plan.readings),
            )
            faults.add(
                InputError(cause, Phrase("Give all the readings of one check."), kind="conflict"), InField("values")
            )
    groups = [[number] for number in numbers] if plan.readings == 1 else [numbers]
    return [NewCheck(day, readings, CheckValue.of(readings)) for readings in groups]


def checks_in_file(
    plan: CheckPlanRow, content: bytes, name: str, day: datetime.date | None, options: ReadOptions | None
) -> list[NewCheck]:
    """The checks in order of their dates. `day` is the date of all, for a table that has none."""
    table = parse_readings(content, name, options)
    read = checks_in(table, plan.unit, plan.readings)
    if bool(read.dates) == bool(day):
        cause = Phrase("the table has its own dates.") if day else Phrase("the table has no column 'date'.")
        cure = (
            Phrase("Leave out {date}.", date=Option("date"))
            if day
            else Phrase("Add one, or give one day for all its checks with {date}.", date=Option("date"))
        )
        raise InputError(cause, cure, kind="conflict" if day else "missing", place=InFile(table.file))
    with located(InField("date")):
        days = [_require_past(day)] * len(read.checks) if day else []
    days = days or _dates(read, options.day_first if options else None)
    checks = (NewCheck(date, each.readings, each.value) for date, each in zip(days, read.checks, strict=True))
    return sorted(checks, key=lambda check: check.date)


def _dates(table: CheckTable, day_first: bool | None) -> list[datetime.date]:
    from labqa.files.history.dates import DateReader

    if (column := table.dates) is None:
        return []
    cells = column.texts(allow_empty=True)
    reader, days = DateReader(cells, day_first, [column.header]), []
    for check in table.checks:
        with located(column.place(check.rows[0])):
            found = {reader.read(cells[row]) for row in check.rows if cells[row]}
            if len(found) > 1:
                cause = Phrase(
                    "the readings of one check have different dates, from {cells} on.",
                    cells=quoted(cells[check.rows[0]]),
                )
                raise InputError(
                    cause, Phrase("Correct the dates, or add the reading that is missing."), kind="conflict"
                )
            if not (day := next(iter(found), None)):
                raise InputError(Phrase("the check has no date."), Phrase("Fill it in."), kind="missing")
            days.append(_require_past(day))
    return days


def _require_past(day: datetime.date) -> datetime.date:
    if day > today():
        raise InputError(Phrase("{date} lies in the future.", date=day), Phrase("Correct it."), kind="out-of-range")
    if day < _EARLIEST:
        raise InputError(Phrase("{day} lies too far back.", day=day), Phrase("Correct it."), kind="out-of-range")
    return day


def _unit(plan: CheckPlanRow) -> str | None:
    return None if plan.unit == "1" else plan.unit


def not_yet_stored(session: Session, plan: StoredPlan, checks: Iterable[NewCheck]) -> list[NewCheck]:
    """Leave out each check that has a twin in the records, so that a growing table can be imported again."""
    rows = session.execute(select(CheckRow.date, CheckRow.value, CheckRow.s).where(plan.has_check))
    stored, new = Counter(map(tuple, rows)), []
    for check in checks:
        stored[twin := (check.date, check.measured.value, check.measured.s)] -= 1
        new += [check] if stored[twin] < 0 else []
    return new


def store_checks(
    transaction: Transaction,
    item: ItemVersionRow,
    plan: StoredPlan,
    checks: Sequence[NewCheck],
    file: bytes | None = None,
) -> list[int]:
    """Store the checks as one entry of the ledger, with the `file` that they came from, and return their keys."""
    if not checks:
        return []
    with transaction.entry("check import" if file else "check add", item.label, item_id=item.item_id) as entry:
        file_id = entry.add_file(file) if file else None
        return [
            entry.add(
                CheckRow,
                plan_id=plan.now.id,
                date=check.date,
                readings=" ".join(f"{reading:zf}" for reading in check.readings),
                reading_count=check.measured.size,
                value=check.measured.value,
                s=check.measured.s,
                file_id=file_id,
            )
            for check in checks
        ]
