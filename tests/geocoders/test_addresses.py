"""What `find_town` makes of addresses, home countries, namesakes and slips."""

import pickle
from unittest.mock import Mock

import pytest
from django.utils import translation

from geonearby.geocoders import _gazetteer, _names, cached, find_town
from geonearby.geometry import Point
from geonearby.parsing._folding import folded
from geonearby.parsing._search_text import read_search_text
from geonearby.places._hook import region_towns, suggestions
from geonearby.places._reading import UnknownPlaceError, UnknownPostcodeError, read_place

ADDRESSES = {
    (52.5, 13.4): ["10115 Berlin", "Hauptstraße 31, Berlin", "Berlin, Hauptstraße 31"],
    (48.1, 11.6): ["München, Bayern", "Marienplatz 8 D-80331 München", "Munich, Allemagne"],
    (42.4, -71.1): ["Boston, MA 02108", "Boston MA 02108-1234", "1 Beacon St Boston MA"],
    (-23.5, -46.6): ["São Paulo, SP", "Rua Augusta, 500, São Paulo - SP, 01305-000"],
    (45.5, 9.2): ["Milano (MI)", "Via Roma 1, 20121 Milano MI", "Milano, Lombardia"],
    (42.1, -83.7): ["Milan, MI"],
    (-20.3, -40.3): ["Vitória, ES"],
    (42.8, -2.7): ["Vitoria, ES"],
    (39.5, -0.4): ["46001 Valencia", "Valencia, España"],
    (33.5, -86.8): ["Birmingham 35203", "12 Main St, Birmingham 35203"],
    (52.5, -1.9): ["Birmingham B1 1AA"],
    (51.5, -0.1): ["10 Downing Street, London", "10 Downing Street London SW1A 2AA", "London SW1"],
    (40.7, -74.0): ["350 Fifth Ave, New York, NY 10118", "350 Fifth Ave, New York"],
    (52.4, 4.9): ["Damrak 1, 1012 LG Amsterdam"],
    (48.9, 2.3): ["12 rue de Rivoli, 75001 Paris"],
    (36.7, -4.4): ["Sevilla 12, Málaga"],
    (59.3, 18.1): ["114 55 Stockholm"],
    (50.1, 19.9): ["Kraków, Małopolskie"],
    (51.3, 1.1): ["Canterbury, Kent"],
    (52.1, -8.6): ["Mallow, Co. Cork"],
    (43.7, -79.4): ["Toronto, ON M5V 2T6"],
    (36.8, 10.2): ["Tunis, TN"],
    (36.3, -86.0): ["Carthage, TN"],
    (22.4, 112.7): ["Kaiping, CN"],
    (43.1, -80.7): ["Woodstock, CA"],
}


@pytest.fixture(autouse=True)
def towns(settings):
    settings.GEONEARBY_GEOCODER = find_town


@pytest.mark.parametrize(
    ("text", "point"), [(text, point) for point, texts in ADDRESSES.items() for text in texts]
)
def test_the_town_in_an_address(text, point):
    assert find_town(text) == pytest.approx(point, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        *["10115", "Oxford Street", "Rue de Paris", "12 Hartford Ct", "Valencia 25", "Bayern"],
        *["12 Main St, Smallville, New York", "12 High Street, Kent", "Smallville, NY 12345"],
        *["Hauptstr. 3, 12345 Kleindorf, Brandenburg", "12 Main St, Washington 98001"],
        *["München, Sachsen", "1 \ud800 2", "1, " * 60],
    ],
    ids=lambda text: ascii(text[:40]),
)
def test_a_street_or_a_region_is_not_taken_for_a_town(text):
    assert find_town(text) is None


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "Birmingham", "Birmingham, Alabama"),
        ("us", "12 Main St, Birmingham", "Birmingham, Alabama"),
        ("US", "Birmingham, UK", "Birmingham, England"),
        ("US", "Toronto, CA", "Toronto, Ontario"),
        ("US", "Lyon", None),
        ("TN", "Carthage, TN", "Carthage, Tunisia"),
        ("ES", "Valencia", "Valencia, Comunidad Valenciana"),
        ("BR", "Vitoria, ES", "Vitória, Espírito Santo"),
        ("GB", "Paris, TX", "Paris, Texas"),
        ("GB", "Kent", None),
        ("GB", "10 High St Reading Berks RG1 2EA", "Reading, England"),
        ("US", "12345 Dallas Pkwy Plano", "Plano, Texas"),
        ("GB", "Church Street, Alcester, Warwickshire", "Alcester, England"),
        ("US", "PO Box 12345 Dallas TX 75201", "Dallas, Texas"),
        ("US", "Ohio Turnpike Elyria OH", "Elyria, Ohio"),
        ("US", "Federal Way", "Federal Way, Washington"),
        ("IN", "1 Main St, Goa", None),
    ],
)
def test_a_name_means_the_town_at_home(settings, home, text, name):
    settings.GEONEARBY_COUNTRIES = [home]
    assert getattr(find_town(text), "name", None) == name


