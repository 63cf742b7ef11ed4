"""Evaluating jobs, storing them as calibrations, revising them and looking them up."""
