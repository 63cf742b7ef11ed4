"""The lab's participations in comparisons, by line of its scope."""
