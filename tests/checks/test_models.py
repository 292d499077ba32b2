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
    meta_bases = (body.pop("meta_base"),) if "meta_base" in body else ()
    body["Meta"] = type("Meta", meta_bases, {"app_label": "testapp", **dict(meta)})
    return type(
        body.pop("called", "Place"), bases or (models.Model,), {"__module__": __name__, **body}
    )


@pytest.mark.django_db(databases="__all__")
def test_sound_models_pass_every_check():
    """The test app has a proxy, a multi-table child and existing tables."""
    call_command("check", fail_level="WARNING", databases=["default"])


def test_an_own_meta_loses_everything(ids):
    model(LocationMixin)
    assert ids() == ["W001", "W002", "W003"]


def test_own_indexes_lose_the_mixins(ids):
    model(
        LocationMixin,
        meta_base=LocationMixin.Meta,
        meta={"indexes": [models.Index(fields=["lon"])]},
    )
    assert ids() == ["W001", "W002"]


def test_own_constraints_lose_the_mixins(ids):
    model(LocationMixin, meta_base=LocationMixin.Meta, meta={"constraints": []})
    assert ids() == ["W003"]


def test_another_abstract_base_listed_first(ids):
    stamped = model(called="Stamped", meta={"abstract": True})
    type("Place", (stamped, LocationMixin), {"__module__": "tests.testapp.models"})
    assert ids() == ["W001", "W002", "W003"]


def test_the_hint_works_and_index_names_fit(ids):
    indexes = [*LocationMixin.Meta.indexes, models.Index(fields=["lon"])]
    places = [
        model(
            LocationMixin,
            called=f"APlaceWithAnExceedinglyLongName{n}",
            meta_base=LocationMixin.Meta,
            meta={"indexes": indexes},
        )
        for n in (1, 2)
    ]
    names = {index.name for place in places for index in place._meta.indexes}
    assert (ids(), len(names), max(map(len, names)) <= 30) == ([], 6, True)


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
    band = copy.copy(model(LocationMixin, meta_base=LocationMixin.Meta)._meta.get_field("lat_band"))
    model(called="History", lat=models.FloatField(), lon=models.FloatField(), lat_band=band)
    assert ids() == []
