"""The boxes that hold all that lies within some distance of a route.

Each stretch of the route is widened, and cut into strips of latitude. In a strip, boxes that
mostly overlap become one, so ground that the route covers many times is read once.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import Final

from geonearby.geometry._boxes import PAD_DEGREES, Box, lon_ranges
from geonearby.geometry._points import RADIAN
from geonearby.geometry._route import Route

# A box costs as much as a few rows. In towns, the two balance at about these 700 m.
_MIN_STRETCH: Final = 1.1e-4
_MAX_STRETCHES: Final = 3000
_LEGS_IN_A_STRETCH: Final = 5  # A detailed route may have more, as its rows cost more to measure.
_STRETCHES_IN_A_STRIP: Final = 4
_Edges = tuple[float, float, float, float]  # West, east, south and north, to sort from the west.


def corridor_boxes(route: Route, reach: float) -> list[Box]:
    """`reach` is in radians."""
    reach = min(reach, math.pi)
    most = max(_MAX_STRETCHES, len(route.angles) / _LEGS_IN_A_STRETCH)
    stretch = max(_MIN_STRETCH, route.starts[-1] / most, reach / 32)
    height, reach = _STRETCHES_IN_A_STRIP * stretch / RADIAN, reach / RADIAN + PAD_DEGREES
    strips, room = defaultdict[int, list[_Edges]](list), _haversine(min(reach, 180))
    for west, east, south, north in _stretches(route, stretch):
        bottom, top = max(south - reach, -90.0), min(north + reach, 90.0)
        narrowest = math.cos(max(-south, north) * RADIAN)
        for strip in range(math.floor(bottom / height), math.floor(top / height) + 1):
            low, high = max(bottom, strip * height), min(top, (strip + 1) * height)
            # The haversine formula, solved for the longitude, with each term at its worst.
            spare = room * (1 + 1e-14) - _haversine(max(low - north, south - high, 0))
            share = max(spare, 0) / (narrowest * math.cos(max(-low, high) * RADIAN))
            half = 2 * math.asin(math.sqrt(share)) / RADIAN + PAD_DEGREES if share < 0.99 else 180
            for left, right in lon_ranges((west + east) / 2, (east - west) / 2 + half):
                strips[strip].append((left, right, low - PAD_DEGREES, high + PAD_DEGREES))
    return [Box(s, w, n, e) for boxes in strips.values() for w, e, s, n in _merged(boxes)]


def _haversine(degrees: float) -> float:
    return math.sin(degrees * RADIAN / 2) ** 2


def _stretches(route: Route, length: float) -> Iterator[_Edges]:
    """The bounds of each. One that crosses 180° has an edge beyond it."""
    starts, first = route.starts, 0
    while first < len(route.angles):
        end = max(bisect_right(starts, starts[first] + length) - 1, first + 1)
        points, longest = route.points[first : end + 1], max(route.angles[first:end])
        if longest > length:  # A single leg.
            count = math.ceil(longest / length)
            lats, lons = zip(points[0], *route.between(first, count), points[1], strict=True)
            for n in range(count):
                yield _bounds(lats[n : n + 2], lons[n : n + 2], longest / count)
        else:
            lats, lons = zip(*points, strict=True)
            yield _bounds(lats, lons, longest)
        first = end


def _bounds(lats: tuple[float, ...], lons: tuple[float, ...], longest_leg: float) -> _Edges:
    south, north, west, east = min(lats), max(lats), min(lons), max(lons)
    # A leg bulges towards the pole: its latitude bends by at most the tangent of that latitude.
    steepest = min(max(-south, north) * RADIAN + longest_leg / 2, math.pi / 2)
    bulge = min(longest_leg / 2, longest_leg**2 / 8 * math.tan(steepest)) / RADIAN
    # A leg's longitude runs one way, and by less than 180° unless it passes over a pole.
    if east - west >= 180:
        west, east = min(lon % 360 for lon in lons), max(lon % 360 for lon in lons)
        if east - west >= 180:
            west, east = -180, 180
        elif west + east > 360:
            west, east = west - 360, east - 360
    return west, east, max(south - bulge, -90.0), min(north + bulge, 90.0)


def _merged(boxes: list[_Edges]) -> Iterator[_Edges]:
    """Two boxes become one where that is no more ground than the two would read."""
    growing: list[_Edges] = []
    for box in sorted(boxes):
        west, east, south, north = box
        others = []
        for other in growing:
            w, e, s, n = other
            if e < box[0]:  # No later box can reach it.
                yield other
                continue
            left, right, low, high = min(w, west), max(e, east), min(s, south), max(n, north)
            if (right - left) * (high - low) <= (e - w) * (n - s) + (east - west) * (north - south):
                west, east, south, north = left, right, low, high
            else:
                others.append(other)
        growing = [*others, (west, east, south, north)]
    yield from growing
