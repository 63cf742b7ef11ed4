"""Stored procedures with their versions, and the jobs and sheets that follow from them."""
