"""A centre as one argument."""

from collections import namedtuple
from decimal import Decimal

import geopy
import pytest
import shapely
from asgiref.sync import async_to_sync
from django.contrib.gis.measure import D
from django.db.models import OuterRef, Subquery
from django.utils.functional import SimpleLazyObject

from geonearby.geometry import Point
from geonearby.query._centres import centre_of
from tests.factories import BrandFactory, stores_at
from tests.testapp.models import Brand, Clinic, Customer, Store

LAT, LON = 48.8584, 2.2945  # Swapped, they are a valid position too.
GEOJSON = {"type": "Point", "coordinates": [LON, LAT]}
PLACES = {
    "tuple": (LAT, LON),
    "list of text": [str(LAT), str(LON)],
    "Point": Point(LAT, LON),
    "named tuple": namedtuple("LonLat", "lon lat")(LON, LAT),
    "row": Store(lat=LAT, lon=LON),
    "lazy row": SimpleLazyObject(lambda: Clinic(latitude=LAT, longitude=LON)),
    "own columns": Clinic(latitude=Decimal(str(LAT)), longitude=Decimal(str(LON))),
    "shapely": shapely.Point(LON, LAT),
    "shapely with height": shapely.Point(LON, LAT, 330),
    "GeoJSON": GEOJSON,
    "feature": {"type": "Feature", "geometry": GEOJSON, "properties": {}},
    "geopy point": geopy.Point(LAT, LON),
    "geopy location": geopy.Location("Tower", (LAT, LON), {}),
}


@pytest.mark.parametrize("kind", PLACES)
def test_each_kind_is_read(kind):
    assert centre_of(PLACES[kind]) == (LAT, LON)


@pytest.mark.parametrize(
    "text",
    [
        f"POINT({LON} {LAT})",
        f"SRID=4326;POINT({LON} {LAT} 330)",
        "SRID=3857;POINT(255422.5716 6250868.9015)",  # By pyproj, as is the next.
        "SRID=2154;POINT(648237.3015 6862271.6816)",
    ],
)
def test_geos_points(geos, text):
    point = geos.GEOSGeometry(text)
    before = point.ewkt
    assert centre_of(point) == pytest.approx((LAT, LON), abs=1e-7)
    assert point.ewkt == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("POINT EMPTY", "one point, got 'POINT EMPTY'"),
        ("LINESTRING(1 2, 3 4)", "one point, got 'LINESTRING"),
        ("SRID=987654;POINT(1 2)", "SRID 987654"),
        ("POINT(255422 6250868)", "lat must be between"),
    ],
)
def test_other_geos_geometries(geos, text, message):
    with pytest.raises(ValueError, match=message):
        centre_of(geos.GEOSGeometry(text))


NOT_PLACES = [
    (None, r"a \(lat, lon\) pair, a row"),
    ("Paris", r"a \(lat, lon\) pair, a row"),
    ({"x": 1, "y": 2}, r"a \(lat, lon\) pair, a row"),
    ((1, 2, 3), r"centre must be a \(lat, lon\) pair"),
    ((151.2, -33.8), "centre's lat .* swapped"),
    ((1, None), "centre's lon must be a finite number"),
    (Store(pk=3), "testapp.Store 3 has no position"),
    (Brand(), "testapp.Brand has no coordinate fields"),
    (shapely.Point(), "one point"),
    (shapely.LineString([(1, 2), (3, 4)]), "one point"),
    ({"type": "Feature", "geometry": None}, "one point"),
]


@pytest.mark.parametrize(("value", "message"), NOT_PLACES)
def test_what_is_no_place(value, message):
    with pytest.raises(ValueError, match=message):
        centre_of(value)


@pytest.fixture
def stores(db):
    """0, 1.1 and 11 km north of the place, and one where swapped axes would look."""
    return stores_at((LAT, LON), (LAT + 0.01, LON), (LAT + 0.1, LON), (LON, LAT))


def check_every_method(place, stores):
    rows = Store.objects
    assert list(rows.nearby(place, km=5)) == list(rows.all().nearby(place, 5)) == stores[:2]
    assert list(rows.nearby(place, D(km=20), min_km=1)) == stores[1:3]
    assert rows.nearest(place) == stores[:1]
    assert rows.nearest(place, 3) == rows.nearest(place, n=3) == stores[:3]
    assert rows.nearest(place, 3, 5) == rows.nearest(place, 3, max_km=5) == stores[:2]
    assert async_to_sync(rows.all().anearest)(place, 3, 5) == stores[:2]
    metres = rows.with_distance(place, unit="m").get(pk=stores[1].pk).distance
    assert metres == pytest.approx(1111.95, abs=0.01)
    assert stores[1].distance_to(place) == pytest.approx(1.11195, abs=1e-5)


@pytest.mark.parametrize("kind", PLACES)
def test_every_method_takes_each_kind(kind, stores):
    check_every_method(PLACES[kind], stores)


def test_every_method_takes_a_geos_point(geos, stores):
    check_every_method(geos.Point(LON, LAT, srid=4326), stores)


def test_two_numbers_by_position_or_keyword(stores):
    rows = Store.objects
    assert list(rows.nearby(lat=LAT, lon=LON, km=5)) == stores[:2]
    assert list(rows.nearby(str(LAT), lon=LON, km=5)) == stores[:2]
    assert rows.nearest(LAT, LON, 3, 5) == rows.nearest(lon=LON, lat=LAT, n=2) == stores[:2]
    assert async_to_sync(rows.all().anearest)(lat=LAT, lon=LON) == stores[:1]


def test_a_row_with_deferred_coordinates_in_async_code(stores):
    row = Store.objects.only("name").get(pk=stores[2].pk)
    assert async_to_sync(Store.objects.all().anearest)(row) == [stores[2]]


def test_a_related_manager(stores):
    brand = BrandFactory()
    brand.stores.add(stores[1])
    assert list(brand.stores.nearby(stores[0], 5)) == [stores[1]]


def test_a_pair_of_outer_columns(stores):
    Customer.objects.create(lat=LAT + 0.09, lon=LON)
    near = Store.objects.nearby((OuterRef("lat"), OuterRef("lon")), 20).values("pk")[:1]
    assert Customer.objects.annotate(store=Subquery(near)).get().store == stores[2].pk


@pytest.mark.parametrize(("value", "message"), NOT_PLACES)
def test_every_method_says_what_is_no_place(value, message):
    for method in Store.objects.nearby, Store.objects.nearest:
        with pytest.raises(ValueError, match=message):
            method(value, 5)
    with pytest.raises(ValueError, match=message):
        Store.objects.with_distance(value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Store.objects.nearby((1, 2)), "missing .* 'km'"),
        (lambda: Store.objects.nearby((1, 2), 5, km=5), "multiple values for argument 'km'"),
        (lambda: Store.objects.nearest((1, 2), 5, n=5), "multiple values for argument 'n'"),
        (lambda: Store.objects.with_distance((1, 2), lon=5), "multiple values for argument 'lon'"),
    ],
)
def test_a_missing_or_repeated_argument(call, message):
    with pytest.raises(TypeError, match=message):
        call()
