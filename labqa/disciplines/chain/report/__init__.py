"""What the user is shown of an analysis or an allocation: the reports, their warnings and the JSON figures."""
