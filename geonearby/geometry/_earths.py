"""The shapes of the Earth, and the distance between two points on each.

`geonearby.expressions` computes the same formulae in SQL, step for step, so that the two agree.
"""

import math
from dataclasses import dataclass
from typing import Final

from geonearby.geometry import _arguments
from geonearby.geometry._points import RADIAN, Point, cos_lat

EQUATOR_KM: Final = 6378.137
FLATTENING: Final = 1 / 298.257223563
# Adding and subtracting this rounds a haversine under 0.2 µm to zero. Without it, sin(π) ≠ 0
# would put a distance between longitudes 180 and -180, and between two longitudes at a pole.
NOISE_FLOOR: Final = 1e-12
# On the ellipsoid, a short formula holds up to 100 km, and Lambert's from there on.
SEAM_HAVERSINE: Final = math.sin(100 / (2 * EQUATOR_KM)) ** 2
ECCENTRICITY_SQUARED: Final = FLATTENING * (2 - FLATTENING)


@dataclass(frozen=True)
class Sphere:
    """A spherical Earth. By default, `radius_km` is the mean radius of WGS84."""

    radius_km: float = 6371.0088

    def __post_init__(self) -> None:
        radius_km = _arguments.kilometres(self.radius_km, "radius_km")
        if not 0 < radius_km < math.inf:
            raise _arguments.bad_argument("radius_km", "finite and above zero", self.radius_km)
        object.__setattr__(self, "radius_km", radius_km)


@dataclass(frozen=True, repr=False)
class Ellipsoid:
    """The ellipsoid of GPS."""

    def __repr__(self) -> str:
        return "WGS84"


Earth = Sphere | Ellipsoid
MEAN_SPHERE: Final = Sphere()
WGS84: Final = Ellipsoid()


def checked_earth(earth: object) -> Earth:
    if not isinstance(earth, Earth):
        raise _arguments.bad_argument("earth", "a geometry.Sphere or geometry.WGS84", earth)
    return earth


def least_radius_km(earth: Earth) -> float:
    """A box drawn on a sphere of this radius holds the circle on `earth`."""
    # Just under the tightest curvature, a(1 - e²) = 6335.439 km, to allow for the formula's error.
    return earth.radius_km if isinstance(earth, Sphere) else 6335.0


def distance_km(a: Point, b: Point, earth: Earth) -> float:
    half_lat = ((b.lat + 90) - (a.lat + 90)) * (RADIAN / 2)
    north, east = math.sin(half_lat) ** 2, cos_lat(a.lat) * cos_lat(b.lat) * _east(a, b)
    if isinstance(earth, Sphere):
        return 2 * earth.radius_km * math.asin(math.sqrt(_haversine(north + east)))
    # Each term is weighted by its squared radius of curvature, at the middle latitude.
    half = ECCENTRICITY_SQUARED / 2
    squeeze = 1 - half - half * math.cos(((b.lat + 90) + (a.lat + 90)) * RADIAN)
    haversine = _haversine(((1 - ECCENTRICITY_SQUARED) ** 2 * north / squeeze**2 + east) / squeeze)
    if haversine < SEAM_HAVERSINE:
        return 2 * EQUATOR_KM * math.asin(math.sqrt(haversine))
    return _lambert_km(a, b)


def reduced_lat(lat: float) -> float:
    """The parametric latitude on the ellipsoid, in radians."""
    return math.atan((1 - FLATTENING) * math.tan((lat + 90 - 90) * RADIAN))


def _lambert_km(a: Point, b: Point) -> float:
    """Lambert's formula for long lines."""
    start, end = reduced_lat(a.lat), reduced_lat(b.lat)
    east = math.cos(start) * math.cos(end) * _east(a, b)
    haversine = _haversine(math.sin((end - start) / 2) ** 2 + east)
    arc = 2 * math.asin(math.sqrt(haversine))
    # Both terms are 0/0 somewhere: at the antipode, and at the point itself.
    far = (math.sin(end) + math.sin(start)) ** 2 / (1 - haversine + 1e-15)
    near = (math.sin(end) - math.sin(start)) ** 2 / (haversine + 1e-27)
    eighth = FLATTENING / 8
    return EQUATOR_KM * (arc * (1 - eighth * (far + near)) + eighth * math.sin(arc) * (far - near))


def _east(a: Point, b: Point) -> float:
    return math.sin(((b.lon + 180) - (a.lon + 180)) * (RADIAN / 2)) ** 2


def _haversine(terms: float) -> float:
    """sin² of half the angle between two points."""
    return min(terms + NOISE_FLOOR - NOISE_FLOOR, 1)
