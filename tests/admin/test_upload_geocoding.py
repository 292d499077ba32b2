"""The upload looks a stored row up again when its address changes, and shows the doubts."""

import pytest

from geonearby.geocoders import find_town
from tests.admin.upload import csv, upload
from tests.testapp.models import Brand, Store


@pytest.fixture(autouse=True)
def towns(settings, configure):
    settings.GEONEARBY_GEOCODER = find_town
    configure(Store, fields=["name", "lat", "lon", "brand"])


@pytest.fixture
def send(admin_client):
    """A shop's town is a related row, which a brand stands in for."""
    brands = [Brand.objects.create(name=name) for name in ("Berlin", "Potsdam", "Xqz")]
    Store.objects.create(name="A", brand=brands[0], lat=52.5, lon=13.3)

    def send(town):
        page = upload(admin_client, csv("name,brand", f"A,{town}"))
        return page.press(column_1="brand__name", key="0", geocode="1")

    return send


def test_a_related_town_that_stays_keeps_the_position(send):
    assert "There is nothing to save." in send("Berlin").text


def test_a_related_town_that_changes_is_looked_up(send):
    send("Potsdam").confirm()
    assert Store.objects.values_list("lat", "lon").get() == find_town("Potsdam")


def test_a_namesake_needs_the_tick(admin_client):
    page = upload(admin_client, csv("name,town", "A,Birmingham")).press(geocode="1")
    assert "If you mean 'Birmingham, Alabama', write that." in page.text
    assert "confirm" not in page.buttons
    page.accept().confirm()
    assert Store.objects.get().lat == pytest.approx(52.5, abs=0.1)


def test_a_related_town_that_is_unknown_needs_the_tick(send):
    page = send("Xqz")
    assert "The new address is unknown" in page.text
    page.accept().confirm()
    assert Store.objects.values_list("brand__name", "lat").get() == ("Xqz", 52.5)
