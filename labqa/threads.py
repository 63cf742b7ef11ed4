"""Pitch diameters and limits of thread gauges."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.disciplines.thread.diameter import DIAMETER
    from labqa.disciplines.thread.limits import LIMITS
    from labqa.lab.calculations.functions import python_function

__all__ = ["diameter", "limits"]

diameter = python_function(DIAMETER)
limits = python_function(LIMITS)
