"""A position on the globe."""

import math
from typing import Final, NamedTuple

from geonearby.geometry import _arguments

RADIAN: Final = math.pi / 180


class Point(NamedTuple):
    """A position, as a named tuple of `lat` and `lon` in degrees."""

    lat: float
    lon: float


def checked_point(value: object, name: str) -> Point:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise _arguments.bad_argument(name, "a (lat, lon) pair", value)
    lat, lon = value
    return Point(
        _arguments.latitude(lat, f"{name}'s lat", paired_with=lon),
        _arguments.longitude(lon, f"{name}'s lon"),
    )


def cos_lat(lat: float) -> float:
    return math.sin((lat + 90) * RADIAN)


def unit_vector(point: tuple[float, float]) -> tuple[float, float, float]:
    lat, lon = point[0] * RADIAN, point[1] * RADIAN
    across = math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), math.sin(lat)


def course_degrees(start: Point, end: Point) -> float:
    """The initial great-circle course, from north."""
    lon_step = ((end.lon + 180) - (start.lon + 180)) * RADIAN
    east = math.sin(lon_step) * cos_lat(end.lat)
    # The textbook difference of two products cancels at short range; this equal sum does not.
    north = math.sin(((end.lat + 90) - (start.lat + 90)) * RADIAN) + (
        2 * math.sin(start.lat * RADIAN) * cos_lat(end.lat) * math.sin(lon_step / 2) ** 2
    )
    return (math.degrees(math.atan2(east, north)) + 360) % 360


def end_of_arc(start: Point, course: float, radians: float) -> Point:
    """Along a great circle. By vectors, as the textbook's arcsine loses digits near a pole."""
    lat, course = start.lat * RADIAN, course % 360 * RADIAN
    north, east = math.sin(radians) * math.cos(course), math.sin(radians) * math.sin(course)
    outward = math.cos(radians) * math.cos(lat) - north * math.sin(lat)
    up = math.cos(radians) * math.sin(lat) + north * math.cos(lat)
    lon = _arguments.longitude(start.lon + math.degrees(math.atan2(east, outward)))
    return Point(math.degrees(math.atan2(up, math.hypot(outward, east))), lon)
