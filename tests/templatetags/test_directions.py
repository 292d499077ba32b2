import html
from decimal import Decimal
from urllib.parse import parse_qs, urlsplit

import pytest
from django.template import Context, Template
from django.utils import translation
from django.utils.safestring import mark_safe

from geonearby.geometry import Point
from tests.testapp.models import Brand, Clinic, Store


def url(place):
    return Template("{% load geonearby %}{{ place|directions_url }}").render(
        Context({"place": place})
    )


@pytest.mark.parametrize(
    "place",
    [
        Store(lat=50.93311, lon=-0.00001),
        Clinic(latitude=Decimal("50.933110"), longitude=Decimal("-0.000010")),
        Point(50.93311, -0.00001),
        [50.93311, -0.00001],
    ],
)
def test_a_row_or_a_point_in_german(place):
    with translation.override("de"):
        assert url(place) == (
            "https://www.google.com/maps/dir/?api=1&amp;destination=50.93311%2C-0.00001"
        )


@pytest.mark.parametrize("place", [None, "", "12", Store(), Brand(), (95, 0), (1, 2, 3)], ids=repr)
def test_nothing_without_a_position(place):
    assert url(place) == ""


@pytest.mark.parametrize("address", ["10115", 'Peña & Co #2 "><b>?a=1+2%', mark_safe('a"b<c')])
def test_an_address_stays_text(address):
    link = url(address)
    assert not set(link) & set('"<> ')
    assert parse_qs(urlsplit(html.unescape(link)).query) == {"api": ["1"], "destination": [address]}


def test_an_addresss_lines_are_joined():
    assert url("1 High St,\r\n\nLeeds\n") == url("1 High St, Leeds")
