"""The hook that turns a place name into a point. Without it, nothing here touches a network."""

import inspect
import logging
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from django.conf import settings

from geonearby.places._chain import Chain, Geocoder, members
from geonearby.places._offline import OfflineGeocoder, as_offline
from geonearby.places._place import Place

Geocode = Callable[[str], Place | None]
_T = TypeVar("_T")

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
    geocoders = configured_geocoder(owner)
    chain = Chain(tuple(filter(as_offline, geocoders) if offline_only else geocoders))
    if not chain.geocoders:
        return None

    def geocode(name: str) -> Place | None:
        try:
            return chain(name)
        except Exception as error:
            logger.exception("The geocoder failed.")  # The text may be someone's address.
            raise GeocoderError from error

    return geocode


def asks_no_server(owner: object) -> bool:
    """Whether each geocoder of this view or admin, or else of the project, is offline."""
    return all(map(as_offline, configured_geocoder(owner)))


def suggestions(text: str, owner: object, limit: int) -> list[str]:
    lists = _hints(text, owner, lambda each: each.completions(text, limit))
    return list(dict.fromkeys(name for found in lists for name in found))[:limit]


def spellings(text: str, owner: object) -> list[str]:
    return next(_hints(text, owner, lambda each: each.near_spellings(text, _MAX_SPELLINGS)), [])


def region_towns(text: str, owner: object) -> tuple[str, list[str]] | None:
    return next(_hints(text, owner, lambda each: each.largest_towns(text, _MAX_TOWNS)), None)


def _hints(text: str, owner: object, ask: Callable[[OfflineGeocoder], _T | None]) -> Iterator[_T]:
    """From each offline geocoder that has any. A page can do without, so a failure is logged."""
    for geocoder in filter(None, map(as_offline, configured_geocoder(owner))):
        try:
            if found := ask(geocoder):
                yield found
        except Exception:
            logger.exception("The geocoder failed.")
