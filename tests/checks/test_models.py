import copy

import pytest
from django.core.management import call_command
from django.db import models
from django.test.utils import isolate_apps

from geonearby.checks import check_models
from geonearby.fields import LatBandField
from geonearby.models import LocationMixin


@pytest.fixture
def ids():
    with isolate_apps("tests.testapp") as apps:

        def run():
            messages = check_models(apps.get_app_configs())
            assert all(message.hint for message in messages)
            return [message.id.removeprefix("geonearby.") for message in messages]

        yield run


def model(*bases, meta=(), **body):
    body["Meta"] = type("Meta", (), {"app_label": "testapp", **dict(meta)})
    return type(
        body.pop("called", "Place"), bases or (models.Model,), {"__module__": __name__, **body}
    )


@pytest.mark.django_db(databases="__all__")
def test_sound_models_pass_every_check():
    """The test app has a proxy, a multi-table child and existing tables."""
    call_command("check", fail_level="WARNING", databases=["default"])


def test_the_mixin_needs_nothing_of_a_meta(ids):
    model(LocationMixin)
    assert ids() == []


def test_an_unmanaged_table_owns_no_indexes(ids):
    model(LocationMixin, meta={"managed": False})
    assert ids() == []


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("y", "x"), []),
        (("y", "label"), ["E002"]),
        (("north", "east"), ["E002", "E002"]),
        ("yx", ["E001"]),
        (("y",), ["E001"]),
        (("y", "y"), ["E001"]),
        (None, ["E001"]),
    ],
)
def test_nearby_fields(ids, names, expected):
    model(
        nearby_fields=names,
        y=models.FloatField(),
        x=models.DecimalField(),
        label=models.TextField(),
    )
    assert ids() == expected


@pytest.mark.parametrize(
    ("source", "expected"), [("y", ["W001"]), ("x", ["W004"]), ("lat", ["E003"])]
)
def test_a_band_on_an_existing_table(ids, source, expected):
    model(
        nearby_fields=("y", "x"),
        y=models.FloatField(),
        x=models.FloatField(),
        band=LatBandField(source),
    )
    assert ids() == expected


def test_a_band_that_a_history_copied_needs_no_index(ids):
    band = copy.copy(model(LocationMixin)._meta.get_field("lat_band"))
    model(called="History", lat=models.FloatField(), lon=models.FloatField(), lat_band=band)
    assert ids() == []
