"""Tolerance chains: analysis and allocation."""

from labqa.disciplines.chain.calculations import allocate, analyse

__all__ = ["allocate", "analyse"]
