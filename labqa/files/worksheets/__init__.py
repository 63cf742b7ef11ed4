"""Sheets as the worksheets of a workbook: writing the blank ones, and finding the cells of filled ones."""
