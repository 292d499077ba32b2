import math
from unittest.mock import Mock

import pytest
from django.contrib.gis.measure import D
from geopy import Point as GeopyPoint
from hypothesis import example, given, settings
from hypothesis import strategies as st

from geonearby.geometry import Point
from geonearby.parsing import parse_distance, parse_point
from geonearby.parsing._errors import NotAPointError
from geonearby.parsing._search_text import read_search_text

quick = settings(derandomize=True, deadline=None, max_examples=60)
wide = settings(quick, max_examples=300)

points = st.builds(Point, st.floats(-90, 90), st.floats(-180, 180))
kilometres = st.floats(0, 1e6)
FRAGMENTS = [
    *"01,.;-+°'\":()/NSEWdm",
    *["48", "2.5", "181", "1e999", "lat", "lon", "km", "mi"],
    *[
        " ",
        " ",
        ", ",
        "near ",
        " within ",
        " of ",
        "geo:",
        "POINT(",
        "?q=",
        "%",
        "\ud800",
        "\u200b",
    ],
    "https://google.com/maps/@",
]
any_text = st.text() | st.lists(st.sampled_from(FRAGMENTS), max_size=12).map("".join)


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        return error


def is_presentable(error):
    return 0 < len(str(error)) < 250 and str(error).isprintable()


def is_valid(point):
    return isinstance(point, Point) and abs(point.lat) <= 90 and abs(point.lon) <= 180


@pytest.mark.parametrize(
    "notation",
    [
        "{lat}, {lon}",
        "{lat} {lon}",
        "({lat},{lon})",
        '{{"lng": {lon}, "lat": {lat}}}',
        "geo:{lat},{lon};u=5",
        "SRID=4326;POINT({lon} {lat})",
        "https://www.google.com/maps?q={lat}%2C{lon}",
        "https://www.openstreetmap.org/#map=9/{lat}/{lon}",
    ],
)
@quick
@given(point=points)
def test_decimal_degrees_round_trip_exactly(notation, point):
    assert parse_point(notation.format(**point._asdict())) == point


@pytest.mark.parametrize(
    "notation",
    [
        "{sign}{degrees:.9f}",
        "{degrees:.9f}{letter}",
        "{letter} {degrees:.9f}°",
        "{sign}{d}°{m}'{seconds:.3f}\"",
        "{d}° {m:02}′ {seconds:.3f}″ {letter}",
        "{letter} {d:03}° {minutes:.7f}",
        "{d} {m} {seconds:.3f} {letter}",
        "{letter}{d}:{m:02}:{seconds:06.3f}",
    ],
)
@quick
@given(
    lat=st.integers(-90 * 3_600_000, 90 * 3_600_000),
    lon=st.integers(-180 * 3_600_000, 180 * 3_600_000),
    separator=st.sampled_from([" ", ", ", "; "]),
    decimal_mark=st.sampled_from(".,"),
)
def test_angles_round_trip(notation, lat, lon, separator, decimal_mark):
    def written(milliarcseconds, letters):
        d, rest = divmod(abs(milliarcseconds), 3_600_000)
        return notation.format(
            sign="-" if milliarcseconds < 0 else "",
            letter=letters[milliarcseconds < 0],
            degrees=abs(milliarcseconds) / 3_600_000,
            minutes=rest / 60_000,
            seconds=rest % 60_000 / 1000,
            d=d,
            m=rest // 60_000,
        ).replace(".", decimal_mark)

    point = parse_point(written(lat, "NS") + separator + written(lon, "EW"))
    assert point == pytest.approx((lat / 3_600_000, lon / 3_600_000), rel=0, abs=1e-9)


@wide
@given(points)
@example(Point(48.85, 2.3))  # Its seconds print as 5.11591e-12 and as 60.
@example(Point(-89.99999999999, 179.99999999999))
def test_what_geopy_prints_is_read(point):
    assert parse_point(str(GeopyPoint(*point))) == pytest.approx(point, rel=0, abs=1e-7)


@quick
@given(kilometres, st.sampled_from(["km", "m", "mi", "nm", "ft", "yd"]))
def test_distances_round_trip(number, unit):
    assert parse_distance(f"{number} {unit}") == pytest.approx(D(**{unit: number}).km, rel=1e-12)


@quick
@given(points, kilometres, st.sampled_from(["", "within "]), st.sampled_from(["", "km", " km"]))
def test_searches_round_trip(point, km, within, unit):
    place = f"{point.lat}, {point.lon}"
    found = read_search_text(f"cafe near {place} {within}{km}{unit}", None)
    assert found == ("cafe", point, km, place, unit.strip() or None)


@wide
@given(any_text)
def test_any_text_is_a_point_or_refused(text):
    point = outcome(parse_point, text)
    assert is_presentable(point) if isinstance(point, ValueError) else is_valid(point)


@wide
@given(any_text)
def test_any_text_is_a_distance_or_refused(text):
    km = outcome(parse_distance, text)
    assert is_presentable(km) if isinstance(km, ValueError) else 0 <= km < math.inf


@wide
@given(any_text, st.sampled_from([None, Point(1, 2)]), st.booleans())
def test_any_text_is_a_search_or_ordinary_or_refused(text, answer, has_rows):
    geocode, finds_rows = Mock(return_value=answer), Mock(return_value=has_rows)
    found = outcome(read_search_text, text, geocode, finds_rows)
    assert geocode.call_count <= (2 if "near" in text.lower() else 0 if has_rows else 1)
    assert finds_rows.call_count <= 1
    for (name,), _ in geocode.call_args_list:
        assert isinstance(outcome(parse_point, name), NotAPointError)
    if isinstance(found, ValueError):
        assert is_presentable(found)
    elif found is not None:
        assert is_valid(found.centre)
        assert found.km is None or 0 <= found.km < math.inf
        assert found.words in text
        assert found.place in text
