"""The range of a plot's axis, and its ticks at round numbers."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from labqa.documents import Number, Text

_FAR = 20.0
"""A point is drawn at most this many axis lengths outside the plot, because PDF limits the size of numbers."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, Text]]
    minor_ticks: Sequence[float] = ()
    logarithmic: bool = False

    def can_show(self, value: float) -> bool:
        return _usable(value, self.logarithmic)

    def share(self, value: float) -> float:
        """Where a value lies along the axis: 0 at the low end, and 1 at the high end."""
        if self.logarithmic:
            share = (math.log(value) - math.log(self.low)) / (math.log(self.high) - math.log(self.low))
        else:
            share = (value - self.low) / (self.high - self.low)
        return max(-_FAR, min(_FAR, share))


def axis_for(
    values: Sequence[float],
    scale: str = "linear",
    fixed: tuple[float, float] | None = None,
    *,
    most_ticks: int = 8,
    from_zero: bool = False,
) -> Axis:
    """An axis over the `fixed` range, or a little beyond the values. `from_zero` adds no margin beyond zero."""
    logarithmic = scale == "log"
    if fixed and not (all(_usable(end, logarithmic) for end in fixed) and _distinct(*sorted(fixed))):
        fixed = None
    usable = [float(value) for value in fixed or values if _usable(value, logarithmic)] or [1.0]
    low, high = min(usable), max(usable)
    if logarithmic:
        factor = math.exp(min(2.0, 0.05 * (math.log(high) - math.log(low)))) if _distinct(low, high) else 2.0
        return _log_axis(low, high, most_ticks) if fixed else _log_axis(low / factor, high * factor, most_ticks)
    years = scale == "year" and low >= 1000 and high <= 9000
    if not fixed:
        low, high = _with_margins(low, high, 0.5 if years else max(abs(high) / 10, 1e-290) if high else 1.0, from_zero)
    ticks = _year_ticks if years else _whole_ticks if scale == "count" else _round_ticks
    return Axis(low, high, ticks(low, high, most_ticks))


def _with_margins(low: float, high: float, around_one_value: float, from_zero: bool) -> tuple[float, float]:
    if not _distinct(low, high):
        return low - around_one_value, high + around_one_value
    margin = 0.06 * (high - low)
    return low if from_zero and low == 0 else low - margin, high if from_zero and high == 0 else high + margin


def _usable(value: float, logarithmic: bool) -> bool:
    return 1e-300 < value < 1e300 if logarithmic else abs(value) < 1e300


def _distinct(low: float, high: float) -> bool:
    return high - low > max(1e-13 * max(abs(low), abs(high)), 1e-300)


def _round_ticks(low: float, high: float, most: int) -> list[tuple[float, Text]]:
    """Multiples of 1, 2 or 5 times a power of ten, counted in decimals so that no label shows binary noise."""
    start, end = Decimal(repr(low)), Decimal(repr(high))
    power = ((end - start) / most).adjusted()
    steps = (Decimal(digit).scaleb(exponent) for exponent in (power, power + 1) for digit in (1, 2, 5))
    step = next(step for step in steps if math.floor(end / step) - math.ceil(start / step) < most)
    ticks = [count * step for count in range(math.ceil(start / step), math.floor(end / step) + 1)]
    magnitude = max(abs(start), abs(end)).adjusted()
    plain = -5 < magnitude < 7
    return [(float(tick), Number(f"{tick:f}" if plain else f"{tick.normalize():e}" if tick else "0")) for tick in ticks]


def _whole_ticks(low: float, high: float, most: int) -> list[tuple[float, Text]]:
    return [(tick, Number(str(int(tick)))) for tick, _ in _round_ticks(low, high, most) if tick == int(tick)]


def _log_axis(low: float, high: float, most: int) -> Axis:
    if high / low < 8:
        return Axis(low, high, _round_ticks(low, high, most), logarithmic=True)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

    def within(digits: Sequence[int], every: int = 1) -> list[Decimal]:
        marks = (Decimal(digit).scaleb(power) for power in powers if power % every == 0 for digit in digits)
        return [mark for mark in marks if low * (1 - 1e-9) <= float(mark) <= high * (1 + 1e-9)]

    ticks = within((1, 2, 5))
    if len(ticks) > most + 2:
        ticks = within((1,), math.ceil(len(within((1,))) / (most + 2)))
    plain = low >= 1e-5 and high < 1e7
    labelled = [(float(tick), Number(f"{tick:f}" if plain else f"{tick:e}")) for tick in ticks]
    return Axis(low, high, labelled, [float(mark) for mark in within(range(1, 10))] if len(powers) < 10 else (), True)


def _year_ticks(low: float, high: float, most: int) -> list[tuple[float, Text]]:
    """Ticks at whole years. A range under 2.5 years has them at the first days of months, or at single days."""
    if high - low >= 2.5:
        years = [year for year, _ in _round_ticks(low, high, most) if year == int(year)]
        return [(year, str(int(year))) for year in years]
    first, last = (
        datetime.date(int(end), 1, 1) + datetime.timedelta(end % 1 * _days_in(int(end))) for end in (low, high)
    )
    days = [first + datetime.timedelta(count) for count in range(1, (last - first).days + 1)]
    choices = [days, days[::2], days[::7], days[::14]] if len(days) < 62 else []
    choices += [[day for day in days if day.day == 1 and (day.month - 1) % months == 0] for months in (1, 2, 3, 6, 12)]
    chosen = next(choice for choice in choices if len(choice) <= max(3, most - 2))
    return [(day.year + (day.timetuple().tm_yday - 1) / _days_in(day.year), day) for day in chosen]


def _days_in(year: int) -> int:
    return datetime.date(year, 12, 31).timetuple().tm_yday
