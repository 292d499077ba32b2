import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from geonearby.geometry import Point
from geonearby.parsing import _errors, parse_point
from geonearby.parsing._errors import NotAPointError

PARIS = Point(48.8584, 2.2945)
SYDNEY = Point(-33.8568, 151.2153)


@pytest.mark.parametrize(
    "text",
    [
        "48.8584, 2.2945",
        "48.8584 2.2945",
        "48.8584,2.2945",
        "48.8584 ; 2.2945",
        "48.8584/2.2945",
        "  48.8584\t2.2945\n",
        "+48.8584, +002.2945",
        "4.88584e1, 2.2945e+00",
        "48.8584°, 2.2945°",
        "(48.8584,2.2945)",
        "( 48.8584, 2.2945 )",
        '"48.8584, 2.2945"',
        # Decimal commas
        "48,8584; 2,2945",
        "48,8584, 2,2945",
        "48,8584 2,2945",
        "48,8584,2,2945",
        # Hemispheres
        "48.8584° N, 2.2945° E",
        "48.8584 N 2.2945 E",
        "N 48.8584 E 2.2945",
        "48.8584N2.2945E",
        "N48.8584E2.2945",
        "2.2945E48.8584N",
        "East 2.2945, NORTH 48.8584",
        "48.8584 degrees north, 2.2945 degrees east",
        "2.2945, 48.8584 N",
        # Minutes and seconds
        "48°51'30.24\"N 2°17'40.2\"E",
        "48°51'30.24\"N2°17'40.2\"E",
        "48°51'30.24\" 2°17'40.2\"",
        "48°51'30.24 2°17'40.2",
        "48° 51′ 30,24″ N, 2° 17′ 40,2″ E",
        "48º51’30.24”N 2˚17´40.2''E",
        "N 48° 51.504 E 002° 17.670",
        "48°51.504', 2°17.67'",
        "48 51 30.24 N 2 17 40.2 E",
        "N48 51.504 E2 17.67",
        "48:51:30.24N, 2:17:40.2E",
        "48-51-30.24N 002-17-40.2E",
        "48d51m30.24sN 2d17m40.2sE",
        "48d51m30.24s 2d17m40.2s",
        "48 deg 51' 30.24\" N, 2 deg 17' 40.20\" E",
        "48 deg 51 min 30.24 sec N 2 deg 17 min 40.2 sec E",
        "48 51' 30.24\" N 2 17' 40.2\" E",
        "N 48 51.504' E 2 17.67'",
        "48 51m 30.24s N, 2 17m 40.2s E",
        # Labels
        "lng: 2.2945, lat: 48.8584",
        "Latitude 48.8584 Longitude 2.2945",
        "Lat. 48.8584 N, Long. 2.2945 E",
        "lat=48.8584&lon=2.2945",
        "2.2945 lon, 48.8584 lat",
        '{"lat": 48.8584, "lng": 2.2945}',
        "{'longitude': '2.2945', 'latitude': '48.8584'}",
        "{\n  lat: 48.8584,\n  lng: 2.2945\n}",
        "LatLng(48.8584, 2.2945)",
        "LngLat(2.2945, 48.8584)",
        "lat/lng: (48.8584,2.2945)",
        repr(PARIS),
        # Pastes
        "\ufeff\u202a48.8584,\u00a0\u200b2.2945\u202c",
        "４８．８５８４，２．２９４５",
        "٤٨٫٨٥٨٤، ٢٫٢٩٤٥",
        # Standards
        "geo:48.8584,2.2945",
        "GEO:48.8584,2.2945,330;crs=WGS84;u=35",
        "geo:48.8584,2.2945?z=17",
        "geo:48.8584,2.2945?q=cafe",
        "geo:0,0?q=48.8584,2.2945(Eiffel Tower)",
        "geo:1,1?q=48.8584%2C2.2945",
        "geo:1,1?q=48.8584%202.2945,",
        "geo:48.8584,2.2945(Tower)",
        "geo:48.8584,2.2945 (Eiffel Tower)?z=17",
        "geo:48.8584,2.2945?q=7+11",
        '{"type": "Point", "coordinates": [2.2945, 48.8584]}',
        '{\n "coordinates" : [\n  2.2945,\n  48.8584,\n  330\n ],\n "type" : "Point"\n}',
        "{'type': 'Point', 'coordinates': (2.2945, 48.8584)}",
        '{"type":"Feature","geometry":{"type":"Point","coordinates":[2.2945,48.8584]},"id":1}',
        '{"properties":{"type":"point"},"geometry":{"type":"Point","coordinates":[2.2945,48.8584]}}',
        '{"type":"Point","crs":{"properties":{"name":"EPSG:4326"}},"coordinates":[2.2945,48.8584]}',
        "POINT(2.2945 48.8584)",
        "point z (2.2945 48.8584 330)",
        "POINTM(2.2945 48.8584 7)",
        "SRID=4326;POINT ZM (2.2945 48.8584 330 7)",
    ],
)
def test_notations(text):
    assert parse_point(text) == PARIS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("48,2", (48, 2)),
        ("12 34", (12, 34)),
        (".5, -.25", (0.5, -0.25)),
        ("+48. 2.", (48, 2)),
        ("1e-7,-1.5E-07", (1e-7, -1.5e-7)),
        ("90, 180", (90, 180)),
        ("-90, -180", (-90, -180)),
        ("−33.8568, 151.2153", SYDNEY),
        ("–33.8568 151.2153", SYDNEY),
        ("s33.8568 e151.2153", SYDNEY),
        ("-33.8568 S, 151.2153 E", SYDNEY),
        ("74.0445W 40.6892N", (40.6892, -74.0445)),
        ("0°30'S 0°15'W", (-0.5, -0.25)),
        ("-0°30', -0°15'", (-0.5, -0.25)),
        ("33d30m0sS 1d15mW", (-33.5, -1.25)),
        ("33d30mS 1d15mW", (-33.5, -1.25)),
        ("geo:0,0", (0, 0)),
    ],
)
def test_values(text, expected):
    assert parse_point(text) == expected


