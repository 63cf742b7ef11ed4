"""Reading a lab's earlier records: the history columns of a register, and files with a calibration in each row."""
