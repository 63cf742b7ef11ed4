"""Whether a standard may be used, and which of its uses are in doubt."""
