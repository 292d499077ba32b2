"""`near_route` against brute force, which searches each leg with GeographicLib."""

import math
import random
from itertools import pairwise

import pytest
import shapely
from asgiref.sync import async_to_sync
from django.contrib.gis.measure import D
from django.db import NotSupportedError, connection
from django.db.models import Count, FloatField, Value, Window
from django.db.models.functions import Cast, RowNumber
from django.db.models.signals import post_init
from django.test.utils import CaptureQueriesContext

from geonearby.geometry import WGS84, Sphere
from geonearby.geometry._corridor import corridor_boxes
from geonearby.geometry._route import Route
from geonearby.query import _routes
from tests.oracle import SPHERE, travel, true_bearing, true_km
from tests.testapp.models import Brand, Clinic, Ferry, Product, Stop, Store

pytestmark = pytest.mark.django_db

RADIUS = 6371.0088
EAST = [(0, 0), (0, 1), (1, 1)]
STARTS = [(48, 2), (0, 179.999), (-20, -179.9), (89.999, 30), (90, 0), (-88, 170), (70, 175)]


def passings(route, point):
    """The distance and the distance along, for the nearest point of each leg."""
    start = 0
    for a, b in pairwise(route):
        leg = SPHERE.InverseLine(*a, *b)
        length = leg.s13 / 1000
        # Napier's rules give the foot of the perpendicular, and GeographicLib measures to it.
        arc, turn = true_km(a, point) / RADIUS, math.radians(true_bearing(a, point) - leg.azi1)
        foot = RADIUS * math.atan2(math.sin(arc) * math.cos(turn), math.cos(arc))
        places = {km: leg.Position(km * 1000) for km in (0, min(max(foot, 0), length), length)}
        yield min((true_km(point, (p["lat2"], p["lon2"])), start + km) for km, p in places.items())
        start += length


def drawn_route(rng):
    route, leg_km = [rng.choice(STARTS)], rng.choice([0.001, 0.3, 20, 800, 10_000])
    for _ in range(rng.randint(1, 7)):
        match rng.randrange(8):
            case 0:
                route.append(route[-1])
            case 1 if true_km(route[0], route[-1]) < 19_000:
                route.append(route[0])
            case 2:
                route.append(travel(route[-1], rng.choice([0, 180]), leg_km))  # Over a pole.
            case _:
                route.append(travel(route[-1], rng.uniform(0, 360), leg_km * rng.uniform(0.1, 1)))
    return route + route[-2::-1] * (rng.random() < 0.25)  # Out and back.


def scattered(rng, route, km):
    for _ in range(50):
        a, b = rng.choice(list(pairwise(route)))
        on_it = travel(a, true_bearing(a, b), true_km(a, b) * rng.choice([0, 1, rng.random()] * 2))
        off = rng.choice([0, 0.999, 1.001, rng.uniform(0, 2), rng.uniform(0, 2)])
        yield travel(
            on_it, true_bearing(on_it, b) + rng.choice([90, -90, rng.uniform(0, 360)]), km * off
        )


@pytest.mark.parametrize("seed", range(80))
def test_it_finds_what_brute_force_does(seed):
    rng = random.Random(seed)
    check_against_brute_force(rng, drawn_route(rng), rng.choice([0.01, 0.5, 30, 1000]))


def lap(centre, legs):
    return [travel(centre, 360 * n / legs, 1) for n in range(legs)]


def shaken(rng, points):
    return [travel(point, rng.uniform(0, 360), abs(rng.gauss(0, 0.005))) for point in points]


