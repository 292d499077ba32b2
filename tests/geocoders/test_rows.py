import shlex
from unittest.mock import Mock

import pytest
from django.core.management import call_command

from geonearby.checks._settings import check_settings
from geonearby.geocoders import find_town, from_rows
from geonearby.places._hook import suggestions
from geonearby.places._reading import read_place
from tests import documents
from tests.testapp.models import Store

CODES = ["SW1A 1AA", "SW1A 2AA", "N1  9GU", "10115", "01310-100", "1012ab", "114 55", "02108"]


@pytest.fixture
def postcodes(db, settings):
    Store.objects.bulk_create(Store(name=code, lat=n, lon=n) for n, code in enumerate(CODES))
    Store.objects.create(name="10117")
    settings.GEONEARBY_GEOCODER = geocoder = from_rows("testapp.Store", "name")
    return geocoder


@pytest.mark.parametrize(
    ("text", "code"),
    [
        *[(code, code) for code in CODES],
        (" sw1a1aa ", "SW1A 1AA"),
        ("n1 9gu", "N1  9GU"),
        ("01310100", "01310-100"),
        ("1012 AB Amsterdam", "1012ab"),
        ("11455", "114 55"),
        ("10115 Berlin", "10115"),
        ("Hauptstraße 31, D-10115 Berlin", "10115"),
        ("10 Downing Street, London SW1A 2AA", "SW1A 2AA"),
        ("10115 Main St, Boston, MA 02108-1234", "02108"),
    ],
)
def test_a_postcode_is_found_in_one_query(postcodes, text, code, django_assert_num_queries):
    with django_assert_num_queries(1):
        place = read_place(text, None)
    assert (place.name, place.lat) == (code, CODES.index(code))


@pytest.mark.parametrize(
    ("text", "ignored"),
    [
        ("Karl-Marx-Allee 31, D-10115 Berlin", "Karl-Marx-Allee"),
        ("Am Markt 1 10115 Berlin", "Am Markt"),
        ("Downing Street, London sw1a 2aa", "Downing Street"),
        ("10115 Main St, Boston, MA 02108-1234", "Main St"),
        *[(text, "") for text in ("10115", "D-10115 Berlin, Germany", "1012 AB Amsterdam", "sw1a")],
        *[(text, "") for text in ("Boston MA 02108-1234", "London SW1A 2AA", "114 55 Stockholm")],
    ],
)
def test_the_street_is_named_as_ignored(postcodes, text, ignored):
    assert read_place(text, None).ignored == ignored


def test_a_row_that_is_a_whole_address_ignores_nothing(postcodes):
    Store.objects.create(name="12 High Street", lat=1, lon=1)
    assert postcodes("12 high street").ignored == ""


def test_other_text_is_unknown(postcodes):
    texts = ["", "-", "1011", "10117", "1011%", "10115 Main Street, Dallas", "a\x00", "\ud800"]
    assert [text for text in texts if postcodes(text)] == []


def test_only_the_querysets_rows_count(postcodes):
    geocode = from_rows(Store.objects.filter(open=True), "name")
    assert geocode("10115")
    Store.objects.update(open=False)
    assert geocode("10115") is None


def test_completions(postcodes):
    assert suggestions("sw1", None, 5) == ["SW1A 1AA", "SW1A 2AA"]
    assert suggestions("sw1a2", None, 5) == ["SW1A 2AA"]
    assert suggestions("1011", None, 5) == ["10115"]


def test_the_first_of_a_list_that_knows_answers(postcodes, settings):
    last = Mock(return_value=(1, 2))
    settings.GEONEARBY_GEOCODER = [postcodes, find_town, last]
    names = [read_place(text, None).name for text in ("10115 Berlin", "10999 Berlin", "Xyzzy")]
    assert names == ["10115", "Berlin, Germany", ""]
    last.assert_called_once_with("Xyzzy")


