"""What the locator makes of the text in its box."""

from urllib.parse import quote

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.template import engines

from geonearby.views import LocatorView
from tests import documents
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import Bakery, Brand, Store
from tests.views.page import Page

pytestmark = pytest.mark.django_db

BY_NAME = {"nearby_search_fields": ["name", "brand__name"]}
TOWNS = {"nearby_geocoder": "geonearby.geocoders.find_town"}


@pytest.fixture(autouse=True)
def asked(db, settings):
    """The names that the geocoder was asked for."""
    names = []
    settings.GEONEARBY_GEOCODER = lambda name: names.append(name) or {"Mitte": (1, 1)}.get(name)
    for lat, name in enumerate(["Bäckerei Mitte", "Östra Torget", "SW1A 1AA", "114 55", "10115"]):
        StoreFactory(name=name, lat=10 + lat, lon=20)
    StoreFactory(name="Secret", lat=30, lon=20, open=False, brand=BrandFactory(name="Crumbs"))
    StoreFactory(name="Online", lat=None, lon=None)
    return names


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("bäckerei+mitte", "Bäckerei Mitte"),
        ("östra+torget", "Östra Torget"),
        ("sw1a1aa", "SW1A 1AA"),
        ("114+55", "114 55"),
        ("10115", "10115"),
        ("crumbs", "Secret"),
    ],
)
def test_a_rows_own_value_finds_it_and_no_geocoder_hears_of_it(asked, typed, name):
    page = Page(f"near={typed}", **BY_NAME)
    assert (page.place, page.names[0], page.away[0], asked) == (f"Near {name}", name, "0 m", [])


def test_a_part_of_a_value_comes_after_the_geocoder():
    assert Page("near=Mitte", **BY_NAME).place == "Near Mitte"
    assert Page("near=torget", **BY_NAME).place == "Near Östra Torget"


def test_a_number_field():
    Bakery.objects.create(name="Ovens", lat=0, lon=0, ovens=80331)
    options = {"model": Bakery, "nearby_search_fields": ["ovens"]}
    assert Page("near=80331", **options).place == "Near Ovens"
    assert Page("format=suggestions&near=803", **options).suggestions == ["80331"]


@pytest.mark.parametrize(
    "typed",
    ["Secret", "Crumbs", "Online", "%25%25%25", "a%00b", "a" * 60000],
    ids=lambda text: text[:9],
)
def test_what_the_visitor_may_not_see_is_neither_found_nor_suggested(typed):
    options = {"queryset": Store.objects.filter(open=True), **BY_NAME}
    page = Page(f"near={typed}", **options)
    assert (page.status, page.names) == (400, [])
    assert Page(f"format=suggestions&near={typed}", **options).suggestions == []


def test_fields_need_no_geocoder():
    options = {"nearby_geocoder": None, **BY_NAME}
    assert Page("near=10115", **options).names[0] == "10115"
    assert Page("near=Atlantis", **options).error == "No place is known by the name “Atlantis”."


def test_rows_of_one_name_are_told_apart():
    StoreFactory(name="10115", lat=15, lon=20)
    ((label, link),) = Page("near=10115", **BY_NAME).offers.items()
    assert label == "10115 (111\N{NO-BREAK SPACE}km)"
    assert Page(link, **BY_NAME).positions[0] == "15, 20"


def test_a_field_of_the_related_rows_finds_that_location():
    Store.objects.update(brand=Brand.objects.get())
    options = {"model": Brand, "nearby_via": "stores", "nearby_search_fields": ["stores__name"]}
    assert Page("near=10115", **options).positions == ["14, 20"]
    assert Page("format=suggestions&near=101", **options).suggestions == ["10115"]


@pytest.mark.parametrize("fields", ["name", ["nmae"]])
def test_wrong_fields_are_the_developers_error(fields):
    with pytest.raises(ImproperlyConfigured, match="nearby_search_fields"):
        Page(nearby_search_fields=fields)


def test_suggestions_begin_a_word_and_ask_no_service(asked):
    for typed, expected in {"mit": ["Bäckerei Mitte"], "ös": ["Östra Torget"], "itte": []}.items():
        assert Page(f"format=suggestions&near={typed}", **BY_NAME).suggestions == expected
    assert asked == []


def test_the_town_that_was_taken_is_named_and_its_namesakes_offered():
    page = Page("near=Birmingham&mine=1&page=1", **TOWNS)
    assert page.place == "Near Birmingham, England"
    link = page.offers["Birmingham, Alabama"]
    assert "mine=1" in link
    other = Page(link, **TOWNS)
    assert other.place == "Near Birmingham, Alabama"
    assert other.texts('data-centre="(.*?)"')[0].startswith("33.5")


