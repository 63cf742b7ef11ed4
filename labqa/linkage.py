"""Checking and adjusting a Bourdon gauge's linkage.

Each function takes the ID of a stored gauge with its `lab`, or the gauge's data as keywords, or both. With both, the
keywords replace the stored data. Lengths are in mm and angles in degrees.
"""

from labqa.isolation import default_settings

with default_settings():
    from labqa.disciplines.pressure.linkage.calculations import ADJUST, ADVISE, CHECK, TABLE
    from labqa.lab.calculations.functions import python_function

__all__ = ["adjust", "advise", "check", "table"]

check = python_function(CHECK)
adjust = python_function(ADJUST)
advise = python_function(ADVISE)
table = python_function(TABLE)
