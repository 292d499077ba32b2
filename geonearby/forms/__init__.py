"""A location picker: as a field of its own, or on top of a form's latitude and longitude."""

from geonearby.forms._field import LocationField, LocationWidget
from geonearby.forms._picker import LocationFormMixin

__all__ = ["LocationField", "LocationFormMixin", "LocationWidget"]
