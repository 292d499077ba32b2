"""What `find_town` says of its own answer, for the loader to doubt it."""

import pytest
from django.core.cache import cache

from geonearby.geocoders import cached, find_town
from geonearby.places._hook import geocoder_for


@pytest.mark.parametrize(
    ("text", "home", "rival"),
    [
        ("St Ives, Cornwall", [], "St Ives (near Redruth), England"),
        ("Birmingham", [], "Birmingham, Alabama"),
        ("Birmingham", ["GB"], ""),
        ("Portland", ["US"], "Portland, Maine"),  # A little over a tenth as large.
        ("Frankfurt", [], ""),  # A little under.
        ("60311 Frankfurt", [], ""),  # The postcode tells the state.
        ("Bangor LL57 1NS", ["GB"], "Bangor, Wales"),  # The postcode could have told.
        ("Ashford, Surrey", ["GB"], "Ashford (near London), England"),
        ("Hanau, Germany", [], ""),
        ("Richmond, CA", [], "Richmond, British Columbia"),
        ("Richmond, CA", ["US"], ""),
        ("Waterloo, Iowa", [], ""),
        ("Lexington, KY", [], ""),  # It is listed twice.
    ],
)
def test_a_rival_is_a_namesake_that_the_text_does_not_rule_out(text, home, rival, settings):
    settings.GEONEARBY_COUNTRIES = home
    assert find_town(text).rival == rival


@pytest.mark.parametrize(
    ("text", "ignored"),
    [
        ("Karl-Marx-Allee 3, 10178 Berlin", "Karl-Marx-Allee"),
        ("Berlin, Hauptstraße 31", "Hauptstraße"),
        ("10 Downing Street London SW1A 2AA", "Downing Street"),
        ("Am Markt 1, Dresden", "Am Markt"),
        ("18059 Rostock / Südstadt", "Südstadt"),
    ],
)
def test_what_was_ignored_is_named(text, ignored):
    assert find_town(text).ignored == ignored


@pytest.mark.parametrize(
    "text",
    [
        *("Munich", "Paris", "Paris, France", "Springfield, IL", "10115 Berlin", "75008 Paris"),
        *("Boston, MA 02108", "St Ives, near Cambridge", "Frankfurt a. M.", "Federal Way, WA"),
        *("Worcester, Mass. 01608", "Germany, Munich", "Chicago 60614"),
    ],
)
def test_a_plain_town_has_neither(text):
    place = find_town(text)
    assert (place.rival, place.ignored) == ("", "")


def test_both_survive_a_list_and_the_cache(settings):
    cache.clear()
    settings.GEONEARBY_GEOCODER = cached([lambda text: None, lambda text: find_town(text)])
    for _ in range(2):
        place = geocoder_for(None)("1 High Street, Springfield")
        assert (place.rival, place.ignored) == ("Springfield, Massachusetts", "High Street")
