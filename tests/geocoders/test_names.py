"""A place's name, on its way from a geocoder to each door."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from django.core.cache import cache
from django.core.management import call_command
from geopy.location import Location
from rest_framework.serializers import Serializer
from rest_framework.test import APIRequestFactory

from geonearby.geocoders import cached, find_town, from_rows
from geonearby.places._hook import asks_no_server
from geonearby.rest_framework import NearbyViewSet
from tests.admin.pages import url
from tests.testapp.models import Store

TOWER = Location("Tour Eiffel, Paris", (48.8584, 2.2945), {})


@pytest.fixture(autouse=True)
def service(settings):
    cache.clear()
    service = Mock(return_value=TOWER)
    settings.GEONEARBY_GEOCODER = cached([find_town, service])
    return service


def test_the_api(db):
    view = NearbyViewSet.as_view(
        {"get": "list"}, queryset=Store.objects.all(), serializer_class=Serializer
    )
    centre = view(APIRequestFactory().get("/", {"near": "the tower"})).data["centre"]
    assert centre == {"lat": 48.8584, "lon": 2.2945, "name": "Tour Eiffel, Paris"}


def test_the_admin(admin_client):
    assert "of Birmingham, England (" in admin_client.get(url(Store), {"q": "near birmingham"}).text


def test_the_loader(db, tmp_path, capsys):
    file = tmp_path / "stores.csv"
    file.write_text("name,town\nA,Birmingham\nB,the tower\n")
    options = "--geocode=town", "--geocode-pause=0", "--accept-doubts"
    call_command("load_locations", "testapp.Store", file, *options)
    printed = capsys.readouterr().out
    assert "became Birmingham, England." in printed
    assert "became Tour Eiffel, Paris." in printed


def test_the_cache_keeps_names(service):
    geocode = cached(service)
    assert [geocode("tower").name for _ in range(2)] == ["Tour Eiffel, Paris"] * 2
    service.assert_called_once()


def test_a_list_is_offline_only_if_all_of_it_is(service):
    offline = [from_rows(Store, "name"), "geonearby.geocoders.find_town"]
    lists = [offline, cached(offline), [*offline, service], cached([*offline, service])]
    answers = [asks_no_server(SimpleNamespace(nearby_geocoder=each)) for each in lists]
    assert answers == [True, True, False, False]
