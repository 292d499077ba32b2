import pytest
from django.db import connection
from rest_framework.test import APIClient

from tests.factories import BrandFactory, StoreFactory


@pytest.fixture
def api(db, settings):
    settings.ROOT_URLCONF = "tests.rest_framework.urls"
    return APIClient()


@pytest.fixture
def rounding_server(db):
    """PostgreSQL prints 15 digits of a float, until the test's transaction ends."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL extra_float_digits = 0")


@pytest.fixture
def stores(db):
    """East of (0, 0) along the equator, 1.11 km apart: b, c, a. One is far off, one nowhere."""
    brand = BrandFactory(name="chain")
    places = [
        ("b", 0.01, 3),
        ("c", 0.02, 1),
        ("a", 0.03, 4),
        ("far", 10, 2000),
        ("nowhere", None, None),
    ]
    return {
        name: StoreFactory(
            name=name, lat=lon and 0, lon=lon, delivery_km=reach, open=name != "b", brand=brand
        )
        for name, lon, reach in places
    }


@pytest.fixture
def names(api):
    def get(url):
        response = api.get(url)
        assert response.status_code == 200, response.content
        return " ".join(row["name"] for row in response.json()["results"])

    return get
