"""Sheets: what a technician fills in for one item, in a workbook, on paper or at the bench."""
