from decimal import Decimal

import pytest
from django.contrib.gis.measure import D
from django.template import Context, Template
from django.utils import translation

from tests.factories import StoreFactory
from tests.testapp.models import Store


def written(value, argument=""):
    template = Template("{% load geonearby %}{{ value|distance" + argument + " }}")
    text = template.render(Context({"value": value}))
    assert " " not in text  # A line never breaks inside a distance.
    return text.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0, "km", "0 m"),
        (0.53, "km", "530 m"),
        (0.9994, "km", "999 m"),
        (0.9996, "km", "1 km"),
        (3.16, "km", "3.2 km"),
        (99.96, "km", "100 km"),
        (12345.6, "km", "12,346 km"),
        (Decimal("3.16"), "km", "3.2 km"),
        ("3.16", "km", "3.2 km"),
        (3160, "m", "3.2 km"),
        (0.05, "mi", "264 ft"),
        (0.1, "mi", "0.1 mi"),
        (3.16, "mi", "3.2 mi"),
        (1760, "yd", "1 mi"),
        (0.5, "nm", "0.5 nm"),
        (D(mi=2), "km", "3.2 km"),
        (D(km=3.2), "mi", "2 mi"),
    ],
)
def test_lengths(value, unit, text):
    assert written(value, f':"{unit}"') == text


@pytest.mark.parametrize("value", [None, "", "<b>", float("nan"), float("inf"), 10**400, []])
def test_what_is_no_length_is_left_out(value):
    assert written(value) == ""


@pytest.mark.parametrize(
    ("language", "texts"), [("de", ["3,2 km", "12.346 km"]), ("fr", ["3,2 km", "12 346 km"])]
)
def test_the_readers_locale(language, texts):
    with translation.override(language):
        assert [written(3.16), written(12345.6)] == texts


def test_an_unknown_unit_is_refused():
    with pytest.raises(ValueError, match="miles away"):
        written(1, ':"miles away"')


@pytest.mark.django_db
@pytest.mark.parametrize(("unit", "text"), [("km", "3.2 km"), ("m", "3.2 km"), ("mi", "2 mi")])
def test_it_takes_the_unit_that_the_search_took(unit, text):
    StoreFactory(lat=48.8606, lon=2.3376)
    (store,) = Store.objects.nearby(48.8584, 2.2945, 5, unit=unit)
    assert written(store.distance, f':"{unit}"') == text
