from rest_framework.serializers import ModelSerializer

from example_project.stores.models import Store
from geonearby.rest_framework import NearbyRouteMixin, NearbySerializerMixin, NearbyViewSet


class StoreSerializer(NearbySerializerMixin, ModelSerializer[Store]):
    class Meta:
        model = Store
        fields = ["id", "name", "country", "population", "lat", "lon"]


class StoreViewSet(NearbyRouteMixin, NearbyViewSet):
    """Stores, nearest first. Try `?near=Lyon&km=10`. Towns: GeoNames, CC BY 4.0."""

    queryset = Store.objects.all()
    serializer_class = StoreSerializer
    lookup_value_regex = "[^/]+"  # So that /0.5/ gets the API's 404, and not the site's.
