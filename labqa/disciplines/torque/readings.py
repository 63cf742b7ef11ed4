"""The sheet of readings, which has a row for each torque and a column for each series."""

import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from typing import Self

from labqa import units
from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsColumn
from labqa.disciplines.torque.details import Direction
from labqa.disciplines.torque.formulas import net_signal
from labqa.disciplines.torque.register import is_torque_unit
from labqa.errors import Faults, InputError
from labqa.units.floats import meant

LoadingSeries = Sequence[Decimal]
"""One reading for each row of a direction: first the one at zero torque, then one for each step."""

_RISING, _FALLING = ("rising", "up", "auf", "steigend"), ("falling", "down", "ab", "fallend")
_REPEAT = ("repeat", "repeat 1", "rising 1b", "up 1b", "Wiederholung")
_MOST_STEPS = 200

_BLANK_PERCENTS = (0, 10, 20, 30, 40, 50, 60, 80, 100)
_BLANK_SERIES = ("rising 1", "falling 1", "repeat", "rising 2", "falling 2", "rising 3", "falling 3")


@dataclass(frozen=True)
class DirectionReadings:
    """All readings in one direction, as typed. `rising` and `falling` hold a series for each mounting position."""

    torques: Sequence[Decimal]
    rising: Sequence[LoadingSeries]
    falling: Sequence[LoadingSeries]
    repeat: LoadingSeries

    @property
    def direction(self) -> Direction:
        return "clockwise" if self.torques[-1] > 0 else "anticlockwise"

    def with_torques_converted(self, from_unit: str, to_unit: str) -> Self:
        if units.normalise(from_unit) == to_unit:
            return self
        return replace(
            self, torques=[meant(units.convert(float(each), from_unit, to_unit), 12) for each in self.torques]
        )


class TorqueSheet:
    """The columns of the readings, found by their headers."""

    def __init__(self, readings: Readings) -> None:
        positions = range(1, max(2, _last_position(readings)) + 1)
        headers: list[Sequence[str]] = [("torque", "Drehmoment", "nominal", "reference")]
        headers += [[f"{word} {at}" for word in words] for words in (_RISING, _FALLING) for at in positions]
        columns = []
        with Faults() as faults:
            for spellings in (*headers, _REPEAT):
                with faults.caught():
                    columns.append(readings.require(*spellings))
        self.torque, *self._signals = columns
        self._rising, self._falling = self._signals[: len(positions)], self._signals[len(positions) : -1]
        self.signal_unit = next((column.unit for column in self._signals if column.unit), None)
        self.unused = readings.unused(*columns)

    def directions(self, torque_unit: str, signal_unit: str) -> list[DirectionReadings]:
        """The checked readings of each direction, clockwise first."""
        cells = {}
        with Faults() as faults:
            with faults.caught():
                torques = self.torque.digits(torque_unit)
                blocks = self._rows_of_each_direction(torques)
            has_blocks = not faults
            for column in self._signals:
                with faults.caught():
                    cells[column] = column.digits(signal_unit, allow_empty=True)
            checked = [(rows, self._checked_series(cells, rows, faults)) for rows in blocks] if has_blocks else []
        found = [
            DirectionReadings(
                torques=[torques[row] for row in rows],
                rising=[series[column] for column in self._rising],
                falling=[series[column] for column in self._falling],
                repeat=series[self._signals[-1]],
            )
            for rows, series in checked
        ]
        return sorted(found, key=lambda each: each.direction != "clockwise")

    def _rows_of_each_direction(self, torques: Sequence[Decimal]) -> list[range]:
        """A direction starts at a row whose torque is 0, and ends before the next such row."""
        starts = [row for row, torque in enumerate(torques) if torque == 0]
        blocks = [range(start, end) for start, end in pairwise([*starts, len(torques)])]
        signs: set[bool] = set()
        with Faults() as faults:
            if starts[:1] != [0]:
                error = InputError("the first torque is not 0.", "Start with the row of the zero readings.")
                faults.add(error, self.torque.place(0))
            for rows in blocks:
                with faults.caught():
                    self._check_torques(torques, rows, signs)
        return blocks

    def _check_torques(self, torques: Sequence[Decimal], rows: range, earlier_signs: set[bool]) -> None:
        if not 2 <= len(rows) - 1 <= _MOST_STEPS:
            raise InputError(
                f"this zero is followed by {len(rows) - 1} torques, but a direction needs 2 to {_MOST_STEPS}.",
                "List each torque once. The zero after unloading goes into the falling column of the first row.",
                kind="too-large" if len(rows) > _MOST_STEPS else "missing",
                place=self.torque.place(rows[0]),
            )
        clockwise = torques[rows[1]] > 0
        with Faults() as faults:
            if clockwise in earlier_signs:
                error = InputError(
                    "the torques that start here have the same sign as an earlier block of torques.",
                    "Give each direction once, and give anticlockwise torques as negative numbers.",
                    kind="conflict",
                )
                faults.add(error, self.torque.place(rows[1]))
            earlier_signs.add(clockwise)
            out_of_order = [
                row for row in rows[1:] if (torques[row] > 0) != clockwise or abs(torques[row]) <= abs(torques[row - 1])
            ]
            for row in _first_of_each_stretch(out_of_order):
                error = InputError(
                    f"{torques[row]} is not a further step in the same direction after {torques[row - 1]}.",
                    "List each direction from its own row of 0 to its top torque, and each torque once.",
                )
                faults.add(error, self.torque.place(row))

    def _checked_series(
        self, cells: Mapping[ReadingsColumn, Sequence[Decimal | None]], rows: range, faults: Faults
    ) -> dict[ReadingsColumn, LoadingSeries]:
        """The series of one direction. A series that fails a check is left out of the checks that follow."""
        rising_of = dict(zip(self._falling, self._rising, strict=True))
        series: dict[ReadingsColumn, LoadingSeries] = {}
        for column, every_row in cells.items():
            readings = [every_row[row] for row in rows]
            # The falling series starts at the top torque, so an empty cell there takes the rising reading.
            if column in rising_of and readings[-1] is None:
                readings[-1:] = series.get(rising_of[column], [])[-1:]
            empty = [row for row, reading in zip(rows, readings, strict=False) if reading is None]
            for row in empty:
                error = InputError("the cell is empty.", "Fill it in, or delete the row.", kind="missing")
                faults.add(error, column.place(row))
            if not empty and len(readings) == len(rows):
                series[column] = [reading for reading in readings if reading is not None]
        for check in (_order_faults, _outlier_faults):
            found = list(check(series, rows))
            faulty = {(column, row) for column, row, _ in found}
            for column, row, error in found:
                if cells[column][row] is not None or (rising_of[column], row) not in faulty:
                    faults.add(error, column.place(row))
                series.pop(column, None)
        return series


