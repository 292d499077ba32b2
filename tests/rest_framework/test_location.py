import json
from decimal import Decimal
from functools import reduce
from urllib.parse import urlencode

import jsonschema
import pytest
from django.core.exceptions import FieldDoesNotExist
from django.core.validators import MinValueValidator
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.settings import patched_settings
from drf_spectacular.validation import validate_schema
from hypothesis import given
from hypothesis import strategies as st
from rest_framework import serializers
from rest_framework.routers import SimpleRouter
from rest_framework.schemas import openapi
from rest_framework.viewsets import ModelViewSet

from geonearby.rest_framework import LocationField, NearbySerializerMixin, NearbyViewSetMixin
from tests.factories import StoreFactory
from tests.testapp.models import Brand, Clinic, IndexedClinic, Store

LYON, EIFFEL = (45.75, 4.85), (48.8584, 2.2945)
POINT = {"type": "Point", "coordinates": [2.2945, 48.8584]}
ENCODINGS = ["json", "multipart", "form"]


@pytest.fixture(autouse=True)
def asked(settings):
    names = []
    settings.GEONEARBY_GEOCODER = lambda name: names.append(name) or {"Lyon": LYON}.get(name)
    return names


def serializer_for(model=Store, fields=("name", "location"), mixins=(), **options):
    meta = type("Meta", (), {"model": model, "fields": fields})
    members = {"Meta": meta, "location": LocationField(**options)}
    return type("PlaceSerializer", (*mixins, serializers.ModelSerializer), members)


def routes(serializer, bases=(NearbyViewSetMixin,), **attributes):
    attributes |= {"queryset": serializer.Meta.model.objects.all(), "serializer_class": serializer}
    router = SimpleRouter()
    router.register("rows", type("Rows", (*bases, ModelViewSet), attributes))
    return router.urls


@pytest.fixture
def serve(api, settings):
    def serve(serializer, **attributes):
        patterns = routes(serializer, **attributes)
        settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": patterns})

    serve(serializer_for())
    return serve


@pytest.fixture
def send(api, serve):
    def send(method="post", row=None, encoding="json", **body):
        call, url = getattr(api, method), f"/rows/{row.pk}/" if row else "/rows/"
        body = {"name": "Ada", **body}
        if encoding == "multipart":
            return call(url, body, format=encoding)
        if encoding == "json":
            return call(url, json.dumps(body), content_type="application/json")
        return call(url, urlencode(body), content_type="application/x-www-form-urlencoded")

    return send


def stored():
    return Store.objects.values_list("lat", "lon").get()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_name_fills_both_coordinates_and_is_not_given_back(send, asked, encoding):
    response = send(encoding=encoding, location=" Lyon ")
    assert (response.status_code, response.json()) == (201, {"name": "Ada"})
    assert (stored(), asked) == (LYON, ["Lyon"])


@pytest.mark.parametrize(
    "location",
    [
        "48.8584, 2.2945",
        "https://www.openstreetmap.org/?mlat=48.8584&mlon=2.2945#map=5/40/3",
        POINT,
        json.dumps(POINT),
        {"type": "Point", "coordinates": [2.2945, 48.8584, 330]},
        {
            "type": "Feature",
            "geometry": POINT,
            "properties": {"a": {"type": "Point"}, "b": [0] * 9999},
        },
    ],
    ids=["pair", "pin", "point", "point as text", "height", "feature"],
)
def test_a_position_needs_no_geocoder(send, asked, location):
    assert send(location=location).status_code == 201
    assert (stored(), asked) == (EIFFEL, [])


