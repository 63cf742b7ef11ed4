"""Taking over a lab's earlier records: calibrations, due dates and statuses."""
