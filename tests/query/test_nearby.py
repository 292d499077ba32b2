"""Which rows a search finds, and at what distance."""

import math
import sqlite3
from decimal import Decimal

import pytest
from django.contrib.gis.measure import D
from django.db import connection
from django.db.backends.sqlite3 import _functions
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby import geometry
from geonearby.geometry import WGS84, Sphere
from tests import oracle
from tests.factories import StoreFactory, stores_at
from tests.testapp.models import BandedClinic, Brand, Clinic, Ferry, Store

pytestmark = pytest.mark.django_db
EARTHS = [(Sphere(), oracle.SPHERE), (WGS84, oracle.ELLIPSOID)]


def distances(rows):
    return dict(rows.values_list("pk", "distance"))


@pytest.mark.parametrize(("earth", "model"), EARTHS)
@settings(max_examples=150)
@given(data=st.data())
def test_no_row_missed_and_none_extra(earth, model, data):
    centre, km, rows = data.draw(oracle.scenes(model))
    points = oracle.replace_stores(rows)
    found = distances(Store.objects.nearby(*centre, km, earth=earth))
    oracle.assert_same_rows(found, points, centre, km, model=model)
    assert list(found) == sorted(found, key=lambda pk: (found[pk], pk))
    # On the rim too, the box loses nothing that the distance alone would keep.
    everything = distances(Store.objects.with_distance(*centre, earth=earth))
    assert found == {pk: distance for pk, distance in everything.items() if distance <= km}


@given(oracle.scenes(), st.floats(0, 1), st.booleans())
def test_rings(scene, share, open_ended):
    centre, min_km, rows = scene
    km = math.inf if open_ended else min_km * (1 + share)
    points = oracle.replace_stores(rows + oracle.rim(centre, min_km * (1 + share)))
    found = distances(Store.objects.nearby(*centre, km, min_km=min_km))
    oracle.assert_same_rows(found, points, centre, km, min_km)


@given(
    oracle.scenes(),
    st.sampled_from(["km", "mi", "m", "nm", "ft"]),
    st.sampled_from([Sphere(), WGS84]),
)
def test_a_returned_distance_finds_its_row_again(scene, unit, earth):
    centre, _, rows = scene
    oracle.replace_stores(rows[:2] + rows[2::7])
    for pk, distance in distances(
        Store.objects.with_distance(*centre, unit=unit, earth=earth)
    ).items():
        edge = distance if unit == "km" else D(**{unit: distance})
        assert pk in distances(
            Store.objects.nearby(*centre, edge, min_km=edge, unit=unit, earth=earth)
        )


def test_a_hair_short_does_not_find_the_row():
    stores_at((1, 1))
    distance = Store.objects.with_distance(0, 0).get().distance
    assert not Store.objects.nearby(0, 0, math.nextafter(distance, 0))
    assert not Store.objects.nearby(0, 0, 500, min_km=math.nextafter(distance, 500))


@pytest.mark.parametrize("model", [Clinic, BandedClinic])
@given(oracle.scenes())
def test_decimal_columns(model, scene):
    centre, km, rows = scene
    model.objects.all().delete()
    model.objects.bulk_create(
        model(latitude=f"{lat:.6f}", longitude=f"{lon:.6f}") for lat, lon in rows
    )
    points = {row.pk: (row.latitude, row.longitude) for row in model.objects.all()}
    found = distances(model.objects.nearby(*centre, km))
    oracle.assert_same_rows(found, points, centre, km)
    assert all(type(distance) is float for distance in found.values())


@given(oracle.scenes())
def test_bearings(scene):
    centre, _, rows = scene
    oracle.replace_stores(rows)
    for store in Store.objects.with_distance(*centre, bearing=True, unit="m"):
        assert 0 <= store.bearing < 360
        if 1 < store.distance < 19e6:
            error = store.bearing - oracle.true_bearing(centre, (store.lat, store.lon))
            assert abs(math.remainder(error, 360)) < 1e-5


def test_compass_points():
    stores_at((0, 0), (1, 0), (0, 2), (-3, 0), (0, -4))
    found = Store.objects.nearby(0, 0, 500, bearing="course")
    assert [store.course for store in found] == pytest.approx([0, 0, 90, 180, 270])


def test_matuscheks_row_that_the_narrow_box_loses():
    stores_at((math.degrees(1.4618), math.degrees(-1.6021)))
    found = Store.objects.nearby(
        math.degrees(1.3963), math.degrees(-0.6981), 1000, earth=Sphere(6371)
    )
    assert round(found.get().distance) == 872


def test_statue_of_liberty_to_eiffel_tower():
    stores_at((48.8583, 2.2945))
    assert (
        round(Store.objects.with_distance(40.6892, -74.0444, earth=Sphere(6371)).get().distance)
        == 5837
    )


