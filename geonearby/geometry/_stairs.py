"""A wide circle as a staircase of boxes, which leaves out the corners of its bounding box."""

import math
from collections.abc import Mapping
from typing import Final, NamedTuple

from geonearby.geometry._boxes import BANDS_PER_DEGREE, lon_ranges
from geonearby.geometry._points import RADIAN, Point

_MOST_STEPS: Final = 40
_MOST_BANDS_A_STEP: Final = 500
# About 10 m. The arc cosine loses half of its digits where a parallel grazes the circle.
_PAD_DEGREES: Final = 1e-4


class Stair(NamedTuple):
    bands: range
    west: float
    east: float


def half_widths(centre: Point, reach: float) -> dict[int, float]:
    """For each band that a circle touches, the most that it holds of longitude on either side."""
    reach = min(reach + _PAD_DEGREES, 180)
    sin_centre, cos_centre = math.sin(centre.lat * RADIAN), math.cos(centre.lat * RADIAN)
    cos_reach = math.cos(reach * RADIAN)

    def at(lat: float) -> float:
        across = cos_centre * math.cos(lat * RADIAN)
        if across < 1e-4:  # At a pole, rounding would decide.
            return 180
        cosine = (cos_reach - sin_centre * math.sin(lat * RADIAN)) / across
        return math.acos(max(-1, min(cosine, 1))) / RADIAN + _PAD_DEGREES

    first = math.floor(max(centre.lat - reach, -90) * BANDS_PER_DEGREE)
    last = math.floor(min(centre.lat + reach, 90) * BANDS_PER_DEGREE)
    edges = [at(band / BANDS_PER_DEGREE) for band in range(first, last + 2)]
    widths = dict(enumerate(map(max, edges, edges[1:]), first))
    if abs(sin_centre) < cos_reach:  # The circle is widest where a meridian touches it.
        widest = math.asin(sin_centre / cos_reach) / RADIAN
        band = math.floor(widest * BANDS_PER_DEGREE)
        widths[band] = max(widths[band], at(widest))
    return widths


def stairs(centre: Point, reach: float, gaps: Mapping[int, float]) -> list[Stair]:
    """Holds the whole circle, and hugs it where there are rows.

    `gaps` says how many degrees of longitude each band's first row is from the centre. A wrong
    gap costs time, and no rows.
    """
    widths, slack = half_widths(centre, reach), 0.02
    while len(steps := _steps(widths, gaps, slack)) > _MOST_STEPS:
        slack *= 3
    return [
        Stair(bands, west, east)
        for bands, width in steps
        for west, east in lon_ranges(centre.lon, width)
    ]


def _steps(
    widths: Mapping[int, float], gaps: Mapping[int, float], slack: float
) -> list[tuple[range, float]]:
    """Runs of bands with their half-widths, at most `slack` too wide where that takes in rows."""
    steps = []
    start, widest, room = next(iter(widths)), 0.0, math.inf
    for band, width in widths.items():
        own_room = max(gaps.get(band, math.inf) - _PAD_DEGREES, width + slack)
        if max(widest, width) > min(room, own_room) or band - start == _MOST_BANDS_A_STEP:
            steps.append((range(start, band), widest))
            start, widest, room = band, width, own_room
        else:
            widest, room = max(widest, width), min(room, own_room)
    return [*steps, (range(start, band + 1), widest)]
