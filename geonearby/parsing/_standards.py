"""The standard notations: `geo:` URIs (RFC 5870), well-known text and GeoJSON."""

import re
from contextlib import suppress

from geonearby.geometry import Point
from geonearby.parsing._errors import NotAPlaceError, gettext
from geonearby.parsing._links import decoded, read_map_query
from geonearby.parsing._range import point_in_range
from geonearby.parsing._text import NUMBER

_GEO_URI = re.compile(
    rf"geo: ?({NUMBER}), ?({NUMBER})(?:,{NUMBER})?(;[^? ]*+)?(?: ?\([^?]*\))?(\?.*)?"
)
_WKT_START = re.compile(
    r"(?:srid ?= ?(\d+) ?; ?)?"
    r"(?=(?:multi)?(?:point|linestring|polygon) ?z?m? ?(?:\([( ]*+[-+.\d]|empty$))"
)
_WKT_POINT = re.compile(rf"point ?z?m? ?\( ?({NUMBER}) ({NUMBER})(?: {NUMBER}){{0,2}} ?\)")
# Patterns and not `json`, so that a Python dictionary or a JavaScript object is read as well.
_GEOJSON_TYPE = re.compile(r"\btype: ?((?:multi)?(?:point|linestring|polygon))\b")
_GEOJSON_POSITION = re.compile(
    rf"\bcoordinates: ?[\[(] ?({NUMBER}) ?, ?({NUMBER})(?: ?, ?{NUMBER})? ?[\])]"
)


def read_geo_uri(text: str) -> Point | None:
    """None where the text is no `geo:` URI."""
    if not re.match(r"geo: ?[-+.\d]", text):
        return None
    match = _GEO_URI.fullmatch(text)
    if not match:
        raise ValueError(gettext("Write a geo: link like geo:48.8584,2.2945."))
    lat, lon, parameters, query = match.groups("")
    if re.search(r";crs=(?!wgs84(?:;|$))", parameters):
        raise _other_reference_system()
    point = point_in_range(float(lat), float(lon))
    if search := re.search(r"[?&]q=([^&]*)", query):
        centre = None if point == (0, 0) else point  # Android's placeholder.
        with suppress(NotAPlaceError):
            if pin := read_map_query(decoded(search[1]), centre, wrap=False):
                return pin
        if centre is None:
            raise ValueError(gettext("This link names a place, but holds no coordinates."))
    return point


def read_wkt(text: str) -> Point | None:
    """None where the text is no WKT or EWKT."""
    start = _WKT_START.match(text)
    if not start:
        return None
    if start[1] not in (None, "4326"):
        raise _other_reference_system()
    match = _WKT_POINT.fullmatch(text, start.end())
    if not match:
        raise ValueError(gettext("Write WKT as POINT(longitude latitude), with no comma."))
    return point_in_range(float(match[2]), float(match[1]))


def read_geojson(text: str) -> Point | None:
    """A Point, alone or in a Feature. None where the text is no GeoJSON."""
    bare = re.sub(r"""["'](?: (?=:))?""", "", text)
    shape = re.sub(r"\bproperties: ?\{[^{}]*+\}", "", bare)  # They may have a "type" too.
    types = _GEOJSON_TYPE.findall(shape)
    if not (bare.startswith("{") and types):
        return None
    if re.search(r"\bcrs: ?\{", bare) and not re.search(r"crs84|epsg:+4326\b", bare):
        raise _other_reference_system()
    positions = _GEOJSON_POSITION.findall(shape)
    if types != ["point"] or len(positions) != 1:
        raise ValueError(gettext("GeoJSON must hold one Point, as [longitude, latitude]."))
    lon, lat = positions[0]
    return point_in_range(float(lat), float(lon))


def _other_reference_system() -> ValueError:
    return ValueError(gettext("Only WGS84 coordinates (SRID 4326) can be read."))
