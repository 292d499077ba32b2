"""Links to web maps. Only the address is read: nothing is fetched."""

import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote_plus

from geonearby.geometry import Point, distance
from geonearby.parsing._errors import NotAPlaceError, NotAPointError, excerpt, gettext
from geonearby.parsing._pairs import read_pair
from geonearby.parsing._range import point_in_range
from geonearby.parsing._text import NUMBER, clean

_LAT, _LON = rf" ?(?P<lat>{NUMBER})", rf" ?(?P<lon>{NUMBER})"
_END = r"(?![^,&#/?~])"
_LAT_LON, _LON_LAT = f"{_LAT},{_LON}{_END}", f"{_LON},{_LAT}{_END}"
# What was typed into the map's own search box: coordinates in any notation, or else a name.
_TYPED = r"(?P<typed>[^&#/?]*+)"
_COUNTRY = r"(?:com?\.)?[a-z]{2,3}"


def _parameter(names: str, value: str) -> str:
    return rf"[?&#](?:{names})={value}"


def _two_parameters(lat: str, lon: str) -> str:
    return rf"^(?=(?>.*?[?&]{lat}=){_LAT}{_END})(?=(?>.*?[?&]{lon}=){_LON}{_END})"


def _last(start: str, rest: str) -> str:
    return rf"^(?>.*{start}){rest}"


class _Map(NamedTuple):
    """Patterns in order of preference. Only `destinations` are read in a route."""

    site: str
    pins: list[str]
    centres: list[str]
    destinations: list[str]


_PATH_END = r"(?=/?$|/?[?#]|/@|/data=)"
_EARLIER_STOPS = r"(?:[^/?#]*+/(?!$|[?#@]|data=))++"
_MAPS = [
    _Map(
        rf"maps\.google\.{_COUNTRY}|google\.{_COUNTRY}/maps",
        pins=[
            _last("!8m2!3d", f"{_LAT}!4d{_LON}"),  # Earlier ones were searched for on the way.
            f"!3d{_LAT}!4d{_LON}",
            _parameter("q|query|destination", _TYPED),
            f"/(?:place|search)/{_TYPED}{_PATH_END}",
        ],
        centres=[
            f"/@{_LAT_LON}",
            _parameter("ll|center|viewpoint", _LAT_LON),
            rf"!1m3!1d[\d.]++!2d{_LON}!3d{_LAT}",  # An embedded map.
        ],
        destinations=[
            _last("!3d", f"{_LAT}!4d{_LON}(?!.*!1m)"),  # "!1m" would begin a later stop.
            _parameter("q|query|destination|daddr", _TYPED),
            f"/dir/{_EARLIER_STOPS}{_TYPED}{_PATH_END}",
            _last("!2m2!1d", f"{_LON}!2d{_LAT}(?!.*!1m)"),
        ],
    ),
    _Map(
        r"(?:openstreetmap|osm)\.org",
        pins=[
            _two_parameters("mlat", "mlon"),
            _parameter("marker|query", _TYPED),
            _two_parameters("lat", "lon") + r"[^?]*/(?:query|search|note/new)\?",
        ],
        centres=[_parameter("map", rf"[\d.]++/{_LAT}/{_LON}{_END}"), _two_parameters("lat", "lon")],
        destinations=[_parameter("route", f"[^&#;=]*+;{_LAT_LON}"), _parameter("to", _TYPED)],
    ),
    _Map(
        r"maps\.apple\.com",
        pins=[
            _parameter("coordinate", _LAT_LON),
            _parameter("q|destination", _TYPED),
            r"^(?=.*?[?&](?:q|address)=[^&]).*?" + _parameter("ll", _LAT_LON),  # Named, it's a pin.
            _parameter("query|address", _LAT_LON),
        ],
        centres=[_parameter("ll", _LAT_LON), _parameter("center|sll", _LAT_LON)],
        destinations=[_parameter("destination|daddr", _TYPED)],
    ),
    _Map(
        r"bing\.com/maps",
        pins=[rf"(?:[?&]sp=|~)point\.{_LAT}_{_LON}", _parameter("q|where1", _TYPED)],
        centres=[_parameter("cp", f"{_LAT}~{_LON}{_END}")],
        destinations=[rf"^(?>.*?[?&]rtp=[^&#]*~)pos\.{_LAT}_{_LON}"],
    ),
    _Map(
        r"(?:(?:ul|embed)\.)?waze\.com",
        pins=[_parameter("ll|to", rf"(?:ll[.:])?{_LAT_LON}"), _parameter("q", _TYPED)],
        centres=[_two_parameters("lat", "lon"), _parameter("latlng", _LAT_LON)],
        destinations=[_parameter("ll|to|latlng", rf"(?:ll[.:])?{_LAT_LON}")],
    ),
    _Map(
        r"(?:wego|share)\.here\.com",
        pins=[f"/(?:l|search)/{_LAT_LON}"],
        centres=[_parameter("map", _LAT_LON)],
        destinations=[rf"^(?>[^?]*?/r/[^?]*/(?=[^?])){_LAT_LON}"],
    ),
    _Map(
        rf"maps\.yandex\.{_COUNTRY}|yandex\.{_COUNTRY}/(?:maps|harita|map-widget)",
        pins=[
            f"(?:[?&]pt=|~){_LON_LAT}",
            _parameter(r"(?:whatshere|poi)\[point\]", _LON_LAT),
            _parameter("text", _LAT_LON),  # Here, and in routes, the latitude is first.
        ],
        centres=[_parameter("ll", _LON_LAT)],
        destinations=[rf"^(?>.*?[?&]rtext=[^&#]*~){_LAT_LON}"],
    ),
    _Map(
        r"osmand\.net/(?:map|go|go\.html)",
        pins=[_parameter("pin", _LAT_LON), _two_parameters("lat", "lon")],
        centres=[rf"#[\d.]++/{_LAT}/{_LON}{_END}"],
        destinations=[_parameter("end|finish", _LAT_LON)],
    ),
]
_IN_VIEW_KM = 500
_START = r"(?:https?://)?(?:www\.)?"
_SHORT_LINK = re.compile(
    rf"""{_START}(?:
        (?:maps\.app\.)?goo\.gl/ | share\.google/ | g\.co/ | g\.page/ | maps\.apple/p/
      | (?:openstreetmap|osm)\.org/go/ | yandex\.{_COUNTRY}/maps/-/ | waze\.com/ul/h
      | binged\.it/ | her\.is/ | bit\.ly/ | tinyurl\.com/ | t\.co/
    )""",
    re.VERBOSE,
)
_ROUTE = re.compile(
    r"/dir(?:ections)?[/?]|here\.com/r/|[?&](?:[sd]addr|rtp|rtext)=[^&]"
    r"|[?&](?:start|end|finish)=[-\d.]++,|!4f[\d.]++!4m"  # OsmAnd's, and Google's when embedded.
)


