"""Mean, hysteresis, repeatability and zero deviation of the series, in decimal so that no float decides a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import mean


@dataclass(frozen=True)
class Characteristics:
    """Of one point. What the series of a sequence cannot show is None."""

    mean: Decimal
    hysteresis: Decimal
    repeatability: Decimal | None
    reproducibility: Decimal | None


def zero_corrected(readings: Sequence[Sequence[Decimal]]) -> list[list[Decimal]]:
    """Each cycle's starting zero, taken off both its series."""
    return [[value - readings[index - index % 2][0] for value in series] for index, series in enumerate(readings)]


def zero_deviation(at_zero: Sequence[Decimal]) -> Decimal:
    return max(_reversals(at_zero))


def characteristics(row: Sequence[Decimal]) -> Characteristics:
    """`row` holds M1, M2, … at one pressure."""
    return Characteristics(
        mean=(mean(row[::2]) + mean(row[1::2])) / 2,
        hysteresis=mean(_reversals(row)),
        repeatability=_from_first_cycle(row, row[2:4]),
        reproducibility=_from_first_cycle(row, row[4:6]),
    )


def _reversals(row: Sequence[Decimal]) -> list[Decimal]:
    """|down − up| of each complete cycle."""
    return [abs(down - up) for up, down in zip(row[::2], row[1::2], strict=False)]


def _from_first_cycle(row: Sequence[Decimal], cycle: Sequence[Decimal]) -> Decimal | None:
    return max((abs(later - first) for first, later in zip(row, cycle, strict=False)), default=None)
