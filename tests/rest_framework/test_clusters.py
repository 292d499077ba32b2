import pytest
from django.contrib.auth.models import User
from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIRequestFactory
from rest_framework.viewsets import GenericViewSet

from geonearby.rest_framework import NearbyClustersMixin
from tests.factories import stores_at
from tests.testapp.models import Customer, Store

pytestmark = pytest.mark.usefixtures("stores")
VIEW = "clusters/?bbox=-1,-1,20,1&zoom=5"


def test_as_json_in_one_statement(api, stores):
    with CaptureQueriesContext(connection) as queries:
        assert api.get(f"/composed/{VIEW}").json() == [
            {"lat": 0, "lon": pytest.approx(0.02), "count": 3, "bbox": [0.01, 0, 0.03, 0]},
            {"id": stores["far"].pk, "lat": 0, "lon": 10, "count": 1, "bbox": [10, 0, 10, 0]},
        ]
        Store.objects.clusters(-1, -1, 1, 20, 5)
    through_rest, direct = (query["sql"] for query in queries)
    assert through_rest == direct  # The viewport is not applied twice.


def test_as_geojson(api, stores):
    response = api.get(f"/composed/{VIEW}&format=geojson")
    many, one = response.json()["features"]
    assert response["Content-Type"] == "application/geo+json"
    assert (many["properties"]["count"], "id" in many) == (3, False)
    assert (one["id"], one["geometry"]["coordinates"]) == (stores["far"].pk, [10, 0])
    assert api.get("/composed/clusters/?bbox=50,0,51,1&zoom=5&format=geojson").json() == {
        "type": "FeatureCollection",
        "features": [],
    }


@pytest.mark.parametrize("format", ["json", "geojson"])
@pytest.mark.parametrize(
    ("prefix", "query", "counts"),
    [
        ("composed", "open=true", [2, 1]),
        ("composed", "search=a&ordering=-name&page_size=1", [1, 1]),
        ("composed", "near=0,0&km=3&bearing=true&ordering=distance", [2]),
        ("composed", "polygon=0.015,0,11,-1,11,1", [2, 1]),
        ("brands", "", [1]),
        ("brands", "near=0,0&km=3&stores__open=true", [1]),
        ("brands", "near=0,0&km=2&stores__open=true", []),
    ],
)
def test_the_views_filters_apply(api, prefix, query, counts, format):
    found = api.get(f"/{prefix}/{VIEW}&{query}&format={format}").json()
    items = found if format == "json" else [each["properties"] for each in found["features"]]
    assert [item["count"] for item in items] == counts


def test_across_180_and_a_uuid(api):
    stores_at((0, 179.9), (0, -179.9))
    found = api.get("/composed/clusters/?bbox=179,-1,181,1&zoom=3.5").json()
    assert [cluster["lon"] for cluster in found] == [-179.9, 179.9]
    customer = Customer.objects.create(lat=0, lon=0)
    assert api.get(f"/customers/{VIEW}").json()[0]["id"] == str(customer.pk)


@pytest.mark.parametrize(
    ("query", "key", "cause"),
    [
        ("zoom=3", "bbox", "need both"),
        ("bbox=0,0,1,1&zoom=", "zoom", "need both"),
        ("bbox=0,0,1&zoom=3", "bbox", "four numbers"),
        ("bbox=0,0,1,1&zoom=nan", "zoom", "finite"),
        ("bbox=0,0,1,1&zoom=-1", "zoom", "zero or more"),
        ("bbox=0,0,0,0&zoom=1e9", "zoom", "between 0 and 30"),
        ("bbox=-180,-90,180,90&zoom=12", "zoom", "Lower the zoom"),
        ("bbox=0,0,1,1&zoom=3&km=5", "km", "needs a centre"),
        ("bbox=0,0,1,1&zoom=3&format=kml", "format", "geojson"),
    ],
)
def test_bad_values(api, query, key, cause, django_assert_num_queries):
    with django_assert_num_queries(0):
        response = api.get(f"/composed/clusters/?{query}")
    assert (response.status_code, list(response.json())) == (400, [key])
    assert cause in response.json()[key][0]


def test_permissions_and_throttles_apply(api):
    cache.clear()
    assert [api.get(f"/throttled/{VIEW}").status_code for _ in range(2)] == [200, 429]
    assert api.get(f"/private/{VIEW}").status_code == 403
    api.force_authenticate(User.objects.create())
    assert api.get(f"/private/{VIEW}").status_code == 200


def test_the_route_is_opt_in(api):
    assert api.get(f"/stores/{VIEW}").status_code == 404


def test_alone_it_counts_the_views_own_rows():
    class Closed(NearbyClustersMixin, GenericViewSet):
        def get_queryset(self):
            return Store.objects.filter(open=False)

    response = Closed.as_view({"get": "clusters"})(APIRequestFactory().get(f"/{VIEW}"))
    assert [cluster["lon"] for cluster in response.data] == [0.01]


def test_the_browsable_api(api):
    page = api.get(f"/composed/{VIEW}&format=api").text
    assert 'name="zoom" value="5"' in page
