"""What a text in the search box asks for."""

import math
import re
from functools import partial
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.utils.translation import gettext

from geonearby.geometry import Point, _arguments
from geonearby.parsing._search_text import read_search_text
from geonearby.places._hook import GeocoderError, geocoder_for
from geonearby.places._reading import GEOCODER_DOWN
from geonearby.search._options import RadiusLimits
from geonearby.search._search import Search

# A word before or after two numbers, as in "52.52, 13.405 10km markt".
_STRAY_WORD = re.compile(r"(?=.*\d\W+\d)(?!.* near ).*(?<!\S)(?!near|within)[^\W\d]{3,}+(?!\S)")


class Proximity(NamedTuple):
    words: str
    place: str  # As typed.
    centre: Point
    search: Search
    unit: str | None  # That of the radius, if one was typed.


class Refusal(NamedTuple):
    cause: str


def read(admin: Any, request: HttpRequest, text: str) -> Proximity | Refusal | None:
    """None for an ordinary search. Read once for each request, as a geocoder is slow."""
    if vars(request).get("_nearby_words_only"):
        return None
    known = vars(request).setdefault("_nearby_readings", {})
    if (admin, text.strip()) not in known:
        known[admin, text.strip()] = _read(admin, request, text.strip())
    reading: Proximity | Refusal | None = known[admin, text.strip()]
    return reading


def _read(admin: Any, request: HttpRequest, text: str) -> Proximity | Refusal | None:
    if not text or "\x00" in text:  # The changelist's own form reports a NUL.
        return None
    takes_words = bool(admin.get_search_fields(request))
    geocode = geocoder_for(admin)
    finds_rows = partial(_finds_rows, admin, request, text) if takes_words else lambda: False
    try:
        found = read_search_text(text, geocode, finds_rows)
        if found is None and not takes_words and "near" not in text.lower().split():
            found = read_search_text(f"near {text}", geocode, finds_rows)
    except ValueError as error:
        hint = gettext("Put other words first, as in “cafe near 48.8584, 2.2945 5km”.")
        return Refusal(f"{error} {hint}" if takes_words and _STRAY_WORD.match(text) else str(error))
    except GeocoderError:
        return Refusal(str(GEOCODER_DOWN))

    if not takes_words and (found is None or found.words):
        # Django would ignore the words, and list rows that do not match them.
        return Refusal(
            gettext("This list can only be searched by a place, such as 48.8584, 2.2945.")
        )
    if found is None:
        return None
    km, unit = found.km, found.unit
    if km is not None and unit is None:  # A bare number is in the unit that staff see.
        km, unit = km * _arguments.km_per(admin.nearby_unit), admin.nearby_unit
    if km is not None and math.isinf(km / _arguments.km_per(admin.nearby_unit)):
        return Refusal(gettext("The distance is too large."))
    limits = RadiusLimits.of(admin)
    try:
        search = Search(admin, found.centre, limits.radius_km(km, admin.nearby_unit))
    except ValueError as error:
        return Refusal(str(error))
    return Proximity(found.words, found.place, found.centre, search, unit)


def _finds_rows(admin: Any, request: HttpRequest, text: str) -> bool:
    """Tries the text as the admin's own word search. No filter counts, lest it change the sense."""
    vars(request)["_nearby_words_only"] = True
    try:
        rows, _ = admin.get_search_results(request, admin.get_queryset(request), text)
        return bool(rows.exists())
    finally:
        del vars(request)["_nearby_words_only"]
