"""The hook that turns a place name into a point. Without it, nothing here touches a network."""

import inspect
import logging
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.utils.module_loading import import_string

from geonearby.geometry import Point
from geonearby.geometry._points import checked_point

Geocode = Callable[[str], Point | None]

logger = logging.getLogger("geonearby")


class GeocoderError(Exception):
    """The geocoder raised, or answered with something that is no point."""


def configured_geocoder(owner: object) -> Any:
    """A view's or an admin's `nearby_geocoder`, or else the project's."""
    chosen = getattr(owner, "nearby_geocoder", getattr(settings, "GEONEARBY_GEOCODER", None))
    # Python binds a plain function that is assigned in a class body; a real method stays bound.
    if (
        inspect.ismethod(chosen)
        and chosen.__self__ is owner
        and chosen.__name__ != "nearby_geocoder"
    ):
        return chosen.__func__
    return import_string(chosen) if isinstance(chosen, str) and chosen else chosen


def geocoder_for(owner: object) -> Geocode | None:
    geocoder = configured_geocoder(owner)
    if not geocoder:
        return None

    def geocode(name: str) -> Point | None:
        try:
            return as_point(geocoder(name))
        except Exception as error:
            logger.exception("The geocoder failed on %r.", name[:200])
            raise GeocoderError from error

    return geocode


def as_point(answer: object) -> Point | None:
    """What a geocoder returned, checked."""
    if hasattr(answer, "latitude") and hasattr(answer, "longitude"):  # geopy's Location
        answer = answer.latitude, answer.longitude
    return None if answer is None else checked_point(answer, "the geocoder's answer")
