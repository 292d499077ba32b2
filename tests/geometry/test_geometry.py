import math
import pickle
import subprocess
import sys
from decimal import Decimal

import pytest
from django.contrib.gis.measure import D
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import WGS84, Box, Point, Sphere, bearing, bounding_boxes, distance
from tests import oracle

R6371 = Sphere(6371)


def test_statue_of_liberty_to_eiffel_tower():
    # Matuschek, "Finding Points Within a Distance of a Latitude/Longitude".
    assert round(distance((40.6892, -74.0444), (48.8583, 2.2945), earth=R6371)) == 5837


def test_matuscheks_box():
    [box] = bounding_boxes((math.degrees(1.3963), math.degrees(-0.6981)), 1000, earth=R6371)
    assert [math.radians(edge) for edge in box] == pytest.approx(
        [1.2393, -1.8184, 1.5532, 0.4221], abs=5e-4
    )


def test_georacles_box():
    [box] = bounding_boxes((-40.863475, 34.765298), 1000, earth=R6371)
    assert box == pytest.approx((-49.856691, 22.836545, -31.870258, 46.694050), abs=1e-6)


@settings(max_examples=300)
@given(oracle.points, oracle.points)
def test_distance_agrees_with_geographiclib(a, b):
    truth = oracle.true_km(a, b)
    assert distance(a, b) == distance(b, a) == pytest.approx(truth, abs=oracle.tolerance_km(truth))


@settings(max_examples=500)
@given(oracle.points, st.floats(0, 360), st.one_of(oracle.radii, st.floats(0, 20_040)))
def test_wgs84_keeps_its_documented_bounds(a, course, km):
    b = oracle.travel(a, course, km, oracle.ELLIPSOID)
    truth = oracle.true_km(a, b, oracle.ELLIPSOID)
    assert abs(distance(a, b, WGS84) - truth) <= oracle.tolerance_km(truth, oracle.ELLIPSOID)


@pytest.mark.parametrize("earth", [Sphere(), WGS84])
@pytest.mark.parametrize(
    ("a", "b"),
    [
        ((12.3, 45.6), (12.3, 45.6)),
        ((10, 180), (10, -180)),
        ((90, 0), (90, 77)),
        ((-90, 5), (-90, -120)),
    ],
)
def test_one_place_under_two_names_is_at_zero(a, b, earth):
    assert distance(a, b, earth) == 0


@settings(max_examples=300)
@given(oracle.points, st.floats(0, 360), st.floats(0.001, 19_000))
def test_bearing_agrees_with_geographiclib(a, course, km):
    b = oracle.travel(a, course, km)
    assert 0 <= bearing(a, b) < 360
    assert abs(math.remainder(bearing(a, b) - oracle.true_bearing(a, b), 360)) < 1e-5


@pytest.mark.parametrize(("earth", "model"), [(Sphere(), oracle.SPHERE), (WGS84, oracle.ELLIPSOID)])
@settings(max_examples=200)
@given(centre=oracle.points, km=oracle.radii)
def test_boxes_hold_their_circle(earth, model, centre, km):
    boxes = bounding_boxes(centre, km, earth)
    for lat, lon in oracle.rim(centre, km, model):
        if distance(centre, (lat, lon), earth) <= km:
            assert any(s <= lat <= n and w <= lon <= e for s, w, n, e in boxes)


def test_crossing_180_gives_two_narrow_boxes():
    east, west = bounding_boxes((0, 179.9), 50)
    assert east == pytest.approx((-0.4497, 179.4503, 0.4497, 180), abs=1e-4)
    assert west == pytest.approx((-0.4497, -180, 0.4497, -179.6503), abs=1e-4)


def test_a_pole_takes_every_longitude():
    assert bounding_boxes((89.9, 0), 30) == [pytest.approx((89.6302, -180, 90, 180), abs=1e-4)]


@pytest.mark.parametrize("km", [oracle.HALF_WAY_KM, 1e300, math.inf])
def test_half_the_circumference_is_the_whole_earth(km):
    assert bounding_boxes(Point(89, 3), km) == [Box(-90, -180, 90, 180)]


def test_takes_decimals_strings_measures_and_panned_longitudes():
    assert bounding_boxes((Decimal("1.5"), "472.23"), D(m=2500)) == bounding_boxes(
        (1.5, 112.23), 2.5
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: distance((151.2, -33.8), (0, 0)), r"a's lat .* 151\.2.*swapped"),
        (lambda: distance((0, 0), "12"), "b must be a .lat, lon. pair"),
        (lambda: bearing((0, 0), (0, math.nan)), "b's lon .* nan"),
        (lambda: bounding_boxes((0, 0), -1), "km .* -1"),
        (lambda: distance((0, 0), (0, 0), earth=6371), "earth .* 6371"),
        (lambda: Sphere(0), "radius_km .* 0"),
        (lambda: Sphere(math.inf), "radius_km .* inf"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_earths_survive_pickling():
    assert pickle.loads(pickle.dumps([WGS84, R6371])) == [WGS84, R6371]


def test_geometry_and_parsing_need_no_settings_and_no_orm():
    script = (
        "import os, sys; os.environ.pop('DJANGO_SETTINGS_MODULE', None);"
        "from geonearby import geometry, parsing;"
        "km = geometry.distance(parsing.parse_point('0, 0'), (0, 1));"
        "print(round(km), 'django.db' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "111",
        "False",
    ]
