"""Tolerance chains, after F. Mannewitz, Konstruktion, 2005: analysis, allocation and their reports."""
