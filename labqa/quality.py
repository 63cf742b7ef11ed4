"""Assuring the validity of results."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.disciplines.quality.chart.calculation import CHART
    from labqa.disciplines.quality.comparisons.calculation import COMPARISON
    from labqa.disciplines.quality.studies.calculations import ANOVA, RR, TYPE1
    from labqa.lab.calculations.functions import python_function

__all__ = ["anova", "chart", "comparison", "rr", "type1"]

chart = python_function(CHART)
rr = python_function(RR)
type1 = python_function(TYPE1)
anova = python_function(ANOVA)
comparison = python_function(COMPARISON)
