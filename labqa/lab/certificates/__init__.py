"""Issuing, amending, withdrawing and verifying certificates."""
