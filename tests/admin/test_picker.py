"""The picker on change forms and inlines, as a browser with no JavaScript uses it."""

from decimal import Decimal

import pytest
from django import forms
from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.test import RequestFactory

from geonearby.admin import NearbyAdminMixin
from geonearby.forms import LocationFormMixin
from tests.admin.pages import Page, url
from tests.admin.site import StoreInline, TabularStoreInline, site
from tests.admin.world import CENTRE, LAT, LON, gazetteer, north
from tests.testapp.models import Brand, Clinic, Customer, Product, Store

SYDNEY = "33°51'24.48\"S 151°12'55.08\"E"


@pytest.fixture
def cafe(rows):
    return Store.objects.get(name="Cafe")


@pytest.fixture
def change(admin_client):
    return lambda row: Page(admin_client.get(url(type(row), "change", row.pk)))


@pytest.fixture
def save(admin_client, change):
    """Submits the change form as it was served, but for `edits`."""

    def save(row, **edits):
        inputs = change(row).inputs
        data = {
            name: each.get("value") or ""
            for name, each in inputs.items()
            if each["type"] not in {"submit", "checkbox"}
        }
        return admin_client.post(url(type(row), "change", row.pk), data | edits)

    return save


def position(name):
    return Store.objects.values_list("lat", "lon").get(name=name)


def own_inputs(page):
    return [name for name in page.inputs if not name.startswith(("_", "csrf"))]


class TestLayout:
    def test_it_follows_the_coordinates(self, change, cafe):
        assert own_inputs(change(cafe)) == ["name", "lat", "lon", "nearby_picker", "open"]

    @pytest.mark.parametrize(
        ("model", "expected"),
        [
            (Customer, ["lat", "lon", "nearby_picker", "favourite"]),
            (Clinic, ["name", "latitude", "longitude", "nearby_picker", "reach_km"]),
            (Product, ["name"]),
        ],
    )
    def test_other_models(self, admin_client, model, expected):
        assert own_inputs(Page(admin_client.get(url(model, "add")))) == expected

    def test_a_default_form_ends_with_the_mixins_location(self, change, cafe, configure):
        configure(Store, fields=None, exclude=["opened_at"])
        expected = ["name", "open", "delivery_km", "lat", "lon", "nearby_picker"]
        assert own_inputs(change(cafe)) == expected

    def test_so_does_a_default_inline(self, change, rows, configure):
        options = {"fields": None, "exclude": ["opened_at", "open", "delivery_km"]}
        configure(Brand, inlines=[type("Default", (StoreInline,), options)])
        shown = [name for name in change(Brand.objects.get(name="Zed")).inputs if "-0-" in name]
        expected = ["name", "lat", "lon", "nearby_picker"]
        assert [name.removeprefix("stores-0-") for name in shown][1:5] == expected

    def test_a_forms_own_order_is_kept(self, change, cafe, configure):
        form = forms.modelform_factory(Store, fields=["lat", "lon", "name"])
        configure(Store, fields=None, form=form)
        assert own_inputs(change(cafe)) == ["lat", "lon", "nearby_picker", "name"]

    def test_fieldsets_are_not_altered(self, change, cafe, configure):
        fieldsets = [(None, {"fields": ["lon", "name"]}), ("More", {"fields": ["lat"]})]
        configure(Store, fields=None, fieldsets=fieldsets)
        assert own_inputs(change(cafe)) == ["lon", "name", "lat", "nearby_picker"]
        assert fieldsets[1][1]["fields"] == ["lat"]

    def test_coordinates_that_are_left_out_are_not_given_away(self, change, save, cafe, configure):
        configure(Store, fields=["name"])
        assert str(cafe.lat) not in change(cafe).html
        assert save(cafe, nearby_picker=SYDNEY).status_code == 302
        assert position("Cafe") == (north(1), LON)

    def test_a_form_that_has_the_mixin_already_gets_one_picker(self, change, cafe, configure):
        configure(Store, form=type("Own", (LocationFormMixin, forms.ModelForm), {}))
        assert len(change(cafe).pickers) == 1

    def test_another_bases_changes_to_the_form_are_kept(self, admin_user):
        class Base(admin.ModelAdmin):
            def get_form(self, *args, **kwargs):
                form = super().get_form(*args, **kwargs)
                form.base_fields["name"].disabled = True
                return form

        class Both(NearbyAdminMixin, Base):
            pass

        request = RequestFactory().get("/")
        request.user = admin_user
        fields = Both(Store, site).get_form(request)().fields
        assert fields["name"].disabled
        assert "nearby_picker" in fields


