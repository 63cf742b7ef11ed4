"""Rate, stress and manufacturing compensation of compression springs."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.disciplines.spring.calculations import COMPENSATE, RATE
    from labqa.lab.calculations.functions import python_function

__all__ = ["compensate", "rate"]

rate = python_function(RATE)
compensate = python_function(COMPENSATE)
