"""What the server hands to the maps, in any language and with any static storage."""

import re
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.translation import trans_real

from geonearby.geometry import Sphere
from tests.admin.pages import Page, url
from tests.admin.world import CENTRE, LAT, LON, MARKUP, NEAREST_FIRST, north
from tests.factories import stores_at
from tests.testapp.models import Brand, Clinic, Product, Store


@pytest.fixture
def pages(search, admin_client):
    """A changelist, a change form, and a change form with inlines."""

    def change_form(model, name):
        return Page(admin_client.get(url(model, "change", model.objects.get(name=name).pk)))

    return lambda: [search(CENTRE), change_form(Store, "Cafe"), change_form(Brand, "Best")]


def points(page):
    return {row["name"]: row["point"] for row in page.map["rows"]}


def test_the_map_has_the_rows_the_centre_and_the_circle(search):
    drawn = search(f"{CENTRE} 2km").map
    cafe = Store.objects.get(name="Cafe")
    assert drawn["circle"] == {"centre": [LAT, LON], "degrees": pytest.approx(2 / 111.1951)}
    (row,) = drawn["rows"]
    assert (row["name"], row["point"]) == ("Cafe", [cafe.lat, cafe.lon])
    assert row["url"].startswith(url(Store, "change", cafe.pk) + "?_changelist_filters=q")


def test_the_circle_is_on_the_admins_earth(search, configure):
    configure(Store, nearby_earth=Sphere(1737.4))
    assert search(f"{CENTRE} 1737.4km").map["circle"]["degrees"] == pytest.approx(57.29578)
    assert search(f"{CENTRE} 9999km").map["circle"]["degrees"] == 180


@pytest.mark.parametrize("model", [Store, Clinic, Product])
def test_without_a_search_it_has_the_rows_that_have_a_position(search, model):
    drawn = search("", model).map
    assert sorted(row["point"] for row in drawn["rows"]) == [
        [north(km), LON] for km in (1, 4, 10, 20, 30)
    ]
    assert drawn["circle"] is None


def test_a_parent_is_drawn_where_its_distance_leads(search):
    page = search(f"{north(19)}, {LON} 16km", Brand)
    assert points(page) == {
        "Acme": [north(20), LON],
        "Zed": [north(30), LON],
        "Best": [north(4), LON],
    }
    assert points(search("Acme", Brand)) == {"Acme": [north(10), LON]}


def test_nonsense_in_a_table_with_no_constraint_is_not_drawn(search):
    Clinic.objects.update(latitude=123)
    page = search("", Clinic)
    assert (len(page.names), page.map["rows"]) == (6, [])


def test_rows_have_no_link_where_the_list_has_none(search, configure):
    configure(Store, list_display_links=None)
    assert [row["url"] for row in search(CENTRE).map["rows"]] == [None] * 4


@pytest.mark.parametrize(
    ("text", "around"),
    [
        ("", ["", ""]),
        (CENTRE, ["", ""]),
        (f"{CENTRE} within 1000 metres", ["", " within 1000 m"]),
        (f"bakery near {CENTRE} 3 miles", ["bakery near ", " within 3 mi"]),
    ],
)
def test_a_click_keeps_the_words_and_the_radius(search, text, around):
    assert search(text).map["around"] == around


def test_more_rows_cost_no_more_queries(search):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            search(CENTRE)
        return len(captured)

    few = queries()
    stores_at(*[(LAT, LON)] * 10)
    assert queries() == few


def test_a_name_stays_text(search):
    Store.objects.create(name=f'"{MARKUP}', lat=LAT, lon=LON)
    page = search(CENTRE)
    assert page.map["rows"][0]["name"] == f'"{MARKUP}'
    assert "<img src=x" not in page.html


def test_tiles_are_openstreetmaps_with_attribution_unless_set(search, settings):
    options = search("").map["map"]
    assert options["tileUrl"] == "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    assert "https://www.openstreetmap.org/copyright" in options["attribution"]
    settings.GEONEARBY_TILE_URL, settings.GEONEARBY_TILE_ATTRIBUTION = "/t/{z}/{x}/{y}", "Ours"
    options = search("").map["map"]
    assert (options["tileUrl"], options["attribution"]) == ("/t/{z}/{x}/{y}", "Ours")


