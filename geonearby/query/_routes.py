"""The rows along a route: one statement reads those in a chain of boxes, and Python measures."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, Final

from django.db.models import QuerySet

from geonearby.expressions._conditions import InAnyBoxes
from geonearby.geometry import Point, Sphere, _arguments
from geonearby.geometry._corridor import MAX_BOXES, corridor_boxes
from geonearby.geometry._outlines import in_degrees
from geonearby.geometry._route import Route
from geonearby.query._centres import centre_of
from geonearby.query._names import LAT, LON, result_name
from geonearby.query._relations import ManyLocations, locations_of

_MAX_POINTS: Final = 200_000
_TIE_KM: Final = 1e-6
_NOISE_KM: Final = 1e-9  # So that a row on the route is within 0 km of it.
_KINDS: Final = (
    "a list of places, a GeoJSON LineString or a feature of one, or a GEOS or shapely line"
)
_LINES: Final = ("LineString", "LinearRing")


class TooManyRowsError(ValueError):
    """The boxes hold more rows than may be measured."""


def rows_along(
    queryset: QuerySet[Any, Any],
    route: object,
    km: object,
    *,
    unit: str,
    earth: object,
    via: str | None,
    max_rows: int | None = None,
    max_steps: float = math.inf,
) -> list[Any]:
    """The limits are for callers that anyone may ask. A row costs some tens of steps."""
    reach_km, km_per_unit = _arguments.kilometres(km), _arguments.km_per(unit)
    if not isinstance(earth, Sphere):
        raise _arguments.bad_argument(
            "earth", "a geometry.Sphere, as a route's legs are circles", earth
        )
    locations = locations_of(queryset, via)
    if isinstance(locations, ManyLocations):
        advice = " Call near_route() on the related model, and follow its rows back."
        raise _arguments.bad_argument("via", "a path to one location for each row", via, advice)
    _refuse_values(queryset)
    if locations.parents.compares_rows():
        raise TypeError(
            "near_route() can't follow distinct() with fields, or a window function, as those "
            "would count rows that are off the route. Pick from its list instead."
        )
    line = Route(_points_of(route), 2 * MAX_BOXES, max_steps)
    boxes = corridor_boxes(line, reach_km, earth)
    locations.require(InAnyBoxes(locations.lat, locations.lon, boxes))
    near = locations.annotate({LAT: locations.lat, LON: locations.lon}, filters=True).order_by()
    rows = list(near if max_rows is None else near[: max_rows + 1])
    if max_rows is not None and len(rows) > max_rows:
        raise TooManyRowsError

    radius = earth.radius_km
    reach, tie, scale = (reach_km + _NOISE_KM) / radius, _TIE_KM / radius, radius / km_per_unit
    names = [result_name(near.model, name) for name in ("distance_along", "distance")]
    found = []
    for row in rows:
        position = Point(float(getattr(row, LAT)), float(getattr(row, LON)))
        if passing := line.passing(position, reach, tie):
            for name, angle in zip(names, passing, strict=True):
                setattr(row, name, _arguments.in_unit(angle * scale, unit))
            found.append((passing, row))
    return [row for _passing, row in sorted(found, key=lambda each: (each[0], each[1].pk))]


def _refuse_values(queryset: QuerySet[Any, Any]) -> None:
    try:
        queryset.select_related(None)  # The public way to tell, with no need of a row.
    except TypeError:
        raise TypeError(
            "near_route() returns rows of the model, so it can't follow values()."
        ) from None


def _points_of(route: Any) -> list[Point]:
    points = [
        _point(place, index) for index, place in enumerate(islice(_places(route), _MAX_POINTS + 1))
    ]
    if len(points) < 2:
        raise ValueError("A route needs at least two points. Round one point, use nearby().")
    if len(points) > _MAX_POINTS:
        raise ValueError(f"A route has at most {_MAX_POINTS:,} points. Simplify it, or split it.")
    return points


def _places(route: Any) -> Iterable[object]:
    """Libraries are told by attributes, not imported."""
    if hasattr(route, "srid") and hasattr(route, "geom_type"):
        line = in_degrees(route, "route")
        route = {"type": line.geom_type, "coordinates": line.coords}
    match getattr(route, "__geo_interface__", route):
        case {"type": "Feature", "geometry": {**geometry}}:
            return _places(geometry)
        case {"type": kind, "coordinates": [*positions]} if kind in _LINES:
            return (_latitude_first(each) for each in positions)
        case {"type": str(kind)}:
            raise ValueError(f"route must be {_KINDS}, not a {kind}.")
        case str() | bytes():
            advice = " Decode an encoded polyline first, as with polyline.decode()."
            raise _arguments.bad_argument("route", _KINDS, route, advice)
    if isinstance(route, Mapping) or not isinstance(route, Iterable):
        raise _arguments.bad_argument("route", _KINDS, route)
    return route


def _latitude_first(position: object) -> object:
    is_position = isinstance(position, (list, tuple)) and len(position) >= 2
    return position[1::-1] if is_position else position  # type: ignore[index]


def _point(place: Any, index: int) -> Point:
    if type(place) in (tuple, list) and len(place) == 2:
        lat, lon = place
        if type(lat) is type(lon) is float and abs(lat) <= 90 and abs(lon) <= 180:
            return Point(lat, lon)  # Most points, at a tenth of the cost.
    return centre_of(place, f"route[{index}]")
