"""The manual's example, with the real geopy and a mock in place of its HTTP request."""

from unittest.mock import Mock

import pytest
from django.core.cache import cache
from geopy.exc import GeocoderTimedOut
from geopy.geocoders import options

from tests import documents

EIFFEL_TOWER = [{"lat": "48.8584", "lon": "2.2945", "display_name": "Tour Eiffel"}]


@pytest.fixture
def get_json(monkeypatch):
    cache.clear()
    request = Mock()
    monkeypatch.setattr(options.default_adapter_factory, "get_json", request)
    return request


@pytest.fixture
def find_address(get_json):
    namespace = {"__name__": "myapp.places"}
    exec(documents.block("docs/reference/place-names.md", "Nominatim("), namespace)
    namespace["polite_geocode"].min_delay_seconds = 0
    return namespace["find_address"]


def test_it_asks_once_and_with_a_timeout(find_address, get_json):
    get_json.return_value = EIFFEL_TOWER
    assert [find_address("Eiffel Tower") for _ in range(2)] == [(48.8584, 2.2945)] * 2
    ((url,), arguments), *others = get_json.call_args_list
    assert "q=Eiffel+Tower" in url
    assert (arguments["timeout"], others) == (3, [])


def test_an_unknown_name(find_address, get_json):
    get_json.return_value = []
    assert find_address("Xyzzy") is None


def test_a_timeout_is_neither_retried_nor_taken_for_an_unknown_name(find_address, get_json):
    get_json.side_effect = [GeocoderTimedOut, EIFFEL_TOWER]
    with pytest.raises(GeocoderTimedOut):
        find_address("Eiffel Tower")
    assert find_address("Eiffel Tower") == (48.8584, 2.2945)
