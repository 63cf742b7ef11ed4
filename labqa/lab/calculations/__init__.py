"""Running a calculation on files and records, and keeping its input and its report."""