def test_zero_has_no_sign():
    assert [math.copysign(1, degrees) for degrees in parse_point("0S 0W")] == [1, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("151.2153, -33.8568", "not 151.2153. Are latitude and longitude swapped"),
        ("POINT(-33.8568 151.2153)", "swapped"),
        ("95, 100", r"Latitude must be between -90 and 90, not 95\.$"),
        ("90°0'1\"N 0°E", "Latitude must be"),
        ("1e+999, 0", "Latitude must be"),
        ("48.8, 180.1", "Longitude must be between -180 and 180"),
        ("geo:48.8,362", "Longitude must be"),
        ("48,8584", "one number with a comma in it, or its longitude is out of range"),
        ("1,000", "one number with a comma"),
        ("48°61'N 2°E", "below 60"),
        ("48°1'60\"N 2°E", "below 60"),
        ("48.8N 2.3N", "two latitudes"),
        ("lon 1, lng 2", "two longitudes"),
        ("lat 2E, lon 48N", "A latitude takes N or S"),
        ("-33.8 N, 151.2 E", "sign and the hemisphere disagree"),
        ("+33.8 S, 151.2 E", "sign and the hemisphere disagree"),
        ("48,2,35", "ambiguous"),
        ("N 48 51 2 17 E", "ambiguous"),
        ("nan, inf", "can't be read"),
        ("48.8584, 2.2945, 35", "can't be read"),
        ("48.8584 - 2.2945", "can't be read"),
        ("48.8584 N 2.2945", "can't be read"),
        ("48.5°30'N 2°E", "can't be read"),
        ("48°51'30\"N", "can't be read"),
        ("N 48° 51.504", "can't be read"),
        ("lat: 48,85", "can't be read"),
        ("geo:48.8", "Write a geo: link like"),
        ("geo:48.8,2.3;crs=moon", "Only WGS84"),
        ("geo:0,0?q=Lyon", "holds no coordinates"),
        ("geo:0,0?q=7+11", "holds no coordinates"),
        ('{"type": "LineString", "coordinates": [[1, 2], [3, 4]]}', "one Point"),
        ('{"type": "Point", "coordinates": []}', "one Point"),
        ('{"type": "Point", "coordinates": [-33.8568, 151.2153]}', "swapped"),
        ('{"type": "Point", "crs": {"name": "EPSG:3857"}, "coordinates": [1, 2]}', "Only WGS84"),
        ("48 61m 0s N, 2 17m 0s E", "below 60"),
        ("SRID=3857;POINT(1 2)", "Only WGS84"),
        ("Point(48.8, 2.3)", r"POINT\(longitude latitude\)"),
        ("POINT EMPTY", r"POINT\(longitude latitude\)"),
        ("LINESTRING(1 2, 3 4)", r"POINT\(longitude latitude\)"),
        ("1, 2".ljust(4097), "over 4096 characters"),
        (None, "Expected text, not NoneType"),
        (b"1, 2", "Expected text, not bytes"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_wrong_points_are_refused_with_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        parse_point(text)
    assert not isinstance(refusal.value, NotAPointError)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Lyon",
        "Route 66",
        "10 Downing Street",
        "75001",
        "114 55",
        "E1 6AN",
        "N1E 2S3",
        "12 W 34",
        "300 S 400 E",
        "Point (Reyes)",
        "90° elbow",
        "48², 2",
        "24/7",
        "S01E02",
        "\ud800",
    ],
    ids=ascii,
)
def test_other_text_is_left_for_a_geocoder(text):
    with pytest.raises(NotAPointError):
        parse_point(text)


def test_text_of_the_greatest_length_is_read():
    assert parse_point("1, 2".ljust(4096)) == (1, 2)


def test_causes_are_translated_once_django_is_set_up(monkeypatch):
    monkeypatch.setattr(_errors.apps, "ready", True)
    monkeypatch.setattr(_errors.translation, "gettext", str.upper)
    with pytest.raises(ValueError, match="TWO LATITUDES"):
        parse_point("1N 2N")


def test_needs_neither_settings_nor_the_orm():
    script = """
import sys
from geonearby.parsing import parse_point
try:
    parse_point("1N 2N")
except ValueError as error:
    print(error, "django.db" in sys.modules)
"""
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        env={key: value for key, value in os.environ.items() if key != "DJANGO_SETTINGS_MODULE"},
        text=True,
    )
    assert output.startswith("These are two latitudes.")
    assert output.endswith("False\n")


@pytest.mark.parametrize("text", ["[2.29, 48.85]", " [2,48] ", "[48.85, 120.5]", "[2.29 48.85]"])
def test_square_brackets_may_have_either_order(text):
    with pytest.raises(ValueError, match="either order"):
        parse_point(text)


@pytest.mark.parametrize("text", ["lon lat: [2.29, 48.85]", "[48.85 N, 2.29 E]", "(48.85, 2.29)"])
def test_brackets_whose_order_is_known(text):
    assert parse_point(text) == (48.85, 2.29)
