"""NearbyFilterSet in django-filter's own view and DRF backend, and the guide that shows it."""

import html
import re
import subprocess
import sys

import django_filters
import pytest
from django.db.models import F, QuerySet
from django.urls import path
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema
from rest_framework.generics import ListAPIView
from rest_framework.serializers import ModelSerializer

from geonearby.filters import NearbyFilterSet
from geonearby.geometry import WGS84
from geonearby.places._place import Place
from geonearby.rest_framework import NearbySerializerMixin
from tests import documents, oracle, recipes
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Ferry, Store

pytestmark = pytest.mark.django_db

HOME, GUIDE = (10, 20), "docs/guides/listing.md"


class Stores(NearbyFilterSet):
    order = django_filters.OrderingFilter(fields=[("distance", "away"), ("name", "name")])
    open = django_filters.BooleanFilter()
    nearby_max_km = 100


class StoreSerializer(NearbySerializerMixin, ModelSerializer):
    class Meta:
        model = Store
        fields = ["name"]


class Api(ListAPIView):
    queryset = Store.objects.all()
    serializer_class = StoreSerializer
    filter_backends = [DjangoFilterBackend]
    filterset_class = Stores


urlpatterns = [path("api/", Api.as_view())]


@pytest.fixture(autouse=True)
def asked(settings):
    """What the geocoder was asked."""
    texts = []

    def geocoder(text):
        texts.append(text)
        if text == "Down":
            raise TimeoutError
        return {"home": Place(*HOME, "Home, Here", [Place(0, 0, "Home, There")])}.get(text)

    settings.GEONEARBY_GEOCODER, settings.ROOT_URLCONF = geocoder, __name__
    for name, km in [("B", 1), ("C", 8), ("A", 30), ("D", 300)]:
        StoreFactory(name=name, open=name != "C", delivery_km=10, **east(km))
    return texts


def east(km):
    return dict(zip(("lat", "lon"), oracle.travel(HOME, 90, km), strict=True))


def stores(data, attributes=(), **options):
    return type("Own", (Stores,), dict(attributes))(data, QuerySet(Store), **options)


def names(filterset):
    return "".join(row.name for row in filterset.qs)


@pytest.mark.parametrize(
    ("data", "found"),
    [
        (None, "ABCD"),
        ({"near": " ", "radius": "", "order": ""}, "ABCD"),
        ({"near": "home"}, "BCA"),
        ({"near": "10, 20", "radius": "5 mi"}, "BC"),
        ({"near": "home", "open": "true"}, "BA"),
        ({"near": "home", "order": "name"}, "ABC"),
        ({"near": "home", "order": "-away"}, "ACB"),
        ({"near": "home", "order": ","}, "BCA"),
        ({"order": "-name"}, "DCBA"),
    ],
)
def test_the_rows_and_their_order(data, found):
    filterset = stores(data)
    assert (names(filterset), filterset.errors) == (found, {})


def test_an_ordering_that_is_declared_before_the_search_wins_too():
    class Late(NearbyFilterSet):
        order = django_filters.OrderingFilter(fields=["distance"])
        radius = django_filters.NumberFilter()

        class Meta:
            model = Store
            fields = ["order"]

    data = {"near": "home", "radius": "9", "order": "-distance"}
    assert list(Late.base_filters) == ["order", "near", "radius"]
    assert names(Late(data, Store.objects.all())) == "CB"


@pytest.mark.parametrize(
    ("data", "field", "message"),
    [
        ({"near": "Nowhere"}, "near", "No place is known"),
        ({"near": "Down"}, "near", "can't be looked up"),
        ({"near": "a\x00"}, "near", "Null characters"),
        ({"radius": "5"}, "near", "Enter a place"),
        ({"near": "home", "radius": "far"}, "radius", "Enter a distance"),
        ({"near": "home", "radius": "101"}, "radius", "at most 100 km"),
    ],
)
def test_a_bad_search_is_an_error_and_finds_nothing(data, field, message, client):
    filterset = stores({**data, "order": "away"})
    assert (names(filterset), filterset.nearby_place, list(filterset.errors)) == ("", None, [field])
    assert message in filterset.errors[field][0]
    reply = client.get("/api/", data)
    assert (reply.status_code, reply.json()) == (400, filterset.errors)


def test_sorting_by_distance_needs_a_place():
    filterset = stores({"order": "-away"})
    assert filterset.errors == {"order": ["Enter a place to measure the distance from."]}
    assert names(filterset) == "ABCD"  # As for any invalid filter, where a view is not strict.


def test_a_models_own_distance_is_left_to_it():
    Ferry.objects.create(**east(2))
    assert Stores({"order": "away"}, Ferry.objects.all()).is_valid()
    (ferry,) = Stores({"near": "home"}, Ferry.objects.all()).qs
    assert (ferry.distance, ferry.nearby_distance) == (7, pytest.approx(2))


def test_a_prefix_and_the_place_that_was_taken(asked):
    filterset = stores({"s-near": "home", "s-radius": "2", "near": "Down"}, prefix="s")
    place = filterset.nearby_place
    assert (place, place.name, place.namesakes[0].name) == (HOME, "Home, Here", "Home, There")
    assert 'name="s-near"' in str(filterset.form)
    assert (names(filterset), asked) == ("B", ["home"])
    assert stores({"near": "10, 20"}).nearby_place.name == "10, 20"
    assert stores(None).nearby_place is None