def test_san_francisco_in_miles():
    # The figures of "Calculating Distances in SQL". The last row is in Los Angeles.
    stores_at(
        (37.80118, -122.47754),
        (37.78237, -122.46821),
        (37.786816, -122.39558),
        (37.778483, -122.391121),
        (37.741009, -122.405017),
        (34.101202, -118.328518),
    )
    found = Store.objects.nearby(
        37.81076, -122.47681, D(mi=30), unit="mi", earth=Sphere(D(mi=3956.547).km)
    )
    expected = [0.662743, 2.015847, 4.730667, 5.179932, 6.209296]
    assert [store.distance for store in found] == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("earth", [Sphere(), WGS84])
@pytest.mark.parametrize(
    ("centre", "row"),
    [
        ((37.7876114900295, -122.399158563674), (37.7876114900295, -122.399158563674)),
        ((10, 180), (10, -180)),
        ((10, -180), (10, 180)),
        ((90, 0), (90, 123)),
        ((1, 472.23), (1, 112.23)),
        ((0, 0), (5e-324, -1e-200)),
    ],
)
def test_the_same_place_is_found_at_exactly_zero(centre, row, earth):
    stores_at(row)
    assert Store.objects.nearby(*centre, 0, earth=earth, bearing=True).get().distance == 0


def test_antipodes():
    stores_at((12, 86))
    assert Store.objects.nearby(-12, -94, 20_016).get().distance == pytest.approx(
        oracle.HALF_WAY_KM, abs=1e-3
    )


@pytest.mark.parametrize(
    ("centre", "row", "km", "expected"),
    [
        ((0, 179.9), (0, -179.9), 50, 22.239),
        ((89.9, 0), (89.9, 180), 30, 22.239),
        ((51.48, 0.1), (51.48, 0.0), 10, 6.925),
    ],
    ids=["across 180", "across the pole", "zero is a coordinate"],
)
def test_known_traps(centre, row, km, expected):
    stores_at(row)
    assert Store.objects.nearby(*centre, km).get().distance == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("earth", [Sphere(), WGS84])
@pytest.mark.parametrize(("lat", "lon"), [(None, None), (1, None), (None, 1)])
def test_a_row_without_a_position_is_never_found(lat, lon, earth):
    Clinic.objects.create(latitude=lat, longitude=lon)
    row = Clinic.objects.with_distance(1, 1, earth=earth, bearing=True).get()
    assert (row.distance, row.bearing) == (None, None)
    for km in (10, 19_000, math.inf):
        assert not Clinic.objects.nearby(1, 1, km, earth=earth)


@pytest.mark.parametrize("earth", [Sphere(), WGS84])
def test_sql_and_python_agree(earth):
    [store] = stores_at((45.764, 4.8357))
    in_sql = Store.objects.with_distance(48.8584, 2.2945, earth=earth).get().distance
    assert in_sql == pytest.approx(
        geometry.distance((48.8584, 2.2945), (store.lat, store.lon), earth), rel=1e-14
    )


def test_argument_types():
    stores_at((48.86, 2.29))
    expected = distances(Store.objects.nearby(48.5, 2.0, 50.0))
    assert expected
    assert distances(Store.objects.nearby(Decimal("48.5"), 2, D(m=50_000))) == expected
    assert distances(Store.objects.nearby("48.5", " -358 ", "50")) == expected


def test_two_centres():
    between, _ = stores_at((0, 1), (0, -1))
    [found] = Store.objects.nearby(0, 0, 200, annotate_as="home").nearby(
        0, 3, 250, annotate_as="work"
    )
    assert (found, round(found.home), round(found.work)) == (between, 111, 222)


def test_a_models_own_distance_field_is_left_alone():
    Ferry.objects.create(lat=0, lon=0)
    ferry = Ferry.objects.nearby(0, 0, 1, annotate_as="km_away", bearing="course").get()
    assert (ferry.distance, ferry.bearing, ferry.km_away, ferry.course) == (7, 8, 0, 0)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="a quirk of SQLite")
@given(oracle.scenes())
def test_djangos_python_maths_for_sqlite_never_raises(scene):
    """Builds without math functions get these, which raise where the native ones give NULL."""
    names = {
        "ASIN": 1,
        "ATAN": 1,
        "ATAN2": 2,
        "COS": 1,
        "DEGREES": 1,
        "FLOOR": 1,
        "POWER": 2,
        "SIN": 1,
        "SQRT": 1,
        "TAN": 1,
    }
    centre, km, rows = scene
    other = connection.copy()
    other.settings_dict["NAME"] = ":memory:"
    with other.schema_editor(atomic=False) as editor:
        editor.create_model(Ferry)
    for name, arity in names.items():
        other.connection.create_function(
            name, arity, getattr(_functions, f"_sqlite_{name.lower()}"), deterministic=True
        )
    with other.cursor() as cursor:
        cursor.executemany(
            "INSERT INTO testapp_ferry (lat, lon, distance, bearing) VALUES (%s, %s, 0, 0)",
            [*rows, (None, None)],
        )
    for earth, model in EARTHS:
        query = Ferry.objects.nearby(*centre, km, earth=earth, annotate_as="km", bearing="course")
        found = (
            query.values_list("pk", "km", "course")
            .query.get_compiler(connection=other)
            .results_iter()
        )
        points = dict(enumerate(rows, start=1))
        oracle.assert_same_rows(
            {pk: distance for pk, distance, _ in found}, points, centre, km, model=model
        )
    other.connection.close()


