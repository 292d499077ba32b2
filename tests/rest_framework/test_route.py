import io
import json

import jsonschema
import polyline
import pytest
from django.core.cache import cache
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from django.utils.decorators import method_decorator
from django.views.decorators.cache import cache_page
from drf_spectacular.drainage import reset_generator_stats
from drf_spectacular.settings import patched_settings
from rest_framework import authentication, mixins, permissions, serializers, throttling
from rest_framework.routers import SimpleRouter
from rest_framework.test import APIClient, APIRequestFactory

from geonearby.geometry import WGS84
from geonearby.rest_framework import (
    GeoJSONRenderer,
    NearbyPagination,
    NearbyRouteMixin,
    NearbyViewSet,
)
from tests.factories import StoreFactory, stores_at
from tests.oracle import travel, true_km
from tests.query.conftest import geos  # noqa: F401
from tests.rest_framework import urls
from tests.testapp.models import Brand, Product, Store

pytestmark = [pytest.mark.urls(__name__), pytest.mark.usefixtures("stores")]
WESTWARDS = [(0.001, 0.05), (0.001, 0)]
LINE = polyline.encode(WESTWARDS)
GEOJSON = {"type": "LineString", "coordinates": [[lon, lat] for lat, lon in WESTWARDS]}


class Stores(NearbyRouteMixin, NearbyViewSet):
    queryset = Store.objects.all()
    serializer_class = urls.StoreSerializer
    filter_backends = [urls.filters.OrderingFilter, urls.DjangoFilterBackend]
    filterset_class = urls.StoreFilters
    ordering = ["name"]


router = SimpleRouter()
router.register("stores", Stores)
urlpatterns = router.urls


def get(settings=None, **query):
    view = type("View", (Stores,), settings or {}).as_view({"get": "route"}, **Stores.route.kwargs)
    request = APIRequestFactory().get("/stores/route/", {"polyline": LINE, "km": 1, **query})
    return view(request).render()


def post(body=None, query="km=1", settings=None, kind="application/json", user=None):
    body = {"route": GEOJSON} if body is None else body
    text = body if isinstance(body, str | bytes) else json.dumps(body)
    factory = APIRequestFactory(enforce_csrf_checks=True)
    request = factory.post(f"/stores/route/?{query}", text, content_type=kind)
    request.user = user  # As the session's middleware would.
    view = type("View", (Stores,), settings or {})
    return view.as_view(dict(Stores.route.mapping), **Stores.route.kwargs)(request).render()


def names(reply):
    assert reply.status_code == 200, reply.data
    return " ".join(row["name"] for row in reply.data["results"])


def refusal(reply, name):
    assert (reply.status_code, list(reply.data)) == (400, [name]), reply.data
    return reply.data[name][0]


def test_rows_come_in_the_order_of_travel_with_both_measures():
    reply = get(unit="m")
    assert (names(reply), list(reply.data)) == ("a c b", ["next", "previous", "results"])
    for row in reply.data["results"]:
        foot = 0.001, row["lon"]
        assert row["distance"] == pytest.approx(1000 * true_km(foot, (0, row["lon"])))
        assert row["distance_along"] == pytest.approx(1000 * true_km(WESTWARDS[0], foot))
    assert get({"nearby_unit": "m"}).data == reply.data
    assert get(unit="m", polyline=polyline.encode(WESTWARDS, 6), precision=6).data == reply.data


def test_the_views_filters_and_limits_apply():
    assert names(get(open="true")) == "a c"
    assert names(get(bbox="0,-1,0.025,1")) == "c b"
    assert names(get(km="", radius="100m")) == ""
    assert names(get({"nearby_default_km": 0.1}, km="")) == ""
    assert names(get({"nearby_default_km": 0.2}, km="")) == "a c b"
    assert "at most 0.5 km" in refusal(get({"nearby_max_km": 0.5}), "km")
    assert get({"permission_classes": [permissions.IsAuthenticated]}).status_code == 403
    small = type("Small", (NearbyPagination,), {"max_page_size": 2})
    assert names(get({"pagination_class": small}, page_size=3)) == "a c"
    assert names(get({"pagination_class": None}, page_size=1)) == "a"


