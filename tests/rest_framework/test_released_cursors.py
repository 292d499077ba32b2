"""Links that a release gave out lead on from their row, through the rows in today's order."""

import json

import pytest
from django.core import signing
from django.db import connection

from tests.rest_framework import released
from tests.testapp.models import Store

WALKS = json.loads(released.RECORD.read_text(encoding="utf-8"))
SECOND_WALKS = json.loads(released.SECOND_RECORD.read_text(encoding="utf-8"))
# The first release sorted these by another formula, under which close rows change places.
RESORTED = [search for search in released.SEARCHES if search.startswith("WGS84")]


@pytest.fixture(autouse=True)
def rows(db, settings):
    settings.TIME_ZONE = "UTC"
    released.make_rows()


def follow(search, cursor, link):
    met = []
    while cursor:
        assert len(met) < 20, "the pages never end"
        page = released.page(search, cursor, 1)
        met, cursor = met + page["rows"], page[link]
    return met


def todays_order(search):
    return released.page(search, "", 100)["rows"]


def assert_lead_on(search, pages):
    order = todays_order(search)
    assert len(order) == 12
    for page in pages:
        first, last = order.index(page["rows"][0]), order.index(page["rows"][-1])
        if page["next"]:
            assert follow(search, page["next"], "next") == order[last + 1 :]
        if page["previous"]:
            assert follow(search, page["previous"], "previous") == order[:first][::-1]


@pytest.mark.usefixtures("rounding_server")
@pytest.mark.parametrize("search", RESORTED)
def test_a_cursor_of_another_formula_leads_on_from_its_row(search):
    assert_lead_on(search, WALKS[search][:3])


@pytest.mark.usefixtures("rounding_server")
@pytest.mark.parametrize("search", released.SEARCHES)
def test_the_second_releases_own_cursors(search):
    pages = SECOND_WALKS[f"{connection.vendor}, begun: {search}"]
    assert [key for page in pages for key in page["rows"]] == todays_order(search)
    assert_lead_on(search, pages[:2])


@pytest.mark.usefixtures("rounding_server")
@pytest.mark.parametrize("search", released.SEARCHES)
def test_its_cursors_in_a_walk_that_the_first_release_began(search):
    (page,) = SECOND_WALKS[f"{connection.vendor}, continued: {search}"]
    fields = json.loads(signing.b64_decode(page["next"].partition(":")[0].encode()))
    assert fields[3:] == [True, True]
    assert_lead_on(search, [page])


@pytest.mark.usefixtures("rounding_server")
@pytest.mark.parametrize("search", [each for each in released.SEARCHES if each not in RESORTED])
def test_every_other_row_comes_once(search):
    first, second, *others = WALKS[search]
    rest = [key for page in others for key in page["rows"]]
    assert follow(search, first["next"], "next") == second["rows"] + rest
    assert follow(search, second["next"], "next") == rest
    assert follow(search, second["previous"], "previous") == first["rows"][::-1]


@pytest.mark.parametrize("search", ["no centre", "columns", "sphere"])
def test_when_the_cursors_row_has_gone(search):
    _, second, *others = WALKS[search]
    Store.objects.filter(pk=second["rows"][-1]).delete()
    assert follow(search, second["next"], "next") == [k for page in others for k in page["rows"]]


def test_when_the_row_of_a_cursor_of_another_formula_has_gone():
    """Its distance is all that is left, which is 3 cm short. Rows may repeat, but none is lost."""
    page, order = WALKS["WGS84"][1], todays_order("WGS84")
    gone = page["rows"][-1]
    Store.objects.filter(pk=gone).delete()
    met = follow("WGS84", page["next"], "next")
    assert met == todays_order("WGS84")[-len(met) :]
    assert set(met) >= set(order[order.index(gone) + 1 :])


def test_a_cursor_with_rounded_floats(monkeypatch):
    """As a server with extra_float_digits = 0 made them."""

    def unsign(signer, token):
        values, *others = json.loads(signing.b64_decode(token.partition(":")[0].encode()))
        if len(others) == 2:
            values[0] = float(f"{values[0]:.15g}")
        return signing.b64_encode(json.dumps([values, *others]).encode()).decode()

    monkeypatch.setattr(signing.Signer, "unsign", unsign)
    first, *others = WALKS["sphere"]
    assert follow("sphere", first["next"], "next") == [k for page in others for k in page["rows"]]
