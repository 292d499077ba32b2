"""The list before a search, what the map frames, and the locator inside a project's page."""

import re

import pytest
from django.template import engines
from django.test import RequestFactory
from django.utils import translation

from geonearby.views import LocatorView
from tests import documents
from tests.factories import BrandFactory, StoreFactory, stores_at
from tests.testapp.models import Brand, Clinic, Stop, Store
from tests.views.page import Page

pytestmark = pytest.mark.django_db


@pytest.fixture
def templates(settings, tmp_path):
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": [tmp_path]}]
    return lambda name, text: (tmp_path / name).write_text(text)


def test_a_crawler_reaches_every_row_by_one_query_a_page(django_assert_num_queries):
    stores = [StoreFactory(name="Same", lat=n, lon=0, open=n != 3) for n in range(8)]
    options = {"queryset": Store.objects.filter(open=True), "paginate_by": 3}
    with django_assert_num_queries(1) as queries:
        pages = [Page("mine=1", **options)]
    assert queries[0]["sql"].endswith("LIMIT 4")
    while link := pages[-1].link("next"):
        assert "mine=1" in link
        pages.append(Page(link, **options))
    assert pages[-1].positions == [f"{store.lat}, 0" for store in stores if store.open]
    assert [page.summary for page in pages[1:]] == ["The first 6 results", "7 results"]


def test_the_list_keeps_the_querysets_order():
    for name in "BAC":
        StoreFactory(name=name)
    assert Page(queryset=Store.objects.order_by("-name")).names == ["C", "B", "A"]
    assert Page(queryset=Store.objects.order_by()).names == ["B", "A", "C"]


def test_other_kinds_of_table_are_listed():
    Clinic.objects.create(latitude="10.01", longitude="20")
    Stop.objects.create(line=1, number=2, lat=3, lon=4)
    assert (Page(model=Clinic).positions, Page(model=Stop).positions) == (["10.01, 20"], ["3, 4"])


@pytest.mark.parametrize(
    ("kms", "framed"),
    [([1, 4, 9, 12, 27, 165], 4), ([0.5, 1, 2, 20], 3), ([100, 150, 400], 2), ([0, 2, 8], 3)],
)
def test_the_map_frames_the_rows_that_are_really_near(kms, framed):
    stores_at(*[(km / 111.2, 0) for km in kms])
    assert Page("near=0,0").source.count(" data-near") == framed


def test_after_show_more_the_map_frames_every_row():
    stores_at((0, 0), (5, 0), (50, 0))
    assert Page("near=0,0&page=2", paginate_by=2).source.count(" data-near") == 3


def test_the_form_keeps_the_pages_other_parameters_but_not_its_own_inputs(templates):
    templates(
        "mine.html",
        '{% extends "geonearby/locator.html" %}'
        "{% block filters %}{{ block.super }}<input type=checkbox name=late>{% endblock %}",
    )
    query = "near=0,0&radius=5&page=2&late=on&lang=de&tag=a&tag=%22>&amp%3B=1"
    page = Page(query, template_name="mine.html")
    assert page.texts('type="hidden" name="(.*?)"') == ["lang", "tag", "tag", "amp;"]
    assert page.texts('type="hidden" name="tag" value="(.*?)"') == ["a", '">']


@pytest.mark.parametrize("query", ["", "near=50,7"])
def test_directions_lead_to_the_row_in_any_locale(settings, query):
    settings.USE_THOUSAND_SEPARATOR = True
    StoreFactory(lat=50.93311, lon=6.95603, brand=BrandFactory())
    with translation.override("de"):
        for page in Page(query), Page(query, model=Brand, nearby_via="stores"):
            assert page.texts('destination=(.*?)"') == ["50.93311%2C6.95603"]


@pytest.mark.parametrize("query", ["", "near=0,0"])
def test_the_documented_way_to_hide_a_branch(query):
    brand = BrandFactory()
    for lat in 1, 2:
        StoreFactory(lat=lat, lon=0, brand=brand, open=lat == 2)
    namespace = {"LocatorView": LocatorView, "Brand": Brand}
    exec(documents.block("docs/reference/locator.md", "brands = ").partition("\n")[2], namespace)
    options = namespace["brands"].view_initkwargs
    assert Page(query, **options).positions == ["2, 0"]
    clusters = Page("format=clusters&bbox=-9,-9,9,9&zoom=3", **options).clusters
    assert [each["at"] for each in clusters] == [[2, 0]]


def test_no_sentence_holds_the_models_name(monkeypatch):
    monkeypatch.setattr(Store._meta, "verbose_name", "xyzzy")
    monkeypatch.setattr(Store._meta, "verbose_name_plural", "xyzzies")
    stores_at((0, 0), (1, 1))
    for query in "", "near=0,0", "near=5,5&radius=1", "page=2":
        texts = re.findall(r'[^">·]*xyzz[^"<·]*', Page(query).source, re.IGNORECASE)
        assert {text.strip() for text in texts} == {"Xyzzies"}


def test_the_embed_is_no_page_and_its_blocks_are_apart_from_the_sites(templates):
    StoreFactory(name="Corner")
    templates("base.html", "{% block content %}{% endblock %}{% block footer %}{% endblock %}")
    templates(
        "mine.html",
        '{% extends "geonearby/locator_embed.html" %}'
        "{% block result %}[{{ object }}]{% endblock %}",
    )
    templates(
        "site.html",
        '{% extends "base.html" %}{% block content %}{% include "mine.html" %}{% endblock %}'
        "{% block footer %}Imprint{% endblock %}",
    )
    page = Page(template_name="site.html")
    assert (page.names, page.source.count("Imprint")) == (["[Corner]"], 1)
    assert not re.search(r"<(!doctype|html|head|body|main|h1|header|footer)\b", page.source)
    assert [page.source.count(name) for name in ("/locator.css", "/locator.js")] == [1, 1]


def test_the_whole_page_has_each_block_and_file_once(templates):
    StoreFactory()
    blocks = ["title", "extrahead", "header", "filters", "intro", "result", "footer"]
    filled = [f"{{% block {name} %}}[{name}]{{% endblock %}}" for name in blocks]
    templates("mine.html", "".join(['{% extends "geonearby/locator.html" %}', *filled]))
    source = Page(template_name="mine.html").source
    assert source.startswith("<!doctype html>")
    assert re.findall(r"\[(\w+)\]", source) == blocks
    assert source.count("/locator.css") == 1


def test_the_embed_says_so_when_another_view_renders_it():
    template = engines["django"].get_template("geonearby/locator_embed.html")
    assert "that LocatorView renders" in template.render({}, RequestFactory().get("/"))
