"""What the records of intermediate checks and their control chart both need."""
