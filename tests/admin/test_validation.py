"""Columns with no validators or constraint get the mixin's rule, in each of the admin's forms."""

from decimal import Decimal

import pytest
from django import forms
from django.contrib import admin
from django.test import RequestFactory

from geonearby.admin import NearbyInlineMixin
from geonearby.forms import LocationFormMixin
from tests.admin.pages import Page, url
from tests.admin.site import site
from tests.testapp.models import Clinic, Store

HALF = "Give both a latitude and a longitude, or neither."
FAULTS = [
    ("37.5", "236.03", "Ensure this value is less than or equal to 180."),
    ("37.5", "-180.000001", "Ensure this value is greater than or equal to -180."),
    ("151.2", "-33.8", "Ensure this value is less than or equal to 90."),
    ("-90.000001", "0", "Ensure this value is greater than or equal to -90."),
    ("nan", "0", "Enter a number."),
    ("0", "", HALF),
    ("", "0", HALF),
]
pytestmark = pytest.mark.django_db


class ClinicForm(LocationFormMixin, forms.ModelForm):
    class Meta:
        model = Clinic
        fields = ["name", "latitude", "longitude"]


def stored():
    return list(Clinic.objects.order_by("pk").values_list("latitude", "longitude"))


@pytest.fixture
def edit_list(admin_client, configure):
    """Submits the list's inputs as they were served, but for `edits`."""

    def edit_list(columns, **edits):
        configure(Clinic, list_display=["id", *columns], list_editable=columns, ordering=["pk"])
        inputs = Page(admin_client.get(url(Clinic))).inputs
        data = {name: inputs[name].get("value") or "" for name in inputs if "form-" in name}
        return admin_client.post(url(Clinic), data | edits | {"_save": "Save"})

    return edit_list


@pytest.mark.parametrize(("lat", "lon", "cause"), FAULTS)
class TestRefused:
    def test_on_the_change_form_as_for_the_mixin(self, admin_client, lat, lon, cause):
        own = admin_client.post(url(Clinic, "add"), {"latitude": lat, "longitude": lon})
        mixin = admin_client.post(url(Store, "add"), {"name": "New", "lat": lat, "lon": lon})
        assert Page(own).texts("errorlist") == Page(mixin).texts("errorlist")[:1] == [cause]
        assert stored() == []

    def test_in_the_list(self, edit_list, lat, lon, cause):
        Clinic.objects.create(latitude=1, longitude=2)
        edits = {"form-0-latitude": lat, "form-0-longitude": lon}
        assert Page(edit_list(["latitude", "longitude"], **edits)).texts("errorlist") == [cause]
        assert stored() == [(1, 2)]

    def test_outside_the_admin(self, lat, lon, cause):
        assert list(ClinicForm({"latitude": lat, "longitude": lon}).errors.values()) == [[cause]]


@pytest.mark.parametrize("position", [(90, 180), (-90, -180), (0, 0), (None, None)])
def test_the_edges_and_no_position_are_saved(admin_client, position):
    lat, lon = ("" if each is None else each for each in position)
    admin_client.post(url(Clinic, "add"), {"latitude": lat, "longitude": lon})
    assert stored() == [position]


def test_one_coordinate_alone_cannot_be_emptied(edit_list):
    Clinic.objects.create(latitude=1, longitude=2)
    assert Page(edit_list(["latitude"], **{"form-0-latitude": ""})).texts("errorlist") == [HALF]


def test_a_stored_fault_blocks_neither_other_rows_nor_other_columns(edit_list):
    Clinic.objects.create(latitude=1, longitude=236)
    Clinic.objects.create(latitude=1, longitude=2)
    assert edit_list(["latitude", "longitude"], **{"form-1-latitude": 3}).status_code == 302
    assert edit_list(["name"], **{"form-0-name": "Renamed"}).status_code == 302
    assert stored() == [(1, 236), (3, 2)]


def test_a_model_that_mends_the_value_itself_is_left_to(monkeypatch):
    def wrap(row):
        row.longitude -= 360

    monkeypatch.setattr(Clinic, "clean", wrap)
    ClinicForm({"latitude": "37.5", "longitude": "236.03"}).save()
    assert stored() == [(Decimal("37.5"), Decimal("-123.97"))]


def test_an_inline(admin_user, monkeypatch):
    """`delivery_km` stands in for a longitude that has no validators."""
    monkeypatch.setattr(Store, "nearby_fields", ("lat", "delivery_km"))

    class Inline(NearbyInlineMixin, admin.TabularInline):
        model = Store
        fields = ["lat", "lon", "delivery_km"]

    request = RequestFactory().get("/")
    request.user = admin_user
    formset = Inline(Store.brand.field.related_model, site).get_formset(request)
    data = {"stores-TOTAL_FORMS": 2, "stores-INITIAL_FORMS": 0}
    data |= {"stores-0-lat": 1, "stores-0-lon": 2, "stores-0-delivery_km": 236.03}
    assert formset(data).errors == [{"delivery_km": [FAULTS[0][2]]}, {}]


@pytest.mark.parametrize(("lon", "code"), [("236.03", "max_value"), ("east", "invalid")])
def test_a_plain_form_with_text_inputs(lon, code):
    fields = {"lat": forms.CharField(), "lon": forms.CharField()}
    form = type("Form", (LocationFormMixin, forms.Form), fields)
    assert form({"lat": "1", "lon": lon}).has_error("lon", code)
    assert form({"lat": "1", "lon": "2"}).is_valid()


@pytest.mark.parametrize("lon", [236, None])
def test_a_stored_fault_is_refused_only_once_the_position_is_edited(admin_client, lon):
    row = Clinic.objects.create(latitude=1, longitude=lon)
    data = {"name": "Renamed", "latitude": "1.000000", "longitude": lon or ""}
    assert admin_client.post(url(Clinic, "change", row.pk), data).status_code == 302
    moved = admin_client.post(url(Clinic, "change", row.pk), data | {"latitude": 2})
    assert len(Page(moved).texts("errorlist")) == 1
    assert (Clinic.objects.get().name, stored()) == ("Renamed", [(1, lon)])
