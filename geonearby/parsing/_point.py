"""Choose the reader for a text."""

import re

from geonearby.geometry import Point
from geonearby.parsing._errors import NotAPlaceError, NotAPointError
from geonearby.parsing._links import read_link
from geonearby.parsing._not_names import refuse_link
from geonearby.parsing._pairs import read_pair
from geonearby.parsing._standards import read_geo_uri, read_geojson, read_wkt
from geonearby.parsing._text import clean


def parse_point(text: str) -> Point:
    """Returns the `Point` in a text of coordinates, a `geo:` URI, WKT, GeoJSON or a map link.

    If the text is unreadable or ambiguous, it raises a `ValueError` that names the cause.
    """
    return _parse(text, needs_pin=False)


def parse_position(text: str) -> Point:
    """The same for a point that will be saved, which the middle of a map's view can't be."""
    return _parse(text, needs_pin=True)


def _parse(text: str, *, needs_pin: bool) -> Point:
    text = clean(text)
    # A link may have spaces in a name or after a comma, but words after its end are not part of it.
    *earlier_words, last_word = text.replace(", ", ",").split(" ")
    may_be_link = earlier_words in ([], ["geo:"]) or re.search(r"[/=&)]", last_word)
    linked = (read_geo_uri(text) or read_link(text, needs_pin=needs_pin)) if may_be_link else None
    try:
        return linked or read_wkt(text) or read_geojson(text) or read_pair(text)
    except (NotAPointError, NotAPlaceError):
        refuse_link(text)
        raise
