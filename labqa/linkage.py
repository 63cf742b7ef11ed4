"""Checking and adjusting a Bourdon gauge's linkage."""

from labqa.disciplines.pressure.linkage.calculations import adjust, advise, check, table

__all__ = ["adjust", "advise", "check", "table"]
