"""LocatorView as a visitor without JavaScript gets it, and the data that its map asks for."""

import re
import subprocess
import sys

import pytest
from django.contrib.gis.measure import D
from django.core.exceptions import ImproperlyConfigured
from django.template import engines
from django.test import RequestFactory
from django.utils import translation
from django.views.decorators.cache import cache_page
from geographiclib.geodesic import Geodesic

from geonearby.geometry import WGS84
from geonearby.views import LocatorView
from tests import documents
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Brand, Clinic, Ferry, Store, Tag
from tests.views.page import Page

pytestmark = pytest.mark.django_db

WORLD = "format=clusters&bbox=-180,-90,180,90&zoom=3"
MARKUP = '"><img src=x>&amp;'


@pytest.fixture
def stores(settings):
    settings.GEONEARBY_GEOCODER = {"Home": (10, 20)}.get
    for name, course, km in [("Far", 225, 300), ("Near", 0, 0.53), ("Middling", 90, 3.2)]:
        end = Geodesic(6371008.8, 0).Direct(10, 20, course, km * 1000)
        StoreFactory(name=name, lat=end["lat2"], lon=end["lon2"], open=name != "Middling")
    StoreFactory(name="Online", lat=None, lon=None)


def test_it_opens_with_the_rows_that_have_a_position(stores):
    page = Page()
    assert (page.status, page.error, page.summary) == (200, "", "3 results")
    assert (page.names, page.away) == (["Far", "Middling", "Near"], [])
    assert page.radius == ["Any distance"]


def test_a_search_lists_the_nearest_first(stores):
    page = Page("near=Home")
    assert page.names == ["Near", "Middling", "Far"]
    assert page.away == ["530 m north", "3.2 km east", "300 km south-west"]
    assert page.summary == "Near Home 3 results, nearest first"
    assert page.texts("<title>(.*?)<") == ["Stores · Near Home"]


@pytest.mark.parametrize(
    ("radius", "count", "shown"),
    [("5km", 2, "5 km"), ("1", 1, "1 km"), ("2 mi", 2, "3.2 km"), ("600m", 1, "600 m")],
)
def test_the_radius_is_the_apis(stores, radius, count, shown):
    page = Page(f"near=10,20&radius={radius}")
    assert (len(page.names), page.radius) == (count, [f"Within {shown}"])


def test_miles(stores):
    page = Page("near=Home&radius=25mi", nearby_unit="mi", nearby_radii=[1, 25])
    assert page.away == ["0.3 mi north", "2 mi east"]
    assert page.radii == ["Within 1 mi", "Within 25 mi", "Any distance"]
    assert page.radius == ["Within 25 mi"]


@pytest.mark.parametrize("most", [50, D(km=50)])
def test_every_radius_on_offer_is_within_the_limit(stores, most):
    options = {"nearby_unit": "mi", "nearby_max_km": most}
    page = Page("near=Home", **options)
    assert (page.names, page.radii[-2:]) == (
        ["Near", "Middling"],
        ["Within 25 mi", "Within 31.1 mi"],
    )
    for value in page.texts('<option value="(.*?)"'):
        chosen = Page(f"near=Home&radius={value}", **options)
        assert (chosen.status, chosen.texts('value="([^"]*)" selected')) == (200, [value])
    refused = Page("near=Home&radius=51km", **options)
    assert (refused.error, refused.radii) == ("The radius can be at most 31.06 mi.", page.radii)


def test_a_default_radius_replaces_any_distance(stores):
    page = Page("near=Home", nearby_default_km=2)
    assert (page.names, page.radius) == (["Near"], ["Within 2 km"])
    assert "Any distance" not in page.radii


def test_the_earth():
    StoreFactory(lat=9, lon=0)
    assert Page("near=0,0").away == ["1,001 km north"]
    assert Page("near=0,0", nearby_earth=WGS84).away == ["995 km north"]


def test_the_queryset_decides_for_the_list_and_the_map(stores):
    shown = Store.objects.filter(open=True)
    assert Page("near=Home", queryset=shown).names == ["Near", "Far"]
    clusters = Page(WORLD, queryset=shown).clusters
    Store.objects.filter(open=False).delete()
    assert clusters == Page(WORLD).clusters
    assert sum(each["count"] for each in clusters) == 2
    assert set(clusters[0]) == {"at", "count", "box"}


def test_a_queryset_is_read_afresh(stores):
    shown = Store.objects.filter(name="New")
    assert list(shown) == []
    StoreFactory(name="New")
    assert Page(queryset=shown).names == ["New"]


def test_the_apis_other_parameters_are_the_projects_own(stores):
    assert Page("near=Home&unit=7&lat=x&bbox=y&km=1").away == Page("near=Home").away


