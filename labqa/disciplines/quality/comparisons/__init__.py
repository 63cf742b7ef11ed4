"""Comparisons between labs, and proficiency tests."""
