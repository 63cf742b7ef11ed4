"""The true range of a formula within the tolerances, and the proof that it is defined there, by interval arithmetic."""