def test_a_town_wins_over_a_shop_of_its_name_which_is_offered():
    StoreFactory(name="Springfield", lat=44.05, lon=-123.02)
    for number in range(5):
        StoreFactory(name="Springfield Mall", lat=37 + number / 10, lon=-93)
    page = Page("near=Springfield", **TOWNS, **BY_NAME)
    assert page.place == "Near Springfield, Missouri"
    labels = list(page.offers)
    assert labels[0].startswith("Springfield, ")
    assert labels[-1].startswith("Springfield (")
    assert Page(page.offers[labels[-1]], **TOWNS, **BY_NAME).place == "Near Springfield"


def test_a_shop_wins_where_only_a_part_of_its_name_is_a_town(settings):
    settings.GEONEARBY_COUNTRIES = ["DE"]
    StoreFactory(name="Hamburg - Galeria")
    assert Page("near=Hamburg,+Galeria", **TOWNS).place.startswith("Near Hamburg, ")
    assert Page("near=Hamburg,+Galeria", **TOWNS, **BY_NAME).place == "Near Hamburg - Galeria"


def test_it_says_what_it_measured_from():
    note = "Distances are from its centre."
    page = Page("near=233+S+Wacker+Dr,+Chicago,+IL+60606", **TOWNS)
    assert page.summary.startswith(f"Near Chicago, Illinois {note}")
    assert note not in Page("near=Chicago,+IL", **TOWNS).summary
    assert Page("near=" + quote("https://maps.google.com/?q=1.5,2")).place == "Near 1.5, 2"


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("Joe's Corner Café", "joes corner cafe"),
        ("Joes Corner", "Joe’s corner"),
        ("St. Mary-le-Bow", "st mary le bow"),
        ("B.J.'s Grill, Bar", "bjs grill bar"),
        ("Nord Ost", "Nord-Ost"),
    ],
)
def test_punctuation_does_not_matter(stored, typed):
    name = StoreFactory(name=f"Chez {stored}").name
    for text in typed, f"chez {typed}":
        assert Page(f"near={quote(text)}", **BY_NAME).place == f"Near {name}"
        assert Page(f"format=suggestions&near={quote(text)}", **BY_NAME).suggestions == [name]


@pytest.mark.parametrize("options", [TOWNS, TOWNS | BY_NAME])
def test_an_unknown_postcode_asks_for_a_town(options):
    assert Page("near=60614", **options).error.endswith("Type a town instead.")


@pytest.mark.parametrize(
    ("typed", "town"),
    [("downtown Chicago", "Chicago"), ("Köln-Ehrenfeld", "Köln"), ("Freiburg i. Br.", "Freiburg")],
)
def test_a_town_within_the_text_is_found_or_offered(typed, town):
    page = Page(f"near={quote(typed)}", **TOWNS)
    assert town in Page(next(iter(page.offers.values())), **TOWNS).place


def test_a_near_spelling_is_offered():
    page = Page("near=Munchn", **TOWNS)
    assert page.status == 400
    assert Page(next(iter(page.offers.values())), **TOWNS).texts('data-centre="(.{4})') == ["48.1"]


def test_towns_are_suggested_after_the_rows():
    StoreFactory(name="Berliner Platz")
    first, *towns = Page("format=suggestions&near=Berl", **TOWNS, **BY_NAME).suggestions
    assert (first, towns[0].partition(",")[0]) == ("Berliner Platz", "Berlin")


@pytest.mark.parametrize("typed", ["80999", "D-80999", "Berliner+Straße+3", "---"])
def test_a_text_with_no_name_in_it_has_no_near_spelling(typed):
    page = Page(f"near={typed}", **TOWNS)
    assert (page.status, page.offers) == (400, {})


def test_a_states_code_that_is_also_a_countrys_offers_both():
    page = Page("near=Stratford,+CA", **TOWNS)
    assert page.place == "Near Stratford, California"
    assert Page(page.offers["Stratford, Ontario"], **TOWNS).place == "Near Stratford, Ontario"


@pytest.mark.parametrize("typed", ["D-10115", "10115+Kleindorf", "Am+Markt+1,+10115+Kleindorf"])
def test_a_rows_postcode_is_found_in_an_address_that_no_geocoder_knows(typed):
    assert Page(f"near={typed}", **BY_NAME).place == "Near 10115"


def test_a_number_is_not_looked_for_in_the_middle_of_a_postcode():
    assert Page("near=0115", **BY_NAME).status == 400
    assert Page("near=101", **BY_NAME).place == "Near 10115"


