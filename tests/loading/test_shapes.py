"""Shapely is the oracle for what is inside."""

import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from geonearby.loading._read.shapes import Geometry, point_of
from tests.loading.stored import stored
from tests.loading.test_geojson import collection, feature


def near_lyon(corners):
    return [(4.83 + x / 1e4, 45.75 + y / 1e4) for x, y in corners]


U = near_lyon([(0, 0), (9, 0), (9, 9), (8, 9), (8, 1), (1, 1), (1, 9), (0, 9), (0, 0)])
BLOCK = near_lyon([(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)])
YARD = near_lyon([(1, 1), (8, 1), (8, 8), (1, 8), (1, 1)])
ANNEX = near_lyon([(50, 0), (52, 0), (52, 2), (50, 0)])


def test_overpass_has_buildings_among_its_points(load):
    output = load(
        collection(
            feature([U], "Polygon"),
            feature([[ANNEX], [BLOCK, YARD]], "MultiPolygon"),
            feature(U, "LineString"),
            feature([[2.5, 48.5]], "MultiPoint"),
            feature([3.5, 49.5]),
        )
    )
    points = stored("lon", "lat")
    shapes = [
        shapely.Polygon(U),
        shapely.MultiPolygon([(ANNEX, []), (BLOCK, [YARD])]),
        shapely.Polygon(U),
    ]
    for shape, point in zip(shapes, points, strict=False):
        assert not shape.contains(shape.centroid)
        assert shape.contains(shapely.Point(point))
    assert points[3:] == [(2.5, 48.5), (3.5, 49.5)]
    assert "3 small shapes each got a point" in output


@given(st.lists(st.tuples(*[st.integers(0, 20)] * 2, *[st.integers(1, 9)] * 2), max_size=8))
def test_the_point_is_inside_any_building(rooms):
    boxes = [
        near_lyon([(x, y), (x + w, y), (x + w / 2, y + h), (x, y + h)]) for x, y, w, h in rooms
    ]
    building = shapely.union_all([shapely.Polygon(box) for box in boxes])
    assume(rooms)
    polygons = [
        [list(ring.coords) for ring in (part.exterior, *part.interiors)]
        for part in shapely.get_parts(building)
    ]
    assert building.contains(shapely.Point(point_of(Geometry(polygons=polygons))))


def test_small_ends_at_two_kilometres(load, error_of):
    def street(degrees):
        return collection(feature([[0, 10], [0, 10.001], [0, 10 + degrees]], "LineString"))

    message = error_of(street(0.0181))
    assert "feature 1, column 'geometry': The shape is more than 2 km across" in message
    load(street(0.0179))
    assert stored("lat", "lon") == [(10.001, 0)]