def test_the_attributes():
    home = {"near": "home"}
    assert names(stores(home, {"nearby_default_km": 2})) == "B"
    assert names(stores(home, {"nearby_radius": F("delivery_km")})) == "BC"
    assert (
        names(stores(home, {"nearby_geocoder": lambda text: oracle.travel(HOME, 90, 300)})) == "D"
    )
    row = stores(home, {"nearby_unit": "mi", "nearby_earth": WGS84}).qs[2]
    km = oracle.true_km(HOME, (row.lat, row.lon), oracle.ELLIPSOID)
    assert row.distance == pytest.approx(km / 1.609344, rel=1e-5)


def test_via_measures_to_the_locations_that_pass_the_other_filters():
    class Brands(NearbyFilterSet):
        open = django_filters.BooleanFilter("stores__open")
        nearby_via = "stores"

    Store.objects.filter(name__in="CA").update(brand=BrandFactory())
    found = Brands({"near": "home", "open": "true"}, Brand.objects.all()).qs
    assert [brand.distance for brand in found] == [pytest.approx(30)]


def test_the_api_and_its_browsable_page(client, asked):
    rows = client.get("/api/", {"near": "10, 20", "radius": "9"}).json()
    assert [(row["name"], round(row["distance"], 6)) for row in rows] == [("B", 1), ("C", 8)]
    page = client.get("/api/", {"near": "home"}, headers={"accept": "text/html"})
    assert 'name="near" value="home"' in page.text
    assert asked == ["home"]
    assert client.get("/api/?near=Down", headers={"accept": "text/html"}).status_code == 400
    assert asked == ["home", "Down"]


def test_the_schema(capsys):
    schema = SchemaGenerator(patterns=urlpatterns).get_schema(public=True)
    validate_schema(schema)
    kinds = {p["name"]: p["schema"]["type"] for p in schema["paths"]["/api/"]["get"]["parameters"]}
    assert (kinds["near"], kinds["radius"], capsys.readouterr().err) == ("string", "string", "")


WITHOUT_DJANGO_FILTER = """
import sys
sys.modules["django_filters"] = None
import django
from django.conf import settings
from django.core import checks

settings.configure(INSTALLED_APPS=["geonearby", "js_lib_leaflet"])
django.setup()
import geonearby.admin, geonearby.rest_framework, geonearby.views
checks.run_checks()
print("imported")
import geonearby.filters
"""


def test_only_this_module_needs_django_filter():
    command = [sys.executable, "-c", WITHOUT_DJANGO_FILTER]
    result = subprocess.run(command, cwd=documents.ROOT, capture_output=True, text=True)
    assert result.stdout == "imported\n"
    assert result.stderr.endswith('needs django-filter: pip install "geonearby[filters]"\n')


@pytest.mark.django_db(transaction=True)
def test_the_guide(client, settings, tmp_path, monkeypatch, asked):
    (tmp_path / "jobs.html").write_text(documents.block(GUIDE, "{% load"))
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]
    monkeypatch.setattr(recipes, "PAGE", GUIDE)
    with recipes.tables("Job") as guide:
        settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": guide.urlpatterns})
        for km in range(1, 31):
            guide.Job.objects.create(title=f"J{km}", salary=km, remote=km == 30, **east(km - 0.5))

        def visit(query):
            text = html.unescape(client.get(f"/jobs/{query}").text)
            links = {label: url for url, label in re.findall('href="(.*?)">(.*?)<', text)}
            return text, [int(km) for km in re.findall(r"<p>J(\d+)", text)], links

        text, jobs, links = visit("?near=home&radius=25km&salary=3")
        assert (jobs, asked) == (list(range(3, 23)), ["home"])
        assert "Near Home, Here" in text
        assert "J3 2.5\N{NO-BREAK SPACE}km" in text
        assert links["Home, There"] == "?near=Home%2C+There&radius=25km&salary=3"
        assert visit(links["Next"])[1] == [23, 24, 25]
        assert visit("?near=home&radius=10km&order=-salary")[1] == list(range(10, 0, -1))
        assert visit("")[1] == list(range(30, 10, -1))
        for query, error in [("?near=Down", "looked up"), ("?order=distance", "Enter a place")]:
            text, jobs, _ = visit(query)
            assert (error in text, jobs, "No jobs match" in text) == (True, [], False)
        assert "No jobs match" in visit("?near=home&radius=10km&salary=11")[0]
        assert "No jobs match" not in visit("?near=home&radius=10km&salary=10")[0]
        found = guide.near_or_remote(*HOME)
        assert sorted(job.salary for job in found) == [*range(1, 26), 30]


def test_the_guide_leads_to_its_options_in_plain_markdown():
    guide = documents.ROOT / GUIDE
    (link,) = re.findall(r"\[search options\]\((.+?)#", guide.read_text(encoding="utf-8"))
    page = (guide.parent / link).read_text(encoding="utf-8")
    options = {name for name in dir(NearbyFilterSet) if name.startswith("nearby_")}
    assert options - set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == {"nearby_place"}
