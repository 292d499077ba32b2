from unittest.mock import Mock

import pytest

from geonearby.geometry import Point
from geonearby.parsing._search_text import read_search_text

PARIS = Point(48.8584, 2.2945)
TOWN = Point(45.76, 4.84)
LINK = "https://www.google.com/maps/@48.8584,2.2945,17z"


@pytest.fixture
def geocode():
    names = ["Lyon", "Route 66", "75001", "Detroit 8 Mile", "Near Islands", "Holme within Dale"]
    return Mock(side_effect=dict.fromkeys(names, TOWN).get)


@pytest.mark.parametrize(
    "place",
    [
        "48.8584, 2.2945",
        "48.8584 2.2945",
        "48,8584  2,2945",
        "48.8584 N 2.2945 E",
        "48°51'30.24\"N 2°17'40.2\"E",
        "N 48° 51.504 E 002° 17.670",
        "N48 51 30.24 E2 17 40.2",
        "Lat 48.8584 Lon 2.2945",
        "POINT (2.2945 48.8584)",
        "geo:48.8584,2.2945;u=35",
        LINK,
    ],
)
@pytest.mark.parametrize(
    ("before", "words", "after", "km"),
    [
        ("", "", "", None),
        (" ", "", " 5 ", 5),
        ("", "", " 5km", 5),
        ("", "", ", 500 m", 0.5),
        ("", "", " 2,5 km", 2.5),
        ("NEAR ", "", " 10 nautical miles", 18.52),
        ("", "", " Within 5", 5),
        ('Café  "Le Bon" near ', 'Café  "Le Bon"', " within 3 mi", 4.828032),
        ("Near Island near ", "Near Island", "", None),
    ],
)
def test_every_notation_in_every_position(geocode, place, before, words, after, km):
    assert read_search_text(before + place + after, geocode)[:4] == (words, PARIS, km, place)
    geocode.assert_not_called()


@pytest.mark.parametrize(
    ("text", "centre", "km"),
    [
        ("near 12 34", (12, 34), None),
        ("12, 34", (12, 34), None),
        ("12 34 5km", (12, 34), 5),
        ("12 34 within 5", (12, 34), 5),
        ("near 12 34 5", (12, 34), 5),
        ("-12 34", (-12, 34), None),
        ("near 3,5", (3, 5), None),
        ("48,2 2,3", (48.2, 2.3), None),
        ("48.85 2.29", (48.85, 2.29), None),
    ],
)
def test_short_numbers(text, centre, km):
    assert read_search_text(text, None)[1:3] == (centre, km)


@pytest.mark.parametrize(
    ("text", "words", "km", "place"),
    [
        ("near Lyon", "", None, "Lyon"),
        ("cafe near Lyon 3km", "cafe", 3, "Lyon"),
        ("near Lyon within 3 km", "", 3, "Lyon"),
        ("near Route 66", "", None, "Route 66"),
        ("near Route 66 within 3", "", 3, "Route 66"),
        ("near 75001 500 m", "", 0.5, "75001"),
        ("near Detroit 8 Mile", "", None, "Detroit 8 Mile"),
        ("near Near Islands", "", None, "Near Islands"),
        ("near Holme within Dale", "", None, "Holme within Dale"),
    ],
)
def test_place_names(geocode, text, words, km, place):
    assert read_search_text(text, geocode)[:4] == (words, TOWN, km, place)
    assert geocode.call_count <= 2
    assert read_search_text(text, None) is None


@pytest.mark.parametrize("text", ["Near Island", "near Lyon 3", "near Nowhere within 5 parsecs"])
def test_an_unknown_name_is_an_ordinary_search(geocode, text):
    assert read_search_text(text, geocode) is None


def no_rows():
    return False


def has_rows():
    return True


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Lyon 10km", ("", TOWN, 10, "Lyon", "km")),
        ("Lyon, 500 metres", ("", TOWN, 0.5, "Lyon", "m")),
        ("Route 66 within 3", ("", TOWN, 3, "Route 66", None)),
        ("within 10km of Lyon", ("", TOWN, 10, "Lyon", "km")),
        ("Within 10 nautical miles OF Route 66", ("", TOWN, 18.52, "Route 66", "nm")),
        ("within 10 of Near Islands", ("", TOWN, 10, "Near Islands", None)),
        ("within 10km of 48.8, 2.3", ("", (48.8, 2.3), 10, "48.8, 2.3", "km")),
        ("within 10km of 12 34", ("", (12, 34), 10, "12 34", "km")),
        (f"within 3 mi of {LINK}", ("", PARIS, 4.828032, LINK, "mi")),
        ("bakery within 10km of Lyon", ("bakery", TOWN, 10, "Lyon", "km")),
        ("inn near the park, within 1 km of Lyon", ("inn near the park", TOWN, 1, "Lyon", "km")),
    ],
)
def test_a_radius_announces_a_place_unless_the_words_find_rows(geocode, text, expected):
    assert read_search_text(text, geocode, no_rows) == expected
    assert read_search_text(text, geocode, has_rows) is None


