"""Runs every Python example of a page, in order and in one namespace."""

import doctest
import inspect
import re
import sys

import gpxpy
import pytest
from django.contrib import admin
from django.db.models import Model, QuerySet
from django.test.utils import isolate_apps

from geonearby.checks._models import check_model
from geonearby.query import NearbyQuerySet
from tests import documents
from tests.factories import BrandFactory, StoreFactory
from tests.testapp import models

PAGES_WITH_CODE = [
    page
    for page in documents.PAGES
    if page != "docs/tutorial.md"  # .ci/tutorial.py runs it, in a new project.
    and any(language in {"python", "pycon"} for language, _ in documents.blocks(page))
]


@pytest.fixture
def rows(db):
    """The rows that docs/reference/queries.md lists."""
    brands = {name: BrandFactory(name=name) for name in ("Bread", "Books")}
    table = re.findall(
        r"^\| (\w[\w ]*) \| (-?[\d.]+), (-?[\d.]+) \| (\w+) \| (\d*) ?\| (yes|no) \|$",
        (documents.ROOT / "docs/reference/queries.md").read_text(encoding="utf-8"),
        re.MULTILINE,
    )
    for name, lat, lon, brand, km, is_open in table:
        StoreFactory(
            name=name,
            lat=float(lat),
            lon=float(lon),
            brand=brands[brand],
            delivery_km=km or None,
            open=is_open == "yes",
        )


@pytest.mark.parametrize("page", PAGES_WITH_CODE)
@pytest.mark.filterwarnings("ignore:Model '.*' was already registered")
def test_examples(page, rows, monkeypatch):
    site = admin.AdminSite()
    monkeypatch.setattr(admin, "site", site)
    monkeypatch.setattr(admin.sites, "site", site)
    monkeypatch.setitem(sys.modules, "myapp.models", models)
    # A model that a page defines reads the test app's table of the same name.
    namespace, failures = {"__name__": "tests.testapp.docs"}, []
    with isolate_apps("tests.testapp"):
        for language, text in documents.blocks(page):
            if language == "python":
                exec(compile(text, page, "exec"), namespace)
            elif language == "pycon":
                examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
                examples.globs = namespace
                runner = doctest.DocTestRunner(
                    verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE
                )
                runner.run(examples, out=failures.append, clear_globs=False)
    assert not failures, "".join(failures)
    defined = [
        value
        for value in namespace.values()
        if isinstance(value, type) and issubclass(value, Model) and not value._meta.abstract
    ]
    assert [message for model in defined for message in check_model(model)] == []
    assert site.check(None) == []


@pytest.mark.parametrize(
    "xml",
    [
        "<rte><rtept {}/><rtept {}/></rte>",
        "<trk><trkseg><trkpt {}/></trkseg><trkseg><trkpt {}/></trkseg></trk>",
    ],
)
def test_the_gpx_example_reads_routes_and_tracks(xml, rows):
    example = documents.block("docs/guides/route.md", "gpxpy")
    (search,) = re.findall(r">>> (.*gpx\.walk.*)", example)
    gpx = gpxpy.parse(
        f"<gpx>{xml}</gpx>".format('lat="48.86" lon="2.34"', 'lat="48.86" lon="2.29"')
    )
    found = eval(search, {"Store": models.Store, "gpx": gpx})
    assert [row.name for row in found] == ["Louvre", "Eiffel"]


def test_the_searches_and_their_options_are_named_in_plain_markdown():
    """The Python reference has them too, but only on the built site."""
    pages = "reference/queries.md", "reference/areas.md", "guides/route.md"
    text = "".join((documents.ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    methods = {name for name in vars(NearbyQuerySet).keys() - dir(QuerySet) if name[0] != "_"}
    signatures = (inspect.signature(getattr(NearbyQuerySet, name)) for name in methods)
    names = methods.union(*(each.parameters for each in signatures)) - {"self"}
    assert names - set(re.findall(r"\w+", text)) == set()
    assert "python.md" not in text


def assert_exists(target, source):
    name, _, anchor = target.partition("#")
    path = source.parent / name if name else source
    assert path.exists(), target
    if anchor:
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", documents.PAGES)
def test_links_within_the_project(page):
    source = documents.ROOT / page
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", source.read_text(encoding="utf-8")):
        assert_exists(target, source)


def test_the_pages_that_errors_point_to():
    sources = (
        path.read_text(encoding="utf-8") for path in documents.ROOT.glob("geonearby/**/*.py")
    )
    targets = re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", "".join(sources))
    assert len(targets) > 2
    for target in targets:
        assert_exists(target, documents.ROOT / "README.md")
