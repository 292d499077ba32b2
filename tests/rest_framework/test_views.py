"""Views as projects set them up: with attributes from anywhere, and actions of their own."""

import json

import django_filters
import pytest
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.test import APIRequestFactory
from rest_framework.viewsets import ReadOnlyModelViewSet

from geonearby.rest_framework import (
    NearbyFilter,
    NearbyViewSet,
    NearbyViewSetMixin,
)
from tests.rest_framework.urls import StoreSerializer, serializer
from tests.testapp.models import Brand, Clinic, Store, Tag

pytestmark = pytest.mark.usefixtures("stores")


class Stores(NearbyViewSet):
    queryset = Store.objects.all()
    serializer_class = StoreSerializer

    @action(detail=False, nearby_max_km=3, nearby_unit="m")
    def close(self, request):
        return self.list(request)


def listed(viewset, query, **attributes):
    view = viewset.as_view({"get": "list"}, **attributes)
    return view(APIRequestFactory().get(f"/?{query}")).data


def test_an_action_sets_attributes():
    router = SimpleRouter()
    router.register("stores", Stores)
    [view] = [url.callback for url in router.urls if url.name == "store-close"]
    rows = view(APIRequestFactory().get("/?near=0,0")).data["results"]
    assert [round(row["distance"]) for row in rows] == [1112, 2224]
    assert view(APIRequestFactory().get("/?near=0,0&km=4")).status_code == 400


def test_as_view_sets_attributes():
    brands = {"queryset": Brand.objects.all(), "serializer_class": serializer(Brand, "name")}
    page = listed(
        Stores, "near=X", nearby_via="stores", nearby_geocoder=lambda name: (0, 10), **brands
    )
    assert [(row["name"], row["distance"]) for row in page["results"]] == [("chain", 0)]


def test_a_base_class_after_the_mixin_sets_attributes(settings):
    settings.GEONEARBY_GEOCODER = lambda name: (0, 10)

    class Base(ReadOnlyModelViewSet):
        queryset, serializer_class = Store.objects.all(), StoreSerializer
        nearby_max_km = 2

        def nearby_geocoder(self, name):
            return 0, 0

    view = type("View", (NearbyViewSetMixin, Base), {})
    assert [row["name"] for row in listed(view, "near=X")["results"]] == ["b"]
    assert (view.nearby_max_km, Stores.nearby_max_km, Stores().nearby_unit) == (2, None, "km")


@pytest.mark.parametrize("format", ["json", "geojson"])
@pytest.mark.parametrize("via", ["stores", None])
@pytest.mark.parametrize(
    ("model", "data", "distance"),
    [(Store, {"lat": 0, "lon": 1}, pytest.approx(111.195, abs=1e-3)), (Brand, {}, None)],
)
def test_an_action_saves_another_model(stores, format, via, model, data, distance):
    class Saving(NearbyViewSet):
        def add(self, request, pk):
            self.get_object()
            saving = serializer(model, "name", *data)(
                data=request.data, context=self.get_serializer_context()
            )
            saving.is_valid(raise_exception=True)
            saving.save()
            return Response(saving.data, 201)

    row = Tag.objects.create() if via else stores["a"]
    view = Saving.as_view({"post": "add"}, queryset=type(row).objects.all(), nearby_via=via)
    request = APIRequestFactory().post(f"/?near=0,0&format={format}", {"name": "new", **data})
    response = view(request, pk=row.pk).render()
    body = json.loads(response.content)
    assert (response.status_code, body.get("properties", body).get("distance")) == (201, distance)


class OwnPolygon(django_filters.FilterSet):
    polygon = django_filters.CharFilter("name")


def test_the_polygon_parameter_can_be_left_to_the_project():
    filters = {"filter_backends": [DjangoFilterBackend], "filterset_class": OwnPolygon}
    filtering = type("Filtering", (Stores,), {**filters, "nearby_polygon": False})
    assert list(listed(filtering, "polygon=far", nearby_polygon=True)) == ["polygon"]
    assert [row["name"] for row in listed(filtering, "polygon=far")["results"]] == ["far"]
    assert len(listed(Stores, "polygon=far", nearby_polygon=False)["results"]) == 5
    described = NearbyFilter().get_schema_operation_parameters(filtering())
    assert "polygon" not in [parameter["name"] for parameter in described]


@pytest.mark.parametrize("lon", [236, None])
def test_a_stored_fault_is_refused_only_once_the_position_is_edited(api, lon):
    address = f"/writable-clinics/{Clinic.objects.create(latitude=1, longitude=lon).pk}/"
    served = api.get(address).json()
    assert api.put(address, served, format="json").status_code == 200
    assert api.put(address, served | {"latitude": 2}, format="json").status_code == 400
