"""Proximity search in the admin's search box, with maps, a location picker and an upload."""

from geonearby.admin._admin import NearbyAdmin, NearbyAdminMixin
from geonearby.admin._picker import NearbyInlineMixin
from geonearby.admin._upload import NearbyUploadMixin

__all__ = ["NearbyAdmin", "NearbyAdminMixin", "NearbyInlineMixin", "NearbyUploadMixin"]
