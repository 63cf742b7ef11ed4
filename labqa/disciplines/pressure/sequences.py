"""The calibration sequences of DKD-R 6-1. The figures are second-hand; a job can replace them."""

from dataclasses import dataclass
from decimal import Decimal

from labqa.core.item import Item
from labqa.disciplines.pressure.classes import accuracy_class
from labqa.errors import located


@dataclass(frozen=True)
class CalibrationSequence:
    """What a sequence requires. The least uncertainty and the least error span are in percent of the span."""

    name: str
    least_points: int
    least_uncertainty_percent: Decimal
    least_error_span_percent: Decimal


_SEQUENCE_A = CalibrationSequence("A", 9, Decimal(0), Decimal(0))
BY_SERIES_COUNT = {
    2: CalibrationSequence("C", 5, Decimal("0.30"), Decimal("0.60")),
    3: CalibrationSequence("B", 9, Decimal("0.04"), Decimal("0.06")),
    4: _SEQUENCE_A,
    6: _SEQUENCE_A,
}


def blank_readings(item: Item) -> list[list[str]]:
    """A sheet with the series that the item's class needs. The user replaces its nominal pressures with readings."""
    with located(f"item {item.id}"):
        percent = min(accuracy_class(item.accuracy_class or "1").percents)
    series, steps = (4, 10) if percent < Decimal("0.1") else (3, 10) if percent <= Decimal("0.6") else (2, 5)
    unit = f" [{item.unit}]" if item.unit else ""
    header = [f"reference{unit}", *(f"M{number}{unit}" for number in range(1, series + 1))]
    if item.range_min is None or item.range_max is None:
        raise item.lacks(*(name for name in ("range_min", "range_max") if getattr(item, name) is None))
    pressures = [item.range_min + (item.range_max - item.range_min) * step / steps for step in range(steps + 1)]
    if item.range_min < 0 <= item.range_max:
        pressures = sorted({*pressures, Decimal(0)}, reverse=item.range_max == 0)
    return [header, *([f"{pressure.normalize():zf}", *[""] * series] for pressure in pressures)]
