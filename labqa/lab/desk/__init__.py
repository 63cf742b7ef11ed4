"""What the browser needs of a lab for daily work, beyond the Python API: what waits, and drafts to read and sign."""
