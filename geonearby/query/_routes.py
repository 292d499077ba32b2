"""The rows along a route: read the positions in a chain of boxes, measure, and fetch by key."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any, Final

from django.db.models import QuerySet
from django.db.models.lookups import IsNull

from geonearby.geometry import Sphere, _arguments
from geonearby.geometry._corridor import corridor_boxes
from geonearby.geometry._outlines import in_degrees
from geonearby.geometry._route import Passing, Position, Route
from geonearby.query._centres import listed_centre
from geonearby.query._joins import positions_in
from geonearby.query._names import LAT, LON, result_name
from geonearby.query._relations import ManyLocations, locations_of

_MAX_POINTS: Final = 200_000
_KEYS_IN_A_STATEMENT: Final = 900  # Within what SQLite takes.
_TIE_KM: Final = 1e-6
_NOISE_KM: Final = 1e-9  # So that a row on the route is within 0 km of it.
_KINDS: Final = (
    "a list of places, a GeoJSON LineString or a feature of one, or a GEOS or shapely line"
)
_LINES: Final = ("LineString", "LinearRing")


class RouteSearch:
    """Checks its arguments at once, and reads nothing until it is asked."""

    def __init__(
        self,
        queryset: QuerySet[Any, Any],
        route: object,
        km: object,
        *,
        unit: str,
        earth: object,
        via: str | None,
    ) -> None:
        reach_km, km_per_unit = _arguments.kilometres(km), _arguments.km_per(unit)
        if not isinstance(earth, Sphere):
            raise _arguments.bad_argument(
                "earth", "a geometry.Sphere, as a route's legs are circles", earth
            )
        self._locations = locations = locations_of(queryset, via)
        if isinstance(locations, ManyLocations):
            advice = " Call near_route() on the related model, and follow its rows back."
            raise _arguments.bad_argument("via", "a path to one location for each row", via, advice)
        _refuse_values(queryset)
        if locations.parents.compares_rows():
            raise TypeError(
                "near_route() can't follow distinct() with fields, or a window function, as those "
                "would count rows that are off the route. Pick from its list instead."
            )
        self._queryset, self._via, self._unit = queryset, via, unit
        self._route, radius = Route(_points_of(route)), earth.radius_km
        self._reach, self._scale = (reach_km + _NOISE_KM) / radius, radius / km_per_unit
        self._passing = cache(partial(self._route.passing, reach=self._reach, tie=_TIE_KM / radius))
        self.length_km = self._route.starts[-1] * radius
        self.names = [result_name(queryset.model, name) for name in ("distance_along", "distance")]

    def passings(
        self, max_rows: float = math.inf, max_read: int | None = None, max_steps: float = math.inf
    ) -> dict[Any, Passing]:
        """By primary key. The limits are for callers that anyone may ask."""
        read = positions_in(self._locations, corridor_boxes(self._route, self._reach), max_read)
        found = {}
        for count, (key, lat, lon) in enumerate(read, 1):
            if passing := self._passing((lat, lon)):
                found[key] = passing
            if len(found) > max_rows:
                raise ValueError(f"More than {max_rows:,} rows lie along this route. Lower km.")
            if count == max_read or self._route.steps > max_steps:
                raise ValueError("This route winds among too many rows. Simplify it, or filter.")
        return found

    def rows(self, keys: Iterable[Any]) -> list[Any]:
        """In the order of travel. Each is measured where it is now, as it may have moved."""
        locations = locations_of(self._queryset, self._via)
        for column in locations.lat, locations.lon:
            locations.require(IsNull(column, False))
        placed = locations.annotate({LAT: locations.lat, LON: locations.lon}, filters=True)
        found, rest, (along, distance) = [], iter(keys), self.names
        while batch := list(islice(rest, _KEYS_IN_A_STATEMENT)):
            for row in placed.filter(pk__in=batch).order_by():
                if passing := self._passing((float(getattr(row, LAT)), float(getattr(row, LON)))):
                    setattr(row, along, _arguments.in_unit(passing[0] * self._scale, self._unit))
                    setattr(row, distance, _arguments.in_unit(passing[1] * self._scale, self._unit))
                    found.append(((*passing, row.pk), row))
        return [row for _order, row in sorted(found, key=lambda each: each[0])]


def _refuse_values(queryset: QuerySet[Any, Any]) -> None:
    try:
        queryset.select_related(None)  # The public way to tell, with no need of a row.
    except TypeError:
        raise TypeError(
            "near_route() returns rows of the model, so it can't follow values()."
        ) from None


def _points_of(route: Any) -> Sequence[Position]:
    points = [
        listed_centre(place, "route", index)
        for index, place in enumerate(islice(_places(route), _MAX_POINTS + 1))
    ]
    if len(points) < 2:
        raise ValueError("A route needs at least two points. Round one point, use nearby().")
    if len(points) > _MAX_POINTS:
        raise ValueError(f"A route has at most {_MAX_POINTS:,} points. Simplify it.")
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
