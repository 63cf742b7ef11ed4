"""Reading checks from a table, in any of the layouts of docs/checks.md."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from labqa.core.checks.series import CheckValue, require_usable_size
from labqa.core.readings import Readings, ReadingsColumn
from labqa.errors import InFile, InputError, all_of, quoted
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units.conversion import normalise
from labqa.units.notation import converted, fold

_VALUE = ("value", "values", "reading", "Wert", "Messwert")
_NUMBERED = re.compile(r"(?:value|reading|wert|messwert|x)\d+")
_LIKE_A_GROUP = {"day", "tag", "batch", "sample", "run", "lot", "probe", "date", "datum"}


class TableCheck(NamedTuple):
    """A check in a table, with its `rows`, counted from 0. Of a summary, `readings` has only the mean."""

    rows: Sequence[int]
    readings: Sequence[Decimal]
    value: CheckValue


@dataclass(frozen=True)
class CheckTable:
    checks: Sequence[TableCheck]
    unit: str | None
    dates: ReadingsColumn | None
    warnings: Sequence[Caution]


def checks_in(table: Readings, unit: str | None = None, readings: int | None = None) -> CheckTable:
    """The checks in `unit`, or in the table's own. `readings` is how many each check has, if the user has said so."""
    dates = table.find("date", "Datum")
    numbered = [column for column in table.columns if _NUMBERED.fullmatch(fold(column.name))]
    single, means = table.find(*_VALUE), table.find("mean", "average", "Mittelwert")
    s = table.find("s", "sd", "stdev", "std dev", "standard deviation", "Standardabweichung")
    warnings: list[Caution] = []
    if len(numbered) > 1 and not single:
        unit = unit or _shared_unit(numbered)
        checks = _from_rows(numbered, unit)
    elif s and (column := means or single):
        unit = unit or column.unit
        checks = _from_summaries(table, column, s, unit, readings)
    else:
        column = single or means or (table.columns[0] if len(table.columns) == 1 else table.require("value"))
        unit = unit or column.unit
        groups = table.find("group", "subgroup", "Gruppe")
        values = _digits(column, unit)
        # The garbage collector stops visiting a tuple of numbers. It would go through each list again and again.
        checks = [_check(rows, tuple(values[row] for row in rows)) for rows in _groups(column, groups, readings)]
        warnings += _unread_groups(table) if not (groups or readings) else ()
    _refuse_other_units(table, unit)
    for check in checks:
        if readings and check.value.size != readings:
            raise InputError(
                Phrase(
                    "the number of readings of this check is {size}, and each check should have {readings}.",
                    size=str(check.value.size),
                    readings=str(readings),
                ),
                Phrase("Correct the table, or the number of readings."),
                kind="conflict",
                place=table.place(check.rows[0]),
            )
    return CheckTable(checks, unit, dates, warnings)


def _check(rows: Sequence[int], readings: Sequence[Decimal]) -> TableCheck:
    return TableCheck(rows, readings, CheckValue.of(readings))


def _digits(column: ReadingsColumn, unit: str | None, *, difference: bool = False) -> list[Decimal]:
    numbers = column.digits(unit, difference=difference)
    for extreme in (max(numbers, key=abs), min(filter(None, numbers), key=abs, default=numbers[0])):
        require_usable_size(extreme, column.place(numbers.index(extreme)))
    return numbers


def _shared_unit(columns: Sequence[ReadingsColumn]) -> str | None:
    named = list(dict.fromkeys(column.unit for column in columns if column.unit))
    if len(named) > 1 and (bare := next((column for column in columns if not column.unit), None)):
        cause = Phrase(
            "the column {header} has no unit, while the others are in {listed}.",
            header=quoted(bare.header),
            listed=all_of(named),
        )
        raise InputError(cause, Phrase("Put the unit in its header."), kind="ambiguous")
    return named[0] if named else None


def _from_rows(columns: Sequence[ReadingsColumn], unit: str | None) -> list[TableCheck]:
    """A row for each check, with a column for each of its readings."""
    rows = zip(*(_digits(column, unit) for column in columns), strict=True)
    return [_check([row], readings) for row, readings in enumerate(rows)]


