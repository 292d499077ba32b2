"""What is read as an area, and what is refused."""

import itertools
import json
import math
from decimal import Decimal

import numpy
import pytest
import shapely
from django.core.exceptions import ImproperlyConfigured

from geonearby.geometry import Point
from geonearby.geometry._areas import MAX_BOXES, MAX_CROSSINGS, checked_area
from geonearby.geometry._edges import edges_by_slab, lanes_of, sloping_edges
from geonearby.geometry._outlines import MAX_CORNERS
from tests import shapes

CORNERS = [(48.0, 2.0), (48.0, 3.0), (49.5, 2.5)]  # Swapped, they are valid too.
RING = [[lon, lat] for lat, lon in [*CORNERS, CORNERS[0]]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def winding_of(area):
    ((winding,),) = checked_area(area).layers
    return winding


def rings_of(area):
    return [[winding.rings for winding in layer] for layer in checked_area(area).layers]


def feature(geometry):
    return {"type": "Feature", "geometry": geometry, "properties": None}


KINDS = {
    "closed": [*CORNERS, CORNERS[0]],
    "Points": tuple(Point(*corner) for corner in CORNERS),
    "text and decimals": [[str(lat), Decimal(lon)] for lat, lon in CORNERS],
    "array": numpy.array(CORNERS),
    "GeoJSON": polygon(RING),
    "open GeoJSON": polygon(RING[:-1]),
    "with heights": polygon([[*position, 35] for position in RING]),
    "MultiPolygon": {"type": "MultiPolygon", "coordinates": [[RING], []]},
    "Feature": feature(polygon(RING)),
    "FeatureCollection": {"type": "FeatureCollection", "features": [feature(polygon(RING))]},
    "shapely": shapely.Polygon(RING),
    "shapely's collection": shapely.GeometryCollection([shapely.MultiPolygon([[RING]])]),
    "checked": checked_area(CORNERS),
}


@pytest.mark.parametrize("area", KINDS.values(), ids=KINDS)
def test_each_kind_gives_the_same_area(area):
    assert rings_of(area) == rings_of(iter(CORNERS))
    assert checked_area(area).boxes == [pytest.approx((48, 2, 49.5, 3), abs=5e-8)]


@pytest.fixture
def geos():
    try:
        from django.contrib.gis import geos
    except (ImproperlyConfigured, OSError):
        pytest.skip("GDAL is not installed.")
    return geos


def test_geos(geos):
    hole = [(2.4, 48.2), (2.6, 48.2), (2.5, 48.4), (2.4, 48.2)]
    plain = geos.Polygon(RING, hole, srid=4326)
    unlabelled = geos.GeometryCollection(geos.Polygon(RING, hole))
    for area in plain, geos.MultiPolygon(plain), unlabelled, plain.ogr:
        assert rings_of(area) == rings_of(polygon(RING, hole))
    projected = plain.transform(3857, clone=True)
    assert checked_area(projected).boxes == [pytest.approx((48, 2, 49.5, 3), abs=5e-8)]
    assert projected.srid == 3857


def test_geos_refusals(geos):
    for area, cause in [
        (geos.Point(2, 48), "got a Point"),
        (geos.LinearRing(RING), "got a LinearRing"),
        (geos.Polygon(), "is empty"),
        (geos.Polygon(RING, srid=999_999), "SRID 999999"),
        ([geos.Point(*position) for position in RING], r"a \(lat, lon\) pair"),
    ]:
        with pytest.raises(ValueError, match=cause):
            checked_area(area)


SYDNEY = [(-33.8, 151.1), (-33.8, 151.3), (-34.0, 151.2)]
REFUSED = [
    ([], "at least 3 corners, got 0"),
    (CORNERS[:2], "^area must have at least 3 corners, got 2"),
    (polygon(RING, RING[:2]), "^ring 2 of area must have at least 3 corners"),
    (polygon(), "is empty"),
    (shapely.Polygon(), "is empty"),
    ({"type": "FeatureCollection", "features": []}, "is empty"),
    ([*CORNERS, (math.nan, 2.0)], "latitude of corner 4 of area must be a finite number, got nan"),
    ([*CORNERS, (48.0, math.inf)], "longitude of corner 4 of area must be a finite number"),
    (polygon([[None, 48], *RING]), "longitude of corner 1"),
    ([*CORNERS, (True, 2)], "latitude of corner 4"),
    ([*CORNERS, (48, 10**400)], "longitude of corner 4"),
    ([*CORNERS, (48, 1e300)], "within ±1080"),
    ([(n, n * 100 % 360) for n in range(20)], "within ±1080"),
    (polygon([*RING, [1081, 48]]), "within ±1080"),
    ([(lon, lat) for lat, lon in SYDNEY], "swapped"),
    (polygon(SYDNEY), "swapped"),
    (polygon([[530e3, 180e3], [531e3, 180e3], [531e3, 181e3]]), "between -90 and 90, got 180000"),
    ([(1, 2)] * 4, "all one point"),
    ([(1, 180), (1, -180), (1, 540)], "all one point"),
    ([(0.1, 0.2), (0.3, 0.6), (0.7, 1.4)], "all on one line"),
    ([(0, 0), (9e-10, 1e-3), (9e-10, 9), (0, 10), (-9e-10, 9), (-9e-10, 1e-3)], "all on one line"),
    ([*CORNERS[:2], CORNERS[0]], "all on one line"),
    ([*CORNERS, CORNERS[1]], "all on one line"),
    ([(0, -180), (5, 180), (9, -180)], "all on one line"),
    ([(0, 0), (0, 120), (0, -120)], "cuts the globe in halves"),
    (shapely.Point(2, 48), "got a Point"),
    (feature({"type": "LineString", "coordinates": RING}), "got a LineString"),
    (feature(None), "a GeoJSON Polygon or MultiPolygon"),
    ({"type": "Polygon"}, "a GeoJSON Polygon or MultiPolygon"),
    ({"type": ["Polygon"], "coordinates": [RING]}, "a GeoJSON Polygon or MultiPolygon"),
    (polygon(*RING), "at least 3 corners"),
    (polygon([RING] * 3), "corner 1 of area must be a finite number"),
    (polygon(7), "a ring of area must be a list"),
    (polygon([1, 2, 3]), r"corner 1 of area must be \[lon, lat\]"),
    ([48, 2, 49, 3, 48, 4], r"corner 1 of area must be a \(lat, lon\) pair, got 48"),
    (["12", "34", "51"], r"must be a \(lat, lon\) pair"),
    (json.dumps(polygon(RING)), r"json\.loads"),
    (set(CORNERS), "a list of"),
    (None, "a list of"),
    (numpy.array(5), "a list of"),
]


@pytest.mark.parametrize(("area", "cause"), REFUSED)
def test_refusals_name_their_cause(area, cause):
    with pytest.raises(ValueError, match=cause):
        checked_area(area)


def test_too_many_corners_are_refused_before_any_is_read():
    unread = [[None, number] for number in range(MAX_CORNERS // 2 + 1)]
    for area in itertools.count(), polygon(unread, unread):
        with pytest.raises(ValueError, match="more than 100,000 corners"):
            checked_area(area)


def test_too_many_crossings_are_refused():
    with pytest.raises(ValueError, match="crosses one latitude more than 20,000 times"):
        checked_area([(n % 2, n / 1000) for n in range(MAX_CROSSINGS + 2)])


@pytest.mark.parametrize("name", ["France", "Fiji", "Norway"])
def test_the_boxes_leave_out_the_ocean_between_far_parts(name):
    country = shapes.country(name)
    boxes = [shapely.box(w, s, e, n) for s, w, n, e in checked_area(country).boxes]
    each_part = shapely.union_all(shapely.envelope(country.geoms))
    assert len(boxes) <= MAX_BOXES
    assert shapely.union_all(boxes).covers(country)
    assert sum(box.area for box in boxes) < 1.2 * each_part.area < country.envelope.area / 5


@pytest.mark.parametrize("roughness", [0, 0.01, 0.9])
def test_slabs_grow_no_faster_than_the_corners(roughness):
    area = winding_of(polygon(shapes.star(0, 0, 10, 4000, roughness)))
    sizes = [sum(map(len, rings)) for rings in area.slabs()]
    assert sum(sizes) <= 3 * len(area.rings[0])
    assert roughness > 0.01 or max(sizes) < 200


def test_corners_along_a_parallel_cost_nothing():
    beads = [(0, n / 100) for n in range(500)] + [(1, 5 - n / 100) for n in range(500)]
    assert [len(ring) for ring in winding_of(beads).rings] == [4]


@pytest.mark.parametrize("teeth", [2, 20])
def test_a_row_meets_few_edges_besides_those_that_cross_its_latitude(teeth):
    area = winding_of(shapes.as_corners(shapes.comb(teeth, 1000)))
    assert max(map(len, edges_by_slab(area))) <= 2 * teeth + 32
    assert len(lanes_of(sloping_edges(area))) == 2 * teeth


@pytest.mark.parametrize(("radius", "rings"), [(0.2, [200]), (0.6, [100, 101])])
def test_parts_and_holes_that_are_apart_are_tested_together(radius, rings):
    """Only holes that stray need a test of their own."""
    squares = [shapely.box(x, y, x + 1, y + 1) for x in range(0, 20, 2) for y in range(0, 20, 2)]
    parts = [(each.exterior, [each.centroid.buffer(radius).exterior]) for each in squares]
    (layer,) = rings_of(shapely.MultiPolygon(parts))
    assert [len(each) for each in layer] == rings
