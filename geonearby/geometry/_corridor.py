"""The chain of boxes that holds all that lies within some distance of a route."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Final

from geonearby.geometry._boxes import Box, circle_boxes, lon_ranges
from geonearby.geometry._earths import Sphere
from geonearby.geometry._points import Point
from geonearby.geometry._route import Route

# More boxes would pass fewer rows that lie too far off, but each takes time to plan.
MAX_BOXES: Final = 100


def corridor_boxes(route: Route, km: float, earth: Sphere) -> Iterator[list[Box]]:
    """One box for each stretch of the route, or two where that crosses 180°."""
    starts, first = route.starts, 0
    stretch = max(starts[-1] / MAX_BOXES, 2 * km / earth.radius_km)
    while first < len(route.angles):
        end = min(bisect_right(starts, starts[first] + stretch), len(route.angles))
        yield _boxes(route.points[first : end + 1], max(route.angles[first:end]), km, earth)
        first = end


def _boxes(points: Sequence[Point], longest_leg: float, km: float, earth: Sphere) -> list[Box]:
    lats, lons = zip(*points, strict=True)
    south, north = min(lats), max(lats)
    # A leg bulges towards the pole: its latitude bends by at most the tangent of that latitude.
    steepest = min(math.radians(max(-south, north)) + longest_leg / 2, math.pi / 2)
    bulge = min(longest_leg / 2, longest_leg**2 / 8 * math.tan(steepest))
    km += bulge * earth.radius_km
    lowest, highest = (circle_boxes(Point(lat, 0), km, earth)[0] for lat in (south, north))
    # A leg's longitude runs one way, and by less than 180° unless it passes over a pole.
    turned = [lon % 360 for lon in lons] if max(lons) - min(lons) >= 180 else lons
    west, east = min(turned), max(turned)
    half = (east - west) / 2 + max(lowest.east, highest.east) if east - west < 180 else 180
    ranges = lon_ranges(((west + east) / 2 + 180) % 360 - 180, half)
    return [Box(lowest.south, left, highest.north, right) for left, right in ranges]
