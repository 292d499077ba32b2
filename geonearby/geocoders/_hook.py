"""The hook that turns a place name into a point. Without it, nothing here touches a network."""

import inspect
import logging
from collections.abc import Callable

from django.conf import settings

from geonearby.geocoders._chain import Chain, Geocoder, members
from geonearby.geocoders._place import Place as Place

Geocode = Callable[[str], Place | None]

logger = logging.getLogger("geonearby")


class GeocoderError(Exception):
    """The geocoder raised, or answered with something that is no point."""


def configured_geocoder(owner: object) -> list[Geocoder]:
    """Those in a view's or an admin's `nearby_geocoder`, or else the project's."""
    chosen = getattr(owner, "nearby_geocoder", getattr(settings, "GEONEARBY_GEOCODER", None))
    # Python binds a plain function that is assigned in a class body; a real method stays bound.
    if (
        inspect.ismethod(chosen)
        and chosen.__self__ is owner
        and chosen.__name__ != "nearby_geocoder"
    ):
        return [chosen.__func__]
    return members(chosen)


def geocoder_for(owner: object) -> Geocode | None:
    chain = Chain(tuple(configured_geocoder(owner)))
    if not chain.geocoders:
        return None

    def geocode(name: str) -> Place | None:
        try:
            return chain(name)
        except Exception as error:
            logger.exception("The geocoder failed on %r.", name[:200])
            raise GeocoderError from error

    return geocode


def suggestions(text: str, owner: object, limit: int) -> list[str]:
    return []


def spellings(text: str, owner: object) -> list[str]:
    return []
