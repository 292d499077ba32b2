"""The requests, searches and templates in the guides do what the guides say."""

import re
import sys

import pytest
from django.urls import path

from geonearby.views import LocatorView
from tests import documents, recipes
from tests.factories import StoreFactory
from tests.testapp import models

API, ADMIN = "docs/guides/api.md", "docs/guides/admin.md"
ALL = ["Louvre", "Eiffel", "Versailles"]


@pytest.fixture(autouse=True)
def stores(db, monkeypatch):
    monkeypatch.setitem(sys.modules, "myapp.models", models)
    StoreFactory(name="Eiffel", lat=48.8584, lon=2.2945, open=False)
    StoreFactory(name="Louvre", lat=48.8606, lon=2.3376)
    StoreFactory(name="Versailles", lat=48.8049, lon=2.1204)


def serve(settings, patterns):
    settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": patterns})


def first_column(page):
    text = (documents.ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^\| `(.+?)` \|", text, re.MULTILINE)


def names(reply):
    if "features" in reply:
        return [feature["properties"]["name"] for feature in reply["features"]]
    return [row["name"] for row in reply["results"]]


def test_the_requests(settings, client):
    serve(settings, recipes.run(API).urlpatterns)
    replies = [client.get(url).json() for url in first_column(API)]
    assert [names(reply) for reply in replies] == [ALL, ALL[:1], ALL[:2], ALL[2:], ALL]
    assert replies[2]["results"][0]["distance"] == pytest.approx(0.565, abs=0.005)


def test_a_viewset_of_ones_own(settings, client):
    serve(settings, [path("", recipes.run(API).OpenStoreViewSet.as_view({"get": "list"}))])

    def get(**parameters):
        return client.get("/", {"near": "48.86,2.35", **parameters})

    assert names(get().json()) == ["Louvre"]
    assert names(get(km=50, ordering="-distance").json()) == ["Versailles", "Louvre"]
    assert names(get(km=50, search="vers").json()) == ["Versailles"]
    assert get(km=51).status_code == 400


def test_the_admins_searches(settings, admin_client):
    settings.GEONEARBY_GEOCODER = {"Paris": (48.853, 2.349), "Versailles": (48.804, 2.134)}.get
    serve(settings, [path("", recipes.run(ADMIN).site.urls)])
    pages = [admin_client.get("/testapp/store/", {"q": text}) for text in first_column(ADMIN)]
    assert [[row.name for row in page.context["cl"].result_list] for page in pages] == [
        ["Eiffel", "Louvre", "Versailles"],
        ["Eiffel", "Louvre"],
        ["Versailles"],
        ["Louvre"],
    ]


def test_an_old_result_block_with_the_remedy_in_upgrading(settings, client, tmp_path):
    text = (documents.ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    (remedy,) = re.findall(r"`({% if .*?)`", text)
    (tmp_path / "old.html").write_text(
        '{% extends "geonearby/locator.html" %}{% block result %}[[' + remedy + "]]{% endblock %}"
    )
    settings.TEMPLATES = [settings.TEMPLATES[0] | {"DIRS": [tmp_path]}]
    serve(settings, [path("", LocatorView.as_view(model=models.Store, template_name="old.html"))])

    def results(**parameters):
        return re.findall(r"\[\[(.*?)\]\]", client.get("/", parameters).text)

    assert results() == ["", "", ""]
    assert results(near="48.8584, 2.2945", radius="1km") == ["0.0 km"]
