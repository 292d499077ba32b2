"""Loads a spreadsheet, or another file of places, into a table."""

__all__: list[str] = []