# Each gives about `n` points, from a random source and a start.
SHAPES = {
    "waiting": lambda rng, start, n: [start] * n + [travel(start, 40, 2)] * 3,
    "parked": lambda rng, start, n: [*shaken(rng, [start] * n), travel(start, 40, 2)],
    "laps": lambda rng, start, n: lap(start, round(n**0.5)) * round(n**0.5),
    "lengths": lambda rng, start, n: (lap(start, 9) + lap(start, 9)[::-1]) * (n // 18),
    "shaky laps": lambda rng, start, n: shaken(rng, lap(start, round(n**0.5)) * round(n**0.5)),
}


@pytest.mark.parametrize("start", [(48, 2), (-20, 180), (89.995, 30)])
@pytest.mark.parametrize("shape", SHAPES)
def test_brute_force_on_routes_that_cover_the_same_ground(shape, start):
    rng = random.Random(f"{shape} {start}")
    check_against_brute_force(rng, SHAPES[shape](rng, start, 50), rng.choice([0.004, 0.3]))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_same_ground_is_read_once_and_measured_in_few_steps(shape):
    rng = random.Random(1)
    route, reach = Route(SHAPES[shape](rng, (48, 2), 10_000)), 1.5 / RADIUS
    points = [travel((48, 2), rng.uniform(0, 360), rng.uniform(0, 1.4)) for _ in range(200)]
    assert all(route.passing(point, reach, 1e-6 / RADIUS) for point in points)
    assert route.steps < 200_000  # Every leg for every point would be 2 million.
    boxes = corridor_boxes(route, reach)
    for lat, lon in points:
        assert 1 <= sum(s <= lat <= n and w <= lon <= e for s, w, n, e in boxes) <= 2


@pytest.mark.parametrize("seed", range(150))
def test_the_boxes_hold_the_rim(seed):
    rng = random.Random(seed)
    route, km = drawn_route(rng), rng.choice([0, 0.01, 0.5, 30, 1000, 9000, 19_000])
    boxes = corridor_boxes(Route(route), km / RADIUS)
    assert len(boxes) < 20_000
    for a, b in pairwise(route):
        for share in [0, 1, rng.random()] * 5:
            on_it = travel(a, true_bearing(a, b), true_km(a, b) * share)
            lat, lon = travel(on_it, rng.choice([0, 90, 180, 270, rng.uniform(0, 360)]), km)
            assert any(s <= lat <= n and w <= lon <= e for s, w, n, e in boxes)


def check_against_brute_force(rng, route, km):
    Store.objects.bulk_create(Store(lat=lat, lon=lon) for lat, lon in scattered(rng, route, km))
    rows = Store.objects.near_route(route, km)
    found = {row.pk: row for row in rows}
    assert len(found) == len(rows) > 0
    assert [row.distance_along for row in rows] == sorted(row.distance_along for row in rows)
    for store in Store.objects.all():
        each = list(passings(route, (store.lat, store.lon)))
        nearest = min(each)[0]
        if abs(nearest - km) > 1e-6:
            assert (store.pk in found) == (nearest < km)
        if row := found.get(store.pk):
            assert row.distance == pytest.approx(nearest, abs=1.1e-6)
            # It is a place that is as near, and no such place comes much earlier.
            assert any(d < nearest + 2e-6 and abs(a - row.distance_along) < 1e-3 for d, a in each)
            earliest = min(along for distance, along in each if distance < nearest + 1e-9)
            assert row.distance_along < earliest + 0.01


def add(*points, model=Store, **values):
    return [model.objects.create(lat=lat, lon=lon, **values) for lat, lon in points]


def test_out_and_back_the_first_passing_wins():
    (row,) = add((0.01, 0.25))
    (found,) = Store.objects.near_route([(0, 0), (0, 1), (0, 0)], 2)
    assert (found, found.distance_along) == (row, pytest.approx(true_km((0, 0), (0, 0.25))))


def test_a_corner_just_before_the_nearest_point_is_no_tie():
    add(travel(travel((0, 1), 90, 0.002), 0, 5))
    (found,) = Store.objects.near_route([(0, 0), (0, 1), (0, 2)], 6)
    assert found.distance_along == pytest.approx(true_km((0, 0), (0, 1)) + 0.002, abs=1e-6)


@pytest.mark.parametrize(
    "route",
    [
        EAST,
        iter(EAST),
        [Store(lat=lat, lon=lon) for lat, lon in EAST],
        {"type": "LineString", "coordinates": [[0, 0, 9], [1, 0, 9], [1, 1, 9]]},
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 0], [1, 1]]},
        },
        shapely.LineString([(0, 0), (1, 0), (1, 1)]),
    ],
)
def test_the_kinds_of_route(route):
    late, early, _off, _unplaced = add((0.5, 1.01), (0, 0.5), (0.5, 0), (None, None))
    assert Store.objects.near_route(route, 2) == [early, late]


def test_units_earths_and_async():
    add((0.01, 0.5))
    (row,) = async_to_sync(Store.objects.all().anear_route)(EAST, D(mi=1), unit="m")
    assert (row.distance, row.distance_along) == pytest.approx((1111.95, 55597.5), rel=1e-5)
    (row,) = Store.objects.near_route(EAST, 1, earth=Sphere(180 / math.pi))
    assert (row.distance, row.distance_along) == pytest.approx((0.01, 0.5))
    assert Store.objects.near_route(EAST, 0) == []
    assert Store.objects.near_route([(0.01, 0.5), (0.01, 0.5)], 0) == [row]
    assert Store.objects.near_route(EAST, math.inf) == [row]


def test_filters_select_related_and_only_take_two_statements(django_assert_num_queries):
    add((0, 0.2), open=False)
    add((0, 0.7), (0, 0.4), brand=Brand.objects.create(name="Ours"), name="A")
    rows = Store.objects.filter(open=True).select_related("brand").only("name", "brand__name")
    with django_assert_num_queries(2):
        found = [(r.name, r.brand.name, round(r.distance_along)) for r in rows.near_route(EAST, 1)]
    assert found == [("A", "Ours", 44), ("A", "Ours", 78)]