def test_geojson_through_a_relation_with_a_plain_serializer(stores):
    class Plain(serializers.Serializer):
        name = serializers.CharField()

    for name in "b", "a", "far":
        Product.objects.create(name=name, store=stores[name])
    view = {"queryset": Product.objects.all(), "nearby_via": "store", "serializer_class": Plain}
    assert get(view | {"filter_backends": []}).data["results"] == [{"name": "a"}, {"name": "b"}]
    view |= {"filter_backends": [], "renderer_classes": [GeoJSONRenderer]}
    reply = get(view, format="geojson")
    features = json.loads(reply.content)["features"]
    assert [each["geometry"]["coordinates"] for each in features] == [[0.03, 0], [0.01, 0]]
    assert set(features[0]["properties"]) == {"name", "distance", "distance_along"}


def test_pages_stay_steady_among_ties_while_rows_come_and_go():
    client = APIClient()
    stores_at(*[(0, 0.02)] * 9)
    expected = [row.pk for row in Store.objects.near_route(WESTWARDS, 1)]
    pages = [client.get("/stores/route/", {"polyline": LINE, "km": 1, "page_size": 5}).json()]
    assert pages[0]["previous"] is None
    early = StoreFactory(lat=0, lon=0.04)
    while pages[-1]["next"]:
        pages.append(client.get(pages[-1]["next"]).json())
    assert [row["id"] for page in pages for row in page["results"]] == expected
    first = client.get(pages[1]["previous"]).json()
    assert first["results"] == pages[0]["results"]
    assert [row["id"] for row in client.get(first["previous"]).json()["results"]] == [early.pk]
    assert client.get(pages[0]["next"] + "&unit=mi").status_code == 404

    Store.objects.filter(pk__in=expected[10:]).delete()
    empty = client.get(pages[1]["next"]).json()
    assert (empty["results"], empty["next"]) == ([], None)
    assert client.get(empty["previous"]).json()["results"] == pages[1]["results"]


def test_only_the_page_is_prefetched(stores):
    rows = Store.objects.select_related("brand").only("name", "lat", "lon", "brand__name")
    with CaptureQueriesContext(connection) as queries:
        assert names(get({"queryset": rows.prefetch_related("tags")}, page_size=1)) == "a"
    _measuring, _page, tags = queries
    assert f"IN ({stores['a'].pk})" in tags["sql"]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("polyline", "", "Give the route"),
        ("polyline", LINE[:-1], "cut short"),
        ("polyline", "48.1,2.3;48.2,2.4", "no encoded polyline"),
        ("polyline", "é\0??", "no encoded polyline"),
        ("polyline", "~" * 900 + "????", "no encoded polyline"),
        ("polyline", "??", "2 to 50,000 points, not 1"),
        ("polyline", "??" * 50_001, "not 50,001"),
        ("polyline", polyline.encode([(48, 2), (49, 2)], 6), "precision=6"),
        ("polyline", polyline.encode([(1, 103), (2, 103)], 6), "precision=6"),
        ("polyline", polyline.encode([(0, 0), (0, 180)]), "antipodes"),
        ("polyline", polyline.encode([(0, 0), (0, 91)]), "10,000 km"),
        ("precision", "7", "5 or 6"),
        ("km", "", "how far"),
        ("km", "-1", "zero or more"),
        ("ordering", "name", "order of travel"),
        ("sort", "delivery_km", "order of travel"),
        *[(name, "1", "no centre") for name in ("near", "lat", "lon", "lng", "min_km", "bearing")],
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_bad_input_names_its_cause(name, value, cause):
    assert cause in refusal(get(**{name: value}), name)


def test_too_many_rows():
    Store.objects.bulk_create(Store(lat=0, lon=0.02) for _ in range(4997))
    assert get().status_code == 200
    StoreFactory(lat=0, lon=0.02)
    assert "5,000 rows" in refusal(get(), "polyline")


def test_only_the_rows_found_count():
    Store.objects.bulk_create(Store(lat=0.0101, lon=n / 200_000) for n in range(6000))
    assert names(get(polyline=polyline.encode(WESTWARDS * 200), km=1)) == "a c b"


def test_a_circle_round_the_rows():
    Store.objects.bulk_create(Store(lat=40, lon=n / 1e6) for n in range(300))
    circle = polyline.encode([travel((40, 0), step / 5, 10) for step in range(1801)])
    assert len(get(polyline=circle, km=11).data["results"]) == 20


@pytest.mark.parametrize("limit", ["_MAX_READ", "_MAX_STEPS"])
def test_a_search_that_is_given_up_is_refused_and_not_cut_short(monkeypatch, limit):
    monkeypatch.setattr(f"geonearby.rest_framework._route.{limit}", 2)
    assert "too many rows" in refusal(get(), "polyline")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"nearby_earth": WGS84}, "Sphere"),
        ({"nearby_via": "stores", "queryset": Brand.objects.all()}, "one location for each row"),
        ({"nearby_radius": F("delivery_km")}, "nearby_radius"),
    ],
)
def test_a_view_that_cannot_search_a_route_says_why(settings, cause):
    with pytest.raises(ImproperlyConfigured, match=cause):
        get(settings)


