"""The people who work in the lab, and its customers."""
