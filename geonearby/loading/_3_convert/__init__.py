"""Cells to the values of fields. Every reader raises ValueError with the cause."""
