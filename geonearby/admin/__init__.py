"""Proximity search in the admin's search box, with maps, a location picker and an upload."""

from importlib import import_module
from typing import TYPE_CHECKING

from geonearby.admin._admin import NearbyAdmin, NearbyAdminMixin
from geonearby.admin._picker import NearbyInlineMixin

__all__ = ["NearbyAdmin", "NearbyAdminMixin", "NearbyInlineMixin", "NearbyUploadMixin"]

if TYPE_CHECKING:
    from geonearby.admin._upload import NearbyUploadMixin
else:

    def __getattr__(name: str) -> type:
        """The upload brings the whole loader, so only a site that has it imports it."""
        if name != "NearbyUploadMixin":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module("geonearby.admin._upload").NearbyUploadMixin
