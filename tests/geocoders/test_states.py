"""A state or a postcode that was typed is never overruled."""

from itertools import pairwise

import pytest
import zipcodes

from geonearby.geocoders import _names, find_town
from geonearby.geocoders._gazetteer import Town, gazetteer
from geonearby.geocoders._postal_zones import _ZONES, in_postal_zone
from geonearby.parsing._address import Run, words_of


@pytest.fixture
def found(settings):
    def name(text, home="US"):
        settings.GEONEARBY_COUNTRIES = home.split()
        return getattr(find_town(text), "name", None)

    return name


@pytest.mark.parametrize("home", ["", "US"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Springfield, Mass. 01103", "Springfield, Massachusetts"),
        ("Lancaster, Penn.", "Lancaster, Pennsylvania"),
        ("kansas city kan", "Kansas City, Kansas"),
        ("Charleston, W.Va.", "Charleston, West Virginia"),
        ("Charleston, W. Va., USA", "Charleston, West Virginia"),
        ("Rochester, N. H.", "Rochester, New Hampshire"),
        ("12 Oak St Hollywood Calif.", "Hollywood, California"),
        ("London, Ont.", "London, Ontario"),
        ("Lancaster, Fla.", None),
    ],
)
def test_a_customary_abbreviation_counts(found, text, name, home):
    assert found(text, home) == name


def test_each_abbreviation_is_made_of_its_states_letters():
    for country, pairs in _names.ABBREVIATIONS.items():
        for division, short in (pair.split(":") for pair in pairs.split()):
            letters = iter(gazetteer().regions.name((country, division), "en").lower())
            assert short == "PQ" or all(each in letters for each in short.lower()), short


def test_a_state_is_not_taken_for_the_rest_of_a_towns_name(found):
    assert found("Salt Lake, Ct.") is None


def test_each_zip_code_lies_in_its_own_state_and_not_in_the_last_one():
    def lies_in(code, state):
        name, number = words_of(f"Town {code}")
        return in_postal_zone(Run([], [name], [number]), Town("", 0, "US", state, 0, 0, False), [])

    territories = {"AS", "FM", "GU", "MH", "MP", "PR", "PW", "VI"}
    rows = zipcodes.filter_by(zip_code_type="STANDARD")
    codes = sorted((r["zip_code"], r["state"]) for r in rows if r["state"] not in territories)
    assert len({state for _, state in codes}) == 51
    assert [code for code, state in codes if not lies_in(code, state)] == []
    # Two lone codes lie in another state's range, so they count for both.
    borders = [(code, last) for (_, last), (code, state) in pairwise(codes) if state != last]
    assert [code for code, last in borders if lies_in(code, last)] == ["72643", "83414"]


@pytest.mark.parametrize("home", ["", "US"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Portland 04101", "Portland, Maine"),
        ("04101 Portland", "Portland, Maine"),
        ("portland, 04101-1234, usa", "Portland, Maine"),
        ("97201 Congress St, Portland 04101", "Portland, Maine"),
        ("Apt 4 04101 Portland", "Portland, Maine"),
        ("Portland, 04101 12 Main St", "Portland, Maine"),
        ("Stowe 05672", "Stowe, Vermont"),
        ("Chicago 04101", None),
        ("Chicago 00000", None),
        ("Portland, OR 04101", None),
        ("Berlin, DE 19901", None),
        ("Toronto, CA 90210", None),
        ("Dallas, 12345 Main St", "Dallas, Texas"),
        ("Dallas, TX 12345 Main St", "Dallas, Texas"),
        ("12345 Main St, Dallas", "Dallas, Texas"),
        ("PO Box 12345, Dallas", "Dallas, Texas"),
        ("Dallas, PO Box 12345", "Dallas, Texas"),
    ],
)
def test_a_zip_code_tells_the_state_but_a_houses_number_does_not(found, text, name, home):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("text", "anywhere", "in_the_us", "in_europe"),
    [
        ("Paris 75001", "Paris, Île-de-France", "Paris, Texas", "Paris, Île-de-France"),
        ("10115 Berlin", "Berlin, Germany", None, "Berlin, Germany"),
        ("Dover 19901", "Dover, Delaware", "Dover, Delaware", None),
        ("Hamburg 14075", "Hamburg, New York", "Hamburg, New York", None),
        ("20121 Milano", "Milan, Lombardia", None, "Milan, Lombardia"),
        ("Trento, TN 38122", "Trento, Trentino-Alto Adige", None, "Trento, Trentino-Alto Adige"),
    ],
)
def test_five_digits_are_read_as_each_towns_own_country_reads_them(
    found, text, anywhere, in_the_us, in_europe
):
    homes = ["", "US", "DE FR IT"]
    assert [found(text, home) for home in homes] == [anywhere, in_the_us, in_europe]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Naples 34102", "Naples, Florida"),
        ("Alexandria 22301", "Alexandria, Virginia"),
        ("Lima 45801", "Lima, Ohio"),
        ("Calais 04619", "Calais, Maine"),
        ("Montgomery 12549", "Montgomery, New York"),
        ("Naples 80121", "Naples, Campania"),
        ("Alexandria 21500", "Alexandria, Egypt"),
        ("Athens 10557", "Athens, Greece"),
        ("Potsdam 14467", "Potsdam, Brandenburg"),
        ("Salo 24280", "Salo, Finland"),
        ("Hamilton 3204", "Hamilton, New Zealand"),
    ],
)
def test_with_no_countries_set_a_zip_code_beats_a_larger_town_abroad(found, text, name):
    assert found(text, "") == name


