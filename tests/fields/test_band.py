"""The band as other code sees it. tests/test_models.py has its values."""

import pytest
from django.db import models
from django.db.migrations.state import ProjectState

from geonearby.fields import LatBandField
from tests.factories import StoreFactory
from tests.testapp.models import Store


def test_it_is_an_optional_integer():
    band = Store._meta.get_field("lat_band")
    assert isinstance(band, models.IntegerField)
    assert (band.null, band.blank, band.has_default(), band.default) == (True, True, True, None)


def test_a_row_with_no_position_is_outside_every_band(db):
    nowhere = StoreFactory(lat=None, lon=None)
    assert list(Store.objects.exclude(lat_band=488)) == [nowhere]


@pytest.mark.parametrize("options", [{}, {"blank": True}, {"null": True}])
def test_every_spelling_in_a_migration_is_the_models_field(options):
    written = LatBandField(lat_field="lat", **options).deconstruct()[1:]
    assert written == Store._meta.get_field("lat_band").deconstruct()[1:]


def test_a_migration_sees_no_null_to_make_sqlite_add_it_in_place():
    state = ProjectState.from_apps(Store._meta.apps)
    assert not state.apps.get_model("testapp.Store")._meta.get_field("lat_band").null
