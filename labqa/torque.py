"""Designing and choosing torque transducers."""

from labqa.disciplines.torque.design.calculations import check, rank, register_sizes, select, series

__all__ = ["check", "rank", "register_sizes", "select", "series"]