@pytest.mark.parametrize("how", ["setting", "no Leaflet"])
def test_with_maps_off_the_rest_works(pages, settings, how):
    if how == "setting":
        settings.GEONEARBY_MAPS = False
    else:
        settings.INSTALLED_APPS = [a for a in settings.INSTALLED_APPS if a != "js_lib_leaflet"]
    changelist, form, inlines = pages()
    assert (changelist.names, changelist.map) == (NEAREST_FIRST, None)
    assert "nearby_picker" in form.inputs
    for page in (changelist, form, inlines):
        assert not re.search("leaflet|openstreetmap|geonearby-map", page.html)


def test_no_page_has_an_inline_script_or_style(pages):
    for page in pages():
        assert all("src" in each for each in page.attributes("script"))
        assert page.attributes("style") == []
        names = {name for element in page.elements for name, _ in element.attributes}
        assert {name for name in names if name == "style" or name.startswith("on")} == set()


def test_manifest_storage(pages, settings, tmp_path):
    backend = "django.contrib.staticfiles.storage.ManifestStaticFilesStorage"
    settings.STATIC_ROOT = tmp_path
    settings.STORAGES = {**settings.STORAGES, "staticfiles": {"BACKEND": backend}}
    call_command("collectstatic", "--no-input", "-i", "rest_framework", verbosity=0)
    for page in pages():
        files = re.findall(r'"/static/((?:geonearby|js_lib_leaflet)/[^"]+)"', page.html)
        assert len([name for name in files if "upload" not in name]) == 5
        assert all(re.search(r"\.[0-9a-f]{12}\.(js|css)$", name) for name in files)
        assert all(Path(tmp_path, name).is_file() for name in files)


def test_decimal_commas_reach_people_but_not_urls_or_scripts(pages, search, admin_client, settings):
    settings.USE_THOUSAND_SEPARATOR = True
    admin_client.cookies[settings.LANGUAGE_COOKIE_NAME] = "de"
    Store.objects.create(pk=12345, name="Big key", lat=north(3), lon=LON)
    page = search(f"{CENTRE} 3,5km")
    assert page.distances == ["1,00 km", "3,00 km"]
    assert page.understood == f"Ergebnisse im Umkreis von 3,5 km um {CENTRE}"
    assert page.map["circle"] == {"centre": [LAT, LON], "degrees": pytest.approx(3.5 / 111.1951)}
    assert page.map["around"] == ["", " within 3.5 km"]
    assert "/12345/" in page.map["rows"][1]["url"]
    assert pages()[1].link("umgebung anzeigen") == url(Store, q=f"{north(1)}, {LON}")


def test_every_string_is_translatable(pages, search, geocoded, monkeypatch):
    monkeypatch.setattr(trans_real.DjangoTranslation, "gettext", lambda self, text: f"¡{text}")
    changelist, form, _ = pages()
    (picker,) = form.pickers
    maps = changelist.with_class("geonearby-map") + form.with_class("geonearby-map")
    shown = [
        changelist.understood,
        *changelist.texts("help"),
        *changelist.texts("column-_nearby_distance_column"),
        *changelist.texts("geonearby-hint"),
        *changelist.texts("geonearby-results"),
        *changelist.texts("geonearby-search-area"),
        *search("", nearby_bbox="1,2,3,4").texts("geonearby-area"),
        *search("", nearby_bbox="1").texts("geonearby-area"),
        search("", nearby_bbox="1").refusal,
        search("near Outage").refusal,
        search("151.2153, -33.8568").refusal,
        search("Cafe", Clinic).refusal,
        *(dict(each.attributes)["aria-label"] for each in maps),
        *form.texts("field-nearby_picker"),
        *form.texts("geonearby-locate"),
        *form.texts("geonearby-neighbours"),
        form.inputs["nearby_picker"]["placeholder"],
        *(picker["map"][key] for key in ("zoomIn", "zoomOut")),
        *(picker[key] for key in ("pin", "moved", "later", "locating", "unlocated")),
    ]
    assert len(shown) == 25
    assert [text for text in shown if not text.startswith("¡")] == []
