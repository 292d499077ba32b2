"""Proximity search for Django REST framework. Each part also works alone on any view."""

from geonearby.rest_framework._filter import NearbyFilter
from geonearby.rest_framework._geojson import GeoJSONRenderer
from geonearby.rest_framework._pagination import NearbyPagination
from geonearby.rest_framework._route import NearbyRouteMixin
from geonearby.rest_framework._serializers import NearbySerializerMixin
from geonearby.rest_framework._views import NearbyClustersMixin, NearbyViewSet, NearbyViewSetMixin

__all__ = [
    "GeoJSONRenderer",
    "NearbyClustersMixin",
    "NearbyFilter",
    "NearbyPagination",
    "NearbyRouteMixin",
    "NearbySerializerMixin",
    "NearbyViewSet",
    "NearbyViewSetMixin",
]
