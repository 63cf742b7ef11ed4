"""Calculations: one folder a method, on one contract. They know no database, file or PDF."""