def test_via_own_columns_and_a_field_called_distance():
    (store,) = add((0, 0.5))
    product, _loose = Product.objects.create(store=store), Product.objects.create()
    assert Product.objects.near_route(EAST, 1, via="store") == [product]
    clinic = Clinic.objects.create(latitude="0.001", longitude="0.5")
    assert Clinic.objects.near_route(EAST, 1) == [clinic]
    add((0, 0.5), model=Ferry)
    (ferry,) = Ferry.objects.near_route(EAST, 1)
    assert (ferry.distance, ferry.nearby_distance) == (7, pytest.approx(0, abs=1e-9))


def test_it_reads_the_rows_near_a_long_route_and_builds_only_those_on_it():
    Store.objects.bulk_create(Store(lat=y / 100, lon=x / 100) for x in range(50) for y in range(50))
    built = []

    def count(instance, **_):
        built.append(instance)

    post_init.connect(count, Store)  # Weakly, so it goes with the test.
    with CaptureQueriesContext(connection) as queries:
        rows = Store.objects.near_route([(-10, -10), (0, 0), (0.5, 0.5), (10, 10)], 0.05)
    assert len(built) == len(rows) == 50
    with connection.cursor() as cursor:
        cursor.execute(queries[0]["sql"])
        assert 50 < len(cursor.fetchall()) < 250


@pytest.mark.parametrize("route", [[(51.5, 0), (55, -3)], [(-20, 178), (-16, -178)]])
def test_among_many_rows_it_finds_what_measuring_all_does(route):
    rng, line = random.Random(2), Route(route)
    points = [travel(route[0], rng.uniform(0, 360), rng.uniform(0, 600)) for _ in range(3000)]
    Store.objects.bulk_create(Store(lat=lat, lon=lon) for lat, lon in points)
    near = {point for point in points if line.passing(point, 40 / RADIUS, 0)}
    assert {(row.lat, row.lon) for row in Store.objects.near_route(route, 40)} == near != set()


def test_more_rows_than_one_statement_takes():
    Store.objects.bulk_create(Store(lat=0, lon=n / 2000) for n in range(2000, 0, -1))
    assert Store.objects.near_route(EAST, 1) == list(Store.objects.order_by("lon"))
    Stop.objects.bulk_create(Stop(line=n % 7, number=n, lat=0, lon=n / 1000) for n in range(1000))
    assert Stop.objects.near_route(EAST, 1) == list(Stop.objects.order_by("lon"))  # Two-part keys.


def test_rows_that_change_between_the_statements(monkeypatch):
    moved, far, unplaced, closed, gone, still = add(*[(0, n / 10) for n in range(1, 7)])
    read = _routes.positions_in

    def read_and_change(*args):
        found = read(*args)
        Store.objects.filter(pk=moved.pk).update(lat=0.005, lon=0.9)
        Store.objects.filter(pk=far.pk).update(lat=5)
        Store.objects.filter(pk=unplaced.pk).update(lat=None, lon=None)
        Store.objects.filter(pk=closed.pk).update(open=False)
        gone.delete()
        return found

    monkeypatch.setattr(_routes, "positions_in", read_and_change)
    rows = Store.objects.filter(open=True).near_route(EAST, 1)
    assert rows == [still, moved]
    assert (rows[1].distance, rows[1].distance_along) == pytest.approx((0.556, 100.076), abs=1e-3)


@pytest.mark.skipif(not connection.features.has_select_for_update, reason="It has no row locks.")
def test_only_the_rows_that_pass_are_locked():
    (store,) = add((0, 0.5))
    product = Product.objects.create(store=store)
    with CaptureQueriesContext(connection) as queries:
        assert Product.objects.select_for_update().near_route(EAST, 1, via="store") == [product]
    assert ["FOR UPDATE" in each["sql"] for each in queries] == [False, True]


@pytest.mark.parametrize(
    ("route", "options", "cause"),
    [
        ([(1, 2)], {}, "at least two points"),
        (shapely.Point(1, 2), {}, "not a Point"),
        (shapely.box(0, 0, 1, 1), {}, "not a Polygon"),
        ({"type": "FeatureCollection", "features": []}, {}, "not a FeatureCollection"),
        ([(0, 0), (10, 20), (-10, -160)], {}, r"route\[1\] and route\[2\] are antipodes"),
        (((0.0, 0.0) for _ in range(200_001)), {}, "at most 200,000 points"),
        ([(0, 0), (91.0, 0.0)], {}, r"route\[1\]'s lat"),
        ([(0, 0), (math.nan, 0.0)], {}, r"route\[1\]'s lat"),
        ([1, 2], {}, r"route\[0\]"),
        ("_p~iF~ps|U", {}, "polyline.decode"),
        (None, {}, "route must be a list of places"),
        (EAST, {"km": -1}, "km must be"),
        (EAST, {"earth": WGS84}, "earth must be a geometry.Sphere"),
        (EAST, {"via": "fans"}, "one location for each row"),
    ],
)
def test_bad_input(route, options, cause):
    with pytest.raises(ValueError, match=cause):
        Store.objects.near_route(route, **{"km": 1, **options})


