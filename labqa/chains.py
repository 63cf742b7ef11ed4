"""Tolerance chains: analysis and allocation."""

from labqa.disciplines.chain.calculations import ALLOCATE, ANALYSE
from labqa.lab.calculations.functions import python_function

__all__ = ["allocate", "analyse"]

analyse = python_function(ANALYSE)
allocate = python_function(ALLOCATE)
