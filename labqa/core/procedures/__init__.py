"""Procedures: the file, what it may refer to, its blank sheet, and the job that follows from it."""
