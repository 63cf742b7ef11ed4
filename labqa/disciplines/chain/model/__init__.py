"""A chain that is ready for calculation: its links with their distributions, and its closing formula."""
