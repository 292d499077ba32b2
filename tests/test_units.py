"""One table of typed lengths, through every door. The oracle is the search in kilometres."""

import json
import re

import pytest
from django.contrib import admin
from django.contrib.gis.measure import D
from django.core.exceptions import ImproperlyConfigured
from django.test import RequestFactory
from django.utils import translation
from django_filters import NumberFilter

from geonearby.admin import NearbyAdmin
from geonearby.admin._search_box import Refusal, read
from geonearby.filters import NearbyFilterSet
from geonearby.rest_framework import NearbyViewSet
from geonearby.views import LocatorView
from tests import oracle
from tests.factories import stores_at
from tests.rest_framework.urls import StoreSerializer
from tests.testapp.models import Store

KMS = [0.002, 0.02, 0.9, 1.2, 2, 9, 12, 20, 30, 45, 900, 1500, 1700]


@pytest.fixture(autouse=True)
def stores(db):
    return stores_at(*(oracle.travel((10, 20), 90, km) for km in KMS))


def rest(text, options, **query):
    rows = {"queryset": Store.objects.all(), "serializer_class": StoreSerializer}
    view = NearbyViewSet.as_view({"get": "list"}, **rows, **options)
    reply = view(RequestFactory().get("/", {"near": "10, 20", "radius": text, **query})).render()
    body = json.loads(reply.content)
    return len(body["results"]) if reply.status_code == 200 else body["radius"][0]


def rest_with_the_clients_unit(text, options):
    return rest(text, {**options, "nearby_unit": "nm"}, unit=options["nearby_unit"])


def filterset(text, options):
    found = type("Filters", (NearbyFilterSet,), options)(
        {"near": "10, 20", "radius": text}, Store.objects.all()
    )
    return len(found.qs) if found.is_valid() else found.errors["radius"][0]


def locator(text, options):
    request = RequestFactory().get("/", {"near": "10, 20", "radius": text})
    page = LocatorView.as_view(model=Store, **options)(request).context_data["locator"]
    if page["errors"]:
        return page["errors"][0]
    (chosen,) = (each.value for each in page["radii"] if each.selected)
    assert chosen == text or locator(chosen, options) == len(page["results"])
    return len(page["results"])


def admin_box(text, options):
    owner = type("Admin", (NearbyAdmin,), options)(Store, admin.AdminSite())
    reading = read(owner, RequestFactory().get("/"), f"10.0, 20.0 within {text}")
    if isinstance(reading, Refusal):
        return reading.cause
    return len(reading.search.found(Store.objects.all()))


DOORS = [rest, rest_with_the_clients_unit, filterset, locator, admin_box]


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize(
    ("language", "unit", "text", "km"),
    [
        ("en", "km", "10", 10),
        ("en", "mi", "10", 16.09),
        ("en", "mi", "25", 40.23),
        ("en", "mi", "25 km", 25),
        ("en", "km", "25mi", 40.23),
        ("en", "m", "25", 0.025),
        ("en", "ft", "25", 0.0076),
        ("en", "chain", "50", 1.006),
        ("en", "mi", "1,000 mi", 1609),
        ("en", "km", "1.000 km", 1),
        ("de", "km", "1.000 km", 1000),
        ("de", "km", "1,5", 1.5),
        ("de", "km", "1609 m", 1.609),
        ("de", "mi", "1,5", 2.41),
        ("fr", "km", "1\N{NO-BREAK SPACE}000\N{NO-BREAK SPACE}km", 1000),
    ],
)
def test_a_length_is_in_the_unit_in_force(door, language, unit, text, km):
    with translation.override(language):
        assert door(text, {"nearby_unit": unit}) == Store.objects.nearby(10, 20, km).count()


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize(
    ("language", "unit", "limit", "written"),
    [
        ("en", "mi", D(mi=100), "100 mi"),
        ("en", "mi", 50, "31.06 mi"),
        ("en", "km", 50, "50 km"),
        ("en", "mi", 2000, "1242.74 mi"),
        ("de", "km", D(mi=1), "1,6 km"),
        ("de", "m", 2, "2000 m"),
    ],
)
def test_the_limit_is_given_in_that_unit_and_can_be_typed(
    door, settings, language, unit, limit, written
):
    settings.USE_THOUSAND_SEPARATOR = True
    options = {"nearby_unit": unit, "nearby_max_km": limit}
    with translation.override(language):
        assert re.search(rf" {written}\b", door("5000", options))
        assert door(written, options) == Store.objects.nearby(10, 20, limit).count()


def test_a_number_filter_is_in_the_unit_too():
    assert filterset("1.000", {"radius": NumberFilter(), "nearby_unit": "mi"}) == 4


def test_km_stays_kilometres():
    assert rest("", {"nearby_unit": "mi"}, km=10, min_km=1.5) == 2


def test_a_view_and_a_filterset_that_would_each_read_the_radius_are_refused():
    in_miles = type("InMiles", (NearbyFilterSet,), {"nearby_unit": "mi"})
    view = type(
        "Stores", (NearbyViewSet,), {"filterset_class": in_miles, "queryset": Store.objects}
    )
    with pytest.raises(ImproperlyConfigured, match="plain FilterSet"):
        view.as_view({"get": "list"})(RequestFactory().get("/?near=10,20&radius=25"))