def test_a_page_holds_the_pages_before_it(stores):
    Store.objects.bulk_create(Store(name=f"Twin {n}", lat=10, lon=20) for n in range(4))
    pages = [Page("near=Home&mine=1", paginate_by=3)]
    while link := pages[-1].link("next"):
        assert "mine=1" in link
        pages.append(Page(link, paginate_by=3))
    names = [*(f"Twin {n}" for n in range(4)), "Near", "Middling", "Far"]
    assert [page.names for page in pages] == [names[:3], names[:6], names]
    assert pages[1].numbers == list("123456")
    assert pages[1].summary == "Near Home The nearest 6 results"
    assert Page("near=Home&page=9").names == names


def test_the_pages_end_and_no_row_beyond_one_is_loaded(django_assert_max_num_queries, monkeypatch):
    Store.objects.bulk_create(Store(name="Store", lat=n / 1e4, lon=0) for n in range(1100))
    last = Page("near=0,0&page=50")
    assert (last.numbers[-1], last.link("next")) == ("1000", None)
    loaded, make = [], Store.__init__
    monkeypatch.setattr(Store, "__init__", lambda *row: loaded.append(row) or make(*row))
    with django_assert_max_num_queries(8) as queries:
        Page("near=0,0")
    assert len(loaded) == 21
    assert [each for each in queries if "__count" in each["sql"]] == []


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("near=Atlantis", "No place is known by the name “Atlantis”."),
        ("near=151.2153,+-33.8568", "swapped"),
        ("near=Home&radius=-5km", "negative"),
        ("near=Home&radius=far", "Enter a distance"),
        ("near=Home&near=1,2", "once"),
        ("near=%00", "a latitude and a longitude"),
        ("near=Home&page=0", "from 1 to 50"),
        ("near=Home&page=51", "from 1 to 50"),
        ("near=Home&page=" + "9" * 5000, "from 1 to 50"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_is_explained(stores, query, words):
    page = Page(query)
    assert (page.status, page.names, page.summary) == (400, [], "")
    assert words in page.error


def test_the_form_keeps_what_was_typed_after_an_error(stores):
    page = Page("near=Atlantis&radius=25km")
    assert page.texts('type="search" value="(.*?)"') == ["Atlantis"]
    assert page.radius == ["Within 25 km"]


def test_a_radius_alone_is_no_search(stores):
    assert Page("near=+&radius=5km").status == 200


def test_a_failing_geocoder(stores, caplog):
    def failing(name):
        raise TimeoutError("secret key")

    page = Page("near=Home", nearby_geocoder=failing)
    assert (page.status, page.error) == (
        503,
        "Place names can't be looked up just now. Try coordinates.",
    )
    assert "secret key" in caplog.text
    assert "secret key" not in page.source
    assert len(Page("near=10,20", nearby_geocoder=failing).names) == 3


def test_no_geocoder(stores):
    page = Page("near=Home", nearby_geocoder=None)
    assert page.status == 400
    assert page.error.startswith("This site doesn't look up place names. Enter a latitude")
    assert "place names" not in Page("near=95,0", nearby_geocoder=None).error
    assert page.texts('placeholder="(.*?)"') == ["Coordinates or a map link"]


@pytest.mark.parametrize("query", ["", "near=0,0"])
def test_an_empty_table(query):
    assert Page(query).summary.endswith("There is nothing to show.")
    assert Page(WORLD).clusters == []


def test_an_empty_circle_names_the_nearest_row_within_the_limit(stores):
    page = Page("near=10,20&radius=100m", nearby_max_km=0.6)
    assert page.summary == "Near 10, 20 Nothing is within this radius. This is the nearest:"
    assert (page.names, page.away, page.link("next")) == (["Near"], ["530 m north"], None)
    page = Page("near=10,20&radius=100m", nearby_max_km=0.5)
    assert (page.names, page.summary) == (
        [],
        "Near 10, 20 Nothing was found here. Try another place.",
    )


@pytest.mark.parametrize(
    "query",
    [
        "",
        "bbox=1,2,3&zoom=1",
        "bbox=0,0,1,1&zoom=nan",
        "bbox=0,0,1,1&zoom=31",
        "bbox=0,0,90,80&zoom=15",
    ],
)
def test_a_bad_viewport(query):
    assert Page(f"format=clusters&{query}").status == 400


def test_with_maps_off_there_is_no_map_and_no_data_for_one(stores, settings):
    settings.GEONEARBY_MAPS = False
    page = Page(f"{WORLD}&near=Home")
    assert len(page.names) == 3
    assert "leaflet" not in page.source
    assert "geonearby-map" not in page.source


def test_text_stays_text(settings):
    settings.GEONEARBY_GEOCODER = lambda name: (0, 0) if name.endswith(";") else None
    StoreFactory(name=MARKUP)
    found, unknown = (Page("near=%22><img+src%3Dx>%26amp" + end) for end in ("%3B", ""))
    assert (found.names, found.texts("<title>(.*?)<")) == ([MARKUP], [f"Stores · Near {MARKUP}"])
    assert MARKUP[:-1] in unknown.error
    assert "<img" not in found.source + unknown.source


def test_a_locale_changes_what_is_read_and_not_what_scripts_get(settings):
    settings.USE_THOUSAND_SEPARATOR = True
    StoreFactory(lat=10.03, lon=20)
    with translation.override("de"):
        page = Page("near=10,20&radius=1500.5km")
    assert (page.away[0].split()[0], page.positions) == ("3,3", ["10.03, 20"])
    assert page.texts('data-km="(.*?)"') == ["1500.5"]
    assert page.texts('value="([^"]*)" selected') == ["1500.5km"]


def test_a_row_links_to_its_own_page(stores, monkeypatch):
    monkeypatch.setattr(Store, "get_absolute_url", lambda row: f"/{row.name}/", raising=False)
    assert Page("near=Home&radius=1").texts('<strong><a href="(.*?)"') == ["/Near/"]


def test_own_columns():
    Clinic.objects.create(latitude="10.01", longitude="20")
    page = Page("near=10,20", model=Clinic)
    assert (page.away, page.positions) == (["1.1 km north"], ["10.01, 20"])
    assert Page(WORLD, model=Clinic).clusters[0]["at"] == pytest.approx([10.01, 20])


def test_a_model_with_a_distance_and_a_bearing_of_its_own():
    Ferry.objects.create(lat=9.99, lon=20)
    assert Page("near=10,20", model=Ferry).away == ["1.1 km south"]


@pytest.mark.parametrize("model", [Brand, Tag])
def test_rows_with_many_locations_are_at_the_nearest(model):
    brand, tag = BrandFactory(), Tag.objects.create()
    tag.stores.set([StoreFactory(lat=lat, lon=20, brand=brand) for lat in (12, 10.01)])
    options = {"model": model, "nearby_via": "stores"}
    page = Page("near=10,20", **options)
    assert (page.away, page.positions) == (["1.1 km north"], ["10.01, 20"])
    assert [each["count"] for each in Page(WORLD, **options).clusters] == [1]


def test_from_a_pole_everything_lies_one_way(stores):
    assert {text.split()[-1] for text in Page("near=90,120").away} == {"south"}


def test_a_view_without_a_model():
    with pytest.raises(ImproperlyConfigured, match="model or a queryset"):
        Page(model=None)


@pytest.mark.parametrize("query", ["", WORLD])
def test_a_model_without_coordinates_is_the_developers_error(query):
    with pytest.raises(ValueError, match="Brand"):
        Page(query, model=Brand)


def test_it_imports_no_rest_framework():
    code = "import sys, geonearby.views; sys.exit('rest_framework' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=documents.ROOT).returncode == 0


def test_the_documented_view_and_template(stores, settings, tmp_path):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/locator.html").write_text(
        documents.block("docs/reference/locator.md", "object.brand.name")
    )
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]
    namespace = {"Store": Store, "LocatorView": LocatorView}
    exec(documents.block("docs/reference/locator.md", "class StoreLocator"), namespace)
    view = namespace["StoreLocator"]
    Store.objects.filter(name__in=["Far", "Middling"]).update(
        delivery_km=5, brand=BrandFactory(name="Bread")
    )
    assert Page("near=Home", view).names == ["Near", "Far Bread"]
    filtered = Page("near=Home&delivers=on", view)
    assert (filtered.names, " checked" in filtered.source) == (["Far Bread"], True)
    assert [each["count"] for each in Page(f"{WORLD}&delivers=on", view).clusters] == [1]


def test_the_documented_blocks_are_the_templates():
    names = ["geonearby/locator.html", "geonearby/locator_embed.html"]
    source = "".join(engines["django"].get_template(name).template.source for name in names)
    page = (documents.ROOT / "docs/reference/locator.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\| `(\w+)` \|", page.partition("| Block |")[2], re.MULTILINE)
    assert documented == re.findall(r"{% block (?!geonearby_)(\w+)", source)


def test_cache_page_keeps_the_clusters_apart_from_the_page(stores, django_assert_num_queries):
    view = cache_page(60, key_prefix="locator")(LocatorView.as_view(model=Store))
    page = view(RequestFactory().get("/")).render()
    first = view(RequestFactory().get(f"/?{WORLD}"))
    with django_assert_num_queries(0):
        assert view(RequestFactory().get(f"/?{WORLD}")).content == first.content != page.content
