"""Gauge studies: repeatability and reproducibility, type 1, and the one-way analysis of variance."""
