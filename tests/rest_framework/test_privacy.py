"""Every reply, decoded link and schema is searched for the values that a serializer hides."""

import base64
import json
import re
from urllib.parse import parse_qs, urlsplit

import polyline
import pytest
from django.db.models import F
from drf_spectacular.generators import SchemaGenerator
from rest_framework import serializers, viewsets
from rest_framework.renderers import AdminRenderer, JSONRenderer
from rest_framework.routers import SimpleRouter
from rest_framework.test import APIRequestFactory

from geonearby.rest_framework import (
    GeoJSONRenderer,
    NearbyClustersMixin,
    NearbyRouteMixin,
    NearbySerializerMixin,
    NearbyViewSetMixin,
)
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Store

HOMES = [(30.123456, -97.654321, 918273), (30.234567, -97.765432, 827364)]
HIDDEN = re.compile(r"30\.1234|97\.6543|30\.2345|97\.7654|918273|827364|bearing|distance_along")
LINE = polyline.encode([(30, -97), (30.5, -98)])


@pytest.fixture(autouse=True)
def homes(db):
    return [
        StoreFactory(name=f"Home {n}", lat=lat, lon=lon, delivery_km=revenue, brand=BrandFactory())
        for n, (lat, lon, revenue) in enumerate(HOMES)
    ]


class Omits(NearbySerializerMixin, serializers.ModelSerializer):
    class Meta:
        model = Store
        fields = ["id", "name"]


class Shows(Omits):
    class Meta(Omits.Meta):
        fields = ["id", "name", "lat", "lon"]


class OnlyWrites(Shows):
    class Meta(Shows.Meta):
        extra_kwargs = {"lat": {"write_only": True}, "lon": {"write_only": True}}


class Pops(Shows):
    def to_representation(self, instance):
        item = super().to_representation(instance)
        del item["lat"], item["lon"]
        return item


class Masks(Shows):
    def to_representation(self, instance):
        return super().to_representation(instance) | {"lat": "hidden", "lon": ""}


class DropsItsFields(Shows):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        del self.fields["lat"], self.fields["lon"]


class Rounds(Shows):
    lat = serializers.DecimalField(5, 2)
    lon = serializers.DecimalField(5, 2)


class RoundsUnderOtherNames(Omits):
    y = serializers.DecimalField(5, 2, source="lat")
    x = serializers.DecimalField(5, 2, source="lon")

    class Meta(Omits.Meta):
        fields = ["id", "name", "y", "x"]


class RoundsByMethod(Shows):
    lat = serializers.SerializerMethodField()
    lon = serializers.SerializerMethodField()

    def get_lat(self, row) -> float:
        return round(row.lat, 2)

    def get_lon(self, row) -> float:
        return round(row.lon, 2)


class Brands(Omits):
    class Meta(Omits.Meta):
        model = Brand


ROUNDING = [Rounds, RoundsUnderOtherNames, RoundsByMethod]
HIDING = [Omits, OnlyWrites, Pops, Masks, DropsItsFields, *ROUNDING]


def viewset(serializer, *bases, **attributes):
    attributes = {"queryset": Store.objects.all(), "serializer_class": serializer, **attributes}
    bases = (*bases, NearbyRouteMixin, NearbyViewSetMixin, viewsets.ModelViewSet)
    return type("Homes", bases, attributes)


def ask(view, query, action="list", method="get", **key):
    data = {"name": "Renamed"} if method == "patch" else None
    request = getattr(APIRequestFactory(), method)(f"/?{query}", data)
    return view.as_view({method: action})(request, **key).render()


def with_links_decoded(reply):
    text = reply.content.decode()
    tokens = re.findall(r"cursor=([\w-]+)", text)
    return text + "".join(base64.urlsafe_b64decode(t + "==").decode("latin-1") for t in tokens)


@pytest.mark.parametrize("serializer", HIDING)
@pytest.mark.parametrize("format", ["json", "geojson"])
@pytest.mark.parametrize("order", ["name", "lat", "-delivery_km"])
def test_no_reply_has_what_is_hidden(homes, serializer, format, order):
    view = viewset(serializer, queryset=Store.objects.order_by(order))
    query = f"format={format}&page_size=1"
    replies = [
        ask(view, query),
        ask(view, f"{query}&near=30,-97"),
        ask(view, f"{query}&bbox=-98,30,-97,31"),
        ask(view, f"{query}&km=99&polyline={LINE}", "route"),
        ask(view, f"{query}&near=30,-97", "retrieve", pk=homes[0].pk),
        ask(view, f"{query}&near=30,-97", "partial_update", "patch", pk=homes[0].pk),
    ]
    assert [reply.status_code for reply in replies] == [200] * 6
    assert [b"cursor=" in reply.content for reply in replies] == [True] * 4 + [False] * 2
    assert [HIDDEN.findall(with_links_decoded(reply)) for reply in replies] == [[]] * 6
    assert b'"distance":64.' in replies[1].content
    request = APIRequestFactory().post(f"/?{query}", {"polyline": LINE, "km": 99}, format="json")
    posted = view.as_view({"post": "route"})(request).render()
    assert (posted.status_code, HIDDEN.findall(with_links_decoded(posted))) == (200, [])