_CellFault = tuple[ReadingsColumn, int, InputError]


def _order_faults(series: Mapping[ReadingsColumn, LoadingSeries], rows: range) -> Iterator[_CellFault]:
    """Find a missing sign, or a falling series that was typed in the order in which it was read.

    The readings may grow or fall with the torque, depending on how the transducer is wired. The direction that most of
    the series have is taken as the right one.
    """
    sign = 1 if 2 * sum(readings[-1] > readings[0] for readings in series.values()) > len(series) else -1
    for column, readings in series.items():
        backwards = [step for step in range(1, len(rows)) if sign * (readings[step] - readings[step - 1]) <= 0]
        for step in _first_of_each_stretch(backwards):
            error = InputError(
                f"the readings should {'grow' if sign > 0 else 'fall'} from row to row, but {readings[step]} follows "
                f"{readings[step - 1]}.",
                "Check both for sign and digits. In a falling series too, each reading goes into the row of its "
                "torque.",
                kind="implausible",
            )
            yield column, rows[step], error


def _outlier_faults(series: Mapping[ReadingsColumn, LoadingSeries], rows: range) -> Iterator[_CellFault]:
    """Find a mistyped digit or a misplaced decimal sign.

    With fewer than three series, nothing shows which of them is wrong.
    """
    if len(series) < 3:
        return
    signals = {column: [net_signal(each, readings[0]) for each in readings] for column, readings in series.items()}
    typical = [statistics.median_low(at_step) for at_step in zip(*signals.values(), strict=True)]
    for column, own in signals.items():
        far_off = [step for step in range(1, len(rows)) if abs(own[step] - typical[step]) > abs(typical[step]) / 2]
        for step in _first_of_each_stretch(far_off):
            error = InputError(
                f"the reading {series[column][step]}, less its zero, differs by more than half from the "
                f"{typical[step]} of the other series.",
                "Check its digits, and those of its zero.",
                kind="implausible",
            )
            yield column, rows[step], error


def _first_of_each_stretch(rows: Sequence[int]) -> list[int]:
    """One mistake can affect several consecutive rows, so of the rows 2, 3, 4 and 7, only 2 and 7 are reported."""
    return [row for row in rows if row - 1 not in rows]


def _last_position(readings: Readings) -> int:
    pattern = re.compile(rf"(?:{'|'.join(_RISING + _FALLING)})[\W_]*(\d{{1,3}})", re.IGNORECASE)
    matches = (pattern.fullmatch(column.name) for column in readings.columns if not column.is_empty)
    return max((int(match[1]) for match in matches if match), default=0)


def blank_readings(item: Item) -> list[list[str]]:
    """A sheet to fill in: eight steps in three positions, and anticlockwise too if the range goes below zero."""
    if item.range_max is None or not is_torque_unit(item.unit):
        raise item.lacks(*(["range_max"] if is_torque_unit(item.unit) else ["unit", "range_max"]))
    # A resolution in the register is in the unit of torque, so an item that has one has its own indicator.
    signal_unit = item.unit if item.resolution else "mV/V"
    ends = [end for end in (max(item.range_max, Decimal(0)), min(item.range_min or Decimal(0), Decimal(0))) if end]
    torques = [(end * percent / 100).normalize() for end in ends for percent in _BLANK_PERCENTS]
    header = [f"torque [{item.unit}]", *(f"{series} [{signal_unit}]" for series in _BLANK_SERIES)]
    return [header, *([f"{torque:zf}", *[""] * len(_BLANK_SERIES)] for torque in torques)]
