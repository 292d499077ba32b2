"""The boxes of latitude and longitude that hold a circle or a map's viewport."""

import math
from typing import Final, NamedTuple

from geonearby.geometry import _arguments
from geonearby.geometry._earths import Earth, least_radius_km
from geonearby.geometry._points import RADIAN, Point, cos_lat

# About 0.1 mm: far above the rounding error of any formula here, far below any index's grain.
PAD_DEGREES: Final = 1e-9
# Part of the stored format: users' generated columns were built with it.
BANDS_PER_DEGREE: Final = 10
_PAST_A_POLE: Final = "If the map is zoomed out past a pole, clamp its latitudes to ±90."


class Box(NamedTuple):
    """A named tuple of the edges `south`, `west`, `north` and `east`, in degrees.

    The edges belong to the box. A box never crosses 180°, so `west <= east`.
    """

    south: float
    west: float
    north: float
    east: float


def reach_degrees(km: float, earth: Earth) -> float:
    """The angular radius of a circle, padded outwards."""
    reach = math.degrees(km / least_radius_km(earth)) + PAD_DEGREES
    # Near the antipode a distance is only good to decimetres, which is more than the padding.
    return reach if reach < 179.9 else math.inf


def reach_sine(reach: float) -> float:
    """Padded again: the sine is flat near 90°, where it would lose the angle's padding."""
    return math.sin(reach * RADIAN) * (1 + 1e-14)


def circle_boxes(centre: Point, km: float, earth: Earth) -> list[Box]:
    reach = reach_degrees(km, earth)
    south, north = centre.lat - reach, centre.lat + reach
    if south <= -90 or north >= 90:
        return [Box(max(south, -90.0), -180.0, min(north, 90.0), 180.0)]
    sine = reach_sine(reach) / cos_lat(centre.lat)
    half_width = math.degrees(math.asin(min(sine, 1))) + PAD_DEGREES
    return [Box(south, west, north, east) for west, east in lon_ranges(centre.lon, half_width)]


def half_widths(centre: Point, reach: float) -> dict[int, float]:
    """For each band that a circle touches, the most that it holds of longitude on either side."""
    pad = 1e-4  # About 10 m. The arc cosine loses half its digits where a parallel grazes the rim.
    reach = min(reach + pad, 180)
    sin_centre, cos_centre = math.sin(centre.lat * RADIAN), math.cos(centre.lat * RADIAN)
    cos_reach = math.cos(reach * RADIAN)

    def at(lat: float) -> float:
        across = cos_centre * math.cos(lat * RADIAN)
        if across < 1e-4:  # At a pole, rounding would decide.
            return 180
        cosine = (cos_reach - sin_centre * math.sin(lat * RADIAN)) / across
        return math.acos(max(-1, min(cosine, 1))) / RADIAN + pad

    first = math.floor(max(centre.lat - reach, -90) * BANDS_PER_DEGREE)
    last = math.floor(min(centre.lat + reach, 90) * BANDS_PER_DEGREE)
    edges = [at(band / BANDS_PER_DEGREE) for band in range(first, last + 2)]
    widths = dict(enumerate(map(max, edges, edges[1:]), first))
    if abs(sin_centre) < cos_reach:  # The circle is widest where a meridian touches it.
        widest = math.asin(sin_centre / cos_reach) / RADIAN
        band = math.floor(widest * BANDS_PER_DEGREE)
        widths[band] = max(widths[band], at(widest))
    return widths


def lon_ranges(middle: float, half_width: float) -> list[tuple[float, float]]:
    """West and east edges, of two ranges where one would cross 180°."""
    west, east = middle - half_width, middle + half_width
    if half_width >= 180:
        return [(-180.0, 180.0)]
    if west <= -180:
        return [(west + 360, 180.0), (-180.0, east)]
    if east >= 180:
        return [(west, 180.0), (-180.0, east - 360)]
    return [(west, east)]


def viewport_boxes(south: object, west: object, north: object, east: object) -> list[Box]:
    """The boxes that a map shows, however far it was panned or zoomed out."""
    bottom = _arguments.latitude(south, "south", paired_with=west, other_cause=_PAST_A_POLE)
    top = _arguments.latitude(north, "north", paired_with=east, other_cause=_PAST_A_POLE)
    if bottom > top:
        raise _arguments.bad_argument("south", f"at most north ({top})", south)
    left, right = _arguments.longitude(west, "west"), _arguments.longitude(east, "east")
    if _arguments.finite(east, "east") - _arguments.finite(west, "west") >= 360 - PAD_DEGREES:
        return [Box(bottom, -180.0, top, 180.0)]
    # 180 and -180 are one meridian: an edge on it takes in the rows stored either way.
    left, right = 180.0 if left == -180 else left, -180.0 if right == 180 else right
    return split_at_180(bottom, left, top, right)


def split_at_180(south: float, west: float, north: float, east: float) -> list[Box]:
    if west <= east:
        return [Box(south, west, north, east)]
    return [Box(south, west, north, 180.0), Box(south, -180.0, north, east)]