@pytest.mark.parametrize("serializer", HIDING)
def test_a_bearing_is_refused_and_is_not_in_the_schema(serializer):
    view, router = viewset(serializer), SimpleRouter()
    reply = ask(view, "near=30,-97&bearing=true")
    assert (reply.status_code, list(reply.data)) == (400, ["bearing"])
    router.register("homes", view)
    schema = json.dumps(SchemaGenerator(patterns=router.urls).get_schema(public=True))
    assert ('"distance"' in schema, HIDDEN.findall(schema)) == (True, [])


def points(view, query=""):
    features = json.loads(ask(view, f"format=geojson&{query}").content)["features"]
    return [each["geometry"] and each["geometry"]["coordinates"] for each in features]


@pytest.mark.parametrize("serializer", ROUNDING)
@pytest.mark.parametrize("renderers", [[JSONRenderer], [GeoJSONRenderer]])
def test_a_rounded_position_is_drawn_as_it_is_shown(serializer, renderers):
    view = viewset(serializer, renderer_classes=renderers)
    assert points(view) == [[-97.65, 30.12], [-97.77, 30.23]]
    assert ask(view, "near=30,-97&bearing=1").status_code == 400


@pytest.mark.parametrize("via", [None, "stores"])
def test_only_the_view_itself_publishes_positions(via, settings):
    exact, serializer = [[lon, lat] for lat, lon, _ in HOMES], Brands if via else Omits
    rows = {"queryset": serializer.Meta.model.objects.order_by("pk"), "nearby_via": via}
    for view in (
        viewset(serializer, renderer_classes=[JSONRenderer, GeoJSONRenderer], **rows),
        viewset(serializer, NearbyClustersMixin, **rows),
    ):
        assert points(view) == exact
        assert "bearing" in ask(view, "near=30,-97&bearing=1").data["results"][0]
    usual = [JSONRenderer, GeoJSONRenderer]
    paths = ["rest_framework.renderers.JSONRenderer", "geonearby.rest_framework.GeoJSONRenderer"]
    settings.REST_FRAMEWORK = {"DEFAULT_RENDERER_CLASSES": paths}
    for renderers in usual, [*usual, AdminRenderer]:
        assert points(viewset(serializer, renderer_classes=renderers, **rows)) == [None, None]
    assert points(viewset(serializer, renderer_classes=[GeoJSONRenderer], **rows)) == exact


def test_a_serializer_may_name_the_measures():
    class Naming(Omits):
        class Meta(Omits.Meta):
            fields = ["id", "bearing", "distance_along"]

    for serializer in Naming, Shows:
        view = viewset(serializer)
        first = ask(view, "near=30,-97&bearing=1").data["results"][0]
        assert first["bearing"] == pytest.approx(282.5, abs=0.1)
        assert ask(view, f"km=99&polyline={LINE}", "route").data["results"][0]["distance_along"]


def test_a_bearing_that_the_view_annotates_is_not_added_either():
    view = viewset(Omits, queryset=Store.objects.with_distance(30, -97, bearing=True))
    assert list(ask(view, "").data["results"][0]) == ["id", "name", "distance"]


def next_cursor(view):
    return parse_qs(urlsplit(ask(view, "page_size=1").data["next"]).query)["cursor"][0]


def test_a_cursor_outlives_a_change_of_key_only_with_the_fallback(settings):
    view, old_key = viewset(Omits), settings.SECRET_KEY
    cursor = next_cursor(view)
    assert cursor == next_cursor(view)
    settings.SECRET_KEY = "another"
    assert ask(view, f"cursor={cursor}").status_code == 404
    settings.SECRET_KEY_FALLBACKS = [old_key]
    assert [row["name"] for row in ask(view, f"cursor={cursor}").data["results"]] == ["Home 1"]
    assert next_cursor(view) != cursor


def test_a_cursors_length_does_not_count_a_values_digits():
    view = viewset(Omits, queryset=Store.objects.order_by("delivery_km"))
    before = next_cursor(view)
    Store.objects.update(delivery_km=F("delivery_km") * 1234)
    assert len(next_cursor(view)) == len(before)


def test_the_schema_of_a_view_whose_serializer_needs_a_real_request():
    router = SimpleRouter()
    context = {"get_serializer_context": lambda view: {"org": view.kwargs["org"]}}
    router.register("homes", viewset(Omits, **context))
    schema = json.dumps(SchemaGenerator(patterns=router.urls).get_schema(public=True))
    assert ('"near"' in schema, HIDDEN.findall(schema)) == (True, [])