@pytest.mark.parametrize(
    ("location", "cause"),
    [
        ("https://www.openstreetmap.org/#map=17/48.8584/2.2945", "pin"),
        ([2.29, 48.85], "as text, or a GeoJSON point"),
        ("[2.29, 48.85]", "order"),
        (10115, "as text"),
        (True, "as text"),
        ({}, "as text"),
        ({"name": "Lyon"}, "as text"),
        ({**POINT, "coordinates": [48.85, 120]}, "swapped"),
        ({**POINT, "coordinates": [200, 0]}, "between -180 and 180"),
        ({**POINT, "coordinates": [10**400, 0]}, "between -180 and 180"),
        ({**POINT, "coordinates": [True, None]}, "one Point"),
        ({**POINT, "crs": {"properties": {"name": "EPSG:27700"}}}, "WGS84"),
        ({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, "one Point"),
        (None, "null"),
        ("Ly\0on", "Null characters"),
        ("Ly\ud800on", "Surrogate"),
        pytest.param("x" * 100_000, "over 4096 characters", id="huge"),
    ],
    ids=ascii,
)
def test_what_is_no_place_is_a_400_and_reaches_no_geocoder(send, asked, location, cause):
    response = send(location=location)
    assert (response.status_code, asked) == (400, [])
    assert cause in response.json()["location"][0]


@pytest.mark.parametrize(
    "location",
    [
        float("nan"),
        {**POINT, "coordinates": [float("nan"), float("inf")]},
        reduce(lambda inner, _: {"geometry": inner}, range(100_000), POINT),
    ],
    ids=["NaN", "NaN in a point", "deep"],
)
def test_what_only_a_lenient_parser_lets_through(location):
    serializer = serializer_for()(data={"name": "Ada", "location": location})
    assert not serializer.is_valid()
    assert list(serializer.errors) == ["location"]


words = st.sampled_from(["type", "Point", "Feature", "geometry", "coordinates"]) | st.text()
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
)


@given(values | st.fixed_dictionaries({"type": st.just("Point"), "coordinates": values}))
def test_no_json_value_is_a_500(send, location):
    assert send(location=location).status_code in {201, 400}


def test_an_unknown_place_is_a_400(send):
    response = send(location="Atlantis")
    assert response.status_code == 400
    assert response.json() == {"location": ["No place is known by the name “Atlantis”."]}


def down(name):
    raise TimeoutError


@pytest.mark.parametrize("bases", [(NearbyViewSetMixin,), ()])
def test_an_outage_of_the_views_geocoder_is_the_503_of_a_search(api, serve, send, bases):
    serve(serializer_for(), nearby_geocoder=down)
    search = api.get("/rows/?near=Lyon")
    serve(serializer_for(), bases=bases, nearby_geocoder=down)
    response = send(location="Lyon")
    assert (response.status_code, response.data) == (503, search.data)
    assert not Store.objects.exists()


def test_a_view_may_turn_names_off(serve, send):
    serve(serializer_for(), nearby_geocoder=None)
    assert send(location="Lyon").status_code == 400


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    ("options", "method", "body", "status", "position"),
    [
        ({}, "put", {"location": "Lyon"}, 200, LYON),
        ({}, "patch", {"location": "Lyon"}, 200, LYON),
        ({}, "put", {}, 400, EIFFEL),
        ({}, "put", {"location": ""}, 400, EIFFEL),
        ({}, "patch", {}, 200, EIFFEL),
        ({}, "patch", {"location": " "}, 200, EIFFEL),
        ({"required": False}, "put", {}, 200, EIFFEL),
        ({"required": False, "allow_null": True}, "put", {"location": ""}, 200, EIFFEL),
        ({"default": "Lyon"}, "put", {}, 200, LYON),
        ({"default": None}, "put", {}, 200, (None, None)),
    ],
)
def test_updates(serve, send, encoding, options, method, body, status, position):
    serve(serializer_for(**options))
    row = StoreFactory(lat=EIFFEL[0], lon=EIFFEL[1])
    assert (send(method, row, encoding, **body).status_code, stored()) == (status, position)


def test_null_clears_both(serve, send):
    serve(serializer_for(allow_null=True))
    assert send("patch", StoreFactory(lat=1, lon=2), location=None).status_code == 200
    assert stored() == (None, None)


