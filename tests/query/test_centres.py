"""A centre as one argument."""

from collections import namedtuple
from decimal import Decimal

import geopy
import pytest
import shapely
from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import SimpleLazyObject

from geonearby.geometry import Point
from geonearby.query._centres import centre_of
from tests.testapp.models import Brand, Clinic, Store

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


@pytest.fixture
def geos():
    try:
        from django.contrib.gis import geos
    except (ImproperlyConfigured, OSError):
        pytest.skip("GDAL is not installed.")
    return geos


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
