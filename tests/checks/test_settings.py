import pytest
from django.core import checks
from django.utils.translation import gettext_lazy


def messages():
    found = checks.run_checks(databases=[])  # Django 6.1 would ask them all what they support.
    return [each for each in found if (each.id or "").startswith("geonearby.")]


def test_the_defaults_pass():
    assert messages() == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MAPS", False),
        ("TILE_URL", None),
        ("TILE_URL", ""),
        ("TILE_URL", "/tiles/{z}/{x}/{-y}.png"),
        ("TILE_URL", "https://{s}.tiles.example/{z}/{x}/{y}{r}.png?key=1"),
        ("TILE_ATTRIBUTION", gettext_lazy("Our tiles")),
        ("GEOCODER", None),
        ("GEOCODER", str.split),
        ("GEOCODER", "tests.admin.world.gazetteer"),
    ],
)
def test_sound_values_pass(settings, name, value):
    setattr(settings, f"GEONEARBY_{name}", value)
    assert messages() == []


@pytest.mark.parametrize(
    ("name", "value", "check_id"),
    [
        ("MAPS", "False", "E101"),
        ("FAST_SLICES", "False", "E101"),
        ("TILE_URL", 3, "E101"),
        ("TILE_URL", "/tiles/{z}/{x}.png", "E101"),
        ("TILE_URL", "/tiles/{z}/{x}/{y}.png?key={key}", "E101"),
        ("TILE_ATTRIBUTION", None, "E101"),
        ("GEOCODER", "geocode", "E102"),
        ("GEOCODER", ".relative.geocode", "E102"),
        ("GEOCODER", "tests.admin.world.missing", "E102"),
        ("GEOCODER", "tests.admin.world.CENTRE", "E102"),
        ("GEOCODER", True, "E102"),
    ],
)
def test_a_wrong_setting_is_named(settings, name, value, check_id):
    setattr(settings, f"GEONEARBY_{name}", value)
    (error,) = messages()
    assert error.id == f"geonearby.{check_id}"
    assert error.msg.startswith(f"GEONEARBY_{name} ")


def test_a_tile_urls_key_is_not_printed(settings):
    settings.GEONEARBY_TILE_URL = "https://tiles.example/?key=secret"
    (error,) = messages()
    assert "secret" not in str(error)


def test_maps_need_leaflet_unless_they_are_off(settings):
    settings.INSTALLED_APPS = [app for app in settings.INSTALLED_APPS if app != "js_lib_leaflet"]
    assert [(each.id, each.level) for each in messages()] == [("geonearby.W101", checks.WARNING)]
    settings.GEONEARBY_MAPS = False
    assert messages() == []
