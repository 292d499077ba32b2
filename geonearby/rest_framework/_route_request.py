"""What a request for the rows along a route asks."""

import math
import re
from contextlib import suppress
from typing import Any, Final

import polyline
from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http.request import RawPostDataException
from rest_framework.exceptions import APIException, ParseError
from rest_framework.request import Request

from geonearby.geometry import _arguments
from geonearby.rest_framework._options import ViewOptions
from geonearby.rest_framework._requests import parameters_of
from geonearby.search._parameters import Parameters, read_all_but_the_centre
from geonearby.search._search import Search

MAX_POINTS: Final = 50_000
IN_A_BODY: Final = ("route", "polyline", "precision", "km", "radius", "unit")
NEEDING_A_CENTRE: Final = ("near", "lat", "lon", "lng", "min_km", "bearing")
# The decoder takes any character, and a number of any length.
_NO_POLYLINE: Final = re.compile(r"[^?-~]|[_-~]{7}|[_-~]$")

Points = list[tuple[float, float]]


class BodyTooLarge(APIException):
    status_code = 413
    default_code = "body_too_large"


def body_of(request: Request) -> dict[str, Any]:
    if request.content_type.partition(";")[0].strip().lower() != "application/json":
        raise ParseError("Send the body as JSON, with Content-Type: application/json.")
    try:
        with suppress(RawPostDataException):  # Something has parsed it already.
            _ = request.body  # Applies Django's limit, which older DRF's parser passes by.
        body: object = request.data
    except RequestDataTooBig:
        raise BodyTooLarge(
            f"The body has more than {settings.DATA_UPLOAD_MAX_MEMORY_SIZE:,} bytes. "
            "Round the coordinates, or send a polyline."
        ) from None
    except RecursionError:
        raise ParseError("The body is nested too deeply.") from None
    if not isinstance(body, dict) or not body.keys() <= {*IN_A_BODY}:
        expected = f"an object with only {', '.join(IN_A_BODY)}"
        advice = " Filters and the cursor go in the URL."
        got = [key for key in body if key not in IN_A_BODY] if isinstance(body, dict) else body
        raise ParseError(str(_arguments.bad_argument("The body", expected, got, advice)))
    return {name: value for name, value in body.items() if value is not None}


def read_route(
    request: Request, body: dict[str, Any], view: ViewOptions, orderings: list[str]
) -> tuple[str, Points, Search]:
    """What gave the points, the points, and a search with no centre. Raises BadParametersError."""
    parameters = Parameters(parameters_of(request, view))
    for name, value in body.items():
        if type(value) in (str, int, float):  # A lone surrogate could not be quoted in a reply.
            text = str(value).encode(errors="replace").decode()
            parameters.query.setlist(name, [*parameters.query.getlist(name), text])
        elif name != "route":
            parameters.refuse(name, str(_arguments.bad_argument(name, "text or a number", value)))
    for name in filter(parameters.texts, NEEDING_A_CENTRE):
        parameters.refuse(name, f"A route has no centre, so it takes no {name}.")
    for name in orderings:
        parameters.refuse(name, "The rows along a route always come in the order of travel.")
    precision = parameters.read("precision", _precision) or 5
    points = parameters.read("polyline", lambda text: _decoded(text, precision)) or []
    name = "route" if "route" in body else "polyline"
    if name == "route" and parameters.texts("polyline"):
        parameters.refuse(name, "Give route or polyline, not both.")
    elif name == "route":
        try:
            points = _of_geojson(body[name])
        except ValueError as error:
            parameters.refuse(name, str(error))
    elif not points:
        parameters.refuse(name, "Give the route: an encoded polyline, or by POST a GeoJSON route.")
    parameters.raise_errors()

    search = read_all_but_the_centre(parameters, view)
    parameters.raise_errors()
    if math.isinf(search.km):
        parameters.refuse("km", "Give km or radius: how far from the route to look.")
    parameters.raise_errors()
    return name, points, search


def _of_geojson(route: Any) -> Points:
    """A bare list is refused, as nothing would tell the order of its axes."""
    match route:
        case {"type": "LineString", "coordinates": [*positions]} | {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [*positions]},
        }:
            _check_count(len(positions))
            return [_position(each, index) for index, each in enumerate(positions)]
    raise _arguments.bad_argument("route", "a GeoJSON LineString, or a feature of one", route)


def _position(value: object, index: int) -> tuple[Any, Any]:
    match value:
        case [lon, lat, *_]:
            return lat, lon  # The search checks the numbers.
    raise _arguments.bad_argument(f"route[{index}]", "[longitude, latitude]", value)


def _check_count(points: int) -> None:
    if not 2 <= points <= MAX_POINTS:
        raise ValueError(f"A route has 2 to {MAX_POINTS:,} points, not {points:,}.")


def _precision(text: str) -> int:
    if text not in {"5", "6"}:
        raise _arguments.bad_argument("precision", "5 or 6", text)
    return int(text)


def _decoded(text: str, precision: int) -> Points:
    numbers = len(re.findall("[?-^]", text))  # Each ends in one of those.
    if numbers % 2 or _NO_POLYLINE.search(text):
        raise ValueError("This is cut short, or is no encoded polyline. Escape it exactly once.")
    _check_count(numbers // 2)
    points: Points = polyline.decode(text, precision)
    for lat, lon in points:
        if abs(lat) > 90 or abs(lon) > 180:
            advice = " If the router writes six decimals, add precision=6." * (precision == 5)
            raise ValueError(f"At precision {precision}, {lat}, {lon} is off the globe.{advice}")
    return points
