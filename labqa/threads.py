"""Pitch diameters and limits of thread gauges."""

from labqa.disciplines.thread.calculations import diameter, limits

__all__ = ["diameter", "limits"]
