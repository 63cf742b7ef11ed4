"""How an item's results move from one calibration to the next, and when they will reach a limit."""