def _from_summaries(
    table: Readings, means: ReadingsColumn, s: ReadingsColumn, unit: str | None, readings: int | None
) -> list[TableCheck]:
    """A row for each check, with the mean, the standard deviation and the number of its readings."""
    count, dof = table.find("n", "count", "readings", "Anzahl"), table.find("dof", "df", "degrees of freedom")
    if column := count or dof:
        sizes = [number + (0 if count else 1) for number in column.numbers()]
    elif readings:
        sizes = [readings] * len(means)
    else:
        raise InputError(
            Phrase(
                "the table does not say of how many readings {header} is the standard deviation.",
                header=quoted(s.header),
            ),
            Phrase("Add a column 'n' or 'dof', or give {readings}.", readings=Option("readings", "N")),
            kind="missing",
            place=InFile(table.file),
        )
    if s.unit and not unit:
        cause = Phrase(
            "the column {header} has a unit, but {other} has none.", header=quoted(s.header), other=quoted(means.header)
        )
        raise InputError(cause, Phrase("Put the unit in both headers."), kind="ambiguous", place=InFile(table.file))
    # A column of s that names no unit is in that of the means.
    spreads = _digits(s, unit, difference=True) if s.unit else _like(means, _digits(s, None), unit)
    checks = []
    for row, (mean, spread, size) in enumerate(zip(_digits(means, unit), spreads, sizes, strict=True)):
        if spread < 0:
            raise InputError(
                Phrase("a standard deviation cannot be negative."), Phrase("Correct it."), place=s.place(row)
            )
        if not 2 <= size <= 10**6 or size != int(size):
            cause = Phrase("a standard deviation needs a whole number of readings, from 2 to a million.")
            raise InputError(cause, Phrase("Correct their number."), kind="out-of-range", place=table.place(row))
        checks.append(TableCheck([row], [mean], CheckValue(float(mean), float(spread), int(size))))
    return checks


def _like(means: ReadingsColumn, spreads: list[Decimal], unit: str | None) -> list[Decimal]:
    if not (means.unit and unit):
        return spreads
    return [converted(spread, means.unit, unit, difference=True) for spread in spreads]


def _groups(values: ReadingsColumn, groups: ReadingsColumn | None, readings: int | None) -> list[Sequence[int]]:
    """The rows of each check: those in a row with the same group, or else so many at a time."""
    rows = range(len(values))
    if groups is None:
        return [rows[start : start + (readings or 1)] for start in rows[:: readings or 1]]
    names = groups.texts()
    found: dict[str, Sequence[int]] = {}
    for name, together in groupby(rows, names.__getitem__):
        run = list(together)
        if name in found:
            cause = Phrase("the group {name} has appeared before, with other rows in between.", name=quoted(name))
            cure = Phrase("Sort the rows by their group, or give each check a group of its own.")
            raise InputError(cause, cure, kind="ambiguous", place=groups.place(run[0]))
        found[name] = run
    return list(found.values())


def _unread_groups(table: Readings) -> list[Caution]:
    """Repeated readings that are charted one by one give limits that are too narrow."""
    return [
        Caution(
            "repeated-readings",
            "the column {header} repeats, and each row was taken for a check of its own. If such rows are the readings "
            "of one check, give {option}.",
            header=quoted(column.header),
            option=Option("readings", "N"),
        )
        for column in table.columns
        if fold(column.name) in _LIKE_A_GROUP and 1 < len(set(column.stored.cells)) <= len(column) // 2
    ]


def _refuse_other_units(table: Readings, unit: str | None) -> None:
    """A column of units is not applied to the values, so it must not contradict them."""
    column = table.find("unit", "units", "Einheit")
    named = list(dict.fromkeys(map(normalise, filter(None, column.stored.cells)))) if column else []
    if column and (len(named) > 1 or (named and unit and named != [normalise(unit)])):
        raise InputError(
            Phrase(
                "the values have mixed units: {listed}.", listed=all_of(dict.fromkeys([*named, *filter(None, [unit])]))
            ),
            Phrase("Write each unit beside its number, like 1.25 mm, and delete the column of units."),
            kind="conflict",
            place=column.place(0),
        )