@pytest.mark.parametrize(("stored", "typed"), [("'", "’"), ("’", "'")])
def test_either_apostrophe_finds_the_other(stored, typed):
    name = StoreFactory(name=f"Müller{stored}s").name
    assert Page(f"near=müller{typed}s", **BY_NAME).place == f"Near {name}"
    assert Page(f"format=suggestions&near=müller{typed}", **BY_NAME).suggestions == [name]


def test_a_branch_that_the_queryset_leaves_out_is_shown_nowhere():
    Store.objects.filter(name="10115").update(brand=Brand.objects.get())
    options = {
        "queryset": Brand.objects.filter(stores__open=True),
        "nearby_via": "stores",
        "nearby_search_fields": ["stores__name"],
    }
    assert Page("near=Secret", **options).status == 400
    assert Page("format=suggestions&near=Sec", **options).suggestions == []
    assert Page("near=30,20&radius=5km", **options).positions == ["14, 20"]
    clusters = Page("format=clusters&bbox=0,0,40,40&zoom=4", **options).clusters
    assert [each["at"] for each in clusters] == [[14, 20]]


def test_a_row_is_offered_beside_the_town_that_was_taken():
    page = Page("near=Mitte", **BY_NAME)
    ((label, link),) = page.offers.items()
    assert (page.place, label.partition(" (")[0]) == ("Near Mitte", "Bäckerei Mitte")
    assert Page(link, **BY_NAME).away[0] == "0 m"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Peña", "pena"),
        ("Pen\u0303a", "PEÑA"),
        ("Łódź Café", "lodz cafe"),
        ("Große Straße", "GROSSE STRASSE"),
        ("Phở Việt", "pho viet"),
        ("Αθήνα", "ΑΘΗΝΑ"),
        ("Ça (b) [c]+ \\d $^.*", "ca (b) [c]+ \\d $^.*"),
    ],
)
def test_accents_do_not_matter_either_way(one, other):
    for stored, typed in (one, other), (other, one):
        Store.objects.all().delete()
        name = StoreFactory(name=f"Chez {stored}").name
        assert Page(f"near=chez+{quote(typed)}", **BY_NAME).place == f"Near {name}"
        assert Page(f"near={quote(typed)}", **BY_NAME).place == f"Near {name}"
        assert Page(f"format=suggestions&near={quote(typed)}", **BY_NAME).suggestions == [name]


def test_the_row_with_the_typed_accents_is_taken():
    StoreFactory(name="Pena", lat=1, lon=1)
    StoreFactory(name="Peña", lat=2, lon=2)
    for name in "Pena", "Peña":
        assert Page(f"near={name}", **BY_NAME).place == f"Near {name}"


@pytest.mark.parametrize(
    "typed", ["o" * 300, "œ" * 300, "æ" * 300, "...", "-, -", "'''", "e..", ".*.", "a|b", "((("]
)
def test_no_text_is_a_pattern_or_too_much_for_one(typed):
    assert Page(f"near={quote(typed)}", **BY_NAME).error.startswith("No place is known")


def test_a_text_that_grows_too_long_is_not_looked_for(django_assert_num_queries):
    with django_assert_num_queries(0):
        assert Page("near=1+" + "\ufdfa" * 198, **BY_NAME).status == 400


def test_a_name_that_a_filter_may_hide_is_not_called_unknown():
    options = {"queryset": Store.objects.filter(open=True), **BY_NAME}
    hidden = "Nothing called “Secret” was found. A filter may be hiding it."
    assert Page("near=Secret&open=on", **options).error == hidden
    assert Page("near=Secret&open=&radius=5", **options).error.startswith("No place is known")


def test_a_states_name_offers_its_towns_and_the_rows_named_after_it():
    StoreFactory(name="Texas Toast")
    page = Page("near=Texas", **TOWNS, **BY_NAME)
    assert page.error == "Texas is a large area, so choose a town, such as “Houston, Texas”."
    assert "Texas Toast" in page.offers
    assert Page(page.offers["Houston, Texas"], **TOWNS).place == "Near Houston, Texas"


def test_the_manuals_placeholder_and_directions_to_an_address(monkeypatch):
    class Recipe(LocatorView):
        model = Store

        def get_template_names(self):
            text = documents.block("docs/reference/locator.md", "object.address")
            return engines["django"].from_string(text)

    monkeypatch.setattr(Store, "address", "1 High St, KT1 1AA", raising=False)
    page = Page(view=Recipe)
    assert page.texts('placeholder="(.*?)"') == ["Town or postcode"]
    assert set(page.texts('destination=(.*?)"')) == {"1%20High%20St%2C%20KT1%201AA"}
