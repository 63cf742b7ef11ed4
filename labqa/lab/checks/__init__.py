"""Intermediate checks: their plans and values, and what follows when one fails."""
