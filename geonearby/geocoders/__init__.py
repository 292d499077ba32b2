"""Geocoders: callables from a place's name to a point."""

__all__: list[str] = []
