"""Which rows an area holds, against shapely."""

import itertools
import math

import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from geonearby.geometry._areas import MAX_BOXES, MAX_CROSSINGS
from geonearby.geometry._outlines import MAX_CORNERS
from tests import oracle, shapes
from tests.shapes import as_corners, assert_found, positions_in, star
from tests.testapp.models import Store

pytestmark = pytest.mark.django_db


def check(shape, *areas, count=15):
    positions = oracle.replace_stores(shapes.probes(shape, count))
    for area in areas or [shape]:
        assert_found(Store.objects.within_polygon(area), shape, positions)


@st.composite
def stars(draw):
    """From a metre to a continent wide, often at a pole or across 180°."""
    (lat, lon), degrees = draw(oracle.points), 10 ** draw(st.floats(-5, 1.8))
    lat = max(degrees * 1.0001 - 90, min(90 - degrees * 1.0001, lat))
    return star(lat, lon, degrees, draw(st.integers(3, 150)), seed=draw(st.integers(0, 999)))


@settings(max_examples=25)
@given(stars())
def test_a_concave_ring_either_way_round_and_open_or_closed(ring):
    corners = as_corners(ring)
    backwards = {"type": "Polygon", "coordinates": [ring[::-1]]}
    check(shapely.Polygon(ring), corners, [corners[0], *corners[::-1]], backwards)


@settings(max_examples=15)
@given(stars(), st.randoms(use_true_random=True))
def test_holes_and_parts(ring, rng):
    shape = shapely.Polygon(ring)
    west, south, east, north = shape.bounds
    for seed in range(6):
        centre = rng.uniform(south, north), rng.uniform(west, east)
        shape -= shapely.Polygon(star(*centre, (east - west) / (3 + seed), 12, seed=seed))
    assume(not shape.is_empty)
    check(shape, shape, shape.reverse(), count=25)


@settings(max_examples=15)
@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=30),
    st.sampled_from([(0, 0), (84, 177), (-90, -180), (-3, 174)]),
)
def test_squares_that_share_edges_and_corners_against_brute_force(squares, origin):
    south, west = origin
    halves = list(itertools.product([step / 2 for step in range(13)], repeat=2))
    oracle.replace_stores((south + y, shapes.wrapped(west + x)) for y, x in halves)
    expected = {
        (south + y, shapes.wrapped(west + x))
        for y, x in halves
        if any(0 <= y - row <= 1 and 0 <= x - column <= 1 for row, column in squares)
    }
    parts = [shapely.box(west + x, south + y, west + x + 1, south + y + 1) for y, x in squares]
    assert positions_in(shapely.union_all(parts)) == expected
    assert positions_in(shapely.GeometryCollection(parts)) == expected


@pytest.mark.parametrize(
    "name", ["Antarctica", "Russia", "Fiji", "South Africa", "France", "Norway", "Canada"]
)
def test_real_borders(name):
    check(shapes.country(name), count=120)


def test_antarctica_as_a_list_of_corners():
    mainland = max(shapes.country("Antarctica").geoms, key=lambda part: part.area)
    corners = as_corners(mainland.exterior.coords)
    coast = [(lat, lon) for lat, lon in corners if lat > -89 and abs(lon) < 179.999]
    check(mainland, corners, count=60)
    inland, sea = {(-90, 0), (-89, 180), (-89, -180), (-80, 90)}, {(-60, 0), (-75, -170), (90, 0)}
    oracle.replace_stores(inland | sea)
    assert positions_in(corners) == positions_in(coast) == inland


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("lons", [(0, 120, -120), (180, 90, 0, -90), (10, -100, 170, 10)])
def test_corners_round_the_globe_hold_the_nearer_pole(sign, lons):
    inside = {(sign * lat, lon) for lat in (70, 80, 90) for lon in (-180, -120, 0, 10, 55, 180)}
    oracle.replace_stores([*inside, (sign * 69.9999, 0), (0, 0), (-sign * 90, 0)])
    assert positions_in([(sign * 70, lon) for lon in lons]) == inside


def test_corners_round_the_globe_hold_the_pole_that_they_touch():
    oracle.replace_stores([(-80, 5), (20, 180), (40, 5)])
    corners = [(30, -180), (30, -60), (30, 60), (30, 180), (-90, 180), (-90, -180)]
    assert positions_in(corners) == {(-80, 5), (20, 180)}


