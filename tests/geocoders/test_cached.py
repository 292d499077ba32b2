import inspect
import os
import subprocess
import sys
import time
from functools import partial, wraps
from unittest.mock import Mock

import pytest
from django.core.cache import caches
from geopy import Location, Nominatim
from geopy.exc import GeocoderUnavailable
from geopy.extra.rate_limiter import RateLimiter

from geonearby.geocoders import cached
from geonearby.geometry import Point
from tests import documents

BACKENDS = "django.core.cache.backends"


@pytest.fixture(autouse=True)
def empty_cache():
    caches["default"].clear()


def at_latitude(text, lat=1):
    return lat, 0


def at_two(text):
    return 2, 0


def closure_at(lat):
    @wraps(at_latitude)
    def geocode(text):
        return lat, 0

    return geocode


class Service:
    def __init__(self, lat):
        self.lat = lat

    def __call__(self, text):
        return self.lat, 0

    def geocode(self, text):
        return self.lat, 0

    def other(self, text):
        return 2, 0


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((48.5, 2.5), Point(48.5, 2.5)),
        ((0, 0), Point(0, 0)),
        (Location("Paris", (48.5, 2.5), {}), Point(48.5, 2.5)),
        (None, None),
    ],
)
def test_an_answer_is_asked_for_once(answer, expected):
    geocoder = Mock(return_value=answer)
    geocode = cached(geocoder)
    answers = [geocode("Paris"), geocode("Paris")]
    assert answers == [expected, expected]
    assert all(isinstance(each, type(expected)) for each in answers)
    geocoder.assert_called_once_with("Paris")


@pytest.mark.parametrize(("first", "error"), [(TimeoutError, TimeoutError), ((95, 0), ValueError)])
def test_a_failure_is_not_remembered(first, error):
    geocode = cached(Mock(side_effect=[first, (1, 2)]))
    with pytest.raises(error):
        geocode("Paris")
    assert geocode("Paris") == (1, 2)


@pytest.mark.parametrize("backend", ["locmem.LocMemCache", "filebased.FileBasedCache"])
def test_any_text_makes_a_key_of_its_own(backend, settings, tmp_path):
    """Django warns of a key that memcached would refuse, and here warnings are errors."""
    settings.CACHES = {
        "default": {"BACKEND": f"{BACKENDS}.dummy.DummyCache"},
        "places": {"BACKEND": f"{BACKENDS}.{backend}", "LOCATION": str(tmp_path)},
    }
    texts = ["New York", "new york", "東京", "a\n\x00", "\ud800", "x" * 999, "x" * 1000, ""]
    geocoder = Mock(side_effect=lambda text: (texts.index(text), 0))
    geocode = cached(geocoder, alias="places")
    assert [geocode(text).lat for text in texts * 2] == [*range(len(texts))] * 2
    assert geocoder.call_count == len(texts)


@pytest.mark.parametrize("options", [{}, {"timeout": None}])
def test_an_outage_that_looks_like_an_unknown_name_passes_in_minutes(monkeypatch, options):
    service = Mock(side_effect=[GeocoderUnavailable(), (1, 2)])
    geocode = cached(RateLimiter(service, max_retries=0), **options)
    assert geocode("Paris") is geocode("Paris") is None
    for minutes in 6, 24 * 60:
        monkeypatch.setattr(time, "time", Mock(return_value=time.time() + minutes * 60))
        assert (geocode("Paris"), service.call_count) == ((1, 2), 2)


def test_entries_expire(monkeypatch):
    geocode = cached(Mock(side_effect=[None, (1, 2)]), timeout=60)
    assert geocode("Paris") is None
    monkeypatch.setattr(time, "time", Mock(return_value=time.time() + 61))
    assert geocode("Paris") == (1, 2)


@pytest.mark.parametrize(
    "pair",
    [
        (at_latitude, at_two),
        (lambda text: (1, 0), lambda text: (2, 0)),
        (closure_at(1), closure_at(2)),
        (at_latitude, closure_at(2)),
        (partial(at_latitude, lat=1), partial(at_latitude, lat=2)),
        (Service(1), Service(2)),
        (Service(1).geocode, Service(2).geocode),
        (Service(1).geocode, Service(1).other),
        ({"Paris": (1, 0)}.get, {"Paris": (2, 0)}.get),
        (cached(at_latitude), cached(closure_at(2))),
    ],
)
def test_two_geocoders_share_no_entries(pair):
    assert [cached(geocoder)("Paris").lat for geocoder in pair] == [1, 2]


def test_two_geopy_services_share_no_entries(monkeypatch):
    def answer(self, url, callback, **options):
        return callback([{"lat": 1 if "one.example" in url else 2, "lon": 0, "display_name": ""}])

    monkeypatch.setattr(Nominatim, "_call_geocoder", answer)
    services = [Nominatim(user_agent="test", domain=f"{n}.example") for n in ("one", "two")]
    assert [cached(service.geocode)("Paris").lat for service in services] == [1, 2]


def test_processes_share_entries(tmp_path):
    (tmp_path / "places.py").write_text("""
from functools import partial
from django.conf import settings
from geonearby.geocoders import cached

settings.configure(CACHES={"default": {
    "BACKEND": "django.core.cache.backends.filebased.FileBasedCache", "LOCATION": "cache"}})

def plain(text, country=None):
    print("asked")

@cached
def decorated(text):
    print("asked")

class Service:
    def __init__(self, key):
        self.key = key

    def geocode(self, text):
        print("asked")

for geocode in decorated, *map(cached, [plain, partial(plain, country="fr"), Service("k").geocode]):
    geocode("Paris")
""")
    run = partial(
        subprocess.check_output,
        [sys.executable, "-c", "import places"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(documents.ROOT)},
        text=True,
    )
    assert [run(), run()] == ["asked\n" * 4, ""]


def test_the_geocoder_can_be_unwrapped():
    assert inspect.unwrap(cached(at_two)) is at_two


def test_a_path_is_refused():
    with pytest.raises(TypeError, match="takes a callable"):
        cached("myapp.places.find_office")