def test_an_instances_neighbours():
    here, near, _ = stores_at((0, 0), (0, 0.01), (0, 1))
    assert list(here.nearby(5)) == [near]
    assert here.nearby(D(mi=1), unit="m").get().distance == pytest.approx(1111.95, abs=0.01)
    assert list(StoreFactory.build(lat=0, lon=0).nearby(5)) == [here, near]


@given(oracle.points, oracle.points)
def test_distance_to(a, b):
    truth = oracle.true_km(a, b)
    here = Store(lat=a[0], lon=a[1])
    assert here.distance_to(b) == pytest.approx(truth, abs=oracle.tolerance_km(truth))
    assert here.distance_to(
        Clinic(latitude=Decimal(b[0]), longitude=Decimal(b[1]))
    ) == here.distance_to(b)
    assert here.distance_to(b, earth=WGS84) == geometry.distance(a, b, WGS84)


def test_an_instance_without_a_position_says_so():
    nowhere = Store()
    for call in (
        lambda: nowhere.nearby(1),
        lambda: nowhere.distance_to((0, 0)),
        lambda: Store(lat=0, lon=0).distance_to(nowhere),
    ):
        with pytest.raises(ValueError, match="has no position"):
            call()


@pytest.mark.skipif(connection.vendor != "postgresql", reason="A setting of PostgreSQL")
@pytest.mark.parametrize("digits", [0, -3])
def test_a_returned_distance_is_a_radius_however_the_server_prints_it(digits):
    oracle.replace_stores([(48 + number / 700, 2 + number / 300) for number in range(1, 40)])
    with connection.cursor() as cursor:
        cursor.execute(f"SET LOCAL extra_float_digits = {digits}")
    for unit in "km", "mi":
        for row in Store.objects.nearby(48, 2, 50, unit=unit):
            edge = D(**{unit: row.distance}) if unit != "km" else row.distance
            ring = Store.objects.nearby(48, 2, edge, min_km=edge, unit=unit)
            assert list(ring[:2]) == list(ring) == [row]


def test_a_radius_just_short_of_a_row_leaves_it_out():
    oracle.replace_stores([(48 + number / 700, 2 + number / 300) for number in range(1, 40)])
    for row in Store.objects.nearby(48, 2, 50):
        assert row not in Store.objects.nearby(48, 2, math.nextafter(row.distance, 0))


@given(oracle.points, st.integers(0, 359))
def test_wgs84_gives_one_distance_whatever_the_radius(centre, course):
    """It has a short formula and a long one, which meet at 100 km."""
    kms = [0.001, 5, 98.9, 99.5, 99.9999, 99.99999, 100, 100.00001, 100.0001, 101, 3000, 19_000]
    points = oracle.replace_stores(
        [oracle.travel(centre, course, km, oracle.ELLIPSOID) for km in kms]
    )
    measured = dict(Store.objects.with_distance(*centre, earth=WGS84).values_list("pk", "distance"))
    oracle.assert_same_rows(measured, points, centre, math.inf, model=oracle.ELLIPSOID)
    for km in 6, 99, *measured.values():
        rows = Store.objects.nearby(*centre, km, earth=WGS84).values_list("pk", "distance")
        assert dict(rows) == {pk: each for pk, each in measured.items() if each <= km}
    small, others = Store.objects.nearby(*centre, 6, earth=WGS84), Store.objects.all()
    assert dict((small | others).values_list("pk", "distance")) == measured


@pytest.mark.skipif(connection.vendor != "sqlite", reason="A limit of SQLite before 3.32")
def test_no_search_needs_more_than_999_variables():
    stores_at((-17, 179), (0, 170))
    connection.ensure_connection()
    limit = connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
    try:
        for km in 250, 3000, math.inf:
            for options in {}, {"earth": WGS84, "bearing": True, "min_km": 0.0001}:
                rows = Store.objects.nearby(-17, 179.5, km, **options)
                brands = Brand.objects.nearby(-17, 179.5, km, via="stores", **options)
                assert list(rows[:1]) + list(brands[:1]) == list(rows)[:1] + list(brands)
    finally:
        connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, limit)
