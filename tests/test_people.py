"""docs/guides/people.md, run as printed, and every way that we know to find a home through it."""

import math
import os
import re
import subprocess
import sys
from types import ModuleType, SimpleNamespace
from unittest import mock
from urllib.parse import parse_qs, urlsplit

import polyline
import pytest
from django.contrib import admin
from django.contrib.admin.exceptions import DisallowedModelAdminLookup
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import isolate_apps
from django.urls import path
from rest_framework.filters import OrderingFilter
from rest_framework.routers import SimpleRouter
from rest_framework.test import APIClient

from geonearby.admin import NearbyAdmin
from geonearby.geometry import bearing, destination, distance
from geonearby.geometry._points import unit_vector
from geonearby.rest_framework import NearbyClustersMixin, NearbyRouteMixin, _cursors
from geonearby.views import LocatorView
from tests import documents, oracle

PAGE = "docs/guides/people.md"
FILES = {
    "models": documents.block(PAGE, "class Sitter("),
    "urls": documents.block(PAGE, "class SitterViewSet("),
    "tests": documents.block(PAGE, "class SitterFactory("),
}
# One cell, with a home on each side of Greenwich, where a negative zero would tell them apart.
HOME, NEXT_DOOR, CELL = (51.47731, -0.00347), (51.48342, 0.00218), (51.48, 0.0)
DECOY = (51.3, -0.2)
CENTRES = [(51.9, 0.1), (51.2, 0.6), (51.3, -0.7)]
BBOX = "-0.1,51.4,0.1,51.6"


