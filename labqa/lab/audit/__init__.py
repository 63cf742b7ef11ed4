"""Answers to the questions that an assessor asks. Nothing here changes a record."""
