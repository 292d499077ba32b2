"""What the search box understands, and how the page says so."""

import pytest
from django.contrib.gis.measure import D

from geonearby.admin import NearbyAdmin
from geonearby.geometry import WGS84
from tests.admin.world import CENTRE, LON, MARKUP, NEAREST_FIRST, gazetteer, north
from tests.testapp.models import Brand, Clinic, Customer, Ferry, Product, Store


@pytest.mark.parametrize(
    "text",
    [
        CENTRE,
        f"  near {CENTRE} ",
        "48,8584; 2,2945",
        "48°51'30.24\"N 2°17'40.2\"E",
        "lng: 2.2945, lat: 48.8584",
        "geo:48.8584,2.2945",
        "POINT(2.2945 48.8584)",
        "https://www.google.com/maps/@48.8584,2.2945,17z",
    ],
)
def test_a_point_lists_rows_within_the_default_radius_nearest_first(search, text):
    page = search(text)
    assert page.names == NEAREST_FIRST
    assert page.distances == ["1.00 km", "4.00 km", "10.00 km", "20.00 km"]
    assert page.understood == "Showing results within 25 km of 48.8584, 2.2945"


@pytest.mark.parametrize(
    ("text", "names", "understood"),
    [
        (f"{CENTRE} 5km", ["Cafe", "Deli"], "results within 5 km"),
        (f"{CENTRE} within 1500 m", ["Cafe"], "results within 1500 m"),
        (f"{CENTRE} 0km", [], "results within 0 km"),
        (f"bakery near {CENTRE}", ["Bakery", "Able bakery"], "“bakery” within 25 km"),
        (f"bakery near {CENTRE} within 10 mi", ["Bakery"], "“bakery” within 10 mi"),
        (f'"able bakery" near {CENTRE}', ["Able bakery"], '“"able bakery"” within 25 km'),
    ],
)
def test_words_and_radius(search, text, names, understood):
    page = search(text)
    assert page.names == names
    assert page.understood == f"Showing {understood} of {CENTRE}"


@pytest.mark.parametrize("radius", [4.828032, D(mi=3)])
def test_default_radius_and_unit_are_class_attributes(search, configure, radius):
    configure(Store, nearby_default_km=radius, nearby_unit="mi")
    page = search(CENTRE)
    assert page.distances == ["0.62 mi", "2.49 mi"]
    assert page.understood == f"Showing results within 3 mi of {CENTRE}"


def test_a_bare_radius_is_in_the_unit_on_show(search, configure):
    configure(Store, nearby_unit="mi")
    assert search(f"{CENTRE} within 3").names == ["Cafe", "Deli"]
    assert search(f"{CENTRE} within 3 km").names == ["Cafe"]


@pytest.mark.parametrize(
    ("text", "echo", "kept"),
    [
        (f"{CENTRE} 5km", "5 km", " within 5 km"),
        (f"{CENTRE} within 25", "25 furlong", " within 25"),
        (f"within 5km of {CENTRE}", "5 km", " within 5 km"),
        (f"within 25 of {CENTRE}", "25 furlong", " within 25"),
    ],
)
def test_a_radius_is_echoed_in_the_unit_typed(search, configure, text, echo, kept):
    configure(Store, nearby_unit="furlong")
    page = search(text)
    assert page.names == ["Cafe", "Deli"]
    assert page.understood == f"Showing results within {echo} of {CENTRE}"
    assert page.map["around"] == ["", kept]


def test_metres_are_whole(search, configure):
    configure(Store, nearby_unit="m")
    assert search(f"{CENTRE} 5km").distances == ["1000 m", "4000 m"]


def test_the_earth_is_a_class_attribute(search, configure):
    Store.objects.create(name="Equator", lat=1, lon=0)
    assert search("0, 0 200km").distances == ["111.20 km"]
    configure(Store, nearby_earth=WGS84)
    assert search("0, 0 200km").distances == ["110.57 km"]


def test_across_the_antimeridian(search):
    Store.objects.create(name="East", lat=0, lon=-179.9)
    Store.objects.create(name="West", lat=0, lon=179.95)
    page = search("0, 179.9 50km")
    assert (page.names, page.distances) == (["West", "East"], ["5.56 km", "22.24 km"])


@pytest.mark.parametrize("geocoder", [None, gazetteer])
@pytest.mark.parametrize(
    "text",
    [
        "12 34",
        "Route 66",
        "Near Island",
        "Paris",
        "1,000",
        "Paris 10km",
        "within 5km of Paris",
        "https://maps.app.goo.gl/abc",
    ],
)
def test_ordinary_searches_stay_ordinary(search, settings, geocoder, text):
    settings.GEONEARBY_GEOCODER = geocoder
    Store.objects.create(name=f"The {text} shop")
    page = search(text)
    assert page.names == [f"The {text} shop"]
    assert (page.distances, page.understood, page.refusal) == ([], "", "")