def test_corners_take_the_shorter_way_and_geojson_the_way_written():
    across, between = {(5, 175), (5, 180), (5, -180), (5, -175)}, {(5, 0)}
    oracle.replace_stores(across | between)
    for west, east in (170, -170), (170, 190), (-190, -170), (530, 550):
        assert positions_in([(0, west), (0, east), (10, east), (10, west)]) == across
    assert positions_in(shapely.box(170, 0, 190, 10)) == across
    assert positions_in(shapely.box(-170, 0, 170, 10)) == between


def test_an_edge_of_half_a_turn_runs_as_written():
    oracle.replace_stores([(5, 100), (5, -100)])
    assert positions_in([(0, 0), (0, 180), (10, 180), (10, 0)]) == {(5, 100)}
    assert positions_in([(0, 0), (0, -180), (10, -180), (10, 0)]) == {(5, -100)}


@pytest.mark.parametrize("lon", [180, 500])
def test_the_whole_world_holds_each_row_with_a_position(lon):
    rows = set(itertools.product((-90, 0, 90), (-180, 0, 180)))
    oracle.replace_stores([*rows, (None, None)])
    assert positions_in(shapely.box(-lon, -90, lon, 90)) == rows


WHOLE_MAP = [(-85, -180), (85, -180), (85, 180), (-85, 180)]


@pytest.mark.parametrize(
    "corners",
    [
        WHOLE_MAP,
        [*WHOLE_MAP[1:], *WHOLE_MAP[:2]],
        [(lat, lon + 200.1) for lat, lon in WHOLE_MAP],
        [*WHOLE_MAP[:2], (85, 0), *WHOLE_MAP[2:]],
        [*WHOLE_MAP[:1], (0, -180), *WHOLE_MAP[1:], (-85, 60), (-85, -60)],
    ],
    ids=["plain", "closed", "panned", "a corner on top", "corners on two sides"],
)
def test_the_corners_of_the_whole_map(corners):
    inside = set(itertools.product((-85, 0, 85), (-180, -100, 0, 20.1, 180)))
    oracle.replace_stores([*inside, (86, 0), (-86, 180)])
    assert positions_in(corners) == positions_in(corners[::-1]) == inside


def test_corners_on_both_sides_of_180_do_not_span_the_map():
    oracle.replace_stores([(5, 175), (5, -175), (5, 0)])
    south = [(0, 170), (0, 180), (0, -180), (0, -170)]
    north = [(10, lon) for _, lon in reversed(south)]
    stepped = [(0, 170), (0, 180), (1, 180), (1, -180), (2, -180), (2, -170)]
    assert positions_in(south + north) == positions_in(stepped + north) == {(5, 175), (5, -175)}


@pytest.mark.parametrize("corners", [1000, 6000])  # MariaDB tests the larger in another way.
def test_a_comb(corners):
    check(shapely.Polygon(shapes.comb(20, corners)), count=40)


def test_parts_that_overlap_add_up():
    ring = shapely.box(0, 0, 10, 10) - shapely.box(2, 2, 8, 8)
    parts = [ring, ring.reverse(), shapely.box(4, -1, 6, 5), shapely.box(5, 3, 12, 4).reverse()]
    check(shapely.union_all(parts), shapely.MultiPolygon(parts), count=60)


def check_holes(*parts):
    """Each part is an outline and its holes, as shapely's polygons."""
    written = [shapely.Polygon(each[0].exterior, [h.exterior for h in each[1:]]) for each in parts]
    shape = shapely.union_all([outline - shapely.union_all(holes) for outline, *holes in parts])
    rings = shapely.MultiPolygon([each for part in parts for each in part])
    # The edge of a hole is inside, even where it has nothing beside it.
    edges = shapely.union_all([hole.exterior for _, *holes in parts for hole in holes])
    doubtful = edges.buffer(1e-7) - shape.buffer(1e-9)
    probes = [
        (lat, lon)
        for lat, lon in shapes.probes(rings, 40)
        if not any(shapely.intersects_xy(doubtful, lon + turn, lat) for turn in (-360, 0, 360))
    ]
    positions = oracle.replace_stores(probes)
    assert_found(Store.objects.within_polygon(shapely.MultiPolygon(written)), shape, positions)


def square(west, south, side):
    return shapely.box(west, south, west + side, south + side)


