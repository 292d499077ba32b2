"""The example project: its loader, its front page, and the API as the REST reference shows it."""

import html
import io
import json
import re

import polyline
import pytest
from django.core.management import call_command
from django.utils import translation

from example_project.stores.management.commands import load_towns
from example_project.stores.models import Store
from tests import documents

pytestmark = [pytest.mark.django_db, pytest.mark.urls("example_project.urls")]

CURL = re.findall(
    r"^\$ curl 'http://127.0.0.1:8000(.*?)'\n(.*?)$(?=\n\n|\n\Z)",
    documents.block("docs/reference/rest.md", containing="$ curl"),
    re.MULTILINE | re.DOTALL,
)
# From GeoNames, CC BY 4.0.
TOWNS = [
    ("Lyon", "FR", 520774, 45.74906, 4.84789),
    ("Lyon 07", "FR", 82573, 45.74525, 4.84197),
    ("Paris", "US", 24782, 33.66094, -95.55551),
    ("Paris", "FR", 2138551, 48.85341, 2.3488),
    ("Zürich", "CH", 415367, 47.36667, 8.55),
    ("Suva", "FJ", 77366, -18.13683, 178.42531),
]


@pytest.fixture
def towns(settings):
    settings.GEONEARBY_GEOCODER = "geonearby.geocoders.find_town"
    for name, country, population, lat, lon in TOWNS:
        Store.objects.create(name=name, country=country, population=population, lat=lat, lon=lon)


def test_a_second_load_adds_nothing():
    first, second = io.StringIO(), io.StringIO()
    call_command(load_towns.Command(), stdout=first)
    count = Store.objects.count()
    assert count > 25_000
    assert "GeoNames" in first.getvalue()
    assert Store.objects.nearest(64.14, -21.9)[0].name == "Reykjavík"
    call_command(load_towns.Command(), stdout=second)
    assert f"0 towns added, {count:,} already there" in second.getvalue()
    assert Store.objects.count() == count


def test_the_front_page_is_the_locator(towns, client):
    page = client.get("/?near=Paris,+TX&radius=100km").text
    assert re.findall(r'<strong>(\w+)</strong> <span class="country">(\w+)', page) == [
        ("Paris", "US")
    ]
    assert (page.count("<h1>"), page.count("<main")) == (1, 1)
    assert "GeoNames" in page


def test_the_language_switch_keeps_the_search(towns, client):
    (action,) = re.findall(r'action="(.*?)"', client.get("/").text)
    with translation.override("en"):  # The middleware leaves its language active.
        page = client.post(action, {"language": "de"}, HTTP_REFERER="/?near=Lyon", follow=True).text
    assert '<html lang="de">' in page
    assert 'value="Lyon"' in page


def test_each_suggestion_on_the_front_page_is_understood(towns, client):
    links = re.findall(r'href="(\?near=[^"]+)"', client.get("/").text)
    assert len(links) == 5
    assert {client.get("/" + html.unescape(link)).status_code for link in links} == {200}


def without_keys_or_links(value):
    if isinstance(value, list):
        return [without_keys_or_links(each) for each in value]
    if isinstance(value, dict):
        return {k: without_keys_or_links(v) for k, v in value.items() if k not in {"id", "next"}}
    return round(value, 6) if isinstance(value, float) else value


@pytest.mark.parametrize(("url", "shown"), CURL, ids=[url for url, _ in CURL])
def test_the_documented_replies(towns, client, url, shown):
    reply = json.loads(client.get(url).content)
    assert without_keys_or_links(reply) == without_keys_or_links(json.loads(shown))


def test_the_schema_is_served(client):
    paths = client.get("/api/schema/?format=json").json()["paths"]
    parameters = {each["name"]: each for each in paths["/api/stores/"]["get"]["parameters"]}
    assert all(parameters[name]["allowEmptyValue"] for name in ("near", "unit", "cursor", "format"))


def test_a_key_that_is_no_integer_gets_the_apis_404(client):
    reply = client.get("/api/stores/0.5/")
    assert (reply.status_code, list(reply.json())) == (404, ["detail"])


def test_its_migrations_are_complete():
    output = io.StringIO()
    call_command("makemigrations", "stores", dry_run=True, stdout=output)
    assert "No changes detected" in output.getvalue()


def test_the_towns_along_a_route(client, towns):
    line = polyline.encode([(47.4, 8.5), (45.8, 4.8), (48.9, 2.3)])
    rows = client.get("/api/stores/route/", {"polyline": line, "km": 10}).json()["results"]
    assert [row["name"] for row in rows] == ["Zürich", "Lyon", "Lyon 07", "Paris"]