def test_no_search_lists_every_row_in_the_usual_order(search):
    page = search("")
    assert page.names == ["Able bakery", "Bakery", "Cafe", "Deli", "Far bakery", "Nowhere"]
    assert page.distances == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("151.2153, -33.8568 5km", "Are latitude and longitude swapped?"),
        (f"{CENTRE} -5km", "negative"),
        (f"{CENTRE} within 5 parsecs", "parsecs"),
        ("https://maps.app.goo.gl/abc", "short link"),
    ],
)
def test_a_wrong_point_shows_the_cause_and_no_rows(search, text, cause):
    page = search(text, _facets=1)
    assert cause in page.refusal
    assert (page.names, page.understood) == ([], "")


@pytest.mark.parametrize(
    "text",
    ["{} 5km cafe", "cafe {} 5km", "{} 5 km old cafe", "near {} cafe", "within 5km of {} cafe"],
)
def test_words_in_the_wrong_place_get_advice_that_works(search, text):
    advised = search(text.format(CENTRE)).refusal.partition("words first, as in “")[2]
    page = search(advised.removesuffix("”."))
    assert page.names == ["Cafe"]
    assert page.understood == f"Showing “cafe” within 5 km of {CENTRE}"


@pytest.mark.parametrize(
    ("text", "model"),
    [
        (f"{CENTRE} -5km", Store),
        ("bakery near 151.2153, -33.8568", Store),
        ("bakery near Atlantis", Store),
        (f"{CENTRE} 15km bakery", Clinic),  # It has no search_fields.
    ],
)
def test_no_order_is_advised_where_none_would_help(search, text, model):
    refusal = search(text, model).refusal
    assert refusal
    assert "words first" not in refusal


@pytest.mark.parametrize(("unit", "radius"), [("mi", "1.5e308"), ("um", "1e300 km")])
def test_a_radius_that_overflows_in_another_unit_is_refused(search, configure, unit, radius):
    configure(Store, nearby_unit=unit)
    page = search(f"{CENTRE} within {radius}")
    assert (page.names, page.refusal) == ([], "The distance is too large.")


def test_a_radius_beyond_the_antipode_finds_every_position(search):
    assert search(f"{CENTRE} 99999km").names == [*NEAREST_FIRST, "Far bakery"]


def test_a_nul_is_left_to_django(search, geocoded):
    assert search("near Pa\x00ris").texts("error") == ["Null characters are not allowed."]
    assert geocoded == []


def test_typed_markup_stays_text(search, geocoded):
    page = search(f"{MARKUP} near {MARKUP}")
    assert page.understood == f"Showing “{MARKUP}” within 25 km of {MARKUP} ({CENTRE})"
    assert "<img src=x" not in page.html
    page = search(f"{CENTRE} within 5<img>")
    assert page.refusal
    assert "<img>" not in page.html


class TestNames:
    def test_a_name_is_looked_up_once_for_the_whole_page(self, search, geocoded):
        page = search("bakery near Paris 15km", _facets=1)
        assert page.names == ["Bakery"]
        assert page.understood == f"Showing “bakery” within 15 km of Paris ({CENTRE})"
        assert geocoded == ["Paris"]

    @pytest.mark.parametrize("model", [Store, Clinic])
    @pytest.mark.parametrize("text", ["Paris 5km", "within 5km of Paris", "Paris within 5 km"])
    def test_a_radius_announces_a_name(self, search, geocoded, text, model):
        page = search(text, model, _facets=1)
        assert page.names == ["Cafe", "Deli"]
        assert page.understood == f"Showing results within 5 km of Paris ({CENTRE})"
        assert geocoded == ["Paris"]

    @pytest.mark.parametrize("text", ["near Atlantis", "bakery near Atlantis 5km", "Atlantis 5km"])
    def test_an_unknown_name_says_so(self, search, geocoded, text):
        page = search(text)
        assert (page.names, page.refusal) == ([], "No place is known by the name “Atlantis”.")

    @pytest.mark.parametrize("model", [Store, Clinic])
    @pytest.mark.parametrize("text", ["near Lyon", "Lyon 10km", "within 10km of Lyon"])
    def test_without_a_geocoder_it_says_that_names_need_one(self, search, text, model):
        page = search(text, model)
        assert "“Lyon” need a geocoder" in page.refusal
        assert page.names == []

    def test_a_filter_does_not_turn_words_into_a_place(self, search, geocoded):
        Store.objects.create(name="Paris 10km", open=False)
        page = search("Paris 10km", open__exact=1)
        assert (page.names, page.understood, page.refusal, geocoded) == ([], "", "", [])

    def test_rows_that_the_admins_own_search_finds_win(self, search, configure, geocoded):
        def with_codes(self, request, queryset, text):
            rows, repeats = NearbyAdmin.get_search_results(self, request, queryset, text)
            return rows | queryset.filter(name={"Paris 10km": "Deli"}.get(text)), repeats

        configure(Store, get_search_results=with_codes)
        assert (search("Paris 10km").names, geocoded) == (["Deli"], [])

    def test_a_queryset_may_depend_on_the_columns(self, search, configure, geocoded):
        def get_queryset(self, request):
            return Store.objects.only(*self.get_list_display(request)[:2])

        configure(Store, get_queryset=get_queryset)
        assert search("Paris 5km").names == ["Cafe", "Deli"]

    def test_words_and_coordinates_never_reach_the_geocoder(self, search, geocoded):
        search("Paris")
        search(f"bakery near {CENTRE}")
        assert geocoded == []

    def test_a_failure_is_shown_in_words_and_logged(self, search, geocoded, caplog):
        page = search("near Outage")
        assert page.refusal == "Place names can't be looked up just now. Try coordinates."
        assert page.names == []
        assert "key=secret" not in page.html
        assert "key=secret" in caplog.text

    @pytest.mark.parametrize("geocoder", [gazetteer, "tests.admin.world.gazetteer"])
    def test_an_admin_may_have_its_own_geocoder(self, search, configure, geocoded, geocoder):
        configure(Store, nearby_geocoder=geocoder)
        assert search("near Paris").names == NEAREST_FIRST
        assert geocoded == []

    def test_an_admin_may_opt_out(self, search, configure, geocoded):
        configure(Store, nearby_geocoder=None)
        assert search("near Paris").names == []
        assert geocoded == []


