"""Reading a chain from a TOML file, a spreadsheet or the lab's records, and writing it back."""
