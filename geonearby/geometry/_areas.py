"""An area in the form that databases test, which is whether some rings wind round a point.

Outlines run anticlockwise, so they add up. Holes run clockwise, so they cancel their outline, or
else a frame round the map. Every edge is moved half a millimetre outwards, which puts the boundary
inside whatever the rounding.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, Final, Protocol, TypeVar

from geonearby.geometry._boxes import Box
from geonearby.geometry._outlines import Corners, outlines_of

UNITS_PER_DEGREE: Final = 10**9  # A unit is about 0.1 mm.
_MARGIN: Final = 5.0
_HALF_TURN: Final = 180 * UNITS_PER_DEGREE
# Each box is a scan of the index, and more would cost more to plan than they save.
MAX_BOXES: Final = 64
# Of the boundary by one parallel. More would outgrow the 16 MB of a statement on MariaDB.
MAX_CROSSINGS: Final = 20_000
_CHEAP_CROSSINGS: Final = 32  # So many edges are cheap to repeat in each slab.

Corner = tuple[int, int]  # Longitude and latitude, in units.
Ring = list[Corner]
_T = TypeVar("_T")

_EAST, _NORTH = _HALF_TURN + 1000, _HALF_TURN // 2 + 1000
_FRAME: Final = [(-_EAST, -_NORTH), (_EAST, -_NORTH), (_EAST, _NORTH), (-_EAST, _NORTH)]


class _Shape(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...


class Winding:
    """Rings that are tested together, and the parallels that cut them into slabs.

    Holes hold all the ground but their own, so they hold all that is beyond `box`.
    """

    def __init__(self, rings: list[Ring], *, are_holes: bool = False) -> None:
        self.rings = [_FRAME, *rings] if are_holes else rings
        self.are_holes = are_holes
        self.cuts = _cuts(self.rings)

    @property
    def box(self) -> Box:
        return _box_round(map(_box_of, self.rings[self.are_holes :]))

    def slabs(self) -> list[list[Ring]]:
        """From south to north, short rings that wind as the whole ones do within each slab."""
        slabs: list[list[Ring]] = [[] for _ in range(len(self.cuts) + 1)]
        for ring in self.rings:
            for slab, corners in _by_slab(ring, self.cuts).items():
                slabs[slab].append(corners)
        return slabs


class Area:
    """Holds a point if all the windings of some layer do. `boxes` hold all such points.

    In one sum, a stray hole would cancel another part, and two holes would go past zero. So parts
    that may have such holes share a layer only if they are apart, and likewise holes a winding.
    """

    def __init__(self, parts: list[tuple[list[Ring], list[Ring]]]) -> None:
        """Each part is the copies of its outline, and its holes."""
        self.boxes = _few_boxes([_box_of(ring) for outline, _ in parts for ring in outline])
        plain: list[Ring] = []
        holed = []
        for part in parts:
            if _only_cancel(*part):
                plain += chain(*part)
            else:
                holed.append((_box_round(map(_box_of, chain(*part))), part))
        self.layers = [[Winding(plain)]] if plain else []
        for layer in _apart(holed):
            outlines = Winding([ring for outline, _ in layer for ring in outline])
            groups = _apart([(_box_of(hole), hole) for _, holes in layer for hole in holes])
            self.layers.append([outlines, *(Winding(each, are_holes=True) for each in groups)])


# Corners, GEOS geometries and GeoJSON mappings are all iterable.
AreaLike = Iterable[Any] | _Shape | Area


def checked_area(value: object, name: str = "area", max_crossings: int = MAX_CROSSINGS) -> Area:
    """Raises ValueError, with the cause, for what is no area."""
    if isinstance(value, Area):
        return value
    parts = [(_placed([outline]), _placed(holes)) for outline, *holes in outlines_of(value, name)]
    rings = [ring for part in parts for ring in chain(*part)]
    if sum(map(len, rings)) > max_crossings and _most_crossings(rings) > max_crossings:
        raise ValueError(
            f"{name} crosses one latitude more than {max_crossings:,} times. Simplify it first."
        )
    return Area(parts)


def _placed(outlines: list[Corners]) -> list[Ring]:
    return [ring for each in outlines for ring in _on_the_map(_grown(each))]


def _grown(outline: Corners) -> Ring:
    """Moves each edge to its right. `in_` and `out_` are the directions of a corner's two edges."""
    scale = float(UNITS_PER_DEGREE)
    corners = [(lon * scale, lat * scale) for lon, lat in outline]
    (last_x, last_y), (x, y) = corners[-1], corners[0]
    length = math.hypot(x - last_x, y - last_y)
    in_x, in_y = (x - last_x) / length, (y - last_y) / length
    moved = []
    for next_x, next_y in corners[1:] + corners[:1]:
        length = math.hypot(next_x - x, next_y - y)
        out_x, out_y = (next_x - x) / length, (next_y - y) / length
        bluntness = 1.0 + in_x * out_x + in_y * out_y
        if bluntness > 0.1:
            reach = _MARGIN / bluntness
            moved.append((round(x + reach * (in_y + out_y)), round(y - reach * (in_x + out_x))))
        else:  # The moved edges would meet far away, so the tip is cut square.
            for east, north in (in_y + in_x, in_y - in_x), (out_y - out_x, -out_y - out_x):
                moved.append((round(x + _MARGIN * east), round(y + _MARGIN * north)))
        x, y = next_x, next_y
        in_x, in_y = out_x, out_y
    return _without_level_runs(moved)


