"""Distances, bearings and bounding boxes. Angles are degrees, lengths are kilometres."""

from geonearby.geometry._arguments import Length, Number, bad_argument, finite, kilometres
from geonearby.geometry._boxes import Box, circle_boxes
from geonearby.geometry._earths import (
    MEAN_SPHERE,
    WGS84,
    Earth,
    Sphere,
    checked_earth,
    distance_km,
)
from geonearby.geometry._grid import Cluster
from geonearby.geometry._points import Point, checked_point, course_degrees, end_of_arc

__all__ = [
    "WGS84",
    "Box",
    "Cluster",
    "Point",
    "Sphere",
    "bearing",
    "bounding_boxes",
    "destination",
    "distance",
]


def distance(
    a: tuple[Number, Number], b: tuple[Number, Number], earth: Earth = MEAN_SPHERE
) -> float:
    """Returns the distance in kilometres between two `(lat, lon)` points."""
    earth = checked_earth(earth)
    return distance_km(checked_point(a, "a"), checked_point(b, "b"), earth)


def bearing(a: tuple[Number, Number], b: tuple[Number, Number]) -> float:
    """Returns the course on which the shortest way from `a` to `b` starts.

    It is in degrees clockwise from north, from 0 up to but not including 360.
    """
    return course_degrees(checked_point(a, "a"), checked_point(b, "b"))


def destination(
    point: tuple[Number, Number], bearing: Number, km: Length, earth: Sphere = MEAN_SPHERE
) -> Point:
    """Returns the `Point` that is `km` from `point` on a sphere, setting out on `bearing`.

    That is in degrees clockwise from north. A point on a pole counts as just short of it.
    """
    if not isinstance(earth, Sphere):
        raise bad_argument("earth", "a geometry.Sphere", earth)
    arc = finite(kilometres(km), "km") / earth.radius_km
    return end_of_arc(checked_point(point, "point"), finite(bearing, "bearing"), arc)


def bounding_boxes(
    centre: tuple[Number, Number], km: Length, earth: Earth = MEAN_SPHERE
) -> list[Box]:
    """Returns a list of boxes that together hold every point within `km` of `centre`.

    The list has one `Box`, or two if the circle crosses 180°.
    """
    return circle_boxes(checked_point(centre, "centre"), kilometres(km), checked_earth(earth))
