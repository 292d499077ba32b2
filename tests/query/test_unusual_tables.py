"""Coordinates kept as text, composite keys, and multi-table children."""

import math

import pytest
from django.db.models import Count

from geonearby.query import NearbyQuerySet
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Bakery, Brand, Legacy, Stop, Store

pytestmark = pytest.mark.django_db


def km(degrees):
    return pytest.approx(degrees * 111.19508)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("48.8584", "2.2945"),
        ("-33.8568", "-70.65"),
        ("9.99999", "99.99999"),
        (" +10 ", "100."),
        ("1e-05", "-.5"),
        ("-16.8", "-179.999"),
    ],
)
def test_text_columns_are_read_as_numbers(lat, lon):
    Legacy.objects.create(lat="60", lon="60")
    row, rows = Legacy.objects.create(lat=lat, lon=lon), NearbyQuerySet(Legacy)
    north, east = float(lat), float(lon)
    assert list(rows.nearby(row, 0.001)) == [row]
    assert [each.distance for each in rows.nearby(north + 0.1, east, 12)] == [km(0.1)]
    assert list(rows.nearby(north + 0.1, east, 11)) == []
    assert rows.nearest(north - 1, east) == [row]
    assert list(rows.within_box(north - 1, east - 1, north + 1, east + 1)) == [row]


@pytest.mark.parametrize("text", [None, "", " ", "n/a", "0,5", "NaN", "1e999", "1 S", "."])
def test_text_that_is_no_number_is_no_position(text):
    Legacy.objects.bulk_create([Legacy(lat=text, lon="0"), Legacy(lat="0", lon=text)])
    rows = NearbyQuerySet(Legacy)
    assert [row.distance for row in rows.with_distance(0, 0)] == [None, None]
    assert not rows.nearby(0, 0, 500)
    assert not rows.nearby(0, 0, math.inf)
    assert rows.nearest(0, 0) == []


@pytest.fixture
def stops():
    """The keys share their parts. The sponsors' stores are 0.3°, and 0.1° and 0.2°, away."""
    far, near = BrandFactory(name="far"), BrandFactory(name="near")
    for brand, lon in (far, 0.3), (near, 0.1), (near, 0.2):
        StoreFactory(brand=brand, lat=0, lon=lon)
    return [
        Stop.objects.create(line=line, number=number, sponsor=brand, lat=0, lon=lon)
        for line, number, brand, lon in [(1, 1, far, 0), (1, 2, near, 0.1), (2, 1, None, -0.15)]
    ]


@pytest.mark.parametrize("key", [{}, {"line": 1}, {"line": 3, "number": 1}])
def test_an_unsaved_row_with_a_composite_key_has_neighbours(stops, key):
    assert list(Stop(lat=0, lon=0, **key).nearby(20)) == stops


def test_a_saved_one_leaves_out_itself_alone(stops):
    assert list(stops[0].nearby(20)) == stops[1:]


@pytest.mark.parametrize(
    "rows",
    [
        Stop.objects.all(),
        Stop.objects.filter(sponsor__stores__open=True),
        Stop.objects.annotate(stores=Count("sponsor__stores")),
    ],
    ids=["all", "filtered", "grouped"],
)
def test_a_parent_with_a_composite_key(stops, rows):
    found = rows.nearby(0, 0, 50, via="sponsor__stores")
    assert [(row.pk, row.distance) for row in found] == [((1, 2), km(0.1)), ((1, 1), km(0.3))]
    assert found.all().count() == 2
    assert rows.nearest(0, 0, via="sponsor__stores") == [stops[1]]
    assert rows.with_distance(0, 0, via="sponsor__stores").get(pk=(1, 1)).distance == km(0.3)


def test_a_selected_composite_key_settles_ties_by_all_of_its_columns():
    keys = [(7, 9), (8, 1), (8, 2), (9, 0)]
    Stop.objects.bulk_create(Stop(line=a, number=b, lat=5, lon=5) for a, b in keys[::-1])
    rows = Stop.objects.nearby(5, 5, 1).values_list("pk", "distance")
    assert [pk for pk, _distance in rows] == [pk for pk, _distance in rows[:9]] == keys


def test_locations_with_a_composite_key(stops):
    Stop.objects.create(line=0, number=9, sponsor=stops[1].sponsor, lat=0, lon=-0.1)
    found = Brand.objects.nearby(0, 0, 50, via="stops", bearing=True)
    assert [(row.name, row.distance) for row in found] == [("far", 0), ("near", km(0.1))]
    assert found[1].bearing == pytest.approx(270)  # Of two as near, the lower key.


@pytest.mark.parametrize("via", [None, "brand__stores"])
@pytest.mark.parametrize("values", [{"name": "x"}, {"ovens": 2}, {"name": "x", "ovens": 2}])
def test_updating_a_multi_table_child(values, via):
    near, _ = (Bakery.objects.create(lat=lat, lon=0, brand=BrandFactory()) for lat in (0, 1))
    StoreFactory(lat=0, lon=0)
    assert Bakery.objects.nearby(0, 0, 5, via=via).update(**values) == 1
    assert list(Bakery.objects.filter(**values)) == [near]
    assert Store.objects.filter(name="x").count() == ("name" in values)
