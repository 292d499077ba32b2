import math

from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import Point, Sphere
from geonearby.geometry._boxes import reach_degrees
from geonearby.geometry._stairs import stairs
from tests import oracle

gaps = st.dictionaries(st.integers(-900, 900), st.floats(0, 180), max_size=60)


def holds(steps, lat, lon):
    band = math.floor(lat * 10)
    return any(band in step.bands and step.west <= lon <= step.east for step in steps)


@settings(max_examples=150)
@given(oracle.points, st.floats(1, 19_990), gaps | st.just(dict.fromkeys(range(-900, 901), 0.0)))
def test_they_hold_the_circle_whatever_the_gaps(centre, km, gaps):
    steps = stairs(Point(*centre), reach_degrees(km, Sphere()), gaps)
    rim = [oracle.travel(centre, course, km) for course in range(0, 360, 5)]
    rim += [each for each in oracle.rim(centre, km) if oracle.true_km(centre, each) <= km]
    assert [each for each in [centre, *rim] if not holds(steps, *each)] == []
    assert len(steps) <= 80


def test_they_leave_out_rows_in_the_corner_of_the_box():
    paris, swindon = Point(48.85, 2.35), (51.45, -1.6)
    reach = reach_degrees(300, Sphere())
    assert holds(stairs(paris, reach, {}), *swindon)
    assert not holds(stairs(paris, reach, {514: 2}), *swindon)
