"""A sheet for a technician to fill in."""

from decimal import Decimal

from labqa.core.item import Item
from labqa.disciplines.torque.design.design_data import is_torque_unit

_PERCENT_OF_RANGE = (0, 10, 20, 30, 40, 50, 60, 80, 100)
_SERIES = ("rising 1", "falling 1", "repeat", "rising 2", "falling 2", "rising 3", "falling 3")


def blank_readings(item: Item) -> list[list[str]]:
    """Eight steps in three positions, and anticlockwise too where the range goes below zero."""
    if item.range_max is None or not is_torque_unit(item.unit):
        raise item.lacks(*(["range_max"] if is_torque_unit(item.unit) else ["unit", "range_max"]))
    # A resolution in the register is in the unit of torque, so the item has an indicator of its own.
    signal_unit = item.unit if item.resolution else "mV/V"
    ends = [end for end in (max(item.range_max, Decimal(0)), min(item.range_min or Decimal(0), Decimal(0))) if end]
    torques = [(end * percent / 100).normalize() for end in ends for percent in _PERCENT_OF_RANGE]
    header = [f"torque [{item.unit}]", *(f"{series} [{signal_unit}]" for series in _SERIES)]
    return [header, *([f"{torque:zf}", *[""] * len(_SERIES)] for torque in torques)]
