"""The correction of the reference at one of its readings."""

from dataclasses import replace

from labqa import gum, units
from labqa.core.standard import Standard


def reference_correction(standard: Standard, reading: float, unit: str, drift_per_year: str | None) -> gum.Input:
    correction = standard.correction(_certified_place(standard, reading, unit), unit, drift_per_year=drift_per_year)
    return replace(correction, description="Correction of the reference")


def _certified_place(standard: Standard, reading: float, unit: str) -> float:
    """A gauge that this method calibrated is certified at corrected pressures, such as 0.002 to 59.98 bar.

    A reading of 0 or 60 that was taken at its first or last point belongs to that point, and is no extrapolation.
    """
    points = [point for point in standard.evaluation.points if {"reference_reading", "readings"} <= set(point.details)]
    if not points or not units.compatible(own_unit := points[0].at_units.get("reference"), unit):
        return reading
    read = [
        float(each) for point in points for each in (point.details["reference_reading"], *point.details["readings"])
    ]
    certified = [point.at["reference"] for point in points]
    place = float(f"{units.convert(reading, unit, own_unit):.13g}")
    nearest = min(max(place, min(certified)), max(certified))
    if nearest == place or not min(read) <= place <= max(read):
        return reading
    return units.convert(nearest, own_unit, unit)
