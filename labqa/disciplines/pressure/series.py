"""The measured series: reading them from a table, and refusing those that cannot be what was measured."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from labqa.core.readings import Readings, ReadingsColumn
from labqa.disciplines.pressure.datum import check_columns
from labqa.disciplines.pressure.dial import Dial
from labqa.disciplines.pressure.sequences import BY_SERIES
from labqa.errors import InputError

_REFERENCE_NAMES = ("ref", "reference pressure", "standard", "p ref", "Referenz", "Referenzdruck", "Normal")
_VAGUE_REFERENCE_NAMES = ("p", "pressure", "applied", "applied pressure", "Druck", "Prüfdruck", "Sollwert")
"""Taken only where no column is plainly the reference, since they may be nominal pressures beside it."""
_UP, _DOWN = "up|rising|increasing|auf|aufwärts|steigend|↑", "down|falling|decreasing|ab|abwärts|fallend|↓"
_SERIES = re.compile(
    rf"(?:(?:m|series|reihe|messreihe)[\s_.-]*(\d{{1,3}}))?[\s_,(-]*(?:({_UP})|({_DOWN}))?\)?", flags=re.IGNORECASE
)
_MOST_POINTS = 1000
_REFERENCE_OVERRANGE, _READING_OVERRANGE, _GROSS_ERROR = Decimal("0.1"), Decimal("0.5"), Decimal("0.2")
"""Shares of the span."""


@dataclass(frozen=True)
class Series:
    """`readings` holds M1, M2, … as typed: each has a value for every entry of `reference`."""

    reference: Sequence[Decimal]
    readings: Sequence[Sequence[Decimal]]
    reference_column: ReadingsColumn
    warnings: Sequence[str]

    @property
    def zero_row(self) -> int | None:
        return next((row for row, pressure in enumerate(self.reference) if pressure == 0), None)


def read_series(table: Readings, dial: Dial) -> Series:
    plainly_named = table.find("reference", *_REFERENCE_NAMES)
    reference_column = plainly_named or table.require("reference", *_VAGUE_REFERENCE_NAMES)
    if not 2 <= len(reference_column) <= _MOST_POINTS:
        raise InputError(f"{table.file}: a calibration takes 2 to {_MOST_POINTS} points, not {len(reference_column)}.")
    columns = _series_columns(table)
    reference = reference_column.digits(dial.unit)
    _check_reference(reference_column, reference, dial)
    readings = [column.digits(dial.unit) for column in columns]
    check_columns(table.file, (reference_column, *columns), dial)
    warnings: list[str] = []
    for column, values in zip(columns, readings, strict=True):
        _check_series(column, values, reference, dial)
        warnings += _gross_error(column, values, reference, dial)
    warnings += _exchanged_series(columns, readings, reference)
    empty = [column for column in table.columns if column.is_empty]
    if unmeasured := [column.header for column in empty if _series_header(column)]:
        warnings.append(
            f"{table.file}: there are no readings under {', '.join(unmeasured)}, "
            f"so this is sequence {BY_SERIES[len(columns)].name}, with {len(columns)} series."
        )
    if unused := table.unused(reference_column, *columns, *empty):
        warnings.append(f"{table.file}: these columns were not used: {', '.join(unused)}.")
    return Series(reference, readings, reference_column, warnings)


def _series_header(column: ReadingsColumn) -> re.Match[str] | None:
    match = _SERIES.fullmatch(column.name.strip())
    return match if match and any(match.groups()) else None


def _series_columns(table: Readings) -> list[ReadingsColumn]:
    found: dict[int, ReadingsColumn] = {}
    for column in table.columns:
        if not (match := _series_header(column)) or column.is_empty:
            continue
        number = int(match[1] or (1 if match[2] else 2))
        if match[3 if number % 2 else 2]:
            raise InputError(
                f"{table.file}, column '{column.header}': the series are in the wrong order. "
                "M1, M3 and M5 rise, and M2, M4 and M6 fall. Number them so."
            )
        if number in found or not 1 <= number <= 6:
            fault = f"'{found[number].header}' is M{number} already" if number in found else "there is no such series"
            raise InputError(f"{table.file}, column '{column.header}': {fault}. Name the series M1 to M6, each once.")
        found[number] = column
    count = min(size for size in BY_SERIES if size >= max(found, default=0))
    if missing := [f"M{number}" for number in range(1, count + 1) if number not in found]:
        raise InputError(
            f"{table.file}: there are no readings for {' and '.join(missing)}. Sequence C has M1 and M2, B has M1 to "
            f'M3, and A has M1 to M4 or M6. Fill in the column, or name it: --map "HEADER={missing[0]}".'
        )
    return [found[number] for number in range(1, count + 1)]


def _direction(reference: Sequence[Decimal]) -> int:
    """A vacuum gauge is loaded downwards from zero."""
    return -1 if reference[-1] < reference[0] <= 0 else 1


def _check_reference(column: ReadingsColumn, reference: Sequence[Decimal], dial: Dial) -> None:
    for row, pressure in enumerate(reference):
        if dial.beyond_range(pressure) > _REFERENCE_OVERRANGE:
            raise InputError(f"{column.place(row)}: {_outside(pressure, dial)}")
        if row and _direction(reference) * (pressure - reference[row - 1]) <= 0:
            raise InputError(
                f"{column.place(row)}: {pressure:f} follows {reference[row - 1]:f}, which is the wrong order. List "
                "each pressure once, in the order of loading, with the rising and falling readings side by side."
            )


def _check_series(column: ReadingsColumn, values: Sequence[Decimal], reference: Sequence[Decimal], dial: Dial) -> None:
    for row, value in enumerate(values):
        if dial.beyond_range(value) > _READING_OVERRANGE:
            raise InputError(f"{column.place(row)}: {_outside(value, dial)}")
    for row in range(1, len(values)):
        if _direction(reference) * (values[row - 1] - values[row]) > dial.resolution:
            suspect = max(row - 1, row, key=lambda each: abs(values[each] - reference[each]))
            raise InputError(
                f"{column.place(suspect)}: {values[suspect]:f} at a reference of {reference[suspect]:f} puts the "
                f"series in the wrong order: {values[row - 1]:f} is followed by {values[row]:f}. Correct it; each "
                "reading belongs in the row of its pressure, in a falling series too."
            )


def _outside(pressure: Decimal, dial: Dial) -> str:
    return (
        f"{float(pressure):.12g} {dial.unit} is far outside the gauge's range, {dial.start:f} to {dial.end:f} "
        f"{dial.unit}. Correct it; if the column is in another unit, name that in its header."
    )


def _gross_error(
    column: ReadingsColumn, values: Sequence[Decimal], reference: Sequence[Decimal], dial: Dial
) -> Iterator[str]:
    row = max(range(len(values)), key=lambda each: abs(values[each] - reference[each]))
    if (share := abs(values[row] - reference[row]) / dial.span) > _GROSS_ERROR:
        yield f"{column.place(row)}: {values[row]:f} is off by {share:.0%} of the span. Check it, and its unit."


def _exchanged_series(
    columns: Sequence[ReadingsColumn], readings: Sequence[Sequence[Decimal]], reference: Sequence[Decimal]
) -> Iterator[str]:
    """Friction and the tube both make a gauge read higher on the way down."""
    for first in range(0, len(readings) - 1, 2):
        inner = list(zip(readings[first], readings[first + 1], strict=True))[1:-1]
        if len(inner) >= 3 and all(_direction(reference) * (up - down) > 0 for up, down in inner):
            yield (
                f"the falling series '{columns[first + 1].header}' lies below the rising '{columns[first].header}' "
                "at every inner point. Check that they are not exchanged."
            )
