"""A geocoder's answer: a point that knows what it is called."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Self

from geonearby.geometry import Point
from geonearby.geometry._points import checked_point

_DETAILS = attrgetter("namesakes", "rival", "ignored", "is_postcode")


class Place(Point):
    """Equal to the bare pair. A namesake's `name`, typed in again, finds that namesake."""

    name: str = ""
    namesakes: tuple["Place", ...] = ()
    rival: str = ""  # The name of a namesake that the text may well have meant.
    ignored: str = ""  # A part of the text that might have changed the answer.
    is_postcode: bool = False  # The middle of an address's postcode, which is finer than its town.

    def __new__(
        cls,
        lat: float,
        lon: float,
        name: str = "",
        namesakes: Iterable["Place"] = (),
        rival: str = "",
        ignored: str = "",
        is_postcode: bool = False,
    ) -> Self:
        place = super().__new__(cls, lat, lon)
        place.name, place.namesakes = name, tuple(namesakes)
        place.rival, place.ignored, place.is_postcode = rival, ignored, is_postcode
        return place

    def __repr__(self) -> str:
        return repr(Point(*self))


def as_place(answer: object) -> Place | None:
    """What a geocoder returned, checked."""
    if answer is None:
        return None
    name = name_of(answer)
    more = _DETAILS(answer) if isinstance(answer, Place) else ()
    if hasattr(answer, "latitude") and hasattr(answer, "longitude"):  # geopy's Location
        answer = answer.latitude, answer.longitude
    return Place(*checked_point(answer, "the geocoder's answer"), name, *more)


def name_of(answer: object) -> str:
    """Its `name`, or geopy's `address`. Empty for a bare point."""
    names = (getattr(answer, attribute, None) for attribute in ("name", "address"))
    return next((name for name in names if isinstance(name, str) and name), "")


def as_entry(place: Place) -> list[Any]:
    """Plain values, since a cache may store JSON."""
    return [*place, place.name, [*map(as_entry, place.namesakes)], *_DETAILS(place)[1:]]


def from_entry(entry: list[Any]) -> Place:
    lat, lon, name, namesakes, *details = entry
    return Place(lat, lon, name, map(from_entry, namesakes), *details)
