import pytest
from django.utils import translation

from geonearby.parsing import parse_distance
from geonearby.parsing._distance import distance_to_type
from geonearby.templatetags.geonearby import distance
from tests.translations.catalogues import LANGUAGES


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ("5", 5),
        ("5km", 5),
        ("+.5 Kilometres", 0.5),
        ("500 m", 0.5),
        ("2,5 KM", 2.5),
        ("0,125 km", 0.125),
        ("1,2345", 1.2345),
        ("1.000 km", 1),
        ("1,000 km", 1000),
        ("3 miles", 4.828032),
        ("3 mi.", 4.828032),
        ("10nmi", 18.52),
        ("10 nm", 18.52),
        ("1 nautical mile", 1.852),
        ("1000 ft", 0.3048),
        ("100 yards", 0.09144),
        ("1e3m", 1),
        ("0", 0),
        ("\u200e５\u202fｋｍ ", 5),
    ],
)
def test_distances(text, km):
    assert parse_distance(text) == km


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,000km", "ambiguous"),
        ("1,000", "ambiguous"),
        ("1 000 m", "thousands separator"),
        ("1,000.5", "thousands separator"),
        ("-5km", "negative"),
        ("−5", "negative"),
        ("5 parsecs", "Unknown unit “parsecs”. Use one of: km, m, mi, nmi, ft, yd"),
        ("5 " + "x" * 4000, "Unknown unit “x{30}…”"),
        ("5 k\ud800\x00", "Unknown unit “k\ufffd\ufffd”"),
        ("1m,", "Unknown unit “m,”"),
        ("1e999", "too large"),
        ("1.7e308 nmi", "too large"),
        ("", "Enter a distance"),
        ("km", "Enter a distance"),
        ("nan", "Enter a distance"),
        ("inf", "Enter a distance"),
        ("1_000", "Enter a distance"),
        ("5 km 200 m", "Enter a distance"),
        ("5".ljust(4097), "over 4096 characters"),
        (5, "Expected text, not int"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_distance(text)


@pytest.mark.parametrize("language", ["en", "de-ch", "sv", "ja", *LANGUAGES])
@pytest.mark.parametrize("km", [0.53, 3.2, 1000, 12_346, 1_234_567])
def test_what_is_written_for_people_or_for_links_reads_back(language, km):
    with translation.override(language.replace("_", "-")):
        assert parse_distance(distance(km)) == km
        assert parse_distance(distance_to_type(km / 1000, "km")) == pytest.approx(km / 1000)


@pytest.mark.parametrize(
    ("language", "text"),
    [("de", "1.609km"), ("de", "1.000"), ("de", "1,000 km"), ("fr", "1.000 km")],
)
def test_three_digits_that_may_be_thousands_or_decimals(language, text):
    with translation.override(language), pytest.raises(ValueError, match="1000"):
        parse_distance(text)