def test_null_is_a_400_where_the_columns_take_none(serve, send):
    serve(serializer_for(IndexedClinic, ["location"], allow_null=True))
    assert send(location=None).json() == {"location": ["This field may not be null."]}


def test_decimal_columns_of_the_models_own_get_what_they_hold(serve, send):
    serve(serializer_for(Clinic, ["latitude", "longitude", "location"], [NearbySerializerMixin]))
    response = send(location="48.85841267, -0.00000004")
    assert response.json() == {"latitude": "48.858413", "longitude": "0.000000"}
    assert Clinic.objects.values_list("latitude", "longitude").get() == (Decimal("48.858413"), 0)


def test_a_columns_validators_apply(serve, send, monkeypatch):
    monkeypatch.setattr(Store._meta.get_field("lat"), "validators", [MinValueValidator(47)])
    assert "47" in send(location="Lyon").json()["location"][0]


def test_a_model_with_no_coordinates_is_the_programmers_error():
    with pytest.raises(FieldDoesNotExist, match="Brand has no field named 'lat'"):
        serializer_for(Brand)(data={"name": "Ada", "location": "Lyon"}).is_valid()


@pytest.mark.parametrize("mixins", [(), (NearbySerializerMixin,)])
@pytest.mark.parametrize("fields", [["lat", "lon", "location"], ["location", "lat", "lon"]])
class TestBesideWritableCoordinates:
    @pytest.fixture(autouse=True)
    def served(self, serve, fields, mixins):
        serve(serializer_for(Store, fields, mixins, required=False, allow_null=True))

    @pytest.mark.parametrize(
        ("encoding", "body"),
        [
            ("json", {"location": "Lyon"}),
            ("json", {"location": "Lyon", "lat": None, "lon": None}),
            ("form", {"location": "Lyon", "lat": "", "lon": ""}),
            ("form", {"location": "", "lat": LYON[0], "lon": LYON[1]}),
        ],
    )
    def test_either_gives_the_position(self, send, encoding, body):
        assert send(encoding=encoding, **body).status_code == 201
        assert stored() == LYON

    @pytest.mark.parametrize("location", ["Lyon", None])
    def test_both_are_refused(self, send, location):
        response = send(location=location, lon=0)
        assert response.json() == {"location": ["Give location or lon, not both."]}


def test_read_only_coordinates_may_be_sent_back(serve, send):
    serializer = serializer_for(fields=["lat", "lon", "location"])
    serializer.Meta.read_only_fields = ["lat", "lon"]
    serve(serializer)
    assert send(location="Lyon", lat=1, lon=2).json() == {"lat": LYON[0], "lon": LYON[1]}


class Trip(serializers.Serializer):
    start = LocationField(required=False)
    end = LocationField(required=False)


def test_a_plain_serializer_gets_lat_and_lon():
    trip = Trip(data={"start": "Lyon"})
    assert trip.is_valid()
    assert trip.validated_data == {"lat": LYON[0], "lon": LYON[1]}


def test_one_place_does_not_overwrite_another():
    trip = Trip(data={"start": "Lyon", "end": POINT})
    assert not trip.is_valid()
    assert trip.errors["start"] == ["Give start or end, not both."]


def test_each_of_many_is_validated_alone(db):
    serializer = serializer_for(fields=["location", "lat", "lon"], required=False)
    good = [{"location": "Lyon"}, {"lat": 1, "lon": 2}, {"location": POINT}]
    bad = serializer(data=[{"location": "Lyon", "lat": 1}, *good], many=True)
    assert not bad.is_valid()
    assert str(bad.errors).count("ErrorDetail") == 1
    rows = serializer(data=good, many=True)
    assert rows.is_valid()
    assert [(row.lat, row.lon) for row in rows.save()] == [LYON, (1, 2), EIFFEL]