@pytest.mark.parametrize("name", ["Sakata", "Bandar Lampung"])
def test_a_large_towns_whole_name_beats_an_alias_or_a_part_of_it(name):
    assert find_town(name).name.startswith(f"{name}, ")


def test_the_answer_is_a_point_with_a_name():
    place = pickle.loads(pickle.dumps(find_town("Birmingham")))
    assert isinstance(place, Point)
    assert (place, place.name) == ((place.lat, place.lon), "Birmingham, England")
    assert place.namesakes[0].name == "Birmingham, Alabama"


@pytest.mark.parametrize("language", ["en", "de", "pt-br", "ja"])
@pytest.mark.parametrize("text", ["Springfield", "Valencia", "Frankfurt", "Athens", "San José"])
def test_each_namesake_is_found_by_its_name(text, language):
    with translation.override(language):
        namesakes = find_town(text).namesakes
        assert namesakes
        assert [find_town(each.name) for each in namesakes] == list(namesakes)


def test_the_name_is_in_the_active_language_even_when_cached():
    geocode = cached(find_town)
    assert geocode("Munich").name == "Munich, Bavaria"
    with translation.override("de"):
        assert geocode("Munich").name == "München, Bayern"
        assert geocode("Atlanta").name == "Atlanta, Georgia"


def test_each_translated_name_is_one_that_geonames_gives_that_town():
    called = _gazetteer.gazetteer().towns_called
    assert [
        name
        for key, names in _names.TOWN_NAMES.items()
        for name in names.split("|")
        if key not in [(town.country, town.name) for town in called(folded(name[3:]))]
    ] == []


@pytest.mark.parametrize(
    "texts",
    [
        "Graz Steiermark|Linz Oberösterreich|Innsbruck Tirol|Gent Vlaams Gewest|Lugano TI",
        "Kiel SH|Dresden SN|Erfurt TH|Mainz RP|Rostock MV|Köln NRW|Kassel Hessen|Ulm BW",
        "Recife PE|Manaus AM|Curitiba PR|Natal RN|Belém PA|Goiânia GO|Cuiabá MT|Palmas TO",
        "Vigo Pontevedra|Bilbao Bizkaia|Gijón Asturias|Marbella Málaga|Elche Alicante",
        "Bari BA|Torino TO|Roma RM|Napoli NA|Verona Veneto|Cagliari Sardegna|Perugia PG",
        "Lyon Rhône|Brest Bretagne|Strasbourg Bas-Rhin|Eindhoven NB|Enschede Overijssel",
        "Monterrey Nuevo León|Cancún Quintana Roo|Mérida Yucatán|Sintra Lisboa|Chaves Vila Real",
    ],
)
def test_isos_regions_lead_to_geonames_divisions(texts):
    assert [each for each in texts.split("|") if find_town(each) is None] == []


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Munchn", "Munich, Bavaria"),
        ("Hauptstraße 31, Berlni", "Berlin, Germany"),
        ("Dublin 2", "Dublin, Leinster"),
        ("downtown Chicago", "Chicago, Illinois"),
        ("leeds west yorkshire", "Leeds, England"),
        ("Köln-Ehrenfeld", "Köln, Nordrhein-Westfalen"),
        ("Freiburg i. Br.", "Freiburg, Baden-Württemberg"),
    ],
)
def test_an_unknown_name_comes_with_near_spellings(text, first):
    with pytest.raises(UnknownPlaceError) as caught:
        read_place(text, None)
    assert caught.value.spellings[0] == first
    assert all(map(find_town, caught.value.spellings))


@pytest.mark.parametrize("text", ["Oxford Street", "vieux Lyon", "Stowe skiing"])
def test_no_town_is_offered_for_a_street_a_town_abroad_or_a_village_among_words(settings, text):
    settings.GEONEARBY_COUNTRIES = ["US"]
    assert find_town.near_spellings(text, 3) == []


@pytest.mark.parametrize("text", ["60614", "60614-1234", "sw1a 1aa", "KT1", "1012 ab"])
def test_an_unknown_postcode_asks_for_a_town(text):
    with pytest.raises(UnknownPostcodeError, match=f"“{text}”.*Type a town"):
        read_place(text, None)
    with pytest.raises(ValueError, match="Type a town"):
        read_search_text(f"near {text}", find_town, lambda: False)


@pytest.mark.parametrize("text", ["Xyzzy 60614", "66", "Rt 66", "zz"])
def test_other_unknown_text_is_not_called_a_postcode(text):
    with pytest.raises(UnknownPlaceError, match="No place is known") as caught:
        read_place(text, None)
    assert not isinstance(caught.value, UnknownPostcodeError)


