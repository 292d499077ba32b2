"""An area in the form that databases test: it holds each point that its rings wind round.

Outlines run anticlockwise and holes clockwise, so parts add up and holes cancel. Every edge
is moved half a millimetre outwards, which puts the boundary inside whatever the rounding.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, Final, Protocol

from geonearby.geometry._boxes import Box
from geonearby.geometry._outlines import Outline, outlines_of

UNITS_PER_DEGREE: Final = 10**9  # A unit is about 0.1 mm.
_MARGIN: Final = 5
_HALF_TURN: Final = 180 * UNITS_PER_DEGREE
# Each box is a scan of the index, and more would cost more to plan than they save.
MOST_BOXES: Final = 64
# Of the boundary by one parallel. More would outgrow the 16 MB of a statement on MariaDB.
MOST_CROSSINGS: Final = 20_000

Corner = tuple[int, int]  # Longitude and latitude, in units.
Ring = list[Corner]


class _Shape(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...


class Area:
    """The rings, the boxes that hold them, and the parallels that cut them into slabs."""

    def __init__(self, rings: list[Ring]) -> None:
        self.rings = rings
        self.boxes = _few_boxes([_box_of(ring) for ring in rings])
        self.cuts, self.most_crossings = _cuts(rings)

    def slabs(self) -> list[list[Ring]]:
        """From south to north, short rings that wind as the whole ones do within each slab."""
        slabs: list[list[Ring]] = [[] for _ in range(len(self.cuts) + 1)]
        for ring in self.rings:
            kept: dict[int, Ring] = defaultdict(list)
            at = [bisect_right(self.cuts, y) for _, y in ring]
            # A corner belongs to each slab that one of its two edges meets.
            for corner, a, b, c in zip(ring, at[-1:] + at[:-1], at, at[1:] + at[:1], strict=True):
                for slab in (b,) if a == b == c else range(min(a, b, c), max(a, b, c) + 1):
                    kept[slab].append(corner)
            for slab, corners in kept.items():
                slabs[slab].append(corners)
        return slabs


# Corners, GEOS geometries and GeoJSON mappings are all iterable.
AreaLike = Iterable[Any] | _Shape | Area


def checked_area(value: object, name: str = "area") -> Area:
    """Raises ValueError, with the cause, for what is no area."""
    if isinstance(value, Area):
        return value
    area = Area([ring for each in outlines_of(value, name) for ring in _on_the_map(_grown(each))])
    if area.most_crossings > MOST_CROSSINGS:
        raise ValueError(
            f"{name} crosses one latitude more than {MOST_CROSSINGS:,} times. Simplify it first."
        )
    return area


def edges_of(rings: Iterable[Ring]) -> Iterator[tuple[Corner, Corner]]:
    for ring in rings:
        yield from pairwise(ring + ring[:1])


def _grown(outline: Outline) -> Ring:
    """As complex numbers, a direction turns to its right when multiplied by -1j."""
    corners = [complex(x, y) * UNITS_PER_DEGREE for x, y in outline.corners]
    spokes = [corner - corners[0] for corner in corners]
    if (sum((a.conjugate() * b).imag for a, b in pairwise(spokes)) < 0) != outline.is_hole:
        corners.reverse()
    ways = [(b - a) / abs(b - a) for a, b in pairwise([corners[-1], *corners, corners[0]])]
    moved = []
    for corner, (arriving, leaving) in zip(corners, pairwise(ways), strict=True):
        bluntness = 1 + (arriving.conjugate() * leaving).real
        if bluntness > 0.1:
            moved.append(corner + _MARGIN * -1j * (arriving + leaving) / bluntness)
        else:  # The moved edges would meet far away, so the tip is cut square.
            moved += corner + _MARGIN * arriving * (1 - 1j), corner - _MARGIN * leaving * (1 + 1j)
    return [(round(corner.real), round(corner.imag)) for corner in moved]


def _on_the_map(ring: Ring) -> Iterator[Ring]:
    """A ring across 180° has a copy on each side, without the corners that are well beyond."""
    west, east, turn = min(ring)[0], max(ring)[0], 2 * _HALF_TURN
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


def _round(boxes: Iterable[Box]) -> Box:
    souths, wests, norths, easts = zip(*boxes, strict=True)
    return Box(min(souths), min(wests), max(norths), max(easts))


def _few_boxes(boxes: list[Box]) -> list[Box]:
    """Neighbours share a box, on ever coarser grids, until few enough are left."""
    degrees = 1e-3
    while len(boxes) > MOST_BOXES:
        cells = defaultdict(list)
        for box in boxes:
            cells[box.south // degrees, box.west // degrees].append(box)
        boxes, degrees = [_round(cell) for cell in cells.values()], degrees * 1.5
    kept: list[Box] = []
    for box in sorted(boxes, key=lambda box: (box.south - box.north) * (box.east - box.west)):
        if all(_round([box, larger]) != larger for larger in kept):
            kept.append(box)
    return kept


def _cuts(rings: list[Ring]) -> tuple[list[int], int]:
    """Where to cut, and the most edges that one parallel crosses.

    A cut repeats the edges that it crosses, so it waits for at least as many new ones.
    """
    spans = [(y1, y2) for (_, y1), (_, y2) in edges_of(rings)]
    lows = sorted([y1 if y1 < y2 else y2 for y1, y2 in spans])
    highs = sorted([y2 if y1 < y2 else y1 for y1, y2 in spans])
    crossings = [count - bisect_right(highs, low) for count, low in enumerate(lows, 1)]
    fewest = max(16, math.isqrt(len(spans)) // 2)
    cuts, passed = [], 0
    for count in range(fewest, len(lows), fewest):
        if count - passed >= crossings[count] and lows[count] > lows[passed]:
            cuts.append(lows[count])
            passed = count
    return cuts, max(crossings)
