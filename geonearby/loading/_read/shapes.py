"""The one point that stands for a feature's geometry."""

from dataclasses import dataclass, field
from itertools import pairwise

from django.utils.translation import gettext as _

from geonearby.geometry import distance

MAX_KM_ACROSS = 2

Corners = list[tuple[float, float]]  # Longitude first, as the formats have them.


@dataclass(slots=True)
class Geometry:
    points: list[tuple[object, object]] = field(default_factory=list)  # As cells, to be checked.
    lines: list[Corners] = field(default_factory=list)
    polygons: list[list[Corners]] = field(default_factory=list)  # An outline, and its holes.


def point_of(geometry: Geometry) -> tuple[object, object]:
    """The longitude and the latitude, or None twice. Raises ValueError with the cause."""
    if len(geometry.points) > 1:
        raise ValueError(_("The geometry has several points, and a row has one position."))
    if geometry.points:
        return geometry.points[0]
    rings = [ring for polygon in geometry.polygons for ring in polygon]
    corners = [corner for part in geometry.lines + rings for corner in part]
    if not corners:
        return None, None
    _check_size(corners)
    # An outline is often exported as a line that ends where it starts.
    outlines = [[line] for line in geometry.lines if line and line[0] == line[-1]]
    spans = [span for polygon in geometry.polygons + outlines for span in _spans(polygon)]
    if spans:
        _width, lon, lat = max(spans)
        return lon, lat
    longest = max(geometry.lines + rings, key=len)
    return longest[len(longest) // 2]


def _check_size(corners: Corners) -> None:
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in corners):
        raise ValueError(_("The shape's corners are not longitudes and latitudes in degrees."))
    lons, lats = zip(*corners, strict=True)
    km = distance((min(lats), min(lons)), (max(lats), max(lons)))
    if km > MAX_KM_ACROSS or max(lons) - min(lons) > 180:
        cause = _("The shape is more than %(most)s km across, so no one point can stand for it.")
        raise ValueError(cause % {"most": MAX_KM_ACROSS})


def _spans(rings: list[Corners]) -> list[tuple[float, float, float]]:
    """The width and the middle of each stretch of one parallel that lies inside the polygon.

    A centroid would not do: it lies in the yard of a building that is shaped like a U.
    """
    lats = sorted({lat for ring in rings for _lon, lat in ring})
    if len(lats) < 2:
        return []
    # Midway across the widest gap between corners, so that it touches none.
    south, north = max(pairwise(lats), key=lambda gap: gap[1] - gap[0])
    lat = (south + north) / 2
    crossings = sorted(
        x1 + (lat - y1) / (y2 - y1) * (x2 - x1)
        for ring in rings
        for (x1, y1), (x2, y2) in pairwise(ring + ring[:1])
        if (y1 < lat) != (y2 < lat)
    )
    stretches = zip(crossings[::2], crossings[1::2], strict=True)
    return [(east - west, (west + east) / 2, lat) for west, east in stretches]