def test_the_guides_own_tests_pass_in_a_new_project(tmp_path):
    files = {f"sitters/{name}.py": text for name, text in FILES.items()}
    files["sitters/__init__.py"] = ""
    files["mysite/settings.py"] = (
        "SECRET_KEY, ROOT_URLCONF = 'tests', 'sitters.urls'\n"
        "DEFAULT_AUTO_FIELD = 'django.db.models.BigAutoField'\n"
        "INSTALLED_APPS = ['django.contrib.auth', 'django.contrib.contenttypes', 'sitters']\n"
        "DATABASES = {'default': {'ENGINE': 'django.db.backends.sqlite3', 'NAME': ':memory:'}}"
    )
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(documents.ROOT)}
    for command in (
        "django makemigrations --settings mysite.settings sitters",
        documents.block(PAGE, "pytest --ds"),
    ):
        arguments = [sys.executable, "-m", *command.split()]
        done = subprocess.run(
            arguments, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    assert f"{FILES['tests'].count('def test_')} passed" in done.stdout


@pytest.fixture(scope="module")
def guide(django_db_setup, django_db_blocker):
    """The guide's names, with a real table."""
    module = ModuleType("tests.testapp.sitters")
    with isolate_apps("tests.testapp") as apps, pytest.MonkeyPatch.context() as patch:
        apps.register_model("auth", User)
        patch.setitem(sys.modules, "sitters.models", module)
        exec(FILES["models"] + FILES["urls"], vars(module))
    with django_db_blocker.unblock(), connection.schema_editor() as editor:
        editor.create_model(module.Sitter)
    yield module
    with django_db_blocker.unblock(), connection.schema_editor() as editor:
        editor.delete_model(module.Sitter)
    del User.sitter


def client_of(name):
    client = APIClient()
    client.force_authenticate(User.objects.create(username=name))
    return client


def text(point):
    return "{:.10f},{:.10f}".format(*point)


@pytest.fixture
def site(guide, db, settings):
    """The guide's API with everything else that can search, and a stranger who has signed up."""

    class Everything(NearbyClustersMixin, NearbyRouteMixin, guide.SitterViewSet):
        filter_backends = [OrderingFilter]

    router = SimpleRouter()
    router.register("sitters", Everything)
    patterns = [*router.urls, path("map/", LocatorView.as_view(model=guide.Sitter))]
    settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": patterns})
    settings.GEONEARBY_GEOCODER = {"SE10 8XJ": HOME}.get
    ada, stranger = client_of("ada"), client_of("stranger")
    stranger.post("/sitters/", {"name": "Decoy", "location": text(DECOY)})
    key = ada.post("/sitters/", {"name": "Ada", "location": "SE10 8XJ"}).json()["id"]
    return SimpleNamespace(ada=ada, stranger=stranger, key=key, url=f"/sitters/{key}/")


def columns(guide):
    rows = guide.Sitter.objects.filter(name="Ada")
    lat, lon, band, *home = rows.values_list("lat", "lon", "lat_band", "home_lat", "home_lon").get()
    assert band == (None if lat is None else math.floor(lat * 10))
    return (lat, lon), tuple(home)


def test_saving_again_keeps_the_home(guide, site):
    guide.Sitter.objects.get(name="Ada").save()
    guide.Sitter.objects.only("name").get(name="Ada").save()
    assert site.ada.patch(site.url, {"name": "Ada"}).status_code == 200
    assert columns(guide) == (CELL, HOME)


@pytest.mark.parametrize("update_fields", [None, ["lat", "lon"], ("lat",)])
@pytest.mark.parametrize(
    ("home", "cell"),
    [
        (NEXT_DOOR, CELL),
        ((48.8991, 2.2945), (48.9, 2.29)),  # Rounding takes it into another band.
        ((-89.999, 179.999), (-90, 180)),
        ((None, None), (None, None)),
    ],
)
def test_a_new_address(guide, site, home, cell, update_fields):
    row = guide.Sitter.objects.get(name="Ada")
    row.lat, row.lon = home
    row.save(update_fields=["name"])
    assert columns(guide) == (CELL, HOME)
    row.save(update_fields=update_fields)
    assert columns(guide) == (cell, home)


def test_the_size_of_a_cell():
    def width(lat):
        return round(oracle.true_km((lat, 0), (lat, 0.01)), 1)

    assert [width(0), width(51.5), width(59.9)] == [1.1, 0.7, 0.6]
    assert round(oracle.true_km((0, 0), (0.005, 0.005)), 1) == 0.8


def test_a_person_has_one_row_and_changes_no_other(guide, site):
    body = {"name": "Eve", "location": "1, 2"}
    for method in "put", "patch", "delete":
        assert getattr(site.stranger, method)(site.url, body).status_code == 403
    assert site.ada.post("/sitters/", body).status_code == 400
    assert APIClient().get("/sitters/").status_code == 403
    assert columns(guide) == (CELL, HOME)


def test_refusing_the_private_columns_in_the_admin(guide, site, rf, admin_user):
    class Refusing(NearbyAdmin):
        def lookup_allowed(self, lookup, value, request):
            return not lookup.startswith("home_") and super().lookup_allowed(lookup, value, request)

    request = rf.get("/", {"home_lat__gt": HOME[0] - 0.0001})
    request.user = admin_user
    found = NearbyAdmin(guide.Sitter, admin.site).get_changelist_instance(request).result_list
    assert [row.name for row in found] == ["Ada"]
    with pytest.raises(DisallowedModelAdminLookup):
        Refusing(guide.Sitter, admin.site).get_changelist_instance(request)


def test_an_unknown_place_and_an_outage(site, settings):
    client, body = client_of("new"), {"name": "Bo", "location": "Atlantis"}
    assert list(client.post("/sitters/", body).json()) == ["location"]
    settings.GEONEARBY_GEOCODER = {}.__getitem__
    assert client.post("/sitters/", body).status_code == 503


def boundary(holds, low, high):
    """Where `holds` turns true, by halving."""
    for _ in range(22):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def trilaterate(circles):
    """The point on three circles. Each lies in a plane, so Cramer's rule finds it."""

    def determinant(rows):
        a, b, c = rows
        return sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))

    planes = [(unit_vector(at), math.cos(km / oracle.HALF_WAY_KM * math.pi)) for at, km in circles]
    whole = determinant(normal for normal, _ in planes)
    x, y, z = (
        determinant([*normal[:i], offset, *normal[i + 1 :]] for normal, offset in planes) / whole
        for i in range(3)
    )
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