def read_link(text: str, *, needs_pin: bool = False) -> Point | None:
    """None where the text is no link to a known map."""
    if _SHORT_LINK.match(text):
        raise ValueError(
            gettext(
                "A short link shows no coordinates, and is never fetched. "
                "Open it, then copy the full address."
            )
        )
    site = next((each for each in _MAPS if re.match(rf"{_START}(?:{each.site})[/?#]", text)), None)
    if site is None:
        return None
    link, centre = decoded(text), None
    with suppress(ValueError):  # A pin is good whatever the centre.
        centre = _first_point(site.centres, link)
    if _ROUTE.search(link):  # Its centre is neither end.
        point = _first_point(site.destinations, link, centre)
        missing = gettext(
            "This route holds no coordinates for its destination. Copy them from the map instead."
        )
    else:
        point = _first_point(site.pins, link, centre)
        missing = gettext("This link holds no coordinates. Copy them from the map instead.")
        if needs_pin and centre:
            missing = gettext("This link has no pin. Drop a pin, and copy its coordinates.")
        else:
            point = point or _first_point(site.centres, link)
    if point is None:
        raise ValueError(missing)
    return point


def decoded(link: str) -> str:
    return clean(unquote_plus(link))


def read_map_query(query: str, centre: Point | None, *, wrap: bool) -> Point | None:
    """Reads `48.8,2.3`, `loc:48.8,2.3`, `48.8,2.3(Label)` and `Label@48.8,2.3`. None for a name."""
    pair = query.strip().removeprefix("loc:").lstrip("( ").partition("(")[0].rpartition("@")[2]
    pair = pair.strip(" ),;")
    if re.fullmatch(r"\d+\.\d\d?", pair):  # A shop called "9.99".
        return None
    is_doubtful = "loc:" not in query and re.fullmatch(r"\d+\.? \d+", pair.strip("\"'"))
    try:
        point = read_pair(pair, wrap=wrap and not is_doubtful)
    except NotAPointError:
        return None
    # Two whole numbers are a point where the map shows it. With no map, only 7-Eleven is a name.
    if is_doubtful and (distance(point, centre) > _IN_VIEW_KM if centre else point == (7, 11)):
        raise NotAPlaceError(
            gettext(
                "This link searches for “%(text)s”, which may be a name. "
                "Copy the coordinates from the map instead."
            )
            % {"text": excerpt(pair)}
        )
    return point


def _first_point(patterns: list[str], link: str, centre: Point | None = None) -> Point | None:
    doubt = None
    for pattern in patterns:
        try:
            points = {_point(match, centre) for match in re.finditer(pattern, link)} - {None}
        except NotAPlaceError as error:  # It may be just the label of a pin that comes later.
            doubt = error
            continue
        if len(points) > 1:
            raise ValueError(gettext("This link has several pins. Copy the coordinates of one."))
        if points:
            return points.pop()
    if doubt:
        raise ValueError(*doubt.args)
    return None


def _point(match: re.Match[str], centre: Point | None) -> Point | None:
    if "typed" in match.re.groupindex:
        return read_map_query(match["typed"], centre, wrap=True)
    return point_in_range(float(match["lat"]), float(match["lon"]), wrap=True)