@pytest.mark.parametrize(
    ("body", "query"),
    [
        ({"route": GEOJSON}, "km=1&unit=m"),
        ({"route": {"type": "Feature", "geometry": GEOJSON}, "km": 1, "unit": "m"}, ""),
        ({"polyline": LINE, "route": None, "radius": "1km"}, "unit=m"),
        ({"polyline": polyline.encode(WESTWARDS, 6), "precision": 6, "km": "1"}, "unit=m"),
    ],
)
def test_a_post_is_the_same_search(body, query):
    assert post(body, f"{query}&open=true").data == get(unit="m", open="true").data
    assert names(post(body, query)) == "a c b"
    assert post(body, query, {"nearby_max_km": 0.5}).status_code == 400


def test_the_next_page_takes_the_same_body():
    client, body = APIClient(), {"route": GEOJSON, "km": 1}
    first = client.post("/stores/route/?page_size=2", body, format="json")
    assert names(client.post(first.data["next"], body, format="json")) == "b"
    other = {"polyline": polyline.encode(WESTWARDS[::-1]), "km": 1}
    assert client.post(first.data["next"], other, format="json").status_code == 404


def line_of(*positions):
    return {"route": {"type": "LineString", "coordinates": positions}}


def test_a_real_road_and_the_limit_on_a_body(settings):
    road = [[0.05 - n / 999_983, 0.001 + n % 2 / 30_011] for n in range(50_000)]
    assert names(post(line_of(*road))) == "a c b"
    assert "not 50,001" in refusal(post(line_of(*road, [0, 0])), "route")
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1000
    reply = post(line_of(*road[:100]))
    assert (reply.status_code, "1,000 bytes" in reply.data["detail"]) == (413, True)


