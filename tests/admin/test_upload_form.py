"""A row's form takes every kind of value that the loader reads."""

import pytest
from django.core.exceptions import ValidationError
from django.db import models
from django.forms import modelform_factory
from django.test.utils import isolate_apps
from django.utils import timezone

from geonearby.admin._upload.row_form import row_form


@pytest.fixture
def model():
    with isolate_apps("tests.testapp"):

        class Shop(models.Model):
            floors = models.IntegerField(db_default=1)
            extras = models.JSONField(null=True, blank=True)
            checked = models.DateTimeField(null=True, blank=True)
            photo = models.FileField(blank=True)

            class Meta:
                app_label = "testapp"

        yield Shop


def test_json_a_time_and_an_empty_cell_that_the_database_fills(model):
    kind, names = modelform_factory(model, fields="__all__"), ["floors", "extras", "checked"]
    row = model(extras={"a": "b"}, checked=timezone.now(), photo="gone.png")
    form = row_form(kind, model(photo="gone.png"), row, names)
    assert form.changed_data == ["extras", "checked"]
    assert form.cleaned_data["extras"] == {"a": "b"}
    with pytest.raises(ValidationError, match="required"):
        row_form(kind, model(), model(floors=None), names)
