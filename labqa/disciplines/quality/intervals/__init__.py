"""Calibration intervals for families of items, from their as-found verdicts."""