@pytest.mark.parametrize(
    ("encoding", "body"),
    [
        ("json", {"home": {"location": "Mine"}, "others": [{"location": "Mine"}]}),
        ("multipart", {"home.location": "Mine", "others[0]location": "Mine"}),
    ],
)
def test_nested_serializers_use_their_own_model_and_the_views_geocoder(serve, send, encoding, body):
    saved = {}

    class Nesting(serializers.ModelSerializer):
        home = serializer_for(fields=["location"])(write_only=True)
        others = serializer_for(Clinic, ["location"])(many=True, write_only=True)

        class Meta:
            model = Brand
            fields = ["home", "others"]

        def create(self, validated_data):
            saved.update(validated_data)
            return Brand()

    serve(Nesting, bases=(), nearby_geocoder=[{"Mine": (1, 2)}.get])
    assert send(encoding=encoding, **body).status_code == 201
    assert saved == {"home": {"lat": 1, "lon": 2}, "others": [{"latitude": 1, "longitude": 2}]}


def test_the_browsable_api_has_a_box_that_keeps_what_was_typed(api, serve):
    serve(serializer_for(), nearby_geocoder=lambda name: down(name) if name == "Lyon" else None)
    assert '<input name="location"' in api.get("/rows/?format=api").text
    unknown = api.post("/rows/?format=api", {"name": "Ada", "location": "Atlantis"})
    assert (unknown.status_code, 'value="Atlantis"' in unknown.text) == (400, True)
    assert api.post("/rows/?format=api", {"name": "Ada", "location": "Lyon"}).status_code == 503
    page = api.get(f"/rows/{StoreFactory(lat=12.3456, lon=0).pk}/?format=api").text
    assert ('<input name="location"' in page, "12.3456" in page) == (True, False)


def test_it_does_not_make_the_position_public(api, serve, send):
    serve(serializer_for(mixins=[NearbySerializerMixin]))
    send(location="Lyon")
    assert api.get("/rows/?near=0,0&bearing=true").status_code == 400
    assert api.get("/rows/?format=geojson").json()["features"][0]["geometry"] is None


@pytest.mark.parametrize("version", ["3.0.3", "3.1.0"])
@pytest.mark.parametrize("is_split", [False, True])
def test_drf_spectacular_describes_it(version, is_split):
    with patched_settings({"OAS_VERSION": version, "COMPONENT_SPLIT_REQUEST": is_split}):
        patterns = routes(serializer_for(allow_null=True))
        schema = SchemaGenerator(patterns=patterns).get_schema(public=True)
    validate_schema(schema)
    assert {"400", "503"} < {*schema["paths"]["/rows/"]["post"]["responses"]}
    components = schema["components"]["schemas"]
    request = components["PlaceRequest" if is_split else "Place"]
    location = request["properties"]["location"]
    assert location["writeOnly"]
    assert "location" in request["required"]
    assert ("location" in components["Place"]["properties"]) != is_split
    is_valid = jsonschema.Draft4Validator(location).is_valid
    assert all(map(is_valid, ["Lyon", POINT, {"type": "Feature", "geometry": POINT}]))
    assert not any(map(is_valid, [[2.29, 48.85], 10115, {"type": "Point"}]))
    assert location.get("nullable") or is_valid(None)


def test_drfs_own_generator_describes_it_as_text(settings):
    settings.REST_FRAMEWORK = {"DEFAULT_SCHEMA_CLASS": "rest_framework.schemas.openapi.AutoSchema"}
    generator = openapi.SchemaGenerator("Rows", version="1", patterns=routes(serializer_for()))
    schema = generator.get_schema(public=True)
    validate_schema(schema)
    assert {"near", "cursor"} < {
        each["name"] for each in schema["paths"]["/rows/"]["get"]["parameters"]
    }
    location = schema["components"]["schemas"]["Place"]["properties"]["location"]
    assert location == {"type": "string", "writeOnly": True}