def _without_level_runs(ring: Ring) -> Ring:
    """A corner between two level edges costs time, and no limit on crossings would count it."""
    lats = [y for _, y in (ring[-1], *ring, ring[0])]
    around = zip(ring, lats, lats[2:], strict=False)
    return [corner for corner, before, after in around if not before == corner[1] == after]


def _on_the_map(ring: Ring) -> Iterator[Ring]:
    """A ring across 180° has a copy on each side, without the corners that are well beyond."""
    lons = [x for x, _ in ring]
    west, east, turn = min(lons), max(lons), 2 * _HALF_TURN
    if west > -_HALF_TURN and east < _HALF_TURN:
        yield ring
        return
    for turns in range(-((east + _HALF_TURN) // turn), (_HALF_TURN - west) // turn + 1):
        copy = [(x + turns * turn, y) for x, y in ring]
        sides = [(x > _HALF_TURN) - (x < -_HALF_TURN) for x, _ in copy]
        yield [
            copy[index - 1]
            for index, side in enumerate(sides)
            if not sides[index - 2] == sides[index - 1] == side != 0
        ]


def _box_of(ring: Ring) -> Box:
    lons, lats = zip(*ring, strict=True)
    west, east = max(min(lons), -_HALF_TURN), min(max(lons), _HALF_TURN)
    return Box(*(edge / UNITS_PER_DEGREE for edge in (min(lats), west, max(lats), east)))


def _box_round(boxes: Iterable[Box]) -> Box:
    souths, wests, norths, easts = zip(*boxes, strict=True)
    return Box(min(souths), min(wests), max(norths), max(easts))


def _few_boxes(boxes: list[Box]) -> list[Box]:
    """Neighbours share a box, on ever coarser grids, until few enough are left."""
    degrees = 1e-3
    while len(boxes) > MAX_BOXES:
        cells = defaultdict(list)
        for box in boxes:
            cells[box.south // degrees, box.west // degrees].append(box)
        boxes, degrees = [_box_round(cell) for cell in cells.values()], degrees * 1.5
    kept: list[Box] = []
    for box in sorted(boxes, key=lambda box: (box.south - box.north) * (box.east - box.west)):
        if all(_box_round([box, larger]) != larger for larger in kept):
            kept.append(box)
    return kept


def _only_cancel(outline: list[Ring], holes: list[Ring]) -> bool:
    """Whether the holes are plainly apart and within the outline, so that one sum will do."""
    if not holes:
        return True
    lons, lats = zip(*chain(*holes), strict=True)
    west, south, east, north, turns = min(lons), min(lats), max(lons), max(lats), 0
    for (x1, y1), (x2, y2) in chain(*(pairwise(ring + ring[:1]) for ring in outline)):
        if (y1 < south > y2) or (y1 > north < y2) or (x1 < west > x2):
            continue
        if min(x1, x2) <= east:
            return False
        turns += (y2 > south) - (y1 > south)
    return turns == 1 and len(_apart([(_box_of(hole), hole) for hole in holes])) == 1


def _apart(boxed: list[tuple[Box, _T]]) -> list[list[_T]]:
    """Few groups, in each of which no two boxes meet. It sweeps from west to east."""
    groups: list[tuple[list[Box], list[_T]]] = []
    for box, item in sorted(boxed, key=lambda each: each[0].west):
        for reaching, items in groups:
            reaching[:] = [each for each in reaching if each.east >= box.west]
            if all(each.north < box.south or box.north < each.south for each in reaching):
                reaching.append(box)
                items.append(item)
                break
        else:
            groups.append(([box], [item]))
    return [items for _, items in groups]


def _spans(rings: list[Ring]) -> tuple[list[int], list[int]]:
    """The latitudes of the edges' southern ends, and of their northern ends, each sorted."""
    lows, highs = [], []
    for ring in rings:
        _, before = ring[-1]
        for _, y in ring:
            lows.append(before if before < y else y)
            highs.append(y if before < y else before)
            before = y
    return sorted(lows), sorted(highs)


def _most_crossings(rings: list[Ring]) -> int:
    lows, highs = _spans(rings)
    return max(begun - bisect_right(highs, low) for begun, low in enumerate(lows, 1))


def _cuts(rings: list[Ring]) -> list[int]:
    """A cut repeats the edges that it crosses, so beyond a few it waits for as many new ones."""
    lows, highs = _spans(rings)
    fewest = max(16, math.isqrt(len(lows)) // 2)
    cuts, passed = [], 0
    for count in range(fewest, len(lows), fewest):
        crossings = count + 1 - bisect_right(highs, lows[count])
        if count - passed >= crossings - _CHEAP_CROSSINGS and lows[count] > lows[passed]:
            cuts.append(lows[count])
            passed = count
    return cuts


def _by_slab(ring: Ring, cuts: list[int]) -> dict[int, Ring]:
    """A corner belongs to each slab that one of its two edges meets."""
    kept: dict[int, Ring] = defaultdict(list)
    at = [bisect_right(cuts, y) for _, y in ring]
    for corner, a, b, c in zip(ring, at[-1:] + at[:-1], at, at[1:] + at[:1], strict=True):
        if a == b == c:
            kept[b].append(corner)
        else:
            south, _, north = sorted((a, b, c))
            for slab in range(south, north + 1):
                kept[slab].append(corner)
    return kept
