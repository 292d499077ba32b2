"""What a request for the rows along a route asks."""

import math
import re
from typing import Final

import polyline
from rest_framework.request import Request

from geonearby.geometry import _arguments
from geonearby.rest_framework._options import ViewOptions
from geonearby.rest_framework._requests import parameters_of
from geonearby.search._parameters import Parameters, read_all_but_the_centre
from geonearby.search._search import Search

MAX_CHARACTERS: Final = 20_000
NEEDING_A_CENTRE: Final = ("near", "lat", "lon", "lng", "min_km", "bearing")
# The decoder takes any character, and a number of any length.
_POLYLINE: Final = re.compile(r"(?:(?:[_-~]{0,6}[?-^]){2})+")

Points = list[tuple[float, float]]


def read_route(request: Request, view: ViewOptions, orderings: list[str]) -> tuple[Points, Search]:
    """The points, and a search with no centre. Raises BadParametersError."""
    parameters = Parameters(parameters_of(request, view))
    for name in filter(parameters.texts, NEEDING_A_CENTRE):
        parameters.refuse(name, f"A route has no centre, so it takes no {name}.")
    for name in orderings:
        parameters.refuse(name, "The rows along a route always come in the order of travel.")
    precision = parameters.read("precision", _precision) or 5
    points = parameters.read("polyline", lambda text: _decoded(text, precision)) or []
    if not points:
        parameters.refuse("polyline", "Give the route, as an encoded polyline.")
    parameters.raise_errors()

    search = read_all_but_the_centre(parameters, view)
    parameters.raise_errors()
    if math.isinf(search.km):
        parameters.refuse("km", "Give km or radius: how far from the route to look.")
    parameters.raise_errors()
    return points, search


def _precision(text: str) -> int:
    if text not in {"5", "6"}:
        raise _arguments.bad_argument("precision", "5 or 6", text)
    return int(text)


def _decoded(text: str, precision: int) -> Points:
    if len(text) > MAX_CHARACTERS:
        raise ValueError(
            f"polyline has more than {MAX_CHARACTERS:,} characters. Simplify it, or split it."
        )
    if not _POLYLINE.fullmatch(text):
        raise ValueError("This is cut short, or is no encoded polyline. Escape it once in the URL.")
    points: Points = polyline.decode(text, precision)
    if len(points) < 2:
        raise ValueError("A route needs at least two points.")
    for lat, lon in points:
        if abs(lat) > 90 or abs(lon) > 180:
            advice = " If the router writes six decimals, add precision=6." * (precision == 5)
            raise ValueError(f"At precision {precision}, {lat}, {lon} is off the globe.{advice}")
    return points
