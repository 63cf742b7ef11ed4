"""A folder for each field of measurement. None imports another, and labqa finds each by its entry point."""