class TestHelp:
    def test_it_shows_only_syntax_that_works(self, search, settings):
        (plain,), (wordless,) = search("").texts("help"), search("", Clinic).texts("help")
        settings.GEONEARBY_GEOCODER = gazetteer
        (named,) = search("").texts("help")
        assert all(f"“{CENTRE} 5km”" in each for each in (plain, wordless, named))
        assert ["bakery near" in each for each in (plain, wordless, named)] == [True, False, True]
        assert ["near TOWN" in each for each in (plain, wordless, named)] == [False, False, True]

    def test_it_and_the_default_radius_suit_a_site_in_miles(self, search, configure, settings):
        settings.GEONEARBY_GEOCODER = gazetteer
        configure(Store, nearby_unit="mi")
        page = search(CENTRE)
        assert f"“{CENTRE} 5mi”, “TOWN 10mi”" in page.texts("help")[0]
        assert page.understood == f"Showing results within 15.5 mi of {CENTRE}"

    def test_the_admins_own_text_wins(self, search, configure):
        configure(Store, search_help_text="Name or place.")
        assert search("").texts("help") == ["Name or place."]


class TestWithoutSearchFields:
    def test_the_box_is_shown(self, search):
        assert "q" in search("", Clinic).inputs

    @pytest.mark.parametrize(
        ("text", "cause"),
        [("Cafe", "need a geocoder"), (f"Cafe near {CENTRE}", "can only be searched by a place")],
    )
    def test_words_are_refused_rather_than_ignored(self, search, text, cause):
        page = search(text, Clinic)
        assert cause in page.refusal
        assert page.names == []

    def test_a_place_needs_no_near(self, search, geocoded):
        assert search("Paris", Clinic).names == NEAREST_FIRST
        assert search("49 2", Clinic).understood == "Showing results within 25 km of 49, 2"


class TestOtherModels:
    @pytest.mark.parametrize("model", [Clinic, Product])
    def test_decimal_columns_and_a_foreign_key(self, search, model):
        page = search(CENTRE, model)
        assert page.names == NEAREST_FIRST
        assert page.distances == ["1.00 km", "4.00 km", "10.00 km", "20.00 km"]

    def test_each_parent_comes_once_at_its_nearest_location(self, search):
        page = search(CENTRE, Brand)
        assert (page.names, page.distances) == (["Best", "Acme"], ["1.00 km", "10.00 km"])
        assert page.context["cl"].result_count == 2

    def test_a_filter_on_locations_decides_which_of_them_count(self, search):
        page = search(CENTRE, Brand, stores__open__exact=0)
        assert (page.names, page.distances) == (["Best", "Acme"], ["1.00 km", "20.00 km"])

    def test_a_field_called_distance_keeps_its_value(self, search):
        Ferry.objects.create(lat=north(2), lon=LON, distance=7)
        page = search(CENTRE, Ferry)
        assert (page.texts("field-distance"), page.distances) == (["7"], ["2.00 km"])

    def test_a_uuid_key(self, search):
        customer = Customer.objects.create(lat=north(2), lon=LON)
        (row,) = search(CENTRE, Customer).map["rows"]
        assert row["distance"] == "2.00\N{NO-BREAK SPACE}km"
        assert str(customer.pk) in row["url"]

    def test_a_plain_queryset(self, search, configure):
        configure(Store, get_queryset=lambda self, request: Store._base_manager.all())
        assert search(CENTRE).names == NEAREST_FIRST