@pytest.mark.parametrize("points", [[(0, 0.5)], []])
@pytest.mark.parametrize(
    ("rows", "error", "cause"),
    [
        (Store.objects.values("name"), TypeError, "values"),
        (Store.objects.values_list("name", flat=True), TypeError, "values"),
        (Store.objects.all()[:5], TypeError, "slice"),
        (Store.objects.order_by().union(Store.objects.order_by()), NotSupportedError, "union"),
    ],
)
def test_querysets_that_are_refused_whatever_they_hold(points, rows, error, cause):
    add(*points)
    with pytest.raises(error, match=cause):
        rows.near_route(EAST, 1)


@pytest.mark.parametrize("srid", [None, 4326, 3857])
def test_geos_lines(geos, srid):
    late, early, _off = add((0.5, 1.01), (0, 0.5), (0.5, 0))
    line = geos.LineString([(0, 0, 9), (1, 0, 9), (1, 1, 9)], srid=srid and 4326)
    line = line.transform(srid, clone=True) if srid else line
    assert Store.objects.near_route(line, 2) == [early, late]
    assert line.srid == srid


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("LINESTRING EMPTY", "at least two points"),
        ("POINT (1 2)", "not a Point"),
        ("POINT EMPTY", "not a Point"),
        ("MULTILINESTRING ((0 0, 1 1))", "not a MultiLineString"),
        ("GEOMETRYCOLLECTION (POINT (1 2))", "not a GeometryCollection"),
        ("LINESTRING (530000 180000, 531000 181000)", r"route\[0\]'s lat"),
    ],
)
def test_other_geos_geometries(geos, text, cause):
    with pytest.raises(ValueError, match=cause):
        Store.objects.near_route(geos.GEOSGeometry(text), 1)


@pytest.mark.parametrize("km", [100, math.inf])
@pytest.mark.skipif(connection.vendor != "postgresql", reason="Only it stores NaN.")
def test_nan_is_no_position(km):
    nan = Cast(Value("NaN"), FloatField())
    Clinic.objects.create(latitude=nan, longitude=0)
    Clinic.objects.create(latitude=0, longitude=nan)
    assert Clinic.objects.near_route(EAST, km) == []


@pytest.mark.parametrize("lon", [180, -180])
@pytest.mark.parametrize("start", [(0, 179), (0, -179), (-1, 180), (-1, -180)])
def test_180_is_one_meridian(start, lon):
    rows = add((0, 180), (0, -180))
    assert {*Store.objects.near_route([start, (0, lon)], 0)} == {*rows}


def test_prefetches_aggregates_and_distinct(django_assert_num_queries):
    late, early, off = add((0, 0.7), (0, 0.4), (0.5, 0.5))
    Product.objects.bulk_create(Product(store=store) for store in (late, late, early, off))
    stocked = Store.objects.filter(products__isnull=False)
    assert stocked.near_route(EAST, 1) == [early, late, late]
    assert stocked.distinct().near_route(EAST, 1) == [early, late]
    counted = Store.objects.annotate(count=Count("products"))
    assert [row.count for row in counted.near_route(EAST, 1)] == [1, 2]
    assert counted.filter(count=2).near_route(EAST, 1) == [late]
    assert Store.objects.nearby(0, 1, 50).near_route(EAST, 1) == [late]
    assert Store.objects.none().near_route(EAST, 1) == []
    with django_assert_num_queries(3):
        rows = Store.objects.prefetch_related("products").near_route(EAST, 1)
        assert [len(row.products.all()) for row in rows] == [1, 2]


def test_the_most_points():
    add((0.001, 15))
    (row,) = Store.objects.near_route([(0.0, n / 10_000) for n in range(200_000)], 1)
    assert (row.distance, row.distance_along) == pytest.approx((0.111195, 1667.926), rel=1e-5)


@pytest.mark.parametrize(
    "rows", [Store.objects.distinct("brand"), Store.objects.annotate(rank=Window(RowNumber()))]
)
def test_what_would_count_the_rows_off_the_route_is_refused(rows):
    with pytest.raises(TypeError, match="off the route"):
        rows.near_route(EAST, 1)
