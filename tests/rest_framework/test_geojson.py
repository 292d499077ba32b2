import json

import pytest
from rest_framework.serializers import ListSerializer

from geonearby.rest_framework import GeoJSONRenderer
from tests.rest_framework.urls import serializer
from tests.testapp.models import Clinic, Customer, Ferry, Product, Store

pytestmark = pytest.mark.usefixtures("stores")


def coordinates(response):
    return [
        feature["geometry"] and feature["geometry"]["coordinates"]
        for feature in response.json()["features"]
    ]


def test_a_page(api, stores):
    response = api.get("/stores/?lat=0&lon=0&page_size=1&format=geojson")
    assert response["Content-Type"] == "application/geo+json"
    page = response.json()
    assert coordinates(api.get(page.pop("next"))) == [[0.02, 0]]
    assert page == {
        "type": "FeatureCollection",
        "previous": None,
        "features": [
            {
                "type": "Feature",
                "id": stores["b"].pk,
                "geometry": {"type": "Point", "coordinates": [0.01, 0]},
                "properties": {
                    "id": stores["b"].pk,
                    "name": "b",
                    "distance": pytest.approx(1.111951),
                },
            }
        ],
    }


def test_a_detail_by_accept_header(api, stores):
    feature = api.get(f"/stores/{stores['nowhere'].pk}/", HTTP_ACCEPT="application/geo+json").json()
    assert (feature["type"], feature["geometry"], feature["properties"]["name"]) == (
        "Feature",
        None,
        "nowhere",
    )


@pytest.mark.parametrize("prefix", ["unpaged", "numbered", "values", "parts"])
def test_other_paginators_and_views(api, prefix):
    assert coordinates(api.get(f"/{prefix}/?near=0,0&km=3&format=geojson")) == [
        [0.01, 0],
        [0.02, 0],
    ]
    assert coordinates(api.get(f"/{prefix}/?near=9,9&km=3&format=geojson")) == []


def test_positions_that_the_serializer_does_not_show(api, stores):
    Product.objects.bulk_create([Product(store=stores["c"]), Product()])
    Ferry.objects.create(lat=1, lon=2)
    assert coordinates(api.get("/ferries/?format=geojson")) == [[2, 1]]
    assert coordinates(api.get("/products/?format=geojson")) == [[0.02, 0], None]
    assert coordinates(api.get("/brands/?format=geojson&near=0,9")) == [[10, 0]]
    assert coordinates(api.get("/brands/?format=geojson&near=0,0&min_km=2")) == [[0.02, 0]]
    assert coordinates(api.get("/brands/?format=geojson")) == [[0.01, 0]]


def test_decimals_are_numbers_and_uuids_are_strings(api):
    Clinic.objects.create(latitude="1.5", longitude="-2.25")
    customer = Customer.objects.create()
    assert coordinates(api.get("/clinics/?format=geojson")) == [[-2.25, 1.5]]
    assert api.get("/customers/?format=geojson").json()["features"][0]["id"] == str(customer.pk)


def test_writes(api):
    feature = api.post("/writable/?format=geojson", {"name": "x", "lat": 1, "lon": 2}).json()
    assert feature["geometry"]["coordinates"] == [2, 1]
    assert api.delete(f"/writable/{feature['id']}/?format=geojson").status_code == 204


def test_what_is_no_row_stays_plain_json(api):
    for response, key in [
        (api.get("/stores/?lat=0&format=geojson"), "lon"),
        (api.get("/stores/0/?format=geojson"), "detail"),
        (api.post("/writable/?format=geojson", {}), "name"),
        (api.options("/stores/?format=geojson"), "renders"),
    ]:
        assert response["Content-Type"] == "application/json"
        assert key in response.json()


def drawn(many):
    features = json.loads(GeoJSONRenderer().render(many.data))["features"]
    return [
        (each["properties"]["name"], each["geometry"] and each["geometry"]["coordinates"][0])
        for each in features
    ]


def test_a_related_manager(stores):
    many = serializer(Store, "name")(stores["a"].brand.stores, many=True)
    assert drawn(many) == [("a", 0.03), ("b", 0.01), ("c", 0.02), ("far", 10), ("nowhere", None)]


@pytest.mark.parametrize(
    ("fields", "change", "expected"),
    [
        (["id", "name"], slice(1, 3), [("b", 0.01), ("c", 0.02)]),
        (["id", "name"], slice(None, None, -1), [("c", 0.02), ("b", 0.01), ("a", 0.03)]),
        (["name", "lat", "lon"], slice(1, 2), [("b", 0.01)]),
        (["name"], slice(1, 2), [("b", None)]),  # Nothing tells which row this is.
        (["name"], slice(None, None, -1), [("c", None), ("b", None), ("a", None)]),
    ],
)
def test_a_list_serializer_that_drops_or_sorts_rows(fields, change, expected):
    class Changing(ListSerializer):
        def to_representation(self, data):
            return super().to_representation(data)[change]

    child = serializer(Store)
    child.Meta.fields = fields
    assert drawn(Changing(Store.objects.all()[:3], child=child())) == expected


def test_a_view_that_sorts_the_items_itself():
    child = serializer(Store)
    child.Meta.fields = ["name"]
    items = child(Store.objects.all()[:2], many=True).data
    items.reverse()
    features = json.loads(GeoJSONRenderer().render(items))["features"]
    assert [each["geometry"]["coordinates"][0] for each in features] == [0.01, 0.03]