def test_the_manuals_recipe_loads_a_postal_file(db, tmp_path, monkeypatch, capsys):
    rows = [
        ("01067", "Dresden", 51.06, 13.72),
        ("17291", "Gramzow", 53.21, 14.01),
        ("17291", "Prenzlau", 53.32, 13.86),
        ("17291", "Göritz", 53.41, 13.81),
    ]
    lines = [
        f"DE\t{c}\t{name}\tLand\tBB\t\t00\tKreis\t12073\t{y}\t{x}\t4\n" for c, name, y, x in rows
    ]
    (tmp_path / "DE.txt").write_text("".join(lines), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    command = documents.block("docs/guides/locator.md", "DE.txt")
    command = command.replace("shop.Postcode", "testapp.Store").replace("=code", "=name")
    call_command(*shlex.split(command.replace("\\\n", ""))[2:])
    geocode = from_rows(Store, "name")
    assert Store.objects.count() == 4
    assert (geocode("01067 Dresden"), geocode("17291")) == ((51.06, 13.72), (53.32, 13.86))


@pytest.mark.parametrize(
    ("name", "value", "ids"),
    [
        ("GEOCODER", [from_rows("testapp.Store", "name"), "geonearby.geocoders.find_town"], []),
        ("GEOCODER", [find_town, "no.such"], ["geonearby.E102"]),
        ("GEOCODER", [3], ["geonearby.E102"]),
        ("GEOCODER", from_rows("testapp.Nothing", "name"), ["geonearby.E102"]),
        ("GEOCODER", from_rows("testapp.Store", "nothing"), ["geonearby.E102"]),
        ("GEOCODER", from_rows("testapp.Tag", "name"), ["geonearby.E102"]),
        ("COUNTRIES", ["GB", "ie"], []),
        ("COUNTRIES", "GB", ["geonearby.E101"]),
        ("COUNTRIES", ["UK"], ["geonearby.E101"]),
    ],
)
def test_the_settings_are_checked(settings, name, value, ids):
    setattr(settings, f"GEONEARBY_{name}", value)
    assert [message.id for message in check_settings()] == ids


DISTRICTS = {
    "M1": ["M1 1AA", "M1 2AB", "M1 9ZZ"],
    "M11": ["M11 1AA", "M11 2AB", "M11 9ZZ"],
    "W1A": ["W1A 0AX", "W1A 1AA", "W1A 9ZZ"],
    "M5V": ["M5V 0A1", "M5V 2T6", "M5V 9Z9"],
    "D02": ["D02 AF30", "D02 X285", "D02 YY99"],
    "D6W": ["D6W AF30", "D6W X285", "D6W YY99"],
    "1012": ["1012 AB", "1012 JS", "1012 ZZ"],
}


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("gap", [" ", "", "  ", "-"])
def test_half_a_postcode_is_the_middle_of_its_district(db, case, gap):
    Store.objects.bulk_create(
        Store(name=case(code.replace(" ", gap)), lat=10 * district + step, lon=0)
        for district, codes in enumerate([*DISTRICTS.values(), ["60540", "60541", "60540 1234"]])
        for step, code in zip([0, 1, 5], codes, strict=True)
    )
    geocode = from_rows(Store, "name")
    for district, half in enumerate(DISTRICTS):
        place = geocode(half.lower())
        assert (place.name, place.lat) == (half, 10 * district + 1)
    others = ["M", "M5", "W1", "D0", "M12", "M1 1", "101", "605", "6054", "M1 services"]
    assert [text for text in others if geocode(text)] == []


def test_a_stored_code_wins_over_a_district(postcodes):
    Store.objects.create(name="SW1A", lat=50, lon=0)
    assert postcodes("sw1a") == (50, 0)


def test_codes_in_small_letters_are_completed(db):
    Store.objects.bulk_create(Store(name=f"{a} 1aa", lat=0, lon=0) for a in ["e1", "n1", "sw1a"])
    assert from_rows(Store, "name").completions("sw1a", 1) == ["sw1a 1aa"]


def test_a_text_that_grows_too_long_is_not_read(postcodes, django_assert_num_queries):
    text = "1 " + "\ufdfa" * 198
    with django_assert_num_queries(0):
        assert (postcodes(text), postcodes.completions(text, 5)) == (None, [])
