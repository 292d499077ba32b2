"""Geocoders: callables from a place's name to a point."""

from geonearby.geocoders._cached import cached
from geonearby.geocoders._rows import from_rows
from geonearby.geocoders._towns import find_town

__all__ = ["cached", "find_town", "from_rows"]
