"""Designing and choosing torque transducers. Lengths are in mm, torques in N·m and outputs in mV/V."""

from __future__ import annotations

from typing import TYPE_CHECKING

from labqa.isolation import default_settings, isolated

with default_settings():
    from labqa.core.schema import parse
    from labqa.disciplines.torque.design.calculations import CHECK, RANK, SELECT, SERIES
    from labqa.disciplines.torque.design.series import SeriesPlan, Size
    from labqa.disciplines.torque.register import DEFAULT_PREFIX, items_of_sizes, suggesting_another_prefix
    from labqa.errors import InputError
    from labqa.lab.calculations.functions import python_function

if TYPE_CHECKING:
    from labqa.lab.calculations.report import Report
    from labqa.lab.lab import Lab

__all__ = ["check", "rank", "register_sizes", "select", "series"]

check = python_function(CHECK)
series = python_function(SERIES)
select = python_function(SELECT)
rank = python_function(RANK)


@isolated
def register_sizes(report: Report, *, lab: Lab, prefix: str = DEFAULT_PREFIX) -> list[str]:
    """Enter the sizes of a `report` from `series` in the register of `lab`, all or none, and return their IDs.

    Each ID is the `prefix` and the size's greatest torque, such as TQ-500.
    """
    if report.calculation != SERIES.name:
        raise InputError(f"a report of {report.calculation} has no sizes.", "Pass the result of torque.series().")
    items = items_of_sizes(parse(SeriesPlan, report.inputs), [Size(**size) for size in report.result["sizes"]], prefix)
    try:
        lab.items.add_all(items)
    except InputError as error:
        raise error.amended(suggesting_another_prefix) from None
    return [item["id"] for item in items]