def test_completions_come_from_home_and_ask_no_service(settings):
    service = Mock()
    settings.GEONEARBY_GEOCODER = [service, "geonearby.geocoders.find_town"]
    assert suggestions("birm", None, 2) == ["Birmingham, England", "Birmingham, Alabama"]
    assert suggestions("Springfield, Ma", None, 5) == ["Springfield, Massachusetts"]
    settings.GEONEARBY_COUNTRIES = ["DE"]
    with translation.override("de"):
        assert suggestions("Mün", None, 2) == ["München, Bayern", "Münster, Nordrhein-Westfalen"]
    assert [suggestions(text, None, 5) for text in ("", "m", "(.*", "\ud800\x00")] == [[]] * 4
    service.assert_not_called()


@pytest.mark.parametrize(
    ("home", "text", "region", "largest"),
    [
        ("US", "texas", "Texas", "Houston, Texas"),
        ("US", "Georgia", "Georgia", "Atlanta, Georgia"),
        ("DE", "Bayern", "Bavaria", "Munich, Bavaria"),
        ("DE", "Frankreich", "France", "Paris, Île-de-France"),
    ],
)
def test_a_regions_name_offers_its_largest_towns(settings, home, text, region, largest):
    settings.GEONEARBY_COUNTRIES = [home]
    name, towns = region_towns(text, None)
    assert (find_town(text), name, towns[0], len(towns)) == (None, region, largest, 6)
    assert [find_town(each).name for each in towns] == towns


def test_only_a_regions_own_name_offers_towns_and_only_with_find_town(settings):
    assert [region_towns(text, None) for text in ("Kent", "Austin, Texas", "")] == [None] * 3
    settings.GEONEARBY_GEOCODER = Mock()
    assert region_towns("Texas", None) is None


@pytest.mark.parametrize(
    ("home", "text", "name"),
    [
        ("US", "Jackson, AL", "Jackson, Alabama"),
        ("US", "Hamilton, NY", "Hamilton, New York"),
        ("US", "Stowe, VT", "Stowe, Vermont"),
        ("US", "Bar Harbor, ME", "Bar Harbor, Maine"),
        ("US", "123 Main St Naperville IL 60540", "Naperville, Illinois"),
        ("US", "Lebanon", "Lebanon, Tennessee"),
        ("GB", "Leeds, West Yorkshire", "Leeds, England"),
        ("GB", "18 High Street, Coventry, West Midlands, CV1 5RE", "Coventry, England"),
        ("GB", "St Ives, near Cambridge", "Saint Ives (near Cambridge), England"),
        ("DE", "52062 Aachen / Mitte", "Aachen, North Rhine-Westphalia"),
        ("DE", "Frankfurt a. M.", "Frankfurt am Main, Hessen"),
        ("FR", "Paris 6e Arrondissement", "Paris, Île-de-France"),
        ("", "Stowe, VT", "Stowe, Vermont"),
        ("", "Toledo, CU", "Mantilla, Cuba"),
        ("", "Cordova, CO", "Córdoba, Colombia"),
        ("", "Desterro, BR", "Florianópolis, Santa Catarina"),
        ("", "Palmerston, AU", "Palmerston, Northern Territory"),
    ],
)
def test_the_reading_that_explains_most_wins(settings, home, text, name):
    settings.GEONEARBY_COUNTRIES = home.split()
    assert find_town(text).name.partition(",")[0] == name.partition(",")[0]
    assert find_town(text) == find_town(name)


@pytest.mark.parametrize("home", ["", "US", "GB"])
@pytest.mark.parametrize(
    "text",
    [
        *["Main Street", "Victoria Road", "Joe's Pizza", "Burger King", "Liberty Tax Service"],
        *["open now", "best coffee", "Paris, Narnia", "Maine", "Texas", "Ball, Casey and Simpson"],
        *["1 " + "\ufdfa" * 198, "San Jose, " * 20],
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_other_words_are_no_town(settings, home, text):
    settings.GEONEARBY_COUNTRIES = home.split()
    assert find_town(text) is None


def test_a_states_code_does_not_lead_to_a_small_town_abroad(settings):
    settings.GEONEARBY_COUNTRIES = ["US"]
    assert find_town("Vernon, CA") is None


def test_villages_are_forgotten_with_their_country(settings):
    settings.GEONEARBY_COUNTRIES = ["GB"]
    assert find_town("Grassington").name == "Grassington, England"
    settings.GEONEARBY_COUNTRIES = []
    assert find_town("Grassington, England") is None


@pytest.mark.parametrize("language", ["en", "de", "fr"])
@pytest.mark.parametrize(
    ("home", "text", "point"),
    [
        ("GB", "St Ives, Cornwall", (50.2, -5.5)),
        ("GB", "Bangor LL57 1NS", (53.2, -4.1)),
        ("DE", "61169 Friedberg", (50.3, 8.8)),
    ],
)
def test_the_right_namesake_is_on_offer(settings, home, text, point, language):
    settings.GEONEARBY_COUNTRIES = [home]
    with translation.override(language):
        offered = [place := find_town(text), *place.namesakes]
        assert pytest.approx(point, abs=0.1) in offered
        assert [find_town(each.name) for each in offered] == offered
        in_admin = [read_search_text(f"near {each.name}", find_town) for each in offered]
        assert [each.centre for each in in_admin] == offered
