"""Reading the measured series from a table, and checking that they are plausible."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from labqa.core.readings import Readings, ReadingsColumn
from labqa.disciplines.pressure import formulas
from labqa.disciplines.pressure.dial import Dial, marked_kind
from labqa.disciplines.pressure.sequences import BY_SERIES_COUNT
from labqa.errors import Faults, InCell, InFile, InputError, quoted
from labqa.text import Number, Option
from labqa.text.caution import Caution

_REFERENCE_NAMES = ("ref", "reference pressure", "standard", "p ref", "Referenz", "Referenzdruck", "Normal")
_VAGUE_REFERENCE_NAMES = ("p", "pressure", "applied", "applied pressure", "Druck", "Prüfdruck", "Sollwert")
"""A column with such a header may hold nominal pressures, so it is used only if no name above is found."""
_RISING, _FALLING = "up|rising|increasing|auf|aufwärts|steigend|↑", "down|falling|decreasing|ab|abwärts|fallend|↓"
_SERIES_HEADER = re.compile(
    r"(?:(?:m|series|reihe|messreihe)[\s_.-]*(?P<number>\d{1,3}))?[\s_,(-]*"
    rf"(?:(?P<rising>{_RISING})|(?P<falling>{_FALLING}))?\)?",
    flags=re.IGNORECASE,
)
_MOST_POINTS = 1000

# These three are fractions of the span.
_REFERENCE_OVERRANGE = Decimal("0.1")
_READING_OVERRANGE = Decimal("0.5")
_GROSS_ERROR = Decimal("0.2")


@dataclass(frozen=True)
class PressureSeries:
    """`readings` holds the series M1, M2, … as they were read. Each has one value for each value of `reference`."""

    reference: Sequence[Decimal]
    readings: Sequence[Sequence[Decimal]]
    reference_column: ReadingsColumn
    warnings: Sequence[Caution]

    @property
    def zero_row(self) -> int | None:
        """The index of the row in which the reference is 0, if there is one."""
        return next((row for row, pressure in enumerate(self.reference) if pressure == 0), None)

    def as_read(self, row: int) -> list[Decimal]:
        """M1, M2, … in the row with this index."""
        return [series[row] for series in self.readings]

    def zero_corrected(self, row: int) -> list[Decimal]:
        """M1, M2, … in this row, each minus the zero reading with which its cycle began.

        The zero of M1 is subtracted from M1 and M2, that of M3 from M3 and M4, and that of M5 from M5 and M6.
        """
        zeros = self.as_read(0)
        return [formulas.zero_corrected(each, zeros[index - index % 2]) for index, each in enumerate(self.as_read(row))]


def read_series(table: Readings, dial: Dial) -> PressureSeries:
    """The series in the gauge's unit.

    All faults of the headers are reported together, and then all faults of the cells.
    """
    with Faults() as faults:
        with faults.caught():
            reference_column = _reference_column(table)
        columns = _series_columns(table)
    reference: Sequence[Decimal] = ()
    readings = []
    with Faults() as faults:
        with faults.caught():
            reference = _reference_pressures(reference_column, dial, table.file)
        for column in columns:
            with faults.caught():
                readings.append(_gauge_readings(column, reference, dial, table.file))
    warnings = [
        *_gross_errors(columns, readings, reference, dial),
        *_exchanged_series(columns, readings, reference),
        *_unused_columns(table, reference_column, columns),
    ]
    return PressureSeries(reference, readings, reference_column, warnings)


def _reference_column(table: Readings) -> ReadingsColumn:
    column = table.find("reference", *_REFERENCE_NAMES) or table.require("reference", *_VAGUE_REFERENCE_NAMES)
    if not 2 <= len(column) <= _MOST_POINTS:
        raise InputError(
            f"a calibration takes 2 to {_MOST_POINTS} points, not {len(column)}.",
            "Give one row for each pressure.",
            kind="missing" if len(column) < 2 else "too-large",
            place=InFile(table.file),
        )
    return column


def _series_header(column: ReadingsColumn) -> re.Match[str] | None:
    match = _SERIES_HEADER.fullmatch(column.name.strip())
    return match if match and any(match.groups()) else None


def _series_columns(table: Readings) -> list[ReadingsColumn]:
    """The columns of M1, M2, … in that order."""
    found: dict[int, ReadingsColumn] = {}
    with Faults() as faults:
        for column in table.columns:
            if (header := _series_header(column)) and not column.is_empty:
                with faults.caught(InCell(table.file, column=column.header)):
                    found[_series_number(header, found)] = column
    count = min(size for size in BY_SERIES_COUNT if size >= max(found, default=0))
    if missing := [f"M{number}" for number in range(1, count + 1) if number not in found]:
        raise InputError(
            f"there are no readings for {' and '.join(missing)}. "
            "Sequence C has M1 and M2, B has M1 to M3, and A has M1 to M4 or M1 to M6.",
            ("Fill in the column. If it has another header, add ", Option("map", {"HEADER": missing[0]}), "."),
            kind="missing",
            place=InFile(table.file),
        )
    return [found[number] for number in range(1, count + 1)]


def _series_number(header: re.Match[str], taken: dict[int, ReadingsColumn]) -> int:
    """A header with a direction and no number, such as "up" or "down", is M1 or M2."""
    number = int(header["number"] or (1 if header["rising"] else 2))
    if header["falling" if number % 2 else "rising"]:
        raise InputError(
            "the series are in the wrong order.",
            "Number them so that M1, M3 and M5 rise, and M2, M4 and M6 fall.",
            kind="conflict",
        )
    cure = "Name the series M1 to M6, and use each name once."
    if number in taken:
        raise InputError(f"the column {quoted(taken[number].header)} is M{number} already.", cure, kind="conflict")
    if not 1 <= number <= 6:
        raise InputError("there is no such series.", cure, kind="unknown")
    return number


def _pressures(column: ReadingsColumn, dial: Dial, file: str) -> list[Decimal]:
    pressures = column.digits(dial.unit)
    with Faults() as faults:
        for unit in column.units:
            with faults.caught(InCell(file, column=column.header)):
                dial.check_kind(marked_kind(unit), f"{unit} is", "Give every column as")
    return pressures


def _reference_pressures(column: ReadingsColumn, dial: Dial, file: str) -> list[Decimal]:
    pressures = _pressures(column, dial, file)
    outside = {row for row, pressure in enumerate(pressures) if dial.beyond_range(pressure) > _REFERENCE_OVERRANGE}
    negative = {row for row, pressure in enumerate(pressures) if dial.absolute and pressure < 0} - outside
    with Faults() as faults:
        for row in _starts_of_runs(outside):
            faults.add(_far_outside(pressures[row], dial), column.place(row))
        for row in _starts_of_runs(negative):
            error = InputError("an absolute pressure cannot be negative.", "Correct it.", kind="out-of-range")
            faults.add(error, column.place(row))
        refused = outside | negative
        direction = _direction([pressure for row, pressure in enumerate(pressures) if row not in refused])
        steps = _steps(pressures, direction, refused)
        for row in _starts_of_runs({row for row, step in steps if step <= 0}):
            error = InputError(
                f"{pressures[row]:f} follows {pressures[row - 1]:f}, which is the wrong order.",
                "List each pressure once, in the order of loading, with the rising and falling readings side by side.",
            )
            faults.add(error, column.place(row))
    return pressures


def _gauge_readings(column: ReadingsColumn, reference: Sequence[Decimal], dial: Dial, file: str) -> list[Decimal]:
    """The readings of one series.

    If the reference's column was refused, `reference` is empty and their order is not checked.
    """
    readings = _pressures(column, dial, file)
    outside = {row for row, reading in enumerate(readings) if dial.beyond_range(reading) > _READING_OVERRANGE}
    steps = _steps(readings, _direction(reference), outside) if reference else ()
    with Faults() as faults:
        for row in _starts_of_runs(outside):
            faults.add(_far_outside(readings[row], dial), column.place(row))
        for row in _starts_of_runs({row for row, step in steps if -step > dial.resolution}):
            suspect = max(row - 1, row, key=lambda each: abs(readings[each] - reference[each]))
            error = InputError(
                f"{readings[suspect]:f} at a reference of {reference[suspect]:f} puts the series in the wrong order: "
                f"{readings[row - 1]:f} is followed by {readings[row]:f}.",
                "Correct it. Each reading belongs in the row of its pressure, in a falling series too.",
                kind="implausible",
            )
            faults.add(error, column.place(suspect))
    return readings


def _direction(reference: Sequence[Decimal]) -> int:
    """The direction of loading: −1 for a vacuum gauge, which is loaded downwards from zero, and otherwise 1."""
    return -1 if reference and reference[-1] < reference[0] <= 0 else 1


def _steps(pressures: Sequence[Decimal], direction: int, refused: set[int]) -> Iterator[tuple[int, Decimal]]:
    """Each row with its step from the row before, in the direction of loading, unless one of the two is refused."""
    for row in range(1, len(pressures)):
        if refused.isdisjoint((row - 1, row)):
            yield row, direction * (pressures[row] - pressures[row - 1])


def _starts_of_runs(faulty_rows: set[int]) -> list[int]:
    """Consecutive rows with the same fault usually have one cause, such as a wrong unit, so only the first is named."""
    return sorted(row for row in faulty_rows if row - 1 not in faulty_rows)


def _far_outside(pressure: Decimal, dial: Dial) -> InputError:
    return InputError(
        f"{float(pressure):.12g} {dial.unit} is far outside the gauge's range, {dial.start:f} to {dial.end:f} "
        f"{dial.unit}.",
        "Correct it. If the column is in another unit, name that unit in its header.",
        kind="out-of-range",
    )


def _gross_errors(
    columns: Iterable[ReadingsColumn], readings: Iterable[Sequence[Decimal]], reference: Sequence[Decimal], dial: Dial
) -> Iterator[Caution]:
    for column, series in zip(columns, readings, strict=True):
        errors = [abs(reading - pressure) for reading, pressure in zip(series, reference, strict=True)]
        row = errors.index(max(errors))
        if (fraction := errors[row] / dial.span) > _GROSS_ERROR:
            yield Caution(
                "gross-error",
                "{cell}: the reading {reading} is off by {percent} % of the span. Check the reading and its unit.",
                cell=str(column.place(row)),
                reading=Number.plain(series[row]),
                percent=Number(f"{100 * fraction:.0f}"),
            )


def _exchanged_series(
    columns: Sequence[ReadingsColumn], readings: Sequence[Sequence[Decimal]], reference: Sequence[Decimal]
) -> Iterator[Caution]:
    """Warn if a rising and a falling series seem to be exchanged.

    Friction and the tube's hysteresis both make a gauge read higher in the falling series than in the rising one.
    """
    for first in range(0, len(readings) - 1, 2):
        inner = list(zip(readings[first], readings[first + 1], strict=True))[1:-1]
        if len(inner) >= 3 and all(_direction(reference) * (rising - falling) > 0 for rising, falling in inner):
            yield Caution(
                "exchanged-series",
                "the falling series '{falling}' is below the rising series '{rising}' at every inner point. "
                "Check that the two columns are not exchanged.",
                falling=columns[first + 1].header,
                rising=columns[first].header,
            )


def _unused_columns(
    table: Readings, reference_column: ReadingsColumn, columns: Sequence[ReadingsColumn]
) -> Iterator[Caution]:
    empty = [column for column in table.columns if column.is_empty]
    if unmeasured := [column.header for column in empty if _series_header(column)]:
        yield Caution(
            "empty-series",
            "{file}: there are no readings under {headers}, so this is sequence {sequence}, with {count} series.",
            file=table.file,
            headers=", ".join(unmeasured),
            sequence=BY_SERIES_COUNT[len(columns)],
            count=str(len(columns)),
        )
    if unused := table.unused(reference_column, *columns, *empty):
        yield Caution(
            "unused-columns",
            "{file}: these columns were not used: {columns}.",
            file=table.file,
            columns=", ".join(unused),
        )