def test_every_town_of_a_country_with_zones_is_in_a_division_that_has_one():
    for country, zones in _ZONES.items():
        divisions = {town.division for town in gazetteer().towns_in((country,))}
        assert divisions - {""} <= {pair.split(":")[0] for pair in zones.split()}


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("DE", "61169 Friedberg", "Friedberg, Hessen"),
        ("DE", "Marienplatz 1 86316 Friedberg", "Friedberg, Bavaria"),
        ("DE", "15230 Frankfurt", "Frankfurt (Oder), Brandenburg"),
        ("DE", "24103 Friedberg", None),
        ("AU", "Richmond 2753", "Richmond, New South Wales"),
        ("AU", "Richmond VIC 2753", "Richmond, Victoria"),
        ("CA", "windsor b0n 2t0", "Windsor, Nova Scotia"),
        ("FR", "78540 Vernouillet", "Vernouillet, Île-de-France"),
        ("FR", "28500 Vernouillet", "Vernouillet, Centre-Val de Loire"),
        ("FR", "F-75008 Paris Cedex 08", "Paris, Île-de-France"),
        ("IT", "89026 San Ferdinando", "San Ferdinando, Calabria"),
        ("IT", "80121 Milano", None),
        ("ES", "39520 Comillas", "Comillas, Cantabria"),
        ("ES", "37001 Salamanca", "Salamanca, Castilla y León"),
        ("MX", "Guadalupe 98615", "Guadalupe, Zacatecas"),
    ],
)
def test_other_countries_postcodes_tell_the_state_too(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "Maine, Portland", "Portland, Maine"),
        ("US", "Maine, Chicago", None),
        ("US", "Houston, Misouri", None),
        ("US", "Portland, Maine area", None),
        ("US", "Portland, Cumberland County, Maine", "Portland, Maine"),
        ("US", "Allen, Green and Thompson", None),
        ("GB", "Preston, Green & Thompson", None),
        ("GB", "Newcastle, Tyne and Wear", "Newcastle upon Tyne, England"),
        ("GB", "Preston, Fishergate", "Preston, England"),
    ],
)
def test_words_that_may_hold_a_state_or_name_a_firm_are_not_passed_over(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "Hamilton, NJ 08609", None),
        ("US", "Hamilton, MN", None),
        ("BE", "Ypres", "Ieper, Vlaams Gewest"),
        ("IN", "Bombay", "Mumbai, India"),
    ],
)
def test_a_small_towns_alias_is_no_use_if_it_is_anothers_own_name(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "Austin, South Congress", "Austin, Texas"),
        ("US", "Memphis, Onondaga County", None),
        ("US", "Phoenix, Sky Harbor Airport", "Phoenix, Arizona"),
        ("US", "Chicago, Illinios", "Chicago, Illinois"),
        ("CA", "Toronto, The Annex", "Toronto, Ontario"),
        ("US", "Portland, Old Port", None),
        ("US", "Miami, Oklahma", None),
        ("US", "Hayden, Xyzzy", None),
        ("US", "Sedona, Xyzzy", None),
        ("US", "Dallas, Pennsyl", None),
        ("US", "Miami, Okla area", None),
        ("US", "Miami, northern Oklahoma", None),
        ("US", "Las Vegas, New Mexco", None),
    ],
)
def test_a_city_with_no_rival_may_be_followed_by_words_unlike_a_state(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "Dallas, Uptown", "Dallas, Texas"),
        ("US", "Austin, Downtown", "Austin, Texas"),
        ("US", "Chicago, Lincoln Park", "Lincoln Park, Illinois"),
        ("US", "Dallas, Stowe, VT", "Stowe, Vermont"),
        ("US", "New York, Buffalo", "Buffalo, New York"),
        ("AU", "Perth, Northbridge", "Perth, Western Australia"),
    ],
)
def test_a_district_after_a_city_is_not_its_namesake_far_away(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "123 County Road 12500, Paris, TX", "Paris, Texas"),
        ("US", "Walmart 10234, Dallas, TX", "Dallas, Texas"),
        ("US", "12 Congress St 04101, Portland", "Portland, Maine"),
        ("US", "04101 Portland, OR", None),
        ("AU", "Locked Bag 5000, Parramatta", "Parramatta, New South Wales"),
    ],
)
def test_a_number_on_an_earlier_line_does_not_contradict_the_state(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("MX", "Morelia, Mich. 58000", "Morelia, Michoacán de Ocampo"),
        ("MX", "Monterrey, N.L.", "Monterrey, Nuevo León"),
        ("MX", "Tijuana, B.C.", "Tijuana, Baja California"),
        ("GB", "Perth, Perth & Kinross", "Perth, Scotland"),
        ("GB", "Sunderland, Tyne & Wear", "Sunderland, England"),
        ("GB", "Penn, Bucks", None),
        ("CA", "Lloydminster S9V 0A1", "Lloydminster, Alberta"),
    ],
)
def test_regions_as_they_are_written_at_home(found, home, text, name):
    assert found(text, home) == name


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Hamilton, NJ 08609", "Hamilton Square, New Jersey"),
        ("hamilton nj", "Hamilton Square, New Jersey"),
        ("Portlnd, Maine, USA", "Portland, Maine"),
        ("Chicago, Maine", "Chicago, Illinois"),
    ],
)
def test_towns_in_the_typed_state_are_offered_first(settings, text, first):
    settings.GEONEARBY_COUNTRIES = ["US"]
    assert find_town.near_spellings(text, 3)[0].endswith(first)
