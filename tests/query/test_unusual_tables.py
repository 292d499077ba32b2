"""Coordinates kept as text, composite keys, and multi-table children."""

import pytest
from django.db.models import Count

from geonearby.query import Near, NearbyQuerySet
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Bakery, Brand, Legacy, Stop, Store

pytestmark = pytest.mark.django_db


def km(degrees):
    return pytest.approx(degrees * 111.19508)


@pytest.mark.parametrize(
    "search",
    [
        lambda rows: rows.nearby(0, 0, 5),
        lambda rows: rows.within_box(0, 0, 1, 1),
        lambda rows: rows.near_route([(0, 0), (0, 1)], 1),
        lambda rows: rows.filter(Near(0, 0, 5)),
    ],
)
def test_text_columns_are_refused_with_the_way_to_convert_them(search):
    with pytest.raises(ValueError, match=r"testapp\.Legacy keeps its coordinates as text"):
        search(NearbyQuerySet(Legacy))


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
