"""Links that the first release gave out lead on through the same rows."""

import json

import pytest
from django.core import signing

from tests.rest_framework import released
from tests.testapp.models import Store

WALKS = json.loads(released.RECORD.read_text(encoding="utf-8"))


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


@pytest.mark.usefixtures("rounding_server")
@pytest.mark.parametrize("search", released.SEARCHES)
def test_every_other_row_comes_once(search):
    first, second, *others = WALKS[search]
    rest = [key for page in others for key in page["rows"]]
    assert follow(search, first["next"], "next") == second["rows"] + rest
    assert follow(search, second["next"], "next") == rest
    assert follow(search, second["previous"], "previous") == first["rows"][::-1]


@pytest.mark.parametrize("search", ["no centre", "columns", "WGS84"])
def test_when_the_cursors_row_has_gone(search):
    _, second, *others = WALKS[search]
    Store.objects.filter(pk=second["rows"][-1]).delete()
    assert follow(search, second["next"], "next") == [k for page in others for k in page["rows"]]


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
