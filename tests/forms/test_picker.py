from decimal import Decimal

import pytest
from django import forms
from django.core.exceptions import ImproperlyConfigured
from django.utils import translation

from geonearby.forms import LocationField, LocationFormMixin, LocationWidget
from geonearby.geometry import Point
from tests.admin import fixtures
from tests.admin.pages import Markup
from tests.admin.world import CENTRE, LAT, LON, MARKUP, gazetteer
from tests.testapp.models import Clinic, Store

geocoded = fixtures.geocoded


def field_form(*args, initial=None, **options):
    form = type("Form", (forms.Form,), {"place": LocationField(**options)})
    return form(*args, initial={"place": initial})


class PairForm(LocationFormMixin, forms.Form):
    lat = forms.FloatField(max_value=60)
    lon = forms.FloatField()
    note = forms.CharField(required=False)


class StoreForm(LocationFormMixin, forms.ModelForm):
    class Meta:
        model = Store
        fields = ["name", "lat", "lon"]


def test_a_link_with_no_pin_will_do_for_a_search_but_is_not_saved(geocoded):
    view = "https://www.openstreetmap.org/#map=17/48.8584/2.2945"
    assert LocationField().clean(view) == (LAT, LON)
    form = PairForm({"lat": "1", "lon": "2", "nearby_picker": view})
    assert form.has_error("nearby_picker", "invalid")
    assert "Drop a pin" in form.errors["nearby_picker"][0]
    assert geocoded == []


class TestLocationField:
    @pytest.mark.parametrize(
        "text", [CENTRE, " 48,8584; 2,2945 ", "48°51'30.24\"N 2°17'40.2\"E", "geo:48.8584,2.2945"]
    )
    def test_it_cleans_to_a_point(self, text):
        point = LocationField().clean(text)
        assert (type(point), point) == (Point, (LAT, LON))

    def test_zero_is_a_coordinate(self):
        assert LocationField().clean("0, 0") == (0, 0)

    @pytest.mark.parametrize("blank", [None, "", "  "])
    def test_blank(self, blank):
        assert LocationField(required=False).clean(blank) is None
        assert field_form({"place": blank}).has_error("place", "required")

    @pytest.mark.parametrize("text", ["Paris", "151.2153, -33.8568", "nan, nan", "1, 2\x00x"])
    def test_anything_else_is_invalid(self, text):
        assert field_form({"place": text}).has_error("place", "invalid")

    def test_the_error_gives_the_cause(self):
        (error,) = field_form({"place": "151.2153, -33.8568"}).errors["place"]
        assert error.endswith("Are latitude and longitude swapped?")

    def test_a_name_is_looked_up_once(self, geocoded):
        form = field_form({"place": "Paris"})
        assert form.is_valid()
        assert (form.cleaned_data, form.changed_data) == ({"place": (LAT, LON)}, ["place"])
        assert CENTRE not in str(form)
        assert geocoded == ["Paris"]

    @pytest.mark.parametrize(
        ("name", "code"), [("Atlantis", "invalid"), ("Outage", "geocoder_unavailable")]
    )
    def test_a_name_that_fails(self, geocoded, name, code):
        assert field_form({"place": name}).has_error("place", code)

    def test_a_subclass_may_have_its_own_geocoder(self):
        field = type("Own", (LocationField,), {"nearby_geocoder": gazetteer})()
        assert field.clean("Lyon") == (45.76, 4.84)

    def test_validators_get_the_point(self):
        seen = []
        LocationField(validators=[seen.append]).clean(CENTRE)
        assert seen == [(LAT, LON)]

    @pytest.mark.parametrize(
        "initial",
        [Point(37.7876114900295, -122.399158563674), (1e-9, 0), [Decimal("1.50"), Decimal("-2")]],
    )
    def test_an_initial_value_comes_back_unchanged_in_any_language(self, initial):
        with translation.override("de"):
            markup = Markup(str(field_form(initial=initial, localize=True)))
            data = {"place": markup.inputs["place"]["value"]}
            form = field_form(data, initial=initial, localize=True)
            assert form.is_valid()
        assert list(form.cleaned_data["place"]) == markup.pickers[0]["point"]
        assert form.cleaned_data["place"] == tuple(map(float, initial))
        assert not form.has_changed()

    def test_a_row_with_no_position_starts_blank(self):
        markup = Markup(str(field_form(initial=(None, None))))
        assert ("value" in markup.inputs["place"], markup.pickers[0]["point"]) == (False, None)

    def test_a_disabled_field_keeps_its_point(self):
        form = field_form({"place": "1, 2"}, initial=(LAT, LON), disabled=True)
        assert form.is_valid()
        assert (form.cleaned_data["place"], form.has_changed()) == ((LAT, LON), False)
        assert Markup(str(form)).pickers[0]["locked"]

    def test_markup_stays_text(self, geocoded):
        markup = Markup(str(field_form({"place": '"><img src=x>'})))
        assert markup.inputs["place"]["value"] == '"><img src=x>'
        assert markup.texts("errorlist") == ['No place is known by the name “"><img src=x>”.']
        assert markup.attributes("img") == []


