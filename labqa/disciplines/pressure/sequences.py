"""The calibration sequences of DKD-R 6-1. A job can replace their figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from labqa.core.built_in_tables import uncited
from labqa.core.item import Item
from labqa.disciplines.pressure.classes import accuracy_class
from labqa.disciplines.pressure.tables import SEQUENCES
from labqa.errors import located
from labqa.units.floats import meant


@dataclass(frozen=True)
class CalibrationSequence:
    """What a sequence requires. The least uncertainty and the least error span are in percent of the span."""

    name: str
    least_points: int
    least_uncertainty_percent: Decimal
    least_error_span_percent: Decimal


BY_SERIES_COUNT = {2: "C", 3: "B", 4: "A", 6: "A"}


def sequence_of(series: int, own: Mapping[str, Any]) -> CalibrationSequence:
    """The sequence that this number of series implies, with the job's `own` figures where it gives any."""
    with uncited():
        row = next(row for row in SEQUENCES.rows() if row.name == BY_SERIES_COUNT[series])
    floors = {name: meant(getattr(row, name)) for name in ("least_uncertainty_percent", "least_error_span_percent")}
    if any(floor and name not in own for name, floor in floors.items()):
        SEQUENCES.cite()
    return CalibrationSequence(row.name, **{"least_points": int(row.least_points), **floors, **own})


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
