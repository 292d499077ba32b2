"""Reads a centre that is given as one argument: a pair, a row, or another library's point."""

import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Final

from asgiref.sync import sync_to_async
from django.db.models import Model

from geonearby.geometry import Point, _arguments
from geonearby.geometry._outlines import in_degrees
from geonearby.geometry._points import checked_point
from geonearby.query._measuring import is_expression
from geonearby.query._names import coordinate_names

_KINDS: Final = "a (lat, lon) pair, a row, a GEOS or GeoJSON point, or a geopy location"
_MAX_CENTRES: Final = 10_000


def centre_of(place: object, name: str = "centre") -> Point:
    """Raises ValueError, which calls the argument `name`, unless `place` is one position."""
    pair = _pair_of(place, name)
    if pair is None:
        raise _arguments.bad_argument(name, _KINDS, place)
    return checked_point(pair, name)


def listed_centre(place: Any, name: str, index: int) -> Point:
    """The same for one of many."""
    if type(place) in (tuple, list, Point) and len(place) == 2:
        lat, lon = place
        if type(lat) is type(lon) is float and abs(lat) <= 90 and abs(lon) <= 180:
            return Point(lat, lon)  # Most of them, at a tenth of the cost.
    return centre_of(place, f"{name}[{index}]")


def centres_of(places: object) -> tuple[Point, ...]:
    """Each once. A QuerySet is fetched at once."""
    listed = list(itertools.islice(each_of(places, "centres"), _MAX_CENTRES + 1))
    if len(listed) > _MAX_CENTRES:
        raise ValueError(
            f"near_any() takes at most {_MAX_CENTRES:,} centres. For the rows of a table, "
            "filter by Exists(nearby(OuterRef(...), OuterRef(...), km))."
        )
    points = (listed_centre(place, "centres", index) for index, place in enumerate(listed))
    return tuple(dict.fromkeys(points))


def each_of(places: object, name: str) -> Iterator[object]:
    expected = f"a list of {name}, such as [(lat, lon), (lat, lon)]"
    is_a_shape = getattr(places, "geom_type", "MultiPoint") != "MultiPoint"  # Longitude first.
    if not isinstance(places, Iterable) or isinstance(places, str | Mapping) or is_a_shape:
        raise _arguments.bad_argument(name, expected, places)
    for place in places:
        if type(place) is not tuple and _arguments.is_number(place):
            raise _arguments.bad_argument(name, expected, places)
        yield place


def takes_a_place(method: Callable[..., Any]) -> Callable[..., Any]:
    """Lets one argument stand for a method's leading `lat, lon`. The others move up by one."""

    def call(rows: object, /, *args: object, **kwargs: object) -> Any:
        return method(rows, *_spread(*args), **kwargs)

    async def acall(rows: object, /, *args: object, **kwargs: object) -> Any:
        # A row may have to fetch its deferred coordinates.
        return await method(rows, *await sync_to_async(_spread)(*args), **kwargs)

    wrapper = acall if inspect.iscoroutinefunction(method) else call
    return functools.wraps(method)(wrapper)


def _spread(*args: object) -> tuple[object, ...]:
    if not args or is_expression(args[0]) or _arguments.is_number(args[0]):
        return args
    place, *others = args
    pair = _pair_of(place, "centre")
    if pair is None:
        advice = f" A centre in one argument is {_KINDS}."
        raise _arguments.bad_argument("lat", "a finite number", place, advice)
    if isinstance(pair, tuple | list) and len(pair) == 2 and any(map(is_expression, pair)):
        return *pair, *others
    return *checked_point(pair, "centre"), *others


def _pair_of(place: Any, name: str) -> object:
    """Latitude first and unchecked, or None. Libraries are told by attributes, not imported."""
    if isinstance(place, Model):
        return _of_row(place)
    if hasattr(place, "srid") and hasattr(place, "geom_type"):
        return _of_geos(place, name)
    if isinstance(shape := getattr(place, "__geo_interface__", place), Mapping):
        return _of_geojson(shape, name)
    for lat, lon in ("latitude", "longitude"), ("lat", "lon"), ("lat", "lng"):
        if hasattr(place, lat) and hasattr(place, lon):  # Before the order of a named tuple.
            return getattr(place, lat), getattr(place, lon)
    return place if isinstance(place, tuple | list) else None


def has_no_position(place: object) -> bool:
    names = coordinate_names(place) if isinstance(place, Model) else ()
    return any(getattr(place, name, 0) is None for name in names)


def _of_row(row: Model) -> object:
    names = coordinate_names(row)
    if not all(hasattr(row, name) for name in names):
        raise ValueError(
            f"{row._meta.label} has no coordinate fields {names}. Add LocationMixin, "
            "set nearby_fields, or pass the related row that has them."
        )
    lat, lon = (getattr(row, name) for name in names)
    if lat is None or lon is None:
        raise ValueError(f"{row._meta.label} {row.pk!r} has no position: lat={lat}, lon={lon}.")
    return lat, lon


def _of_geos(point: Any, name: str) -> object:
    if point.geom_type != "Point" or point.empty:
        raise _arguments.bad_argument(name, "one point", point.wkt)
    point = in_degrees(point, name)
    return point.y, point.x


def _of_geojson(shape: Mapping[Any, object], name: str) -> object:
    match shape:
        case {"type": "Feature", "geometry": {**geometry}}:
            return _of_geojson(geometry, name)
        case {"type": "Point", "coordinates": [lon, lat] | [lon, lat, _]}:
            return lat, lon
        case {"type": _}:
            raise _arguments.bad_argument(name, "one point", shape)
    return None