class TestLocationWidget:
    def test_it_is_a_text_input_that_takes_attributes(self):
        markup = Markup(LocationWidget({"placeholder": MARKUP}).render("place", CENTRE))
        assert markup.inputs["place"].items() >= {"type": "text", "placeholder": MARKUP}.items()
        assert markup.pickers[0]["point"] == [LAT, LON]

    def test_media_follow_the_setting(self, settings):
        assert "js_lib_leaflet/leaflet.js" in str(field_form().media)
        settings.GEONEARBY_MAPS = False
        assert "leaflet" not in str(field_form().media)
        assert "geonearby/picker.js" in str(field_form().media)


class TestLocationFormMixin:
    def test_the_picker_follows_the_coordinates(self):
        assert list(PairForm().fields) == ["lat", "lon", "nearby_picker", "note"]

    @pytest.mark.parametrize(
        "data",
        [
            {"lat": "48.8584", "lon": "2.2945"},
            {"nearby_picker": CENTRE},
            {"nearby_picker": CENTRE, "lat": "1", "lon": "nonsense"},
        ],
    )
    def test_text_or_inputs_fill_the_coordinates(self, data):
        submitted = dict(data)
        form = PairForm(submitted)
        assert form.is_valid()
        assert form.cleaned_data == {"lat": LAT, "lon": LON, "note": ""}
        assert submitted == data

    def test_the_inputs_validators_apply_to_pasted_text(self):
        assert PairForm({"nearby_picker": "61.5, 2.5"}).has_error("lat", "max_value")

    def test_unreadable_text_is_an_error_even_beside_sound_inputs(self):
        form = PairForm({"nearby_picker": "Paris", "lat": "1", "lon": "2"})
        assert list(form.errors) == ["nearby_picker"]

    def test_a_form_may_have_its_own_geocoder(self):
        form = type("Own", (PairForm,), {"nearby_geocoder": gazetteer})({"nearby_picker": "Lyon"})
        assert form.is_valid()
        assert form.cleaned_data["lat"] == 45.76

    def test_a_formset(self):
        formset = forms.formset_factory(PairForm)(
            {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 0, "form-1-nearby_picker": CENTRE}
        )
        assert formset.is_valid()
        assert formset.cleaned_data == [{}, {"lat": LAT, "lon": LON, "note": ""}]
        assert formset[1].changed_data == ["lat", "lon"]

    @pytest.mark.parametrize(
        ("field", "expected"),
        [
            (lambda: forms.DecimalField(decimal_places=2), Decimal("48.86")),
            (lambda: forms.DecimalField(decimal_places=16), Decimal("48.8584")),
            (forms.DecimalField, Decimal("48.8584")),
            (forms.IntegerField, 49),
            (forms.CharField, "48.8584"),
            (lambda: forms.FloatField(localize=True), LAT),
        ],
    )
    def test_any_names_and_kinds_of_field(self, settings, field, expected):
        settings.USE_THOUSAND_SEPARATOR = True
        attributes = {"y": field(), "x": field(), "nearby_fields": ("y", "x")}
        form = type("Form", (LocationFormMixin, forms.Form), attributes)({"nearby_picker": CENTRE})
        with translation.override("de"):
            assert form.is_valid()
        assert form.cleaned_data["y"] == expected

    def test_inputs_that_are_disabled_later_cannot_be_moved(self):
        form = PairForm({"nearby_picker": CENTRE, "lon": "2"}, initial={"lat": 1, "lon": 2})
        form.fields["lat"].disabled = True
        assert form.is_valid()
        assert form.cleaned_data == {"lat": 1, "lon": 2, "note": ""}
        assert "nearby_picker" not in Markup(str(form)).inputs

    def test_a_form_may_drop_the_picker(self):
        form = PairForm({"nearby_picker": CENTRE, "lat": "1", "lon": "2"})
        del form.fields["nearby_picker"]
        assert form.is_valid()
        assert form.cleaned_data["lat"] == 1

    def test_a_form_with_no_coordinates_says_so(self):
        class Unrelated(LocationFormMixin, forms.Form):
            latitude = forms.FloatField()
            longitude = forms.FloatField()

        with pytest.raises(ImproperlyConfigured, match=r"Unrelated has no .*Set nearby_fields"):
            str(Unrelated())

    @pytest.mark.django_db
    def test_a_model_form_saves(self):
        StoreForm({"name": "New", "nearby_picker": CENTRE}).save()
        assert Store.objects.values_list("lat", "lon").get() == (LAT, LON)

    @pytest.mark.django_db
    def test_a_model_form_refuses_half_a_position(self):
        errors = StoreForm({"name": "New", "lat": "1"}).non_field_errors()
        assert errors == ["Give both a latitude and a longitude, or neither."]

    @pytest.mark.django_db
    def test_a_model_form_takes_the_models_field_names(self):
        base = type("Base", (LocationFormMixin, forms.ModelForm), {})
        form = forms.modelform_factory(Clinic, base, fields="__all__")
        assert form({"nearby_picker": CENTRE}).save().latitude == Decimal("48.8584")