class TestSaving:
    def test_pasted_text_wins_and_is_logged_as_the_coordinates(self, save, cafe):
        assert save(cafe, nearby_picker=SYDNEY).status_code == 302
        assert position("Cafe") == (-33.8568, 151.2153)
        assert LogEntry.objects.get().get_change_message() == "Changed Latitude and Longitude."

    def test_plain_inputs(self, save, cafe):
        save(cafe, lat="0", lon="-1.5")
        assert position("Cafe") == (0, -1.5)

    def test_an_untouched_position_keeps_every_digit(self, save, cafe):
        Store.objects.filter(pk=cafe.pk).update(lat=37.7876114900295, lon=-122.399158563674)
        save(cafe, name="Tea room")
        assert position("Tea room") == (37.7876114900295, -122.399158563674)

    def test_adding_by_name(self, admin_client, geocoded):
        admin_client.post(url(Store, "add"), {"name": "New", "nearby_picker": "Lyon"})
        assert position("New") == (45.76, 4.84)
        assert geocoded == ["Lyon"]

    def test_decimal_columns_get_as_many_places_as_they_hold(self, admin_client):
        admin_client.post(url(Clinic, "add"), {"nearby_picker": "1.23456789, -0.00000001"})
        assert Clinic.objects.values_list("latitude", "longitude").get() == (Decimal("1.234568"), 0)

    @pytest.mark.parametrize(
        ("text", "cause"),
        [
            ("151.2153, -33.8568", "swapped?"),
            ("Atlantis", "No place is known by the name “Atlantis”."),
            ("Outage", "can't be looked up just now"),
        ],
    )
    def test_unreadable_text_saves_nothing(self, save, cafe, geocoded, text, cause):
        page = Page(save(cafe, nearby_picker=text))
        (error,) = page.texts("errorlist")
        assert cause in error
        assert page.inputs["nearby_picker"]["value"] == text
        assert position("Cafe") == (north(1), LON)

    def test_another_fields_error_comes_back_with_the_coordinates_filled(self, save, cafe):
        inputs = Page(save(cafe, name="", nearby_picker=CENTRE)).inputs
        assert (inputs["lat"]["value"], inputs["lon"]["value"]) == (str(LAT), str(LON))
        assert not inputs["nearby_picker"].get("value")

    @pytest.mark.parametrize("readonly", [["lat"], ["lat", "lon"]])
    def test_read_only_coordinates_cannot_be_moved(self, change, save, cafe, configure, readonly):
        configure(Store, readonly_fields=readonly)
        page = change(cafe)
        assert "nearby_picker" not in page.inputs
        assert page.pickers[0]["point"] == [north(1), LON]
        assert save(cafe, nearby_picker=SYDNEY).status_code == 302
        assert position("Cafe") == (north(1), LON)


def test_a_viewer_gets_the_map_alone(client_who_may, cafe):
    page = Page(client_who_may("view_store").get(url(Store, "change", cafe.pk)))
    assert own_inputs(page) == []
    assert page.pickers[0]["point"] == [north(1), LON]


class TestNeighboursLink:
    def test_it_searches_round_the_row(self, change, cafe, admin_client):
        page = Page(admin_client.get(change(cafe).link("show what is nearby")))
        assert page.distances == ["0.00 km", "3.00 km", "9.00 km", "19.00 km"]

    @pytest.mark.parametrize("point", [(0, 0), (12, 134), (-1e-9, 1e-7)])
    def test_round_and_tiny_coordinates_are_read_back(self, change, admin_client, point):
        store = Store.objects.create(name="Here", lat=point[0], lon=point[1])
        page = Page(admin_client.get(change(store).link("show what is nearby")))
        assert page.distances == ["0.00 km"]

    def test_a_row_with_no_position_has_none(self, change, rows):
        assert change(Store.objects.get(name="Nowhere")).texts("geonearby-neighbours") == []


