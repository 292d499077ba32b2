"""Views as projects set them up: with attributes from anywhere, and actions of their own."""

import json

import django_filters
import pytest
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_variables
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.decorators import action
from rest_framework.filters import BaseFilterBackend
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.test import APIRequestFactory
from rest_framework.viewsets import ReadOnlyModelViewSet

from geonearby.query import NearbyQuerySet
from geonearby.rest_framework import (
    NearbyClustersMixin,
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


def test_a_projects_own_polygon_parameter_stays_its_own():
    filters = {"filter_backends": [DjangoFilterBackend], "filterset_class": OwnPolygon}
    filtering = type("Filtering", (Stores,), filters)
    assert [row["name"] for row in listed(filtering, "polygon=far")["results"]] == ["far"]
    assert len(listed(Stores, "polygon=far", nearby_polygon=False)["results"]) == 5
    described = NearbyFilter().get_schema_operation_parameters(filtering())
    assert "polygon" not in [parameter["name"] for parameter in described]


class ReadsPolygon(Stores):
    @method_decorator(sensitive_variables())
    def get_queryset(self):
        return Store.objects.filter(name=self.request.query_params.get("polygon"))


class PolygonBackend(BaseFilterBackend):
    parameter = "polygon"

    def filter_queryset(self, request, queryset, view):
        return queryset.filter(name=request.query_params[self.parameter])


@pytest.mark.parametrize(
    "view",
    [
        type("Inheriting", (ReadsPolygon,), {}),
        type("Filtering", (Stores,), {"filter_backends": [NearbyFilter, PolygonBackend]}),
    ],
)
def test_a_polygon_that_the_project_reads_by_hand(view):
    assert [row["name"] for row in listed(view, "polygon=far")["results"]] == ["far"]
    assert list(listed(view, "polygon=far", nearby_polygon=True)) == ["polygon"]


@pytest.mark.parametrize("lon", [236, None])
def test_a_stored_fault_is_refused_only_once_the_position_is_edited(api, lon):
    address = f"/writable-clinics/{Clinic.objects.create(latitude=1, longitude=lon).pk}/"
    served = api.get(address).json()
    assert api.put(address, served, format="json").status_code == 200
    assert api.put(address, served | {"latitude": 2}, format="json").status_code == 400


def test_a_queryset_with_its_own_clusters_and_within_polygon():
    own = dict.fromkeys(["clusters", "within_polygon"], lambda rows: [])
    view = type("Mapped", (NearbyClustersMixin, Stores), {}).as_view(
        {"get": "clusters"}, queryset=type("Own", (NearbyQuerySet,), own)(Store)
    )
    request = APIRequestFactory().get("/?bbox=-20,-20,20,20&zoom=0&polygon=5,0,11,-1,11,1")
    assert [(each["lon"], each["count"]) for each in view(request).data] == [(10, 1)]
