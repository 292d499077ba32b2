"""Reads a typed location, the same way for a form, the admin's live picker and the API."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext, gettext_lazy

from geonearby.geometry import Point
from geonearby.parsing import parse_point
from geonearby.parsing._address import is_only_a_postcode
from geonearby.parsing._errors import NotAPointError, unknown_place_message
from geonearby.places._hook import GeocoderError, geocoder_for, region_towns, spellings

GEOCODER_DOWN = gettext_lazy("Place names can't be looked up just now. Try coordinates.")


class UnknownPlaceError(ValueError):
    """No geocoder knows the name. Each of `spellings` is a near one that can be searched."""

    def __init__(self, message: str, spellings: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.spellings = list(spellings)


class RegionError(UnknownPlaceError):
    """The name is a region's or a country's, and `spellings` are its largest towns."""


class UnknownPostcodeError(UnknownPlaceError):
    """The text is only a postcode, so the message asks for a town."""


def read_place(text: str, owner: object) -> Point:
    """Names go to `owner`'s geocoder. Raises ValueError with the cause, or GeocoderError."""
    geocode = geocoder_for(owner)
    try:
        return parse_point(text)
    except NotAPointError:
        # No name has a NUL in it, and a geocoder that asks PostgreSQL would fail on one.
        if geocode is None or not text or "\x00" in text:
            raise
    place = geocode(text)
    if place is not None:
        return place
    region, towns = region_towns(text, owner) or ("", [])
    if towns:
        choose = gettext("%(region)s is a large area, so choose a town, such as “%(town)s”.")
        raise RegionError(choose % {"region": region, "town": towns[0]}, towns)
    if is_only_a_postcode(text):
        raise UnknownPostcodeError(unknown_place_message(text))
    raise UnknownPlaceError(unknown_place_message(text), spellings(text, owner))


def read_location(text: str, owner: object) -> Point:
    """The same, with each fault as a form's ValidationError."""
    try:
        return read_place(text, owner)
    except ValueError as error:
        raise ValidationError(str(error), code="invalid") from None
    except GeocoderError:
        raise ValidationError(GEOCODER_DOWN, code="geocoder_unavailable") from None
