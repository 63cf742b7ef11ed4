"""The sheet of readings: a row for each torque, and a column for each series."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn
from labqa.errors import InputError

Direction = Literal["clockwise", "anticlockwise"]
Series = Sequence[Decimal]
"""One reading for each row of a direction: at zero torque first, then at each step."""

_RISING, _FALLING = ("rising", "up", "auf", "steigend"), ("falling", "down", "ab", "fallend")
_REPEAT = ("repeat", "repeat 1", "rising 1b", "up 1b", "Wiederholung")
_MOST_STEPS = 200


@dataclass(frozen=True)
class Run:
    """All readings in one direction, as typed. `rising` and `falling` hold a series for each mounting position."""

    torques: Series
    rising: Sequence[Series]
    falling: Sequence[Series]
    repeat: Series

    @property
    def direction(self) -> Direction:
        return "clockwise" if self.torques[-1] > 0 else "anticlockwise"

    def with_torques_in(self, unit: str, other: str) -> "Run":
        if units.normalise(unit) == other:
            return self
        converted = [Decimal(f"{units.convert(float(torque), unit, other):.12g}") for torque in self.torques]
        return replace(self, torques=converted)


class Sheet:
    """The columns of the readings, found by their headers."""

    def __init__(self, readings: Readings) -> None:
        self._readings = readings
        self.torque = readings.require("torque", "Drehmoment", "nominal", "reference")
        positions = range(1, max(2, self._last_position()) + 1)
        self.rising = [readings.require(*(f"{word} {position}" for word in _RISING)) for position in positions]
        self.falling = [readings.require(*(f"{word} {position}" for word in _FALLING)) for position in positions]
        self.repeat = readings.require(*_REPEAT)
        self.signals = [*self.rising, *self.falling, self.repeat]
        self.signal_unit = next((column.unit for column in self.signals if column.unit), None)
        self.unused = readings.unused(self.torque, *self.signals)

    def _last_position(self) -> int:
        pattern = re.compile(rf"(?:{'|'.join(_RISING + _FALLING)})[\W_]*(\d{{1,3}})", re.IGNORECASE)
        matches = (pattern.fullmatch(column.name) for column in self._readings.columns if not column.is_empty)
        return max((int(match[1]) for match in matches if match), default=0)

    def runs(self, torque_unit: str, signal_unit: str) -> list[Run]:
        """Clockwise first."""
        torques = self.torque.digits(torque_unit)
        cells = {column: column.digits(signal_unit, allow_empty=True) for column in self.signals}
        runs = []
        for rows in self._blocks(torques):
            for up, down in zip(self.rising, self.falling, strict=True):
                # The load turns at the top, so one reading there serves both series.
                if cells[down][rows[-1]] is None:
                    cells[down][rows[-1]] = cells[up][rows[-1]]
            series = {column: _filled(column, cells[column], rows) for column in self.signals}
            self._check_signals(series, rows)
            runs.append(
                Run(
                    torques=[torques[row] for row in rows],
                    rising=[series[column] for column in self.rising],
                    falling=[series[column] for column in self.falling],
                    repeat=series[self.repeat],
                )
            )
        return sorted(runs, key=lambda run: run.direction != "clockwise")

    def _blocks(self, torques: Series) -> list[range]:
        starts = [row for row, torque in enumerate(torques) if torque == 0]
        if starts[:1] != [0]:
            raise InputError(f"{self.torque.place(0)}: the first torque is not 0. Start with the zero readings.")
        blocks = [range(start, end) for start, end in pairwise([*starts, len(torques)])]
        directions: set[bool] = set()
        for rows in blocks:
            if not 2 <= len(rows) - 1 <= _MOST_STEPS:
                raise InputError(
                    f"{self.torque.place(rows[0])}: this zero is followed by {len(rows) - 1} torques, not by 2 to "
                    f"{_MOST_STEPS}. List each torque once; the zero after unloading goes into the falling column."
                )
            clockwise = torques[rows[1]] > 0
            if clockwise in directions:
                raise InputError(
                    f"{self.torque.place(rows[1])}: a second block of torques has the sign of an earlier one. "
                    "Give each direction once, and anticlockwise torques as negative numbers."
                )
            directions.add(clockwise)
            for before, row in pairwise(rows):
                if (torques[row] > 0) != clockwise or abs(torques[row]) <= abs(torques[before]):
                    raise InputError(
                        f"{self.torque.place(row)}: {torques[row]} does not lie beyond {torques[before]}. "
                        "List each direction from its own row of 0 to its top torque, and each torque once."
                    )
        return blocks

    def _check_signals(self, series: dict[ReadingsColumn, Series], rows: range) -> None:
        """Catch a lost sign, a slipped digit, and a falling series typed in the order in which it was read."""
        first = series[self.rising[0]]
        sign = 1 if first[-1] > first[0] else -1
        for column, readings in series.items():
            for row, (before, reading) in zip(rows[1:], pairwise(readings), strict=True):
                if sign * (reading - before) <= 0:
                    raise InputError(
                        f"{column.place(row)}: {reading} does not lie beyond the {before} above it, though the torque "
                        "does. Check both for sign and digits; each reading goes into the row of its torque."
                    )
        for index, row in enumerate(rows[1:], start=1):
            signals = {column: readings[index] - readings[0] for column, readings in series.items()}
            typical = statistics.median_low(signals.values())
            for column, signal in signals.items():
                if abs(signal - typical) > abs(typical) / 2:
                    raise InputError(
                        f"{column.place(row)}: {series[column][index]}, less its zero, differs by more than half from "
                        f"the {typical} of the other series. Check its digits, and those of its zero."
                    )


def _filled(column: ReadingsColumn, cells: Sequence[Decimal | None], rows: range) -> Series:
    series = []
    for row in rows:
        if (reading := cells[row]) is None:
            raise InputError(f"{column.place(row)}: the cell is empty. Fill it in, or delete the row.")
        series.append(reading)
    return series
