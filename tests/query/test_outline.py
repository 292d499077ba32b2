import math

from hypothesis import given, settings
from hypothesis import strategies as st

from geonearby.geometry import Point, Sphere
from geonearby.geometry._boxes import lon_ranges, reach_degrees
from geonearby.query._first_rows.outline import outline
from tests import oracle

gaps = st.dictionaries(st.integers(-900, 900), st.floats(0, 180), max_size=60)


def boxes(centre, reach, gaps):
    runs = outline(centre, reach, gaps)
    return [(bands, *edges) for bands, width in runs for edges in lon_ranges(centre.lon, width)]


def holds(boxes, lat, lon):
    band = math.floor(lat * 10)
    return any(band in bands and west <= lon <= east for bands, west, east in boxes)


@settings(max_examples=150)
@given(oracle.points, st.floats(1, 19_990), gaps | st.just(dict.fromkeys(range(-900, 901), 0.0)))
def test_they_hold_the_circle_whatever_the_gaps(centre, km, gaps):
    found = boxes(Point(*centre), reach_degrees(km, Sphere()), gaps)
    rim = [oracle.travel(centre, course, km) for course in range(0, 360, 5)]
    rim += [each for each in oracle.rim(centre, km) if oracle.true_km(centre, each) <= km]
    assert [each for each in [centre, *rim] if not holds(found, *each)] == []
    assert len(found) <= 80


def test_they_leave_out_rows_in_the_corner_of_the_box():
    paris, swindon = Point(48.85, 2.35), (51.45, -1.6)
    reach = reach_degrees(300, Sphere())
    assert holds(boxes(paris, reach, {}), *swindon)
    assert not holds(boxes(paris, reach, {514: 2}), *swindon)