@pytest.mark.parametrize(
    "parts",
    [
        [[square(0, 0, 9), square(1, 1, 4), square(4, 4, 4)]],
        [[square(0, 0, 9), square(1, 1, 4), square(1, 1, 4), square(2, 2, 1)]],
        [[square(0, 0, 9), square(6, 6, 5), square(20, 0, 3)]],
        [[square(0, 0, 9), square(-5, 2, 3)], [square(20, 0, 3), square(19, -1, 5)]],
        [[square(0, 0, 9), square(1, 1, 4), square(2, 2, 4)], [square(3, 3, 1)]],
        [[square(0, 0, 9), square(6, 2, 6)], [square(10, 0, 9), square(11, 1, 3)]],
        [[square(175, 81, 9), square(177, 83, 4), square(179, 86, 4)]],
    ],
    ids=[
        "overlap",
        "nested",
        "beyond",
        "outside",
        "covered",
        "in another part",
        "at 180 and the pole",
    ],
)
def test_a_hole_takes_ground_from_its_own_part_and_adds_none(parts):
    check_holes(*parts)


@settings(max_examples=15)
@given(st.randoms(use_true_random=True))
def test_holes_and_parts_at_random(rng):
    def blob(degrees):
        ring = star(rng.uniform(0, 6), rng.uniform(177, 183), degrees, 20, seed=rng.random())
        return shapely.Polygon(ring)

    check_holes(*([blob(6), *(blob(2) for _ in range(holes))] for holes in (0, 2, 5)))


def test_the_sharp_tips_of_holes_are_inside_where_they_meet():
    oracle.replace_stores([(0, 0), (0, 4), (0, -4)])
    tips = [[(0, 0), (x, 0.1), (x, -0.1)] for x in (5, -5)]
    assert positions_in(shapely.Polygon(square(-9, -9, 18).exterior, tips)) == {(0, 0)}


def test_more_layers_than_a_database_nests():
    centre = shapely.Point(0, 0)
    bands = [[centre.buffer(n / 20, 1) for n in (m + 1, m)] for m in range(1, 1200)]
    oracle.replace_stores([(0, 0), (0, 1), (0, 59), (0, 61)])
    parts = [shapely.Polygon(outline.exterior, [hole.exterior]) for outline, hole in bands]
    assert positions_in(shapely.MultiPolygon(parts)) == {(0, 1), (0, 59)}


def test_a_hole_in_a_ring_that_crosses_itself():
    oracle.replace_stores([(0, 6), (0, -6), (0, 3), (0, -3)])
    holes = [square(x, -1, 2).exterior for x in (5, -7)]
    bow_tie = shapely.Polygon([(-9, -9), (9, 9), (9, -9), (-9, 9)], holes)
    assert positions_in(bow_tie) == {(0, 3), (0, -3)}


def test_a_ring_that_crosses_itself_holds_all_that_it_goes_round():
    oracle.replace_stores([(0, 0), (0, 0.8), (0, -0.8), (0.8, 0), (3, 3)])
    bow_tie = [(-1, -1), (1, 1), (-1, 1), (1, -1)]
    assert positions_in(bow_tie) - {(0, 0)} == {(0, 0.8), (0, -0.8)}
    pentagram = [(math.sin(n * 0.4 * math.tau), math.cos(n * 0.4 * math.tau)) for n in range(5)]
    assert positions_in(pentagram) == {(0, 0), (0, 0.8)}


@pytest.mark.parametrize(
    "ring",
    [
        [(0, 0), (50, 20), (0, 1e-6)],
        [(0, 0), (9, 0), (9, 9), (1, 1), (9 - 1e-6, 9), (0, 9)],
        [(-170, 10), (170, 10 + 2e-9), (170, 11)],
        [(2.35, 48.85), (2.35 + 1e-7, 48.85), (2.35, 48.85 + 1e-7)],
        [(0, 0), (0, 0), (1e-13, -1e-13), (1, 0), (2, 0), (2, 2), (2, 2)],
        [*((x, x % 2) for x in range(80)), (79, 5), (0, 5)],
    ],
    ids=["needle", "notch", "nearly level", "a centimetre", "repeats", "teeth on one parallel"],
)
def test_awkward_rings(ring):
    check(shapely.Polygon(ring), count=40)


def test_more_parts_than_boxes():
    islands = [star(lat, lon, 1.2, 5) for lat in range(-60, 60, 4) for lon in range(-180, 180, 9)]
    assert len(islands) > 1000 > MAX_BOXES
    check(shapely.MultiPolygon([[ring] for ring in islands]), count=80)


def test_the_most_corners_and_crossings_fit_in_a_statement():
    comb = [(-170 + n / 777, -10 - n / 9999 if n % 2 else -80) for n in range(MAX_CROSSINGS - 2)]
    comb = [*comb, (comb[-1][0], -85), (comb[0][0], -85)]
    disc = star(45.123, -100.123, 20, MAX_CORNERS - len(comb), roughness=0)
    check(shapely.MultiPolygon([[comb], [disc]]), count=3)