@pytest.mark.parametrize("text", ["cable 10m", "cable 10 m", "within 10 m of Lyon"])
def test_words_that_find_rows_never_reach_the_geocoder(geocode, text):
    assert read_search_text(text, geocode, has_rows) is None
    geocode.assert_not_called()


@pytest.mark.parametrize("text", ["bakery", "Route 66", "9.99", "48.8, 2.3 5km", "near Lyon 3km"])
def test_the_words_are_tried_only_where_it_matters(geocode, text):
    finds_rows = Mock()
    read_search_text(text, geocode, finds_rows)
    finds_rows.assert_not_called()


@pytest.mark.parametrize(
    "text", ["near Ys", "the inn near Ys", "near Ys 5km", "Ys 10 m", "within 5 mi of Ys"]
)
def test_an_unknown_name_says_so_unless_the_words_find_rows(geocode, text):
    with pytest.raises(ValueError, match="No place is known by the name “Ys”"):
        read_search_text(text, geocode, no_rows)
    with pytest.raises(ValueError, match="“Ys” need a geocoder"):
        read_search_text(text, None, no_rows)
    assert read_search_text(text, geocode, has_rows) is None
    assert read_search_text(text, None, has_rows) is None


@pytest.mark.parametrize("form", ["{}", "near {}", "{} 5km", "a near {} 5km", "within 5km of {}"])
@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("https://shop.example/paris", "not to a map"),
        ("shop.example.com/paris", "not to a map"),
        ("https://share.google/abc", "short link"),
        ("48,8584° N, 2,2945° O", "O is east"),
        ("Tower 48.8584, 2.2945", "can't be read"),
    ],
)
def test_links_and_coordinates_are_words_or_refused_but_never_names(geocode, form, place, cause):
    with pytest.raises(ValueError, match=cause):
        read_search_text(form.format(place), geocode, no_rows)
    assert read_search_text(form.format(place), geocode, has_rows) is None
    geocode.assert_not_called()


def test_the_geocoders_exceptions_propagate():
    failure = ValueError("no quota")
    with pytest.raises(ValueError, match="no quota") as raised:
        read_search_text("near Lyon 3km", Mock(side_effect=failure))
    assert raised.value is failure


@pytest.mark.parametrize(
    "text",
    [
        "",
        "near",
        "near -",
        "near , 5km",
        "so near",
        "nearby Lyon",
        "Lyon 5km",
        "Route 66",
        "bakery 48.8584, 2.2945",
        "12 34",
        '"12 34"',
        "12 34 56",
        "12 34 56 Main",
        "1,000",
        "1,000 km",
        "1,000,000",
        "3,5",
        "1,2,3",
        "1, 2, 3",
        "100, 200",
        "+33 1 23 45 67 89",
        "(555) 123-4567",
        "555.123.4567",
        "555 1234",
        "2024-05-12",
        "12/05/2024",
        "12. 5. 2024",
        "12:30 14:45",
        "192.168.100.200",
        "10.0.0.1 10.0.0.2",
        "E1 6AN",
        "114 55",
        "1.2.3",
        "v1.2 3.4",
        "$12.50, $13.99",
        "1,099.50",
        "199.99 299.99",
        "https://example.com/@48.8584,2.2945",
        "near 1, 2".ljust(4097),
    ],
    ids=lambda text: text[:40],
)
def test_ordinary_searches(geocode, text):
    assert read_search_text(text, geocode) is None
    geocode.assert_not_called()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("151.2153, -33.8568", "swapped"),
        ("151.2153, -33.8568 5km", "swapped"),
        ("151.2153, -33.8568 5", "swapped"),
        ("151,2153 33,8568", "swapped"),
        ("151, -33", "swapped"),
        ("near 100, 200", "Latitude must be"),
        ("N 48° 61.5 E 2° 17.6", "below 60"),
        ("48.8584, 2.2945 within 5 parsecs", "Unknown unit"),
        ("48.8584, 2.2945 5 parsecs", "Unknown unit"),
        ("48.8584, 2.2945 within reach", "Enter a distance"),
        ("48.8584, 2.2945 -5km", "negative"),
        ("48.8584, 2.2945 1,000m", "ambiguous"),
        ("48.8584, 2.2945, 35", "can't be read"),
        ("near 48,2 5", "last number is ambiguous"),
        ("near Lyon within 5 parsecs", "Unknown unit"),
        ("near Lyon -5km", "negative"),
        ("https://maps.app.goo.gl/abc 5km", "short link"),
    ],
)
def test_wrong_searches_give_the_cause(geocode, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_search_text(text, geocode)
