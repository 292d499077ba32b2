import math
from decimal import Decimal

import pytest
from django.contrib.gis.measure import D
from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import WGS84, Point, Sphere, destination, distance
from tests import oracle

MICROMETRE = 1e-9
DEGREE_KM = oracle.HALF_WAY_KM / 180
bearings = st.one_of(st.floats(-720, 720), st.sampled_from([0, 90, 180, 270]))


@settings(max_examples=500)
@given(oracle.points, bearings, oracle.radii)
def test_it_is_within_a_micrometre_of_geographiclib(start, course, km):
    end = destination(start, course, km)
    assert oracle.true_km(end, oracle.travel(start, course, km)) < MICROMETRE
    assert abs(end.lat) <= 90
    assert abs(end.lon) <= 180


@given(oracle.points, bearings, st.floats(0, oracle.HALF_WAY_KM))
def test_distance_measures_it_back(start, course, km):
    measured = distance(start, destination(start, course, km))
    assert measured == pytest.approx(km, abs=oracle.tolerance_km(km))


@pytest.mark.parametrize(
    ("start", "course", "end"),
    [
        ((0, 179), 90, (0, -179)),
        ((0, -179), 270, (0, 179)),
        ((89, 10), 0, (89, -170)),
        ((90, 10), 180, (88, 10)),
        ((90, 10), 90, (88, 100)),
        ((-90, 10), 0, (-88, 10)),
    ],
)
def test_the_poles_and_180(start, course, end):
    assert destination(start, course, 2 * DEGREE_KM) == pytest.approx(end)


def test_it_takes_the_numbers_and_the_spheres_that_its_siblings_take():
    end = destination(["0", Decimal(0)], "90", D(m=1000 * math.pi), earth=Sphere(2))
    assert type(end) is Point
    assert end == pytest.approx((0, 90))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((91, 0), 0, 1), "point's lat must be between"),
        ((5, 0, 1), "point must be a .lat, lon. pair"),
        (((0, 0), math.nan, 1), "bearing must be a finite number"),
        (((0, 0), "north", 1), "bearing must be a finite number"),
        (((0, 0), 0, -1), "km must be .* zero or more"),
        (((0, 0), 0, math.inf), "km must be a finite number"),
        (((0, 0), 0, 1, WGS84), "earth must be a geometry.Sphere, got WGS84"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        destination(*arguments)
