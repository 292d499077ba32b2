"""Proximity search for Django REST framework. Each part also works alone on any view."""

from importlib import import_module
from typing import TYPE_CHECKING

from geonearby.rest_framework._filter import NearbyFilter
from geonearby.rest_framework._geojson import GeoJSONRenderer
from geonearby.rest_framework._pagination import NearbyPagination

__all__ = [
    "GeoJSONRenderer",
    "LocationField",
    "NearbyClustersMixin",
    "NearbyFilter",
    "NearbyPagination",
    "NearbyRouteMixin",
    "NearbySerializerMixin",
    "NearbyViewSet",
    "NearbyViewSetMixin",
]

if TYPE_CHECKING:
    from geonearby.rest_framework._location import LocationField
    from geonearby.rest_framework._route import NearbyRouteMixin
    from geonearby.rest_framework._serializers import NearbySerializerMixin
    from geonearby.rest_framework._views import (
        NearbyClustersMixin,
        NearbyViewSet,
        NearbyViewSetMixin,
    )
else:

    def __getattr__(name: str) -> type:
        """DRF reads its settings as it defines its views, and those may name the parts above."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = {"NearbyRouteMixin": "_route", "NearbySerializerMixin": "_serializers"}
        module["LocationField"] = "_location"
        return getattr(import_module(f"{__name__}.{module.get(name, '_views')}"), name)