@pytest.mark.parametrize("inline", [StoreInline, TabularStoreInline])
class TestInlines:
    @pytest.fixture
    def zed(self, rows, configure, inline):
        configure(Brand, inlines=[inline])
        return Brand.objects.get(name="Zed")

    def test_each_row_and_the_template_row_have_a_picker(self, change, zed):
        pickers = [name for name in change(zed).inputs if "nearby_picker" in name]
        assert pickers == ["stores-0-nearby_picker", "stores-__prefix__-nearby_picker"]

    def test_moving_one_row_and_adding_another(self, save, zed):
        edits = {
            "stores-TOTAL_FORMS": 3,
            "stores-0-nearby_picker": SYDNEY,
            "stores-1-name": "New",
            "stores-1-nearby_picker": CENTRE,
        }
        assert save(zed, **edits).status_code == 302
        assert list(zed.stores.values_list("name", "lat", "lon")) == [
            ("Far bakery", -33.8568, 151.2153),
            ("New", LAT, LON),
        ]

    def test_a_new_row_with_only_a_location_is_not_dropped(self, save, zed):
        page = Page(save(zed, **{"stores-TOTAL_FORMS": 2, "stores-1-nearby_picker": CENTRE}))
        assert page.texts("errorlist") == ["This field is required."]

    def test_unreadable_text_shows_its_cause(self, save, zed):
        page = Page(save(zed, **{"stores-0-nearby_picker": "151.2153, -33.8568"}))
        (error,) = page.texts("errorlist")
        assert "swapped?" in error

    def test_a_viewer_gets_the_map_alone(self, client_who_may, zed):
        client = client_who_may("change_brand", "view_store")
        page = Page(client.get(url(Brand, "change", zed.pk)))
        assert "stores-0-nearby_picker" not in page.inputs
        assert page.pickers[0]["point"] == [north(30), LON]

    def test_under_a_plain_admin(self, change, save, zed, monkeypatch, inline):
        plain = type("Plain", (admin.ModelAdmin,), {})
        monkeypatch.setitem(site._registry, Store, plain(Store, site))
        monkeypatch.setitem(site._registry, Brand, plain(Brand, site))
        assert "readUrl" not in change(zed).pickers[0]
        save(zed, **{"stores-0-nearby_picker": SYDNEY})
        assert position("Far bakery") == (-33.8568, 151.2153)

    def test_names_go_to_the_geocoder_of_the_models_admin(self, save, zed, configure):
        configure(Store, nearby_geocoder=gazetteer)
        save(zed, **{"stores-0-nearby_picker": "Lyon"})
        assert position("Far bakery") == (45.76, 4.84)


class TestReadingTextForTheScript:
    @pytest.mark.parametrize(
        ("text", "status", "answer"),
        [
            (SYDNEY, 200, {"point": [-33.8568, 151.2153]}),
            (" Lyon ", 200, {"point": [45.76, 4.84]}),
            ("Atlantis", 400, {"error": "No place is known by the name “Atlantis”."}),
            ("100%(x)s", 400, {"error": "No place is known by the name “100%(x)s”."}),
            ("Outage", 503, {"error": "Place names can't be looked up just now. Try coordinates."}),
        ],
    )
    def test_answers(self, admin_client, change, cafe, geocoded, text, status, answer):
        response = admin_client.get(change(cafe).pickers[0]["readUrl"], {"text": text})
        assert (response.status_code, response.json()) == (status, answer)

    @pytest.mark.parametrize("text", ["", "a\x00b", "x" * 5000, "151.2153, -33.8568"])
    def test_what_is_no_name_spares_the_geocoder(self, admin_client, geocoded, text):
        assert admin_client.get(url(Store, "nearby_point", text=text)).status_code == 400
        assert geocoded == []

    def test_it_is_for_staff(self, client, db, geocoded):
        assert "/login/" in client.get(url(Store, "nearby_point", text="Lyon")).url
        assert geocoded == []
