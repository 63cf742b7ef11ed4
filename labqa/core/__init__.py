"""The contracts between the lab and the disciplines, and what passes through them."""
