"""The hook that turns a place name into a point. Without it, nothing here touches a network."""

import inspect
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings

from geonearby.places._chain import Chain, Geocoder, members
from geonearby.places._offline import OfflineGeocoder, as_offline
from geonearby.places._place import Place

Geocode = Callable[[str], Place | None]

_MAX_SPELLINGS = 3
_MAX_TOWNS = 6

logger = logging.getLogger("geonearby")


class GeocoderError(Exception):
    """The geocoder raised, or answered with something that is no point."""


def project_geocoder() -> Any:
    return getattr(settings, "GEONEARBY_GEOCODER", None)


def configured_geocoder(owner: object) -> list[Geocoder]:
    """Those in a view's or an admin's `nearby_geocoder`, or else the project's."""
    chosen = getattr(owner, "nearby_geocoder", project_geocoder())
    # Python binds a plain function that is assigned in a class body; a real method stays bound.
    if (
        inspect.ismethod(chosen)
        and chosen.__self__ is owner
        and chosen.__name__ != "nearby_geocoder"
    ):
        return [chosen.__func__]
    return members(chosen)


def geocoder_for(owner: object, *, offline_only: bool = False) -> Geocode | None:
    chain = Chain(tuple(_offline_geocoders(owner) if offline_only else configured_geocoder(owner)))
    if not chain.geocoders:
        return None

    def geocode(name: str) -> Place | None:
        try:
            return chain(name)
        except Exception as error:
            logger.exception("The geocoder failed on %r.", name[:200])
            raise GeocoderError from error

    return geocode


def asks_no_server(owner: object) -> bool:
    """Whether each geocoder of this view or admin, or else of the project, is offline."""
    return all(map(as_offline, configured_geocoder(owner)))


def suggestions(text: str, owner: object, limit: int) -> list[str]:
    found = []
    for geocoder in _offline_geocoders(owner):
        with _failure_logged(text):
            found += geocoder.completions(text, limit)
    return list(dict.fromkeys(found))[:limit]


def spellings(text: str, owner: object) -> list[str]:
    for geocoder in _offline_geocoders(owner):
        with _failure_logged(text):
            if found := geocoder.near_spellings(text, _MAX_SPELLINGS):
                return found
    return []


def region_towns(text: str, owner: object) -> tuple[str, list[str]] | None:
    for geocoder in _offline_geocoders(owner):
        with _failure_logged(text):
            if found := geocoder.largest_towns(text, _MAX_TOWNS):
                return found
    return None


def _offline_geocoders(owner: object) -> Iterator[OfflineGeocoder]:
    return filter(None, map(as_offline, configured_geocoder(owner)))


@contextmanager
def _failure_logged(text: str) -> Iterator[None]:
    """A page can do without hints."""
    try:
        yield
    except Exception:
        logger.exception("The geocoder failed on %r.", text[:200])