class Snooper:
    """Each `by_` method works out Ada's position from one kind of reply."""

    def __init__(self, site):
        self.site, self.replies = site, []

    def get(self, url="/sitters/", **parameters):
        response = self.site.stranger.get(url, parameters)
        assert response.status_code == 200, response.content
        self.replies.append(response.content)
        return response

    def ada(self, url="/sitters/", **parameters):
        rows = self.get(url, **parameters).json()["results"]
        return next((row for row in rows if row["name"] == "Ada"), None)

    def by_distances(self):
        return trilaterate((at, self.ada(near=text(at))["distance"]) for at in CENTRES)

    def by_the_detail_route(self):
        rows = {at: self.get(self.site.url, near=text(at)).json() for at in CENTRES}
        return trilaterate((at, row["distance"]) for at, row in rows.items())

    def by_radius(self):
        def reach(at):
            return boundary(lambda km: self.ada(near=text(at), km=km), 0, 100)

        return trilaterate((at, reach(at)) for at in CENTRES)

    def by_inner_radius(self):
        def reach(at):
            return boundary(lambda km: not self.ada(near=text(at), min_km=km), 0, 100)

        return trilaterate((at, reach(at)) for at in CENTRES)

    def by_bbox(self):
        return self._edges(lambda north, east: self.ada(bbox=f"-1,51,{east},{north}"))

    def by_polygon(self):
        return self._edges(lambda n, e: self.ada(polygon=f"-1,51,{e},51,{e},{n},-1,{n}"))

    def _edges(self, holds):
        lat = boundary(lambda north: holds(north, 1), 51.1, 52)
        return lat, boundary(lambda east: holds(52, east), -0.9, 1)

    def by_clusters(self):
        (cluster,) = self.get("/sitters/clusters/", bbox=BBOX, zoom=8).json()
        return cluster["lat"], cluster["lon"]

    def by_a_route(self):
        line = polyline.encode([(51, -0.1), (52, -0.1)])
        row = self.ada("/sitters/route/", polyline=line, km=20)
        return destination(destination((51, -0.1), 0, row["distance_along"]), 90, row["distance"])

    def by_ordering(self):
        """Ada overtakes the decoy along a line, and is the decoy's mirror image in that line."""

        def overtaking(course):
            def is_first(km):
                rows = self.get(near=text(destination(DECOY, course, km))).json()["results"]
                return rows[0]["name"] == "Ada"

            return destination(DECOY, course, boundary(is_first, 0, 100))

        a, b = overtaking(340), overtaking(80)
        return destination(a, 2 * bearing(a, b) - bearing(a, DECOY), distance(a, DECOY))

    def by_bearing(self):
        row = self.ada(near=text(CENTRES[0]), bearing="true")
        return destination(CENTRES[0], row["bearing"], row["distance"])

    def by_geojson(self):
        return self.get(self.site.url, format="geojson").json()["geometry"]["coordinates"][::-1]

    def by_cursors(self):
        """Even with the site's secret key."""

        def km_from(at):
            link = self.get(near=text(at), page_size=1).json()["next"]
            with mock.patch.object(_cursors, "Cursor", wraps=_cursors.Cursor) as decrypted:
                self.get(**parse_qs(urlsplit(link).query))
            return float(decrypted.call_args.args[0][0])

        return trilaterate((at, km_from(at)) for at in [(51.9, 0.1), (51.5, 0.6), (51.8, -0.3)])

    def by_the_locators_page(self):
        page = self.get("/map/", near="52, 0", radius=70).text
        return tuple(map(float, re.search(r"(51\.4\d+)[^\d-]+(?:2C)?(-?\d[\d.]*)", page).groups()))

    def by_the_locators_clusters(self):
        (cluster,) = self.get("/map/", format="clusters", bbox=BBOX, zoom=8).json()["clusters"]
        return cluster["at"]


ATTACKS = [name for name in vars(Snooper) if name.startswith("by_")]
METRE = 0.001


@pytest.mark.parametrize("attack", ATTACKS)
def test_an_attack_finds_only_the_cell_whichever_home_is_in_it(site, attack):
    before, after = Snooper(site), Snooper(site)
    assert distance(getattr(before, attack)(), CELL) < METRE
    assert site.ada.patch(site.url, {"location": text(NEXT_DOOR)}).status_code == 200
    getattr(after, attack)()
    assert after.replies == before.replies


@pytest.mark.parametrize("attack", ATTACKS)
def test_without_the_rounding_it_finds_the_home(guide, site, monkeypatch, attack):
    monkeypatch.setattr(guide, "on_grid", list)
    site.ada.patch(site.url, {"location": text(NEXT_DOOR)})
    assert distance(getattr(Snooper(site), attack)(), NEXT_DOOR) < METRE


@pytest.mark.parametrize("is_rounded", [True, False])
def test_errors_options_and_private_names_tell_nothing(guide, site, monkeypatch, is_rounded):
    if not is_rounded:
        monkeypatch.setattr(guide, "on_grid", list)

    def replies(home):
        site.ada.patch(site.url, {"location": text(home)})
        responses = [
            *(client.options(site.url) for client in (site.stranger, site.ada)),
            site.stranger.options("/sitters/"),
            site.stranger.patch(site.url, {"lat": 1}),
            site.ada.patch(site.url, {"location": "91, 0"}),
            *(
                site.stranger.get(f"/sitters/?{query}")
                for query in [
                    "near=51,0&km=-1",
                    "near=51,0&cursor=x",
                    "ordering=home_lat&page_size=1",
                    "ordering=-home_lon,location&page_size=1",
                    "home_lat__gt=51.48",
                ]
            ),
        ]
        return [(each.status_code, each.content, dict(each.headers)) for each in responses]

    assert (replies(HOME) == replies(NEXT_DOOR)) == is_rounded
