"""Tolerance chains: analysis and allocation."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.disciplines.chain.calculations import ALLOCATE, ANALYSE
    from labqa.lab.calculations.functions import python_function

__all__ = ["allocate", "analyse"]

analyse = python_function(ANALYSE)
allocate = python_function(ALLOCATE)
