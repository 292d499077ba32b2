"""A backend that extends one of Django's under a vendor name of its own, as CockroachDB's does."""

import pytest
from django.db import connections

from geonearby.geometry import WGS84, Sphere
from tests.factories import stores_at
from tests.testapp.models import Store


@pytest.mark.parametrize("earth", [Sphere(6378.137), WGS84])
def test_a_row_with_no_position_has_no_distance(db, monkeypatch, earth):
    stores = stores_at((0, 1), (None, None))
    backend = connections["default"]
    derived = type("DatabaseWrapper", (type(backend),), {"vendor": "derived"})
    monkeypatch.setattr(backend, "__class__", derived)
    assert backend.vendor == "derived"
    rows = Store.objects.with_distance(0, 0, earth=earth, bearing=True).order_by("pk")
    assert list(rows.values_list("distance", "bearing")) == [
        pytest.approx((111.3195, 90)),
        (None, None),
    ]
    assert list(Store.objects.nearby(0, 0, 200, earth=earth)) == stores[:1]