@pytest.mark.parametrize("format", ["json", "geojson", "api"])
@pytest.mark.parametrize(
    ("body", "name", "cause"),
    [
        ('{"route":', "detail", "JSON parse error"),
        (b"\xff", "detail", "JSON parse error"),
        ('{"km": NaN}', "detail", "NaN"),
        ("[" * 100_000, "detail", "nested too deeply"),
        ("null", "detail", "an object"),
        (GEOJSON, "detail", "only route, polyline"),
        ({"route": GEOJSON, "open": True}, "detail", "'open'"),
        ({"\ud800": 1}, "detail", "go in the URL"),
        ({}, "polyline", "Give the route"),
        ({"route": GEOJSON, "polyline": LINE}, "route", "not both"),
        ({"route": WESTWARDS}, "route", "GeoJSON LineString"),
        ({"route": LINE}, "route", "GeoJSON LineString"),
        ({"route": {"type": "\ud800"}}, "route", "GeoJSON LineString"),
        ({"route": {"type": "Feature", "geometry": None}}, "route", "GeoJSON LineString"),
        (line_of([0, 0]), "route", "not 1"),
        (line_of([0, 0], [0]), "route", "route[1] must be [longitude, latitude]"),
        (line_of([0, 0], "12"), "route", "route[1] must be [longitude, latitude]"),
        (line_of([0, 0], [True, 0]), "route", "route[1]'s lon"),
        (line_of([0, 0], [0, 10**400]), "route", "route[1]'s lat"),
        (json.dumps(line_of([0, 0], [7.0, 0.0])).replace("7.0", "1e999"), "route", "finite"),
        (line_of([0, 0], [1.0, 100.0]), "route", "swapped"),
        (line_of([0, 0], [180, 0]), "route", "antipodes"),
        (line_of([0, 0], [91, 0]), "route", "10,000 km"),
        ({"polyline": [LINE]}, "polyline", "text or a number"),
        ({"polyline": LINE, "km": True}, "km", "text or a number"),
        ({"polyline": LINE, "km": 2}, "km", "once"),
        ({"polyline": LINE, "unit": "\ud800"}, "unit", "one of"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_bad_body_names_its_cause(body, name, cause, format):
    reply = post(body, f"km=1&format={format}")
    assert (reply.status_code, list(reply.data)) == (400, [name])
    assert cause in (reply.data[name] if name == "detail" else reply.data[name][0])


@pytest.mark.parametrize("kind", ["application/x-www-form-urlencoded", "multipart/form-data"])
def test_a_form_is_refused(kind):
    reply = post(f"polyline={LINE}", kind=kind)
    assert (reply.status_code, "as JSON" in reply.data["detail"]) == (400, True)


@pytest.mark.parametrize(
    ("permission", "anonymous"),
    [
        (permissions.IsAuthenticatedOrReadOnly, 200),
        (permissions.DjangoModelPermissionsOrAnonReadOnly, 200),
        (permissions.DjangoModelPermissions, 403),
        (permissions.IsAuthenticated, 403),
    ],
)
def test_a_post_has_the_permissions_of_a_get(permission, anonymous, django_user_model):
    view = {"permission_classes": [permission], "http_method_names": ["get"]}
    view["authentication_classes"] = [authentication.SessionAuthentication]
    assert post(settings=view).status_code == anonymous
    user = django_user_model.objects.create(username="reader")
    assert names(post(settings=view, user=user)) == "a c b"  # With no CSRF token.


def test_every_hook_sees_a_get():
    seen = set()

    def spy(name):
        def hook(self):
            seen.add((name, self.action, self.request.method))
            return getattr(Stores, name)(self)

        return hook

    hooks = "get_permissions", "get_throttles", "get_queryset", "get_serializer_class"
    assert names(post(settings={name: spy(name) for name in hooks})) == "a c b"
    assert seen == {(name, "route", "GET") for name in hooks}


def test_a_post_counts_towards_the_throttle():
    cache.clear()
    view = {"throttle_classes": [type("Once", (throttling.AnonRateThrottle,), {"rate": "1/day"})]}
    assert [get(view).status_code, post(settings=view).status_code] == [200, 429]


def test_another_post_is_still_a_write():
    class Writable(mixins.CreateModelMixin, Stores):
        permission_classes = [permissions.IsAuthenticatedOrReadOnly]

    assert Writable.as_view({"post": "create"})(APIRequestFactory().post("/")).status_code == 403


def test_a_cached_action_does_not_mix_up_two_bodies():
    cache.clear()
    view = {"route": method_decorator(cache_page(60))(Stores.route)}
    assert names(post(settings=view)) == "a c b"
    assert names(post({"polyline": polyline.encode(WESTWARDS[::-1])}, settings=view)) == "b c a"


def test_no_form_for_a_new_row_is_offered():
    reply = APIClient().options("/stores/route/")
    assert ("POST" in reply["Allow"], "actions" in reply.data) == (True, False)
    page = post(query="km=1&format=api").content
    assert (b"distance_along" in page, b'method="POST"' in page) == (True, False)


def test_the_browsable_api():
    assert b"distance_along" in get(format="api", page_size=1).content


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
def test_the_schema(version):
    reset_generator_stats()
    output = io.StringIO()
    with patched_settings({"OAS_VERSION": version}):
        options = {"format": "openapi-json", "urlconf": __name__, "stdout": output}
        call_command("spectacular", "--validate", "--fail-on-warn", **options)
    schema = json.loads(output.getvalue())
    operation = schema["paths"]["/stores/route/"]["get"]
    required = {each["name"]: each.get("required") for each in operation["parameters"]}
    assert [name for name in required if required[name]] == ["polyline"]
    assert set(required) >= {"precision", "km", "unit", "open", "cursor", "page_size"}
    assert not set(required) & {"lat", "near", "ordering"}
    assert "400" in operation["responses"]
    posted = schema["paths"]["/stores/route/"]["post"]
    assert {each["name"] for each in posted["parameters"]} == set(required) - {"polyline"}
    assert posted["responses"] == {**operation["responses"], "413": posted["responses"]["413"]}
    assert "distance_along" not in json.dumps(schema["components"])
    if version == "3.1.0":  # Its schemas are JSON Schema.
        body = posted["requestBody"]["content"]["application/json"]["schema"]
        for route in GEOJSON, {"type": "Feature", "geometry": GEOJSON}:
            jsonschema.validate({"route": route, "km": 1}, body)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"route": WESTWARDS}, body)
        content = operation["responses"]["200"]["content"]
        plain = {**content["application/json"]["schema"], "components": schema["components"]}
        page = json.loads(get().content)
        jsonschema.validate(page, plain)
        del page["results"][0]["distance_along"]
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(page, plain)
        features = json.loads(get(format="geojson").content)
        jsonschema.validate(features, content["application/geo+json"]["schema"])


def test_a_geos_line_gives_the_same_rows(geos):  # noqa: F811
    line = geos.LineString([(lon, lat) for lat, lon in WESTWARDS], srid=4326)
    assert " ".join(row.name for row in Store.objects.near_route(line, 1)) == names(get())
