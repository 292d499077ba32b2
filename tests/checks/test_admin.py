import math

import pytest
from django.contrib import admin
from django.contrib.gis.measure import D
from django.db.models import F

from geonearby.admin import NearbyAdmin, NearbyInlineMixin
from tests.admin.site import site
from tests.testapp.models import Brand, Product, Store


def errors(model, **attributes):
    return type("Checked", (NearbyAdmin,), attributes)(model, site).check()


def test_a_sound_site_has_no_errors():
    assert site.check(None) == []


@pytest.mark.parametrize(
    ("model", "attributes", "check_id", "words"),
    [
        (Store, {"nearby_geocoder": "no.such"}, "E102", "nearby_geocoder can't be imported"),
        (Store, {"nearby_geocoder": 3}, "E102", "nearby_geocoder is not callable"),
        (Store, {"nearby_default_km": -1}, "E104", "nearby_default_km"),
        (Store, {"nearby_default_km": math.inf}, "E104", "nearby_default_km"),
        (Store, {"nearby_default_km": "5 km"}, "E104", "nearby_default_km"),
        (Store, {"nearby_max_km": "50km"}, "E104", "nearby_max_km"),
        (Store, {"nearby_max_km": -1}, "E104", "nearby_max_km"),
        (Store, {"nearby_radius": "delivery_km"}, "E104", "nearby_radius"),
        (Store, {"nearby_unit": "miles"}, "E104", "nearby_unit"),
        (Store, {"nearby_earth": "WGS84"}, "E104", "nearby_earth"),
        (Brand, {}, "E105", "has no coordinate fields"),
        (Store, {"nearby_via": "brand"}, "E105", "testapp.Brand has no coordinate fields"),
        (Brand, {"nearby_via": "shops"}, "E105", "'shops'"),
        (Brand, {"nearby_via": "name"}, "E105", "a path of relations"),
    ],
)
def test_a_wrong_attribute_is_named(model, attributes, check_id, words):
    (error,) = errors(model, **attributes)
    assert error.id == f"geonearby.{check_id}"
    assert words in error.msg


@pytest.mark.parametrize("limit", [50, D(mi=30), math.inf])
def test_sound_radii_pass(limit):
    assert errors(Store, nearby_max_km=limit, nearby_radius=F("delivery_km")) == []


def test_the_app_has_to_be_installed(settings):
    settings.INSTALLED_APPS = [app for app in settings.INSTALLED_APPS if app != "geonearby"]
    assert [error.id for error in errors(Store)] == ["geonearby.E103"]


def test_an_inline_needs_coordinates_of_its_own():
    class Inline(NearbyInlineMixin, admin.TabularInline):
        model = Product

    assert [error.id for error in errors(Store, inlines=[Inline])] == ["geonearby.E105"]


def test_an_inline_with_no_model_is_left_to_django():
    class Inline(NearbyInlineMixin, admin.TabularInline):
        pass

    assert [error.id for error in errors(Store, inlines=[Inline])] == ["admin.E105"]


def test_djangos_own_checks_still_run():
    assert [error.id for error in errors(Store, list_display=["nothing"])] == ["admin.E108"]
