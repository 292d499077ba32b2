"""Reads the outlines of an area from corners, GeoJSON or another library's shape."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import partial
from itertools import islice, pairwise
from typing import Any, Final

from geonearby.geometry._arguments import bad_argument, finite, latitude
from geonearby.geometry._boxes import PAD_DEGREES

MAX_CORNERS: Final = 100_000
_MAX_LONGITUDE: Final = 1080  # Leaves room for a map that was panned round the globe.
_KINDS: Final = "a list of (lat, lon) corners, or a GeoJSON, GEOS or shapely polygon"

# Longitude first, as x and y. The last corner joins the first, and x runs on past 180.
Position = tuple[float, float]
Corners = list[Position]


def outlines_of(area: Any, name: str) -> list[list[Corners]]:
    """For each part, its outline, which runs anticlockwise, and then its holes, clockwise."""
    # Libraries are told by their attributes, and not imported.
    if hasattr(area, "srid") and hasattr(area, "geom_type"):
        area = _geos_as_geojson(in_degrees(area, name))
    shape = getattr(area, "__geo_interface__", area)
    if hasattr(shape, "tolist"):  # NumPy's arrays.
        shape = shape.tolist()
    if isinstance(shape, Mapping):
        rings = list(_geojson_rings(shape, name))
    elif isinstance(shape, Iterable) and not isinstance(shape, str | bytes | Set):
        rings = [(list(islice(shape, MAX_CORNERS + 2)), False)]
    else:
        advice = " Read GeoJSON text with json.loads()." if isinstance(area, str | bytes) else ""
        raise bad_argument(name, _KINDS, area, advice)
    if not rings:
        raise ValueError(f"{name} is empty: it has no corners.")
    if sum(len(ring) - _is_closed(ring) for ring, _ in rings) > MAX_CORNERS:
        raise ValueError(f"{name} has more than {MAX_CORNERS:,} corners. Simplify it first.")

    parts: list[list[Corners]] = []
    read = _as_written if isinstance(shape, Mapping) else _the_shorter_way
    for number, (ring, is_hole) in enumerate(rings, 1):
        where = f"ring {number} of {name}" if len(rings) > 1 else name
        if len(ring) < 3:
            raise ValueError(f"{where} must have at least 3 corners, got {len(ring)}.")
        corners = _anticlockwise(read(ring, where), where)
        if is_hole:
            parts[-1].append(corners[::-1])
        else:
            parts.append([corners])
    return parts


def _is_closed(ring: Sequence[object]) -> bool:
    return len(ring) > 1 and repr(ring[0]) == repr(ring[-1])  # Unchecked, they may not compare.


def in_degrees(geometry: Any, name: str) -> Any:
    """A GEOS geometry, transformed if its SRID says that it is projected."""
    if geometry.srid in (None, 4326):
        return geometry
    try:
        return geometry.transform(4326, clone=True)
    except Exception as error:  # GDAL's own exception can't be imported without GDAL.
        raise ValueError(
            f"{name} has the SRID {geometry.srid}, which GDAL can't transform to 4326: {error}"
        ) from error


def _geos_as_geojson(geometry: Any) -> dict[str, object]:
    kind = str(geometry.geom_type)
    if kind == "GeometryCollection":
        return {"type": kind, "geometries": [_geos_as_geojson(each) for each in geometry]}
    return {"type": kind, "coordinates": () if geometry.empty else geometry.coords}


def _geojson_rings(shape: object, name: str) -> Iterator[tuple[Sequence[object], bool]]:
    match shape:
        case {"type": "Feature", "geometry": geometry}:
            yield from _geojson_rings(geometry, name)
        case {"type": "FeatureCollection", "features": [*members]} | {
            "type": "GeometryCollection",
            "geometries": [*members],
        }:
            for member in members:
                yield from _geojson_rings(member, name)
        case {"type": "MultiPolygon", "coordinates": [*parts]}:
            for part in parts:
                yield from _geojson_rings({"type": "Polygon", "coordinates": part}, name)
        case {"type": "Polygon", "coordinates": [*rings]}:
            for number, ring in enumerate(rings):
                if not isinstance(ring, list | tuple):
                    raise bad_argument(f"a ring of {name}", "a list of [lon, lat] corners", ring)
                yield ring, number > 0
        case {"type": "Point" | "MultiPoint" as kind}:
            raise ValueError(f"{name} must be a polygon, got a {kind}. Use nearby() for a point.")
        case {"type": "LineString" | "MultiLineString" | "LinearRing" as kind}:
            raise ValueError(f"{name} must be a polygon, got a {kind}. A line has no inside.")
        case _:
            raise bad_argument(
                name, "a GeoJSON Polygon or MultiPolygon, or a Feature with one", shape
            )


def _corner(lat: object, lon: object, number: int, name: str) -> Position:
    if type(lat) is type(lon) is float and -90.0 <= lat <= 90.0 and -180.0 <= lon <= 180.0:
        return lon, lat  # A border has too many corners to word each one's name.
    where = f"corner {number} of {name}"
    y = latitude(lat, f"the latitude of {where}", paired_with=lon)
    return finite(lon, f"the longitude of {where}"), y


def _as_written(ring: Sequence[object], name: str) -> Corners:
    """RFC 7946 has an edge from 170 to -170 pass through 0."""
    corners = []
    for number, position in enumerate(ring, 1):
        if not isinstance(position, (list, tuple)) or not 2 <= len(position) <= 4:
            raise bad_argument(f"corner {number} of {name}", "[lon, lat], as in GeoJSON", position)
        corners.append(_corner(position[1], position[0], number, name))
    _checked_width(corners, name)
    return corners


def _the_shorter_way(ring: Sequence[object], name: str) -> Corners:
    written = []
    for number, pair in enumerate(ring, 1):
        if not isinstance(pair, (list, tuple)) or len(pair) != 2:
            raise bad_argument(f"corner {number} of {name}", "a (lat, lon) pair", pair)
        written.append(_corner(pair[0], pair[1], number, name))
    if _checked_width(written, name) <= 180:
        return written
    corners, turns, spanning = written[:1], 0, set(_edges_across_the_map(written))
    for (before, before_y), (x, y) in pairwise(written + written[:1]):
        if abs(x - before) > 180 + PAD_DEGREES and ((before, before_y), (x, y)) not in spanning:
            turns -= round((x - before) / 360)
        corners.append((x + 360 * turns, y))
    if turns:  # The ring goes round the globe, and is closed along a pole.
        pole = _enclosed_pole(corners, name)
        corners += [(corners[-1][0], pole), (corners[0][0], pole)]
    _checked_width(corners, name)
    return corners


def _edges_across_the_map(corners: Corners) -> Iterator[tuple[Position, Position]]:
    """Edges of a whole turn between two sides on meridians, such as the top of the whole map.

    The shorter way would shrink them to nothing, and fold those sides onto each other.
    """
    ring = [corner for corner, following in pairwise(corners + corners[:1]) if corner != following]
    for index in range(len(ring)):
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = (ring[(index + n) % len(ring)] for n in range(4))
        is_whole_turn = abs(abs(x2 - x1) - 360) <= PAD_DEGREES
        if is_whole_turn and x0 == x1 and x2 == x3 and (y0 - y1) * (y3 - y2) > 0:
            yield (x1, y1), (x2, y2)


def _enclosed_pole(corners: Corners, name: str) -> float:
    """The one that the ring touches, or else the one on its smaller side."""
    touched = {y for _, y in corners if abs(y) == 90}
    if len(touched) == 1:
        return touched.pop()
    weighted = sum((x2 - x1) * (y1 + y2) / 2 for (x1, y1), (x2, y2) in pairwise(corners))
    mean_lat = weighted / (corners[-1][0] - corners[0][0])
    if abs(mean_lat) < PAD_DEGREES:
        raise ValueError(f"{name} cuts the globe in halves. Give GeoJSON to say which is meant.")
    return math.copysign(90, mean_lat)


def _checked_width(corners: Corners, name: str) -> float:
    lons = [x for x, _ in corners]
    west, east = min(lons), max(lons)
    farthest = max(west, east, key=abs)
    if abs(farthest) > _MAX_LONGITUDE:
        raise bad_argument(f"each longitude of {name}", f"within ±{_MAX_LONGITUDE}", farthest)
    return east - west


def _anticlockwise(corners: Corners, name: str) -> Corners:
    """The corners without repeats, provided that they enclose something."""
    kept, length = corners[:1], 0.0
    for corner in corners:
        step = math.dist(corner, kept[-1])
        if step > PAD_DEGREES:
            kept.append(corner)
            length += step
    while len(kept) > 1 and math.dist(kept[0], kept[-1]) <= PAD_DEGREES:
        kept.pop()
    if len(kept) == 1:
        raise ValueError(f"{name} has no inside: its corners are all one point.")

    area = _signed_area(kept)
    # Only so small an area can be a line's. It can also be a bow tie's, whose halves cancel.
    if abs(area) <= 4 * PAD_DEGREES * length and (_is_straight(kept) or _is_retraced(kept)):
        raise ValueError(f"{name} has no inside: its corners are all on one line.")
    return kept[::-1] if area < 0 else kept


def _signed_area(corners: Corners) -> float:
    """Heights are taken from a corner, so that a small ring keeps its digits."""
    (_, level), (x1, y1) = corners[0], corners[-1]
    doubled = 0.0
    for x2, y2 in corners:
        doubled += (x1 - x2) * ((y1 - level) + (y2 - level))
        x1, y1 = x2, y2
    return doubled / 2


def _is_straight(corners: Corners) -> bool:
    (x1, y1), (x2, y2) = first, far = corners[0], max(corners, key=partial(math.dist, corners[0]))
    slack = PAD_DEGREES * math.dist(first, far)
    return all(abs((x - x1) * (y2 - y1) - (y - y1) * (x2 - x1)) <= slack for x, y in corners)


def _is_retraced(corners: Corners) -> bool:
    edges = set(pairwise(corners + corners[:1]))
    return all((end, start) in edges for start, end in edges)
