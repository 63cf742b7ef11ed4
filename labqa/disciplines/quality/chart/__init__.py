"""The control chart of a series of intermediate checks."""
